"""The gap between a spot price and its front contract."""

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.calendars.periods import Frequency
from oilcast.market.catalog import SeriesKind
from oilcast.market.history import Observations
from oilcast.market.markets import own_curve
from oilcast.market.view import Market


def basis_to(market: Market, spot: str, curve: str, until: int | None = None) -> float:
    """The log of spot over the front contract, on the last day on which both are known."""
    spots, fronts = market.observations(spot), market.observations(curve)
    day, price = last_quote(spots, last_quote(fronts, until or market.day)[0])
    basis = float(np.log(price / last_quote(fronts, day)[1]))
    return 0.0 if np.isnan(basis) else basis


def own_basis(market: Market, target: str) -> float:
    """That of a daily price to its own curve, or 0 if it has no fresh one."""
    curve = own_curve(target)
    is_quoted = market.has(curve) and market.info(curve).kind is SeriesKind.CURVE
    is_daily = market.has(target) and market.info(target).frequency is Frequency.DAILY
    if not (is_quoted and is_daily):
        return 0.0
    basis, spots = basis_to(market, target, curve), market.observations(target)
    if not spots.provisional:
        return basis
    # A price that a user gives opens no gap: only what the published ones also show counts.
    published = spots.days[~np.isin(spots.days, spots.provisional)].max(initial=0)
    return float(np.median([0, basis, basis_to(market, target, curve, int(published))]))


def last_quote(series: Observations, day: int) -> tuple[int, float]:
    """The last price above zero up to `day`, with its own day; (0, NaN) if there is none."""
    prices = series.values
    for row in range(int(series.days.searchsorted(day, "right")) - 1, -1, -1):
        if prices[row] > 0:
            return int(series.days[row]), float(prices[row])
    return 0, np.nan


def share_closed(horizons: Ints, frequency: Frequency, day: int) -> Floats:
    """Of a gap that halves each month from `day`, in each period's average."""
    left = frequency.days_left(day)
    share_left = left and left / len(frequency.trading_days(frequency.period_of(day)))
    periods = np.where(horizons > 0, horizons - 0.5 + share_left, share_left / 2)
    closed = 1 - 0.5 ** (periods * Frequency.MONTHLY.per_year / frequency.per_year)
    return np.where(horizons > 0, closed, closed * share_left)
