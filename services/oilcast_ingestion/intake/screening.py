"""Puts a series' releases through the check for misprints."""

from collections.abc import Callable, Sequence

import numpy as np

from oilcast.arrays import Floats
from oilcast.market.catalog import SeriesInfo
from oilcast.market.history import Observations
from oilcast.market.misprints import Doubt, Misprint, Screen
from oilcast_ingestion.intake.merging import same_values
from oilcast_ingestion.intake.plausibility import out_of_range
from oilcast_ingestion.releases import Releases, find

_NAMED = 3


def misprints_in(
    info: SeriesInfo,
    before: Releases,
    after: Releases,
    other: Callable[[str], Observations | None],
    waiting: Releases | None = None,
    is_sync: bool = False,
) -> list[Misprint]:
    """Among the latest values that differ from those before, and those that are `waiting`.

    Only a sync is checked strictly. A vendor's file has stale quotes, and would be refused whole.
    """
    was, now = before.latest, overlaid(after, waiting or Releases.none())
    is_known, at = find(now.cells, was.cells)
    former = np.full(len(now), np.nan)
    former[is_known] = was.values[at]
    is_new = ~same_values(now.values, former)
    if not is_new.any():
        return []
    is_judged = _table(now, is_new.astype(np.float64)) == 1
    found = Screen(info, observed(now), is_judged, _table(now, former), other, is_sync).misprints()
    odd, places = now[is_new & out_of_range(info, now.values)], {(m.day, m.column) for m in found}
    entries = zip(odd.days.tolist(), odd.columns.tolist(), odd.values.tolist(), strict=True)
    return found + [Misprint(*each, Doubt.RANGE) for each in entries if each[:2] not in places]


def named(found: Sequence[Misprint]) -> str:
    more = f"; and {len(found) - _NAMED:,} more" if len(found) > _NAMED else ""
    return "; ".join(map(str, found[:_NAMED])) + more


def overlaid(*parts: Releases) -> Releases:
    """Each cell's latest value in the last part that has one."""
    return Releases.joined(*(part.dated(at) for at, part in enumerate(parts))).ordered().latest


def observed(latest: Releases) -> Observations:
    days, columns = np.unique(latest.days), np.unique(latest.columns[latest.columns > 0])
    return Observations(days, days, _table(latest, latest.values), tuple(columns.tolist()))


def _table(latest: Releases, values: Floats) -> Floats:
    row = np.cumsum(np.diff(latest.days, prepend=-1) != 0) - 1
    columns = np.flatnonzero(np.bincount(latest.columns))
    table = np.full((row[-1] + 1, len(columns)), np.nan)
    table[row, columns.searchsorted(latest.columns)] = values
    return table
