"""A forecast's distribution over all its horizons at once.

Each step ahead has a quantile function, and correlated normal scores tie the steps together. That
is exact for any model whose prices or log prices are jointly normal. A quantile function is
piecewise linear in the score, in logs where all its knots are above zero, and its outer pieces run
on into the tails.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from typing import Self

import numpy as np

from oilcast.arrays import Floats
from oilcast.modelling.distribution import Distribution, normal_cdf, normal_scores

#: Paths are drawn this many at a time, so that the first are the same however many are asked for.
PATHS_A_BLOCK = 200
_STRATA = 2000
_FAR_SCORES = np.linspace(-5.0, 5.0, _STRATA)


@dataclass(frozen=True, eq=False)
class Joint:
    """Steps are the model's own periods. A quarter or a year is the mean of `steps_a_period`."""

    #: Normal scores in rising order, and a row for each step of the prices at them.
    scores: Floats
    knots: Floats
    #: Of the steps' scores: a matrix or, for a Markov chain, that of each step with the next.
    correlation: Floats
    #: The prices of the first period's steps that are over.
    known: Floats = field(default_factory=lambda: np.empty(0))
    steps_a_period: int = 1

    def mapped(self, factor: float | Floats, shift: float | Floats = 0.0) -> Self:
        """Prices times a factor above zero, plus a shift: one of each, or one for each step."""
        known = self.known * factor + shift if len(self.known) else self.known
        return replace(self, knots=(self.knots.T * factor + shift).T, known=known)

    def preceded_by(self, knots: Floats, correlation: float) -> Self:
        """With one more step in front, which bears on later steps only through the next."""
        tied: Floats
        if self.correlation.ndim == 1:
            tied = np.append(correlation, self.correlation)
        else:
            tied = np.eye(len(self.knots) + 1)
            tied[1:, 1:] = self.correlation
            tied[0, 1:] = tied[1:, 0] = correlation * self.correlation[0]
        return replace(self, knots=np.vstack([knots, self.knots]), correlation=tied)

    def between(self, first: int, stop: int) -> Self:
        """Only these steps."""
        steps = slice(first, stop)
        is_chain = self.correlation.ndim == 1
        tied = self.correlation[first : stop - 1] if is_chain else self.correlation[steps, steps]
        return replace(self, knots=self.knots[steps], correlation=tied)

    def tied_scores(self, noise: Floats) -> Floats:
        """The steps' normal scores from independent ones. Both have a row a step."""
        is_chain = self.correlation.ndim == 1
        return _chained(self.correlation, noise) if is_chain else self._loadings @ noise

    @cached_property
    def _loadings(self) -> Floats:
        # Triangular, so that a step's scores do not depend on how many steps follow it.
        ridge = 1e-9 * np.eye(len(self.correlation))
        return np.linalg.cholesky(self.correlation + ridge).astype(np.float64)

    def blocks(self, count: int, seed: Sequence[int]) -> Iterator[Floats]:
        """Sample paths, some at a time: a row a path and a column a period."""
        for first in range(0, count, PATHS_A_BLOCK):
            random = np.random.default_rng([*seed, first // PATHS_A_BLOCK])
            scores = random.standard_normal((len(self.knots), PATHS_A_BLOCK))
            scores = self.tied_scores(scores)
            known = np.broadcast_to(self.known[:, None], (len(self.known), PATHS_A_BLOCK))
            steps = np.vstack([known, prices_at(self.scores, self.knots, scores)])
            periods = steps.reshape(-1, self.steps_a_period, PATHS_A_BLOCK).mean(axis=1)
            yield periods.T[: count - first]

    def paths(self, count: int, seed: int = 0) -> Floats:
        return np.vstack(list(self.blocks(count, [seed])))

    def period_quantiles(self, levels: Sequence[float]) -> Floats:
        """A row a period. They come from fixed draws, and do not depend on the other periods."""
        averages = self._period_averages(_equally_likely_scores())
        return np.array([np.quantile(each, levels, method="hazen") for each in averages])

    def period_distribution(self) -> Distribution:
        """The same at all its own scores, from draws that reach far enough for the outer ones."""
        chances = np.exp(-(_FAR_SCORES**2) / 2)
        chances, levels, rows = chances / chances.sum(), normal_cdf(self.scores), []
        for averages in self._period_averages(_FAR_SCORES):
            order = averages.argsort()
            below = chances[order].cumsum() - chances[order] / 2
            rows.append(np.interp(levels, below, averages[order]))
        return Distribution(np.array(rows), self.scores)

    def _period_averages(self, strata: Floats) -> Iterator[Floats]:
        size = self.steps_a_period
        for first in range(-len(self.known), len(self.knots), size):
            period = self.between(max(first, 0), first + size)
            prices = prices_at(self.scores, period.knots, period._stratified_scores(strata))
            yield (prices.sum(axis=0) + (self.known.sum() if first < 0 else 0)) / size

    def _stratified_scores(self, strata: Floats) -> Floats:
        """Draws that lie at `strata` in the direction that moves the steps' mean the most."""
        steps = len(self.knots)
        loadings = self.tied_scores(np.eye(steps))
        direction = np.nan_to_num(np.ptp(self.knots, axis=1)) @ loadings
        direction /= np.linalg.norm(direction) or 1
        noise = _fixed_noise(steps)
        return loadings @ (noise + np.outer(direction, strata - direction @ noise))


def correlation_of(spread: Floats) -> Floats:
    """From the steps' covariance matrix or, if their increments are independent, variances."""
    with np.errstate(divide="ignore", invalid="ignore"):
        if spread.ndim == 1:
            return np.nan_to_num(np.sqrt(spread[:-1] / spread[1:])).clip(0, 1)
        deviations = np.sqrt(np.diag(spread))
        correlation = np.nan_to_num(spread / np.outer(deviations, deviations), posinf=0, neginf=0)
    np.fill_diagonal(correlation, 1)
    return correlation


def prices_at(scores: Floats, knots: Floats, drawn: Floats) -> Floats:
    """Each row's quantile function at that row of `drawn` normal scores."""
    in_logs = (knots > 0).all(axis=1, keepdims=True)
    joined = np.log(knots, out=knots.astype(np.float64), where=in_logs)
    slopes = np.diff(joined) / np.diff(scores)
    piece, row = scores[1:-1].searchsorted(drawn), np.arange(len(knots))[:, None]
    prices = joined[row, piece] + slopes[row, piece] * (drawn - scores[piece])
    return np.exp(prices, out=prices, where=in_logs)


def _chained(links: Floats, noise: Floats) -> Floats:
    scores = noise.copy()
    for step, link in enumerate(links):
        scores[step + 1] = link * scores[step] + np.sqrt(1 - link**2) * noise[step + 1]
    return scores


@cache
def _equally_likely_scores() -> Floats:
    return normal_scores([(i + 0.5) / _STRATA for i in range(_STRATA)])


@cache
def _fixed_noise(steps: int) -> Floats:
    # Neighbouring strata get opposite noise, which cancels its effect to first order.
    noise = np.random.default_rng(0).standard_normal((steps, _STRATA // 2))
    return np.stack([noise, -noise], axis=2).reshape(steps, _STRATA)
