"""Snapshots by id, amended ones included."""

from functools import lru_cache

from oilcast.market.amendments import Amendment
from oilcast.market.corrections import Corrections
from oilcast.market.snapshot import Snapshot
from oilcast.messages.ports import Snapshots

_AMENDED_KEPT = 8


class AmendedSnapshots:
    """Implements `Snapshots`."""

    def __init__(self, stored: Snapshots) -> None:
        self._stored = stored
        self._amended = lru_cache(_AMENDED_KEPT)(self._amend)

    def current(self) -> Snapshot:
        return self._stored.current()

    def get(self, snapshot_id: str, /) -> Snapshot:
        if not is_amended(snapshot_id):
            return self._stored.get(snapshot_id)
        return self._amended(snapshot_id)

    def _amend(self, snapshot_id: str) -> Snapshot:
        corrected_id, amendment = Amendment.split(snapshot_id)
        stored_id, corrections = Corrections.split(corrected_id)
        snapshot = self._stored.get(stored_id)
        snapshot = snapshot if corrections is None else corrections.applied_to(snapshot)
        return snapshot if amendment is None else amendment.applied_to(snapshot)


def is_amended(snapshot_id: str) -> bool:
    """Whether the id is of a snapshot that is made from a stored one."""
    return bool(Amendment.split(snapshot_id)[1] or Corrections.split(snapshot_id)[1])
