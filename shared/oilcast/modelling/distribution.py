"""Each period's whole distribution, through its prices at some normal scores.

The quantile function is piecewise linear in the score, and its outer pieces run on into the tails.
It is drawn in log price where all knots are above zero, so that a lognormal forecast is recovered
exactly, and in the price itself otherwise, which recovers a normal one. A row that holds a NaN
gives NaN.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import erfc, sqrt
from statistics import NormalDist
from typing import Self

import numpy as np

from oilcast.arrays import Flags, Floats

QUANTILE_LEVELS = (0.05, 0.10, 0.25, 0.50, 0.75, 0.90, 0.95)


def normal_scores(levels: Sequence[float]) -> Floats:
    return np.array([NormalDist().inv_cdf(level) for level in levels])


def normal_cdf(scores: Floats) -> Floats:
    # scipy.special would take longer to import than a cached backtest takes to score.
    values = [erfc(-score / sqrt(2)) / 2 for score in scores.ravel().tolist()]
    return np.array(values, dtype=np.float64).reshape(scores.shape)


NORMAL_SCORES = normal_scores(QUANTILE_LEVELS)
_GRID = np.linspace(-5.0, 5.0, 201)
_GRID_LEVELS = normal_cdf(_GRID)
_GRID_WEIGHTS = np.exp(-(_GRID**2) / 2) / np.exp(-(_GRID**2) / 2).sum()


@dataclass(frozen=True, eq=False)
class Distribution:
    """`knots` has `scores` on its last axis. A method's argument broadcasts over the others."""

    knots: Floats
    scores: Floats = field(default_factory=lambda: NORMAL_SCORES)

    def at_scores(self, scores: Floats) -> Floats:
        """The prices at these normal scores, along the last axis."""
        piece = np.clip(self.scores.searchsorted(scores) - 1, 0, len(self.scores) - 2)
        share = (scores - self.scores[piece]) / np.diff(self.scores)[piece]
        corners = np.eye(len(self.scores))
        knots, in_logs = _joined(self.knots)
        prices = knots @ (corners[:, piece] * (1 - share) + corners[:, piece + 1] * share)
        return np.exp(prices, out=prices, where=in_logs[..., None])

    def quantiles(self, levels: Sequence[float]) -> Floats:
        return self.at_scores(normal_scores(levels))

    def probability_below(self, level: float | Floats) -> Floats:
        """P(price <= level). At the outcome, this is the probability integral transform."""
        shape = np.broadcast_shapes(self.knots.shape[:-1], np.shape(level))
        knots, in_logs = _joined(np.broadcast_to(self.knots, (*shape, len(self.scores))))
        with np.errstate(divide="ignore", invalid="ignore"):
            point = np.where(in_logs, np.log(np.maximum(level, 0.0)), level)
            piece = np.asarray((knots[..., 1:-1] <= point[..., None]).sum(axis=-1))
            low = np.take_along_axis(knots, piece[..., None], axis=-1)[..., 0]
            high = np.take_along_axis(knots, piece[..., None] + 1, axis=-1)[..., 0]
            # Equal quantiles are a point mass, all of which lies at or below its own value.
            share = np.where((high == low) & (point == low), np.inf, (point - low) / (high - low))
        scores = self.scores[piece] + share * np.diff(self.scores)[piece]
        return normal_cdf(np.where(np.isnan(knots).any(axis=-1), np.nan, scores))

    def expectation(self) -> Floats:
        return self.at_scores(_GRID) @ _GRID_WEIGHTS

    def with_mean(self, mean: Floats) -> Self:
        """Each row scaled to that expectation or, if it is not all above zero, shifted."""
        has, wanted = self.expectation()[..., None], mean[..., None]
        in_logs = (self.knots > 0).all(axis=-1, keepdims=True)
        ratio = np.divide(wanted, has, out=np.ones_like(has), where=in_logs)
        return replace(self, knots=self.knots * ratio + np.where(in_logs, 0, wanted - has))

    def crps(self, outcome: float | Floats) -> Floats:
        """The continuous ranked probability score, in the outcome's unit. Lower is better.

        CRPS = 2 * integral over p of (y - Q(p)) (p - 1{y < Q(p)}), by quadrature in normal scores.
        """
        misses = np.asarray(outcome)[..., None] - self.at_scores(_GRID)
        return 2 * (misses * (_GRID_LEVELS - (misses < 0))) @ _GRID_WEIGHTS


def _joined(knots: Floats) -> tuple[Floats, Flags]:
    """The knots on the scale on which they are joined, and the rows where that is the log."""
    in_logs = np.asarray((knots > 0).all(axis=-1))
    return np.log(knots, out=knots.astype(np.float64), where=in_logs[..., None]), in_logs
