"""A return's distribution given its variance h (Bernard and others 2010, eq. 2.5, 2.6 and 2.8).

Bounds and starts are for returns of unit variance.
"""

from collections.abc import Iterator
from math import expm1, lgamma, log, pi, sqrt
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import digamma, gammaln, ndtri, pdtrc, stdtrit

from oilcast.arrays import Floats
from oilcast_timeseries.garch.kernels import normal_mixture
from oilcast_timeseries.garch.variances import Bounds, Starts


class Density(NamedTuple):
    """A log likelihood and its gradient."""

    log_likelihood: float
    by_residual: Floats
    by_variance: Floats
    by_values: Floats


class Shocks(Protocol):
    bounds: Bounds
    starts: Starts

    def density(self, values: Floats, residuals: Floats, variances: Floats) -> Density: ...

    def draws(
        self, values: Floats, paths: int, random: np.random.Generator
    ) -> Iterator[tuple[Floats, Floats | float]]:
        """For one period after another, each path's error of unit variance and its jump."""

    def log_jump_growth(self, values: Floats, scale: float) -> float:
        """log E exp(a period's jumps), for returns `scale` times as large."""

    def named(self, values: Floats, scale: float) -> dict[str, float]:
        """The parameters for returns `scale` times as large."""


class Errors(Shocks, Protocol):
    def as_normals(self, values: Floats) -> tuple[Floats, Floats]:
        """The log weights and variances of the zero-mean normals that it is a mixture of."""


def _levels(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def _mirrored(quantiles: Floats, random: np.random.Generator) -> Iterator[Floats]:
    """Shuffles of evenly spaced quantiles, each path with its opposite: less noise than draws."""
    while True:
        half = random.permutation(quantiles)
        yield np.concatenate([half, -half])


class Normal:
    bounds: Bounds = ()
    starts: Starts = ((),)

    def density(self, values: Floats, residuals: Floats, variances: Floats) -> Density:
        pulls = residuals / variances
        total = -(len(pulls) * log(2 * pi) + np.log(variances).sum() + pulls @ residuals) / 2
        return Density(total, -pulls, (pulls**2 - 1 / variances) / 2, np.empty(0))

    def as_normals(self, values: Floats) -> tuple[Floats, Floats]:
        return np.zeros(1), np.ones(1)

    def draws(
        self, values: Floats, paths: int, random: np.random.Generator
    ) -> Iterator[tuple[Floats, float]]:
        return ((errors, 0.0) for errors in _mirrored(ndtri(_levels(paths // 2)), random))

    def log_jump_growth(self, values: Floats, scale: float) -> float:
        return 0.0

    def named(self, values: Floats, scale: float) -> dict[str, float]:
        return {}


class StudentT:
    """Scaled to unit variance. Its value is 1 / nu, in which the likelihood is better curved."""

    bounds: Bounds = ((1 / 500, 1 / 2.1),)
    starts: Starts = ((1 / 7,),)
    _NODES = np.arange(-12, 6) * 0.8

    def density(self, values: Floats, residuals: Floats, variances: Floats) -> Density:
        nu, count = 1 / values[0], len(residuals)
        widths = (nu - 2) * variances
        squares = residuals**2
        pulls = (nu + 1) * residuals / (widths + squares)
        tails = np.log1p(squares / widths).sum()
        constant = lgamma((nu + 1) / 2) - lgamma(nu / 2) - log(pi) / 2
        total = count * constant - (np.log(widths).sum() + (nu + 1) * tails) / 2
        by_log_width = (pulls * residuals - 1) / 2
        by_nu = (count * (digamma((nu + 1) / 2) - digamma(nu / 2)) - tails) / 2
        by_nu += by_log_width.sum() / (nu - 2)
        return Density(total, -pulls, by_log_width / variances, np.array([-by_nu * nu**2]))

    def as_normals(self, values: Floats) -> tuple[Floats, Floats]:
        """A t is a normal whose precision is gamma: this is the trapezoid rule in its logarithm."""
        nu = 1 / values[0]
        log_precisions = self._NODES * sqrt(2 / nu)
        log_weights = nu / 2 * (1 + log_precisions - np.exp(log_precisions))
        return log_weights - log(np.exp(log_weights).sum()), (1 - 2 / nu) / np.exp(log_precisions)

    def draws(
        self, values: Floats, paths: int, random: np.random.Generator
    ) -> Iterator[tuple[Floats, float]]:
        nu = 1 / values[0]
        quantiles = stdtrit(nu, _levels(paths // 2)) * sqrt(1 - 2 / nu)
        return ((errors, 0.0) for errors in _mirrored(quantiles, random))

    def log_jump_growth(self, values: Floats, scale: float) -> float:
        return 0.0

    def named(self, values: Floats, scale: float) -> dict[str, float]:
        return {"nu": 1 / values[0]}


class WithJumps:
    """Errors plus a Poisson number of normal jumps: a mixture over that number.

    Its values are the logarithm of the jumps' rate, their mean and deviation, then the errors'
    own. The rate is at most one a period: more, and they cannot be told from the errors.
    """

    _COUNTS = np.arange(14.0)
    _NEGLIGIBLE = 1e-10

    def __init__(self, errors: Errors) -> None:
        self._errors = errors
        self.bounds: Bounds = ((log(1e-4), 0.0), (-10.0, 10.0), (0.1, 20.0), *errors.bounds)
        self.starts: Starts = tuple(
            (log(rate), 0.0, deviation, *own)
            for rate, deviation in ((0.02, 2.5), (0.2, 1.0))
            for own in errors.starts
        )

    def density(self, values: Floats, residuals: Floats, variances: Floats) -> Density:
        counts = self._COUNTS[: 1 + np.sum(self._chances_of_more(values) > self._NEGLIGIBLE)]
        total, by_residual, by_variance, by_component = normal_mixture(
            residuals, variances, self._components(values, counts)
        )
        # The components are few and smooth, so differences give their slopes cheaply.
        nudge = 1e-6
        by_values = [
            np.vdot(
                by_component,
                self._components(values + step, counts) - self._components(values - step, counts),
            )
            for step in nudge * np.eye(len(values))
        ]
        return Density(total, by_residual, by_variance, np.array(by_values) / (2 * nudge))

    def draws(
        self, values: Floats, paths: int, random: np.random.Generator
    ) -> Iterator[tuple[Floats, Floats]]:
        _, mean, deviation = values[:3]
        counts = (_levels(paths)[:, None] < self._chances_of_more(values)).sum(axis=1)
        for errors, _ in self._errors.draws(values[3:], paths, random):
            sizes = counts * mean + np.sqrt(counts) * deviation * random.standard_normal(paths)
            yield errors, random.permutation(sizes)

    def log_jump_growth(self, values: Floats, scale: float) -> float:
        log_rate, mean, deviation = values[:3]
        return np.exp(log_rate) * expm1(mean * scale + (deviation * scale) ** 2 / 2)

    def named(self, values: Floats, scale: float) -> dict[str, float]:
        return self._errors.named(values[3:], scale) | {
            "jumps_per_period": np.exp(values[0]),
            "jump_mean": values[1] * scale,
            "jump_deviation": values[2] * scale,
        }

    def _chances_of_more(self, values: Floats) -> Floats:
        return pdtrc(self._COUNTS, np.exp(values[0]))

    def _components(self, values: Floats, counts: Floats) -> Floats:
        """The rows of `normal_mixture`: one for each number of jumps and each error's normal."""
        log_rate, mean, deviation = values[:3]
        log_weights, multiples = self._errors.as_normals(values[3:])
        log_chances = counts * log_rate - np.exp(log_rate) - gammaln(counts + 1)
        rows = np.empty((len(multiples), len(counts), 4))
        rows[..., 0] = log_weights[:, None] + log_chances
        rows[..., 1] = counts * mean
        rows[..., 2] = multiples[:, None]
        rows[..., 3] = counts * deviation**2
        return rows.reshape(-1, 4)


ERRORS: dict[str, Errors] = {"normal": Normal(), "t": StudentT()}
