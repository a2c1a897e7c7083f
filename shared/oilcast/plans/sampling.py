"""The distribution of what only sample paths can give: formulas, and prices at a risky rate."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from oilcast.arrays import Floats
from oilcast.modelling.distribution import NORMAL_SCORES, Distribution, normal_cdf, normal_scores
from oilcast.modelling.forecast import Forecast
from oilcast.plans.cases import CasePrices
from oilcast.plans.prices.draws import piece_size, pieces

#: Paths are sorted a batch at a time and the batches' quantiles averaged, which bounds the memory.
_MOST_IN_A_BATCH, _VALUES_A_BATCH = 20_000, 8_000_000
#: Normal scores out to 3.2, closest in the middle, so that no 4% of the paths lie between two.
_GRID = 0.64 * np.sinh(np.arange(-21, 22) * 0.11)
#: The standard error of q05 or q95 of n paths, times the root of n, for a slope of 1 by the score.
_ERROR_OF_Q95 = 2.11


@dataclass(frozen=True, eq=False)
class Figures:
    mean: Floats
    distribution: Distribution
    #: The standard error of the 90% range's ends. None if no path was drawn for it.
    error: Floats | None = None

    def forecast(self, like: Forecast) -> Forecast:
        """With the horizons of `like`."""
        tails = self.distribution
        # Where a cap makes two of them equal, rounding must not turn them round.
        quantiles = np.maximum.accumulate(tails.at_scores(NORMAL_SCORES), axis=1)
        first = like.first_horizon
        return Forecast(self.mean, quantiles, first_horizon=first, point=like.point, tails=tails)


def formula_figures(case: CasePrices, results: Mapping[str, Forecast]) -> dict[str, Figures]:
    """`results` has the series by period. What follows exactly from those is not drawn."""
    frame = case.frame
    if not (linear := frame.formulas.linear_in):
        return {}
    means = case.evaluated(linear, case.means)
    exact = {name: x for name in linear if (x := _exact(case, name, means[name][:, 0], results))}
    figures = exact | drawn_figures(case, [name for name in linear if name not in exact])
    for name, each in figures.items():
        if linear[name] is not None:
            figures[name] = Figures(means[name][:, 0], each.distribution, each.error)
    return figures


def drawn_figures(case: CasePrices, names: Collection[str]) -> dict[str, Figures]:
    if not names:
        return {}
    frame, scores = case.frame, _scores(case)
    count = frame.plan.draws or 0
    means = {name: np.zeros(len(frame.periods)) for name in names}
    knots = {name: np.zeros((len(frame.periods), len(scores))) for name in names}
    for batch in _batches(case, names, count):
        for name, values in batch.items():
            share = values.shape[1] / count
            means[name] += share * values.mean(axis=1)
            knots[name] += share * _quantiles(values, normal_cdf(scores))
    figures = {}
    for name in names:
        whole = Distribution(knots[name], scores)
        slopes = np.diff(whole.at_scores(np.array([-1.95, -1.35, 1.35, 1.95])))[:, ::2] / 0.6
        error = _ERROR_OF_Q95 * slopes.max(axis=1) / np.sqrt(count)
        figures[name] = Figures(means[name], whole, error)
    return figures


def _batches(case: CasePrices, names: Collection[str], count: int) -> Iterator[dict[str, Floats]]:
    frame = case.frame
    most = min(_MOST_IN_A_BATCH, _VALUES_A_BATCH // (len(names) * len(frame.periods)))
    drawn = pieces(case.prices, frame.plan.seed, frame.day, count)
    # Batches are of nearly one size, so that no small one blunts the tails.
    firsts = range(0, count, piece_size(case.prices))
    for batch in np.array_split(firsts, -(-count // max(most, 2_000))):
        if parts := [case.paths(names, own) for own in islice(drawn, len(batch))]:
            yield {name: np.hstack([part.pop(name) for part in parts]) for name in names}


def _quantiles(values: Floats, levels: Floats) -> Floats:
    """Hazen's, of each row. It sorts `values`."""
    values.sort(axis=1)
    places = np.clip(levels * values.shape[1] - 0.5, 0, values.shape[1] - 1)
    low, high = values[:, np.floor(places).astype(int)], values[:, np.ceil(places).astype(int)]
    return np.where(np.isnan(values[:, -1:]), np.nan, low + (high - low) * (places % 1))


def _exact(
    case: CasePrices, name: str, mean: Floats, results: Mapping[str, Forecast]
) -> Figures | None:
    """A formula that is one price times a constant, plus anything certain, or is itself certain."""
    frame, scores = case.frame, _scores(case)
    prices = frame.formulas.linear_in[name]
    if prices is None or len(prices) > 1 or frame.plan.currency_risk:
        return None
    if not prices:
        return Figures(mean, Distribution(np.outer(mean, np.ones(len(scores))), scores))
    ((series, lag),) = prices
    whole = results[series].distribution
    if lag or whole is None or (name in frame.in_currency) != (series in frame.in_currency):
        return None
    higher = {**case.means, series: case.means[series] + [0.0, 1.0]}
    slopes = np.diff(case.monthly(higher, is_strict=False)[name])[:, 0]
    if not np.allclose(slopes, slopes[0], rtol=1e-9, atol=0):
        return None
    slope = slopes[0] * (frame.size if frame.formulas.by_name[name].is_total else 1)
    gaps = whole.at_scores(scores if slope >= 0 else -scores) - results[series].mean[:, None]
    return Figures(mean, Distribution(mean[:, None] + slope * gaps, scores))


def _scores(case: CasePrices) -> Floats:
    """Every quantile that is printed is one of the knots."""
    asked = normal_scores([percent / 100 for percent in case.frame.plan.quantile])
    return np.unique(np.concatenate([NORMAL_SCORES, asked, _GRID]).round(12))
