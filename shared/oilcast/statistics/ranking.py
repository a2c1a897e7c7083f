"""Puts a backtest's models in order, on the forecasts that all of them made."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import isnan

import numpy as np

from oilcast.arrays import Flags
from oilcast.messages.backtest import Backtest, Score
from oilcast.statistics.comparison import Comparison, all_scores
from oilcast.statistics.inference import MIN_FORECASTS


@dataclass(frozen=True)
class Ranking:
    #: Each ranked model's scores on the same forecasts, the best model first.
    scores: dict[str, list[Score]]
    #: Whether some of them have forecasts at those horizons that these scores leave out.
    is_narrowed: bool
    #: The models with too few origins in common with the others.
    unranked: tuple[str, ...]


def mean_ratio(ratios: Iterable[float]) -> float:
    """The geometric mean, by which halving at one horizon offsets doubling at another."""
    known = [ratio for ratio in ratios if not isnan(ratio)]
    return float(np.prod(np.power(known, 1 / len(known)))) if known else np.nan


def rank(backtest: Backtest) -> Ranking:
    """By mean MSPE ratio. A second benchmark competes only if it was entered as a model.

    Ratios from different origins cannot be compared, since some years are easier than others. A
    model that would leave the rest almost no origins in common is set aside.
    """
    own: dict[str, dict[int, Score]] = {}
    for score in backtest.scores:
        label = score.model
        entered = label in backtest.spec.models or label not in backtest.benchmarks
        if entered and label != backtest.benchmarks[0] and not isnan(score.mspe_ratio):
            own.setdefault(label, {})[score.horizon] = score
    if not own:
        return Ranking({}, is_narrowed=False, unranked=())

    comparison = Comparison(backtest)
    ranked = sorted(own, key=lambda label: -sum(score.n for score in own[label].values()))
    while not (common := _in_common(comparison, [own[label] for label in ranked])):
        ranked.pop()
    scores = {label: [own[label][horizon] for horizon in common] for label in ranked}
    is_narrowed = any(
        score.n > common[score.horizon].sum() for each in scores.values() for score in each
    )
    if is_narrowed:
        again = all_scores(_narrowed(comparison, ranked, common))
        for label in ranked:
            scores[label] = [s for s in again if s.model == label and s.horizon in common]
    in_order = sorted(ranked, key=lambda label: mean_ratio(s.mspe_ratio for s in scores[label]))
    unranked = tuple(label for label in own if label not in ranked)
    return Ranking({label: scores[label] for label in in_order}, is_narrowed, unranked)


def _in_common(comparison: Comparison, models: Sequence[dict[int, Score]]) -> dict[int, Flags]:
    """For each horizon at which enough are left, the forecasts that all the models have."""
    common = {}
    for horizon in comparison.backtest.spec.horizons:
        if all(horizon in each for each in models):
            scores = [each[horizon] for each in models]
            shared = np.logical_and.reduce([comparison.shared(s.model, horizon) for s in scores])
            if shared.sum() >= min(MIN_FORECASTS, max(score.n for score in scores)):
                common[horizon] = shared
    return common


def _narrowed(comparison: Comparison, labels: Sequence[str], common: dict[int, Flags]) -> Backtest:
    """The backtest of some of the models, with only the outcomes that they have in common."""
    backtest = comparison.backtest
    kept = np.zeros(backtest.outcomes.shape, dtype=bool)
    for horizon, shared in common.items():
        kept[comparison.cells(horizon)] |= shared
    return replace(
        backtest,
        outcomes=np.where(kept, backtest.outcomes, np.nan),
        tracks={label: backtest.tracks[label] for label in (*labels, *backtest.benchmarks)},
    )
