"""What a study's figure can measure: any score, a ratio of two, and the papers' own statistics."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import isnan, nan
from typing import Any

import numpy as np

from oilcast.arrays import Floats
from oilcast.messages.backtest import CAVEATS, SCORE_FIGURES, Backtest, Score
from oilcast.presenting.scores.matrices import direction_p
from oilcast.statistics import accuracy, direction
from oilcast.statistics.comparison import Comparison, called_moves
from oilcast.statistics.inference import TOO_FEW, Finding, two_sided

_LOSSES = ("rmse", "mae", "mean_error", "qlike", "patton_under", "patton_over")
_TITLES = {
    "mspe": "MSPE",
    "rmse": "RMSE",
    "mae": "MAE",
    "qlike": "QLIKE",
    "patton_over": "Patton loss (shape 1)",
    "patton_under": "Patton loss (shape -1)",
    "dm_p": "Diebold-Mariano p",
    "pt_p": "Pesaran-Timmermann 2009 p",
    "pt92_p": "Pesaran-Timmermann p",
    "fisher_p": "Fisher p",
    "fisher_point_p": "Fisher's point probability",
    "path_success": "share of steps called",
    "path_dm_p": "Diebold-Mariano p",
    "path_pt92_p": "Pesaran-Timmermann p",
}


@dataclass(frozen=True)
class Measured:
    value: float = nan
    #: Of the test that goes with the value, if one does.
    p_value: float = nan
    #: Why there is no value, though there are forecasts.
    reason: str = ""


def title(measure: str) -> str:
    stem = measure.removesuffix("_ratio")
    return _TITLES.get(stem, stem.replace("_", " ")) + " ratio" * (stem != measure)


def is_p_value(measure: str) -> bool:
    return measure.endswith("_p") or "_p_" in measure


def measured(backtest: Backtest, score: Score, measure: str, relative: bool = False) -> Measured:
    """`relative` divides by the benchmark's figure, as the name of a loss's ratio does."""
    if not score.n:
        return Measured()
    if measure in _OF_THE_PAPERS:
        return _OF_THE_PAPERS[measure](backtest, score)
    if measure.removesuffix("_ratio") in _LOSSES and measure.endswith("_ratio"):
        measure, relative = measure.removesuffix("_ratio"), True
    value = _figure(score, measure)
    if relative:
        place = backtest.benchmarks[0], score.horizon
        base = _figure(next(s for s in backtest.scores if (s.model, s.horizon) == place), measure)
        # The benchmark's own score covers origins at which the model failed.
        return Measured(value / base if base and not score.failed else nan)
    p_value = {"mspe_ratio": score.dm_p, "success_ratio": direction_p(score)}.get(measure, nan)
    return Measured(
        value, p_value, CAVEATS[score.caveats[0]] if isnan(value) and score.caveats else ""
    )


def _figure(score: Score, measure: str) -> float:
    return score.rmse**2 if measure == "mspe" else float(getattr(score, measure))


def _of_test(found: Finding) -> Measured:
    return Measured(found.p_value, reason=CAVEATS.get(found.caveat, ""))


def _steps(backtest: Backtest, score: Score) -> tuple[Floats, Floats]:
    """Each change along one path, forecast and real. Both start from the benchmark's price."""
    cells = Comparison(backtest).cells(score.horizon)
    start = backtest.tracks[backtest.benchmarks[0]].mean[cells][0]
    forecast = np.diff(backtest.tracks[score.model].mean[cells], prepend=start)
    outcome = np.diff(backtest.outcomes[cells], prepend=start)
    known = ~np.isnan(forecast + outcome)
    return forecast[known], outcome[known]


def _path_success(backtest: Backtest, score: Score) -> Measured:
    """Ree (2020, 4.3): how often a path's step and the price's did not point opposite ways."""
    forecast, outcome = _steps(backtest, score)
    return Measured(float((forecast * outcome >= 0).mean()) if len(outcome) else nan)


def _path_dm_p(backtest: Backtest, score: Score) -> Measured:
    """Ree (2020, 4.3.1): Harvey's test, as if each error had a one-step forecast of its own."""
    errors, benchmark_errors = Comparison(backtest).pair(score.model, score.horizon)
    differences = errors**2 - benchmark_errors**2
    return _of_test(accuracy.harvey(differences, 1) if len(differences) > 1 else TOO_FEW)


def _path_pt92_p(backtest: Backtest, score: Score) -> Measured:
    """The 1992 test as Ree's (2020) figures imply it: two-sided, against Student's t.

    His first step is the path's first value less its last. Only that gives a path that always
    rises a fall, and so a statistic.
    """
    forecast, outcome = (np.append(-each[1:].sum(), each[1:]) for each in _steps(backtest, score))
    if len(outcome) < 2:
        return _of_test(TOO_FEW)
    statistic = direction.beyond_chance(forecast, outcome)
    if isnan(statistic):
        return Measured(reason=CAVEATS["one-direction"])
    return _of_test(two_sided(statistic, len(outcome) - 1))


def _fisher_point_p(backtest: Backtest, score: Score) -> Measured:
    """The chance of exactly so many rises called, which is what Knetsch's (2006) Table 3 gives."""
    moves = called_moves(*Comparison(backtest).pair(score.model, score.horizon))
    return _of_test(direction.fisher_exact(*moves, or_more=False))


def _success_from_average(backtest: Backtest, score: Score) -> Measured:
    """Direction from the average of the origin's own period, which is the outcome before it."""
    spec = backtest.spec
    if spec.whole_path or spec.step > 1 or spec.horizons[0] > 1:
        return Measured(reason="It needs every origin, and horizon 1 among the columns.")
    cells, start = Comparison(backtest).cells(score.horizon), backtest.outcomes[:-1, 0]
    forecast = backtest.tracks[score.model].mean[cells][1:] - start
    products = forecast * (backtest.outcomes[cells][1:] - start)
    known = products[~np.isnan(products)]
    return Measured(float((known > 0).mean()) if len(known) else nan)


def _described(
    statistic: Callable[[Floats], Any], of_returns: bool, backtest: Backtest, score: Score
) -> Measured:
    """Of the price from the first origin to the last outcome, or of its log changes."""
    spec = backtest.spec
    if spec.whole_path or spec.step > 1 or spec.horizons[0] > 1 or spec.real:
        return Measured(reason="It needs a nominal price at every origin, and horizon 1.")
    prices = np.append(backtest.tracks["no-change"].mean[0, 0], backtest.outcomes[:, 0])
    known = prices[prices > 0] if of_returns else prices[~np.isnan(prices)]
    return Measured(float(statistic(np.diff(np.log(known)) if of_returns else known)))


def _moment(values: Floats, order: int) -> float:
    return float((((values - values.mean()) / values.std()) ** order).mean())


_STATISTICS: dict[str, Callable[[Floats], Any]] = {
    "count": len,
    "mean": np.mean,
    "absolute_mean": lambda values: np.abs(values).mean(),
    "deviation": partial(np.std, ddof=1),
    "minimum": np.min,
    "maximum": np.max,
    "skewness": partial(_moment, order=3),
    "excess_kurtosis": lambda values: _moment(values, 4) - 3,
}
_OF_THE_PAPERS: dict[str, Callable[[Backtest, Score], Measured]] = {
    "path_success": _path_success,
    "path_dm_p": _path_dm_p,
    "path_pt92_p": _path_pt92_p,
    "fisher_point_p": _fisher_point_p,
    "success_from_average": _success_from_average,
    **{
        f"{subject}_{name}": partial(_described, statistic, subject == "return")
        for subject in ("price", "return")
        for name, statistic in _STATISTICS.items()
    },
}
MEASURES = ("mspe", *SCORE_FIGURES, *(f"{loss}_ratio" for loss in _LOSSES), *_OF_THE_PAPERS)
