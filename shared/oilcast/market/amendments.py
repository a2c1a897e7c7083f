"""A snapshot with a fresher price than the store has. Nothing is stored.

The amendment is written into the snapshot's id, so that any service can make it again, and what
was known before its day stays as it was.
"""

import re
from collections import ChainMap
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.calendars.periods import Frequency
from oilcast.market.history import History, Observations
from oilcast.market.markets import contracts_of
from oilcast.market.snapshot import Snapshot


@dataclass(frozen=True)
class Amendment:
    """A series has moved as the front contract of `curve`, or has a given `price` on `day`.

    With both, the curve gives the days before.
    """

    series: str
    day: int
    price: float | None = None
    curve: str = ""

    @classmethod
    def split(cls, snapshot_id: str) -> tuple[str, Self | None]:
        """The id of the stored snapshot, and what is to be added to it."""
        number = r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?"
        found = re.fullmatch(rf"([^+]*)\+(.+)@(\d{{1,5}})(?:=({number}))?(?:~(\w+))?", snapshot_id)
        if found is None or not (found[4] or found[5]):
            return snapshot_id, None
        price = None if found[4] is None else float(found[4])
        return found[1], cls(found[2], int(found[3]), price, found[5] or "")

    def applied_to(self, snapshot: Snapshot) -> Snapshot:
        history = snapshot.target(self.series)
        known = history.known(self.day)
        days, values = np.empty(0, np.int64), np.empty(0)
        if self.curve:
            until = self.day if self.price is None else self.day - 1
            days, values = carried(known, snapshot.target(self.curve), until)
        if self.price is not None:
            days = np.append(days, self._dated(history.info.frequency))
            values = np.append(values, self.price)
        # As with a last close, the days that are missing before it must not bias the month.
        ahead = days.tolist() if history.info.frequency is Frequency.DAILY else []
        count = history.rows_known(self.day)
        amended = replace(
            history,
            days=np.append(history.days[:count], days),
            released=np.append(history.released[:count], np.full(len(days), self.day)),
            vintaged=np.append(
                history.vintaged[:count], np.full(len(days), history.is_real_time(self.day))
            ),
            table=np.vstack([history.table[:count], values[:, None]]),
            provisional=(*known.provisional, *ahead),
        )
        how = f"={self.price!r}" * (self.price is not None) + f"~{self.curve}" * bool(self.curve)
        histories = ChainMap({self.series: amended}, snapshot.histories)  # type: ignore[arg-type]
        return replace(
            snapshot, id=f"{snapshot.id}+{self.series}@{self.day}{how}", histories=histories
        )

    def _dated(self, frequency: Frequency) -> int:
        """The day under which a given price stands."""
        period = frequency.period_of(self.day)
        if frequency is Frequency.WEEKLY:
            return min(frequency.last_day(period), self.day)
        return frequency.first_day(period)


def carried(spot: Observations, curve: History, day: int) -> tuple[Ints, Floats]:
    """The spot price on the curve's later days up to `day`, had it moved as the front contract.

    Each day's move is that of one contract, so that a roll adds nothing.
    """
    quotes = curve.known(day)
    if not (len(spot) and len(quotes) and spot.days[-1] < quotes.days[-1]):
        return np.empty(0, np.int64), np.empty(0)
    traded = np.flatnonzero(quotes.values > 0)
    days = quotes.days[traded]
    if not (len(days) and days[0] <= spot.days[-1] < days[-1]):
        return np.empty(0, np.int64), np.empty(0)
    first = int(days.searchsorted(spot.days[-1], "right")) - 1
    # The moves count from the last spot price that has a quote to set beside it.
    priced = np.flatnonzero((spot.values > 0) & (spot.days <= days[first]))
    if not len(priced) or spot.days[-1] - spot.days[priced[-1]] > curve.info.grace_days:
        return np.empty(0, np.int64), np.empty(0)
    rows = traded[first:]
    ranks = np.diff(contracts_of(curve.info.name).front_month(days[first:])) + 1
    before = np.array([quotes.column(rank)[row] for rank, row in zip(ranks, rows, strict=False)])
    before = np.where(before > 0, before, quotes.values[rows[:-1]])
    return days[first + 1 :], spot.values[priced[-1]] * np.cumprod(quotes.values[rows[1:]] / before)
