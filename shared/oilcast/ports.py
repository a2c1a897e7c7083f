"""What services need of each other, whichever side of a network it is on."""

from typing import Protocol

from oilcast.snapshot import Snapshot


class Snapshots(Protocol):
    def current(self) -> Snapshot:
        """The store as it is now, or the sample history if it is empty."""

    def get(self, snapshot_id: str, /) -> Snapshot:
        """A snapshot that `current` once returned."""
