"""Tells a misprint from a shock, by a value's neighbours, its curve and the other crude.

A value is set against the last one that is believed, so a misprint never vouches for the next.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from math import log, sqrt

import numpy as np

from oilcast.arrays import Flags, Floats, Ints
from oilcast.calendars.days import to_date
from oilcast.errors import InvalidInput
from oilcast.market.catalog import DOLLARS_PER_BARREL, SeriesInfo
from oilcast.market.history import History, Observations
from oilcast.market.markets import MARKETS, market_of
from oilcast.market.tolerances import Tolerance, is_known, tolerance_of

#: No quantity is larger, and squares of numbers that are much larger overflow.
LARGEST = 1e30
#: A series' roughness is the third largest of so many steps, since a spike makes two.
_RECENT = 20
#: A move may be larger by so many times the roughness.
_ROUGH_MOVES = 3
#: A jump has lasted once so many values in a row stay there: days or weeks, and longer periods.
_LASTING = {True: 5, False: 3}
#: Crude has gone below zero only when it was worth less than storing it: from 18 dollars.
_NEARLY_WORTHLESS = 25
#: On 2020-04-21 the farthest contracts were at under five times the spot prices.
_WIDEST_SPREAD = log(6)
_A_MONTH = 35


class Doubt(StrEnum):
    """What speaks against a value."""

    NEIGHBOURS = "neighbours"
    CURVE = "curve"
    OTHER_CRUDE = "other_crude"
    #: The series cannot take such a value.
    RANGE = "range"
    #: An operator undid it, or put another in its place.
    OVERRULED = "overruled"


@dataclass(frozen=True)
class Misprint:
    day: int
    #: A curve's rank or tenor, and otherwise 0.
    column: int
    value: float
    doubt: Doubt
    #: The value that it was set against.
    expected: float | None = None

    def __str__(self) -> str:
        rank = f" at rank {self.column}" if self.column else ""
        against = {
            Doubt.NEIGHBOURS: "is far from its neighbour",
            Doubt.CURVE: "is out of line with its curve, which suggests",
            Doubt.OTHER_CRUDE: "is out of line with other crude prices, which suggest",
            Doubt.RANGE: "is out of the series' range",
            Doubt.OVERRULED: "was overruled",
        }[self.doubt]
        near = "" if self.expected is None else f" {self.expected:.6g}"
        return f"{self.value:g} on {to_date(self.day)}{rank} {against}{near}"


@dataclass(frozen=True, eq=False)
class Screen:
    """A series as it would be with its new values."""

    info: SeriesInfo
    seen: Observations
    #: Which cells of its table are to be judged. The others are believed.
    is_new: Flags
    #: What a revised cell held before, and NaN elsewhere.
    former: Floats
    #: Another series, if there is one. It is only asked for when a value is in doubt.
    other: Callable[[str], Observations | None] = field(default=lambda _name: None)
    #: Also doubt a move that a market could make, if the prices that go with it did not.
    is_strict: bool = False

    def misprints(self) -> list[Misprint]:
        judged = np.flatnonzero(self.is_new.any(axis=0)).tolist()
        found = [each for position in judged for each in _Column(self, position).misprints()]
        return sorted(found, key=lambda each: (each.day, each.column))

    @cached_property
    def other_crudes(self) -> list[Observations]:
        """A curve's spot price; or a spot price's curve, and the other crude."""
        if (market := market_of(self.info.name)) is None:
            return []
        names = {market.spot}
        if self.info.name == market.spot:
            names = {market.curve, market.follows, *_followers(market.spot)} - {"", market.spot}
        return [found for name in sorted(names) if (found := self.other(name))]


def _followers(spot: str) -> Iterator[str]:
    """The crudes that are traded beside this one."""
    return (m.spot for m in MARKETS.values() if m.is_crude and m.contracts and m.follows == spot)


class _Column:
    """A plain series, or one rank of a curve. Its methods take rows of the screen's table."""

    def __init__(self, screen: Screen, position: int) -> None:
        self._screen, self._position, self._days = screen, position, screen.seen.days
        self._values, self._is_new = screen.seen.table[:, position], screen.is_new[:, position]
        self._label = screen.seen.columns[position] if screen.seen.columns else 0
        self._quoted = np.flatnonzero(~np.isnan(self._values))
        self._limits: Tolerance = tolerance_of(screen.info, self._values[self._quoted])
        self._levels = self._limits.scaled(self._values)
        self._former = self._limits.scaled(screen.former[:, position])

    def misprints(self) -> list[Misprint]:
        rows = np.flatnonzero(~np.isnan(self._levels))
        found = list(self._from_anchor(rows)) if len(rows) else []
        believed = rows[~np.isin(self._days[rows], [each.day for each in found])]
        for row in np.setdiff1d(self._quoted[self._is_new[self._quoted]], rows).tolist():
            found += self._not_above_zero(row, believed)
        return found

    def _from_anchor(self, rows: Ints) -> Iterator[Misprint]:
        """Forwards and backwards from the first stored value, or else from a typical early one."""
        anchor = int(self._is_new[rows].argmin())
        if self._is_new[rows[anchor]]:
            early = self._levels[rows[: _RECENT + 1]]
            anchor = int(abs(early - np.median(early)).round(9).argmin())
            if (verdict := self._against_level(rows[anchor])) is not None:
                yield from (self._misprint(row, *verdict) for row in rows)
                return
        yield from self._walk(rows, anchor)
        yield from self._walk(rows[::-1], len(rows) - 1 - anchor)

    def _walk(self, rows: Ints, anchor: int) -> Iterator[Misprint]:
        """Only a large step, and what follows a misprint, needs a closer look."""
        is_large = abs(np.diff(self._levels[rows])) > min(self._limits.shock, self._limits.alone)
        believed, judged = np.ones(len(rows), dtype=np.bool_), anchor
        for at in (np.flatnonzero(is_large & self._is_new[rows[1:]]) + 1).tolist():
            if at <= judged:
                continue
            window = slice(max(at - _RECENT - 1, 0), at)
            recent, judged = rows[window][believed[window]], at
            while judged < len(rows) and self._is_new[rows[judged]]:
                if (verdict := self._verdict(recent, rows[judged - 1], rows[judged:])) is None:
                    break
                yield self._misprint(rows[judged], *verdict)
                believed[judged] = False
                judged += 1

    def _verdict(self, recent: Ints, previous: int, ahead: Ints) -> tuple[Doubt, float] | None:
        """On the first row of `ahead`. `previous` is the row before it, believed or not."""
        limits, levels, row, last = self._limits, self._levels, ahead[0], recent[-1]
        # The median keeps a stored misprint from condemning the value after it.
        references = levels[last], np.median(levels[recent[-5:]]), self._former[row]
        distance = np.nanmin(abs(levels[row] - np.array(references)))
        steps = np.sort(abs(np.diff(levels[recent])))
        roughness = _ROUGH_MOVES * (steps[-3] if len(steps) >= 3 else 0)
        gap = abs(int(self._days[row] - self._days[previous]))
        # A weekend is no gap.
        drift = limits.drift * sqrt(max(gap - 3, 0) / 365)
        if self._has_lasted(last, ahead, is_unit=distance > limits.most + drift):
            return None
        if distance > min(limits.shock + roughness, limits.most) + drift:
            return Doubt.NEIGHBOURS, self._values[last]
        alone = limits.alone + roughness + drift
        if not self._screen.is_strict or distance <= alone or gap > _A_MONTH:
            return None
        move = levels[row] - levels[last]
        witnesses = [(d, m) for d, m in self._moves(last, row) if abs(m) < limits.most]
        if any(abs(move - theirs) <= alone for _, theirs in witnesses):
            return None
        if witnesses:
            return witnesses[0][0], self._values[last] * np.exp(witnesses[0][1])
        is_revision = not np.isnan(self._former[row])
        return (Doubt.NEIGHBOURS, self._values[last]) if is_revision or previous != last else None

    def _has_lasted(self, last: int, ahead: Ints, is_unit: bool) -> bool:
        """A jump as large as a change of unit may last only within one file of a user's own."""
        if is_unit and (is_known(self._screen.info) or not self._is_new[last]):
            return False
        count = _LASTING[self._screen.info.is_intramonth and not self._screen.info.days_apart]
        run = self._levels[ahead[:count]]
        stays = (abs(run - run[0]) < abs(run - self._levels[last])).all()
        return bool(len(run) == count and stays)

    def _moves(self, since: int, row: int) -> Iterator[tuple[Doubt, float]]:
        """What the nearest ranks and the other crude prices did between two rows."""
        before, after = (self._limits.scaled(self._beside(each)) for each in (since, row))
        yield from ((Doubt.CURVE, move) for move in (after - before).tolist())
        for other in self._screen.other_crudes:
            days = self._days[[since, row]]
            at = np.minimum(other.days.searchsorted(days), len(other) - 1)
            if (other.days[at] == days).all():
                yield Doubt.OTHER_CRUDE, float(np.diff(self._limits.scaled(other.values[at]))[0])

    def _against_level(self, row: int) -> tuple[Doubt, float] | None:
        """A price with no past is set against its curve, and against crude of that month."""
        info = self._screen.info
        if not (is_known(info) and info.unit.startswith("$")):
            return None
        ranks = self._beside(row)
        levels = [(Doubt.CURVE, ranks[ranks > 0] if (ranks > 0).sum() > 1 else ranks[:0])]
        for other in self._screen.other_crudes if info.unit == DOLLARS_PER_BARREL else ():
            near = other.values[abs(other.days - self._days[row]) <= _A_MONTH // 2]
            levels.append((Doubt.OTHER_CRUDE, near[near > 0]))
        for doubt, prices in levels:
            if len(prices) and abs(self._levels[row] - np.log(prices)).min() > _WIDEST_SPREAD:
                return doubt, float(np.median(prices))
        return None

    def _beside(self, row: int) -> Floats:
        """The two ranks on either side."""
        at, quotes = self._position, self._screen.seen.table[row]
        return np.append(quotes[max(at - 2, 0) : at], quotes[at + 1 : at + 3])

    def _not_above_zero(self, row: int, believed: Ints) -> list[Misprint]:
        info = self._screen.info
        nearest = believed[max(believed.searchsorted(row) - 1, 0) :][:1]
        near = nearest[abs(self._days[nearest] - self._days[row]) <= _A_MONTH]
        is_prompt = info.unit == DOLLARS_PER_BARREL and info.is_intramonth and self._label <= 1
        if is_prompt and (self._values[near] < _NEARLY_WORTHLESS).all():
            return []
        if len(nearest):
            return [self._misprint(row, Doubt.NEIGHBOURS, self._values[nearest[0]])]
        return [self._misprint(row, Doubt.RANGE, None)]

    def _misprint(self, row: int, doubt: Doubt, expected: float | None) -> Misprint:
        day, value = int(self._days[row]), float(self._values[row])
        return Misprint(day, self._label, value, doubt, expected and float(expected))


def check_price(history: History, day: int, price: float, insist: bool = False) -> None:
    """Refuse a price given for `day` that would be refused in an import."""
    name, known = history.info.name, history.known(day)
    if not abs(price) < LARGEST:
        raise InvalidInput(f"The price of '{name}' cannot be {price:g}.")
    # A user may well ask what follows from half the price, or from twice it.
    if insist or not len(known) or known.values[-1] / 2 <= price <= known.values[-1] * 2:
        return
    days, values = np.append(known.days, day), np.append(known.values, price)[:, None]
    is_new = np.arange(len(days))[:, None] == len(known)
    seen = Observations(days, days, values)
    for misprint in Screen(history.info, seen, is_new, values * np.nan).misprints():
        last = known.values[-1] if misprint.expected is None else misprint.expected
        raise InvalidInput(
            f"The price given, {price:g}, is far from the last one of '{name}', {last:g}. It must "
            f"be in {history.info.unit or 'the same unit'}. Give --insist if it is right."
        )
