"""How a plan's series move together, from their own changes up to the origin.

Each pair's correlation is measured over one period and over a year, since prices that differ from
month to month still rise and fall together over longer. A fuel has its crude's errors already, so
its margin counts only as far as it has not moved with that crude.
"""

from collections.abc import Collection, Mapping

import numpy as np

from oilcast.arrays import Flags, Floats, above_zero
from oilcast.calendars.periods import Frequency
from oilcast.market.view import Market
from oilcast.modelling.forecast import Forecast
from oilcast.modelling.joint import correlation_of

_YEARS, _FEWEST_CHANGES = 20, 12
#: Changes over a year overlap, so a few years of them can show any correlation by chance.
_FEWEST_YEARS = 5
#: An exchange rate's tie to oil changes sign between decades, so only this much of it counts.
_TRUST_IN_RATES = 0.5


def ties(
    market: Market, forecasts: Mapping[str, Forecast], rates: Collection[str]
) -> tuple[Floats, list[str]]:
    """The two matrices, and the series that have too little history to be tied to some other."""
    if len(forecasts) == 1:
        return np.ones((2, 1, 1)), []
    published = (market.info(name).frequency for name in forecasts)
    frequency = min(*published, Frequency.MONTHLY, key=lambda each: each.per_year)
    sources = np.array([_source(market, name, x, frequency) for name, x in forecasts.items()])
    sources = sources[:, :-1][:, -_YEARS * frequency.per_year :]
    follows = np.array(
        [[x.link is not None and x.link.crude == k for k in forecasts] for x in forecasts.values()]
    )
    is_rate = np.array([name in rates for name in forecasts])
    trust = np.where(np.equal.outer(is_rate, is_rate), 1, _TRUST_IN_RATES)
    near = _correlations(sources, 1, _FEWEST_CHANGES)
    year = frequency.per_year
    far = _correlations(sources, year, max(_FEWEST_YEARS * year, _FEWEST_CHANGES))
    unknown = np.isnan(near) & ~(follows | follows.T | np.eye(len(follows), dtype=np.bool_))
    lengths = (~np.isnan(sources)).mean(axis=1).clip(0.01)
    both = [
        _apart_from_crudes(_valid(np.nan_to_num(each), lengths), follows) * trust
        for each in (near, np.where(np.isnan(far), near, far))
    ]
    return np.array(both), [name for name, row in zip(forecasts, unknown, strict=True) if row.any()]


def _source(market: Market, name: str, forecast: Forecast, frequency: Frequency) -> Floats:
    prices = market.averages(name, frequency)
    if (link := forecast.link) is not None:
        return prices - link.carried(market.averages(link.crude, frequency))
    return prices if market.is_signed(name) else np.log(above_zero(prices))


@np.errstate(all="ignore")
def _correlations(sources: Floats, periods: int, fewest: int) -> Floats:
    """Of each pair's changes over so many periods, where both have one. NaN if those are few."""
    changes = sources[:, periods:] - sources[:, :-periods]
    known = (~np.isnan(changes)).astype(np.float64)
    values, counts = np.nan_to_num(changes), known @ known.T
    means, squares = values @ known.T / counts, values**2 @ known.T / counts
    variances = squares - means**2
    shared = (values @ values.T / counts - means * means.T) / np.sqrt(variances * variances.T)
    return np.where(counts < fewest, np.nan, np.nan_to_num(shared, posinf=0, neginf=0))


def _valid(correlations: Floats, lengths: Floats) -> Floats:
    """Pairs measured over different periods need not make a correlation matrix together.

    The series with the shortest histories give way.
    """
    np.fill_diagonal(correlations, 1)
    weights = np.outer(lengths, lengths)
    sizes, directions = np.linalg.eigh(correlations * weights)
    mended = (directions * sizes.clip(0)) @ directions.T / weights
    # The ridge lets two series that are the same be drawn.
    return correlation_of(mended + 1e-6 * np.eye(len(lengths)))


def _apart_from_crudes(correlations: Floats, follows: Flags) -> Floats:
    """With each margin replaced by its residual from a regression on its own crude."""
    residuals = np.eye(len(follows)) - follows * correlations
    return correlation_of(residuals @ correlations @ residuals.T)
