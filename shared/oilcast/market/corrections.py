"""A snapshot in which corrections count at an origin, though they were made after it.

A forecast for now starts from the last close, which may be days old. What has been put right
since is known all the same. Nothing is stored: the two days are written into the snapshot's id.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from oilcast.market.catalog import SeriesKind
from oilcast.market.history import History
from oilcast.market.lazy_histories import LazyHistories
from oilcast.market.snapshot import Snapshot


@dataclass(frozen=True)
class Corrections:
    """The periods that were out by `day` take the values that they had on `known_on`.

    No later period is added and earlier origins see nothing of it. A series without such a
    correction is the very same history, so its cache keys stay as they are.
    """

    day: int
    known_on: int

    @classmethod
    def split(cls, snapshot_id: str) -> tuple[str, Self | None]:
        """The id of the snapshot before the corrections, and those."""
        found = re.fullmatch(r"([^+!]*)!(\d{1,5})\.\.(\d{1,5})", snapshot_id)
        if found is None:
            return snapshot_id, None
        return found[1], cls(int(found[2]), int(found[3]))

    def applied_to(self, snapshot: Snapshot) -> Snapshot:
        return snapshot if self.known_on <= self.day else self._applied_to(snapshot)

    @lru_cache(maxsize=4)  # noqa: B019
    def _applied_to(self, snapshot: Snapshot) -> Snapshot:
        name = f"{snapshot.id}!{self.day}..{self.known_on}"
        digests = {series: f"{name} {series}".encode() for series in snapshot.histories}
        histories = LazyHistories(digests, lambda each: self._corrected(snapshot.histories[each]))
        return replace(snapshot, id=name, histories=histories)

    def _corrected(self, history: History) -> History:
        # A later issue of an outlook is another forecast, and no correction.
        if history.info.kind is SeriesKind.FORECASTS:
            return history
        count, days = history.rows_known(self.day), history.days
        later = np.arange(count, history.rows_known(self.known_on))[::-1]
        later = later[np.isin(days[later], days[:count])] if len(later) else later
        rows = later[np.unique(days[later], return_index=True)[1]]
        if len(rows):
            known = history.known(self.day)
            were, now = known.table[known.days.searchsorted(days[rows])], history.table[rows]
            rows = rows[((were != now) & ~(np.isnan(were) & np.isnan(now))).any(axis=1)]
        if not len(rows):
            return history
        is_replaced = (history.released[:count] == self.day) & np.isin(days[:count], days[rows])
        kept = np.flatnonzero(~is_replaced)
        real_time = np.full(len(rows), history.is_real_time(self.day))
        return replace(
            history,
            days=days[np.append(kept, rows)],
            released=np.append(history.released[kept], np.full(len(rows), self.day)),
            vintaged=np.append(history.vintaged[kept], real_time),
            table=history.table[np.append(kept, rows)],
        )
