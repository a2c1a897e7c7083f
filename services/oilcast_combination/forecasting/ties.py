"""How a plan's series move together, from their own changes up to the origin.

Each pair's correlation is measured over one period and over a year, since prices that differ from
month to month still rise and fall together over longer. A margin is tied to other margins only:
its crude carries all that a fuel shares with other prices.
"""

from collections.abc import Collection, Mapping

import numpy as np

from oilcast.arrays import Floats, above_zero
from oilcast.calendars.periods import Frequency
from oilcast.market.view import Market
from oilcast.modelling.forecast import Forecast

_YEARS, _FEWEST_CHANGES = 20, 12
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
    is_margin = np.array([each.link is not None for each in forecasts.values()])
    is_rate = np.array([name in rates for name in forecasts])
    trust = np.where(np.equal.outer(is_rate, is_rate), 1, _TRUST_IN_RATES)
    trust *= np.equal.outer(is_margin, is_margin)
    near, far = (_correlations(sources[:, k:] - sources[:, :-k]) for k in (1, frequency.per_year))
    unknown = np.asarray((np.isnan(near) & (trust > 0)).any(axis=1))
    both = [_valid(np.nan_to_num(x) * trust) for x in (near, np.where(np.isnan(far), near, far))]
    return np.array(both), [name for name, is_so in zip(forecasts, unknown, strict=True) if is_so]


def _source(market: Market, name: str, forecast: Forecast, frequency: Frequency) -> Floats:
    prices = market.averages(name, frequency)
    if (link := forecast.link) is not None:
        return prices - link.carried(market.averages(link.crude, frequency))
    return prices if market.is_signed(name) else np.log(above_zero(prices))


@np.errstate(all="ignore")
def _correlations(changes: Floats) -> Floats:
    """Each pair's, over the periods that both have. NaN if those are too few."""
    known = (~np.isnan(changes)).astype(np.float64)
    values, counts = np.nan_to_num(changes), known @ known.T
    means, squares = values @ known.T / counts, values**2 @ known.T / counts
    variances = squares - means**2
    shared = (values @ values.T / counts - means * means.T) / np.sqrt(variances * variances.T)
    return np.where(counts < _FEWEST_CHANGES, np.nan, np.nan_to_num(shared, posinf=0, neginf=0))


def _valid(correlations: Floats) -> Floats:
    """Pairs measured over different periods need not make a correlation matrix together."""
    np.fill_diagonal(correlations, 1)
    sizes, directions = np.linalg.eigh(correlations)
    if sizes[0] > 1e-6:
        return correlations
    mended = (directions * np.maximum(sizes, 1e-6)) @ directions.T
    return mended / np.sqrt(np.outer(mended.diagonal(), mended.diagonal()))
