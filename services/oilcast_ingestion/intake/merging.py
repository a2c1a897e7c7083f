"""How a delivery changes a stored series. Revisions are added; nothing known is rewritten."""

from dataclasses import dataclass, replace

import numpy as np

from oilcast.arrays import Flags, Floats, Ints
from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.market.catalog import SeriesKind
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.intake.rounding import without_rounding
from oilcast_ingestion.releases import Dating, Releases, find


@dataclass(frozen=True)
class Merged:
    releases: Releases
    new: int
    revised: int
    removed: int


def merge(stored: Releases, delivery: Delivery, today: int, last_sync: int | None = None) -> Merged:
    """`last_sync` is the day on which the provider was last asked, if this is a sync."""
    if delivery.rounded and not delivery.options.replace:
        delivery = replace(delivery, releases=without_rounding(delivery.releases, stored.latest))
    incoming = delivery.releases
    if incoming.dating[0] == Dating.CLOSE:
        return _with_close(stored, delivery, today)
    is_covered = (stored.days >= incoming.days[0]) & (stored.days <= incoming.days[-1])
    stored = stored[~(is_covered & (stored.dating == Dating.CLOSE))]
    kept = stored[~_replaced(stored, delivery)] if delivery.options.replace else stored
    if incoming.dating[0] == Dating.STATED:
        _refuse_contradictions(kept, delivery, today)
        kept = kept[~_guessed_within(kept, incoming)]
        info = delivery.info
        is_whole = info.kind is SeriesKind.FORECASTS and not info.is_catalogued
        additions, changed = _dated_additions(kept, incoming, today, is_whole)
    else:
        additions = _undated_additions(kept, delivery, today, last_sync)
        changed = np.ones(len(additions), dtype=np.bool_)
    superseded, _ = find(kept.keys, additions.keys)
    result = Releases.joined(kept[~superseded], additions).ordered()
    if delivery.info.frequency is Frequency.WEEKLY:
        _refuse_split_weeks(result, delivery)

    if delivery.options.replace:
        changed &= ~_is_among(additions, stored)
    new = int((additions.is_first & ~find(additions.cells, stored.cells)[0]).sum())
    gone = stored.is_first & ~find(stored.cells, result.cells)[0]
    return Merged(result, new, max(int(changed.sum()) - new, 0), int(gone.sum()))


def same_values(one: Floats, other: Floats) -> Flags:
    """Equal but for the last digits, which a spreadsheet drops when it saves a number."""
    return np.isclose(one, other, rtol=1e-12, atol=0)


def _with_close(stored: Releases, delivery: Delivery, today: int) -> Merged:
    """A close only continues the published series, and a corrected one replaces it."""
    close = delivery.releases
    if (stored.days[stored.dating != Dating.CLOSE] >= close.days[0]).any():
        return Merged(stored, 0, 0, 0)
    same_day = stored.days == close.days[0]
    if same_values(stored.values[same_day], close.values).any():
        return Merged(stored, 0, 0, 0)
    close = close.dated(_first_known(close, delivery, today), Dating.CLOSE)
    revised = int(same_day.any())
    return Merged(Releases.joined(stored[~same_day], close).ordered(), 1 - revised, revised, 0)


def _first_known(new: Releases, delivery: Delivery, today: int) -> Ints:
    """By the release lag, unless the values are known to have been out sooner."""
    out_by = today if delivery.published is None else min(delivery.published, today)
    return np.maximum(np.minimum(delivery.info.release_days(new.days), out_by), new.days)


def _replaced(stored: Releases, delivery: Delivery) -> Flags:
    """Everything, unless the delivery is a single vintage or only some ranks."""
    incoming = delivery.releases
    replaced = np.ones(len(stored), dtype=np.bool_)
    if incoming.dating[0] == Dating.STATED and not np.ptp(incoming.vintages):
        same_vintage = (stored.vintages == incoming.vintages[0]) & (stored.dating != Dating.LAG)
        if (stored.dating == Dating.STATED).any() or same_vintage.any():
            replaced = same_vintage
    if delivery.partial:
        replaced &= np.isin(stored.cells, incoming.cells) | (
            np.isin(stored.columns, incoming.columns) & (not delivery.options.contract)
        )
    return replaced


def _is_among(entries: Releases, stored: Releases) -> Flags:
    found, at = find(entries.keys, stored.keys)
    found[found] = same_values(entries.values[found], stored.values[at])
    return found


def _undated_additions(
    stored: Releases, delivery: Delivery, today: int, last_sync: int | None
) -> Releases:
    """New periods came out by the release lag. Changed values are a vintage of today."""
    incoming, info, latest = delivery.releases, delivery.info, stored.latest
    known, at = find(incoming.cells, latest.cells)
    revised = incoming[known][~same_values(incoming.values[known], latest.values[at])]
    # Today may be a day behind the sender's, and a revision must follow what it revises.
    revised = revised.dated(np.maximum(revised.days, today), Dating.SEEN)

    new = incoming[~known]
    due = info.release_days(new.days)
    late = np.zeros(len(new), dtype=np.bool_)
    # A daily price is public on its day, however late the provider passes it on.
    is_daily = info.frequency is Frequency.DAILY and not info.days_apart
    if last_sync is not None and len(stored) and not is_daily:
        late = (new.days > stored.days[-1]) & (due < last_sync)
    released = np.where(late, today, _first_known(new, delivery, today))
    new = new.dated(released, np.where(late, Dating.SEEN, Dating.LAG))
    return Releases.joined(new, revised).ordered()


def _guessed_within(stored: Releases, incoming: Releases) -> Flags:
    """Values dated by the lag, whose true releases a record of several vintages now gives."""
    if not np.ptp(incoming.vintages):
        return np.zeros(len(stored), dtype=np.bool_)
    guessed = (stored.dating == Dating.LAG) & (stored.vintages >= incoming.vintages.min())
    return guessed & find(stored.cells, incoming.cells)[0]


def _dated_additions(
    stored: Releases, incoming: Releases, today: int, is_whole: bool
) -> tuple[Releases, Flags]:
    """The entries worth keeping, and which of them change what was known.

    A past vintage that only confirms a value is kept too, once a file. Otherwise an older
    vintage that is imported later would pass for its successor. With `is_whole` every entry is
    kept: to repeat a forecast is to make one.
    """
    fresh = ~_is_among(incoming, stored)
    confirms = (incoming.is_first & (incoming.vintages < today))[fresh]
    incoming = incoming[fresh]
    overwrites, _ = find(incoming.keys, stored.keys)
    others = stored[~find(stored.keys, incoming.keys)[0]]
    both = Releases.joined(others, incoming)
    order = both.keys.argsort(kind="stable")
    both = both[order]
    differs = both.is_first | ~same_values(both.values, np.roll(both.values, 1))
    changed = differs[order >= len(others)] | overwrites
    kept = changed | confirms | is_whole
    return incoming[kept], changed[kept]


def _refuse_contradictions(stored: Releases, delivery: Delivery, today: int) -> None:
    found, at = find(delivery.releases.keys, stored.keys)
    restated = delivery.releases[found]
    differing = ~same_values(restated.values, stored.values[at]) & (restated.vintages < today)
    if differing.any() and not delivery.synced:
        first = int(differing.argmax())
        raise InvalidInput(
            f"{delivery.source}: the vintage of {to_date(restated.vintages[first])} of "
            f"'{delivery.info.name}' is stored with {stored.values[at[first]]:g} for "
            f"{to_date(restated.days[first])}, and this file has {restated.values[first]:g}. "
            "Give another --vintage, or --replace to correct the stored one."
        )


def _refuse_split_weeks(releases: Releases, delivery: Delivery) -> None:
    days = np.unique(releases.days)
    twice = np.flatnonzero(np.diff(days // 7) == 0)
    if len(twice):
        raise InvalidInput(
            f"{delivery.source}: '{delivery.info.name}' is weekly, and would have both "
            f"{to_date(days[twice[0]])} and {to_date(days[twice[0] + 1])}. Date the weeks on the "
            "stored weekday, or use --replace."
        )
