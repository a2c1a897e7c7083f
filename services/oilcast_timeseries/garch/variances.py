"""How the variance h moves with d = return - mu (Bernard and others 2010, eq. 2.4 and 2.7).

Each recursion starts as if the period before the sample had the mean squared deviation for its
variance, as Fiorentini, Calzolari and Panattoni (1996) do. Bounds and starts are for returns of
unit variance.
"""

from math import log
from typing import Protocol

import numpy as np

from oilcast.arrays import Floats
from oilcast_timeseries.garch.kernels import (
    MEAN_ABSOLUTE_NORMAL,
    carried_back,
    carried_forward,
    egarch_logs,
)

Bounds = tuple[tuple[float, float], ...]
Starts = tuple[tuple[float, ...], ...]

_LEVEL = (1e-6, 10.0)
_SHARE = (0.0, 1.0)


class Variance(Protocol):
    bounds: Bounds
    starts: Starts

    def path(self, values: Floats, deviations: Floats) -> Floats:
        """The variance of each period, and of the one after the last."""

    def gradient(
        self, values: Floats, deviations: Floats, path: Floats, by_path: Floats
    ) -> tuple[Floats, float]:
        """Carry a gradient by `path`, the sample's variances, back to `values` and to mu."""

    def step(self, values: Floats, deviations: Floats, variances: Floats) -> Floats:
        """The next variance on each simulated path."""

    def named(self, values: Floats, scale: float) -> dict[str, float]:
        """The parameters for returns `scale` times as large."""


class Constant:
    """h = omega."""

    bounds: Bounds = (_LEVEL,)
    starts: Starts = ((1.0,),)

    def path(self, values: Floats, deviations: Floats) -> Floats:
        return np.full(len(deviations) + 1, values[0])

    def gradient(
        self, values: Floats, deviations: Floats, path: Floats, by_path: Floats
    ) -> tuple[Floats, float]:
        return by_path.sum(keepdims=True), 0.0

    def step(self, values: Floats, deviations: Floats, variances: Floats) -> Floats:
        return variances

    def named(self, values: Floats, scale: float) -> dict[str, float]:
        return {"omega": values[0] * scale**2}


class Quadratic:
    """h(t+1) = omega + alpha d(t)^2 + phi h(t). Without memory phi is zero, which is ARCH(1).

    Its values are omega, alpha and phi / (1 - alpha), so that bounds keep alpha + phi within 1.
    """

    def __init__(self, memory: bool) -> None:
        self._memory = memory
        self.bounds: Bounds = (_LEVEL, _SHARE, _SHARE if memory else (0.0, 0.0))
        self.starts: Starts = tuple(
            ((1 - alpha) * (1 - kept), alpha, kept)
            for alpha in (0.08, 0.3)
            for kept in ((0.5, 0.9, 0.98) if memory else (0.0,))
        )

    def path(self, values: Floats, deviations: Floats) -> Floats:
        omega, alpha, phi = self._coefficients(values)
        squares = deviations**2
        terms = np.append((alpha + phi) * squares.mean(), alpha * squares)
        return carried_forward(omega + terms, phi)

    def gradient(
        self, values: Floats, deviations: Floats, path: Floats, by_path: Floats
    ) -> tuple[Floats, float]:
        _, alpha, phi = self._coefficients(values)
        by_term = carried_back(by_path, np.full(len(path), phi))
        first, later, squares = by_term[0], by_term[1:], deviations**2
        by_first = first * squares.mean()
        by_alpha, by_phi = by_first + later @ squares[:-1], by_first + later @ path[:-1]
        by_mu = -2 * (first * (alpha + phi) * deviations.mean() + alpha * later @ deviations[:-1])
        return np.array([by_term.sum(), by_alpha - values[2] * by_phi, (1 - alpha) * by_phi]), by_mu

    def step(self, values: Floats, deviations: Floats, variances: Floats) -> Floats:
        omega, alpha, phi = self._coefficients(values)
        return omega + alpha * deviations**2 + phi * variances

    def named(self, values: Floats, scale: float) -> dict[str, float]:
        omega, alpha, phi = self._coefficients(values)
        return {"omega": omega * scale**2, "alpha": alpha} | ({"phi": phi} if self._memory else {})

    @staticmethod
    def _coefficients(values: Floats) -> tuple[float, float, float]:
        omega, alpha, kept = values.tolist()
        return omega, alpha, (1 - alpha) * kept


class Exponential:
    """log h(t+1) = omega + phi log h(t) + gamma z + eta (|z| - sqrt(2 / pi)), z = d / sqrt(h).

    Its values are omega, the slopes eta + gamma and eta - gamma on a rise and on a fall, and phi.
    Neither slope may be negative. If a large shock could lower the variance, the next would look
    larger still, and the likelihood would be chaotic (Wintenberger 2013).
    """

    bounds: Bounds = ((-5.0, 5.0), (0.0, 3.0), (0.0, 3.0), (0.0, 0.9999))
    starts: Starts = tuple((0.0, eta, eta, phi) for eta in (0.15, 0.4) for phi in (0.6, 0.9, 0.98))

    def path(self, values: Floats, deviations: Floats) -> Floats:
        omega, eta, gamma, phi = self._coefficients(values)
        first = omega + phi * log(np.mean(deviations**2))
        return np.exp(egarch_logs(deviations, first, omega, eta, gamma, phi))

    def gradient(
        self, values: Floats, deviations: Floats, path: Floats, by_path: Floats
    ) -> tuple[Floats, float]:
        _, eta, gamma, phi = self._coefficients(values)
        spreads, mean_square = np.sqrt(path), np.mean(deviations**2)
        scores = deviations / spreads
        slopes = gamma + eta * np.sign(scores)
        by_log = carried_back(by_path * path, phi - slopes * scores / 2)
        first, later = by_log[0], by_log[1:]
        by_eta, by_gamma = later @ (abs(scores[:-1]) - MEAN_ABSOLUTE_NORMAL), later @ scores[:-1]
        by_phi = first * log(mean_square) + later @ np.log(path[:-1])
        by_mu = -2 * first * phi * deviations.mean() / mean_square - later @ (slopes / spreads)[:-1]
        by_slopes = (by_eta + by_gamma) / 2, (by_eta - by_gamma) / 2
        return np.array([by_log.sum(), *by_slopes, by_phi]), by_mu

    def step(self, values: Floats, deviations: Floats, variances: Floats) -> Floats:
        omega, eta, gamma, phi = self._coefficients(values)
        scores = deviations / np.sqrt(variances)
        news = gamma * scores + eta * (abs(scores) - MEAN_ABSOLUTE_NORMAL)
        return np.exp(omega + phi * np.log(variances) + news)

    def named(self, values: Floats, scale: float) -> dict[str, float]:
        omega, eta, gamma, phi = self._coefficients(values)
        return {"omega": omega + (1 - phi) * log(scale**2), "eta": eta, "gamma": gamma, "phi": phi}

    @staticmethod
    def _coefficients(values: Floats) -> tuple[float, float, float, float]:
        omega, on_rise, on_fall, phi = values.tolist()
        return omega, (on_rise + on_fall) / 2, (on_rise - on_fall) / 2, phi


VARIANCES: dict[str, Variance] = {
    "constant": Constant(),
    "arch": Quadratic(memory=False),
    "garch": Quadratic(memory=True),
    "egarch": Exponential(),
}
