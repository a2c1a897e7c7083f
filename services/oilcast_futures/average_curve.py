"""The curve as the papers use it: each rank's average over the origin's month."""

import numpy as np

from oilcast.arrays import Floats, above_zero
from oilcast.calendars.periods import Frequency
from oilcast.market.view import Market
from oilcast.modelling.curves import WTI_CURVE, Curve, bridge_ranks, by_rank, last_rank
from oilcast.modelling.settlements import Settlements


def average_by_rank(market: Market, curve: Curve, ranks: int) -> Floats:
    """Ranks 1 to `ranks`, NaN beyond the curve's end. A new month starts from the last day's."""
    if curve.is_monthly:
        return _at_the_months_level(market, Settlements.latest(market, curve).prices, ranks)
    quotes = market.observations(curve.name)
    first = int(quotes.days.searchsorted(Frequency.MONTHLY.first_day(market.month)))
    rows = slice(min(first, len(quotes) - 1), None)
    # The whole curve is read, so that a gap is bridged alike whatever the horizon.
    prices = by_rank(quotes, rows, max(ranks, last_rank(quotes)))
    quoted_days = (~np.isnan(prices)).sum(axis=0)
    averages = np.nansum(prices, axis=0) / above_zero(quoted_days)
    return bridge_ranks(averages)[:ranks]


def _at_the_months_level(market: Market, today: Floats, ranks: int) -> Floats:
    """The monthly curve has no days to average, so it follows the spot price's average."""
    level = market.monthly("wti")[-1] / market.last_price("wti") if market.has("wti") else 1.0
    return np.append(level * today, np.full(ranks, np.nan))[:ranks]


def which_curve(market: Market, curve: Curve) -> tuple[str, ...]:
    """Notes that name the curve behind the averages, and its date."""
    if curve.is_monthly:
        return (*curve.notes, Settlements.latest(market, curve).note)
    return curve.notes


def average_by_horizon(market: Market, curve: Curve, horizon: int) -> Floats:
    """The futures price for each month ahead: rank h, or h + 1 if rank 1 is the spot price."""
    return average_by_rank(market, curve, horizon + curve.is_target)[-horizon:]


def where_it_ends(curve: Curve, path: Floats) -> tuple[str, ...]:
    """A note for a path that runs past the curve's end."""
    missing = np.flatnonzero(np.isnan(path))
    if len(missing) == 0:
        return ()
    daily = WTI_CURVE if curve.is_monthly else curve.name
    return (
        f"'{curve.name}' has no quotes for horizon {missing[0] + 1}. "
        f"Import a longer curve with `oilcast data import FILE --series {daily}`.",
    )
