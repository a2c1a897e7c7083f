"""Maximum likelihood by Fisher scoring within bounds.

Two factors can price two contracts without error, and at a maximum they usually do. So error
variances are estimated as they are and may rest on their floor, and each such pair of contracts
may have a local maximum of its own.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np

from oilcast.arrays import Floats
from oilcast.errors import FitFailed
from oilcast_statespace.schwartz_smith.dynamics import Dynamics
from oilcast_statespace.schwartz_smith.likelihood import CurveHistory, Filtered, Likelihood

START = Dynamics(1.5, 0.3, 0.2, 0.2, 0.0, 0.0, 0.0)
LOWER = Dynamics(0.1, 1e-3, 1e-3, -0.999, -np.inf, -np.inf, -np.inf)
UPPER = Dynamics(50.0, 10.0, 10.0, 0.999, np.inf, np.inf, np.inf)
START_VARIANCE, LEAST_VARIANCE, MOST_VARIANCE = 1e-4, 1e-12, 1.0

MAX_STEPS = 500
#: A fit has converged when a full scoring step promises less log-likelihood than this.
TOLERANCE = 1e-5
#: A climb from another pair goes on while this many times a step's promise would beat the best.
_OPTIMISM = 2.0
#: Over a step that gains more log-likelihood than this, the curvature is far from constant.
_SMALL_GAIN = 5.0
_SECANTS = 3


def estimate(panel: CurveHistory) -> Filtered:
    """Climb from fixed values, then from neighbouring pairs of exact contracts while that gains."""
    likelihood = Likelihood(panel)
    start = np.append(START, np.full(panel.log_prices.shape[1], START_VARIANCE))
    best = climb(likelihood, likelihood(start))
    if best is None:
        raise FitFailed(
            f"The Schwartz-Smith likelihood did not converge in {MAX_STEPS} steps. "
            "Widen `since` or `window`, or choose `maturities` that lie further apart."
        )
    tried: set[tuple[int, int]] = set()
    while pairs := sorted(set(_neighbouring_pairs(best)) - tried):
        tried.add(pairs[0])
        rival = likelihood(_with_exact_pair(panel, best.dynamics, pairs[0]))
        top = climb(likelihood, rival, to_beat=best.log_likelihood)
        if top is not None and top.log_likelihood > best.log_likelihood + 100 * TOLERANCE:
            best = top
    return best


def climb(likelihood: Likelihood, point: Filtered, to_beat: float = -np.inf) -> Filtered | None:
    """The maximum above `point`, by steps with Levenberg's damping.

    None if it is not reached, or is plainly below `to_beat`.
    """
    ones = np.ones(len(point.error_variances))
    bounds = np.append(LOWER, LEAST_VARIANCE * ones), np.append(UPPER, MOST_VARIANCE * ones)
    secants: deque[tuple[Floats, Floats]] = deque(maxlen=_SECANTS)
    damping = 1e-3
    for _ in range(MAX_STEPS):
        if not np.isfinite(point.log_likelihood + point.information.sum()):
            break
        full = _step(point, point.information, bounds, 0.0)
        promise = full @ (point.gradient - point.information @ full / 2)
        if promise < TOLERANCE:
            return point
        if point.log_likelihood + _OPTIMISM * promise < to_beat:
            break
        step = _step(point, _corrected(point.information, secants), bounds, damping)
        trial = likelihood(np.clip(point.parameters + step, *bounds))
        gain = trial.log_likelihood - point.log_likelihood
        if gain > 0:
            if gain < _SMALL_GAIN:
                secants.append((step, point.gradient - trial.gradient))
            point, damping = trial, damping / 10
        else:
            damping = min(max(damping * 10, 1e-6), 1e12)
    return None


def at_bounds(dynamics: Dynamics) -> list[str]:
    """The parameters that ended on a bound."""
    ends = np.isclose(dynamics, LOWER) | np.isclose(dynamics, UPPER)
    return [name for name, at_end in zip(Dynamics._fields, ends, strict=True) if at_end]


def _step(
    point: Filtered, curvature: Floats, bounds: tuple[Floats, Floats], damping: float
) -> Floats:
    """Up the quadratic approximation. A parameter that meets its bound is held there."""
    scale = np.sqrt(point.information.diagonal())
    system = curvature / np.outer(scale, scale) + (damping + 1e-10) * np.eye(len(scale))
    least, most = ((bound - point.parameters) * scale for bound in bounds)
    gradient, step = point.gradient / scale, np.zeros(len(scale))
    free = np.flatnonzero(np.where(gradient > 0, most, least) != 0)
    while True:
        move = np.linalg.solve(system[free][:, free], (gradient - system @ step)[free])
        room = np.where(move > 0, most[free], least[free]) - step[free]
        shares = np.divide(room, move, out=np.ones(len(move)), where=np.abs(move) > np.abs(room))
        step[free] += shares.min() * move
        if shares.min() == 1:
            return step / scale
        free = free[shares > shares.min()]


def _corrected(information: Floats, secants: Iterable[tuple[Floats, Floats]]) -> Floats:
    """BFGS updates from the latest steps. The information is the curvature only if prices are
    what the model says, and without them scoring is slow to finish."""
    curvature = information.copy()
    for step, fall in secants:
        expected = curvature @ step
        if step @ fall > 0.01 * step @ expected > 0:
            curvature += np.outer(fall, fall) / (step @ fall)
            curvature -= np.outer(expected, expected) / (step @ expected)
    return curvature


def _neighbouring_pairs(point: Filtered) -> Iterator[tuple[int, int]]:
    """The two best-priced contracts, with either or both moved by one place."""
    near, far = sorted(np.argsort(point.error_variances, kind="stable")[:2].tolist())
    for pair in product(range(near - 1, near + 2), range(far - 1, far + 2)):
        if 0 <= pair[0] < pair[1] < len(point.error_variances) and pair != (near, far):
            yield pair[0], pair[1]


def _with_exact_pair(panel: CurveHistory, dynamics: Dynamics, pair: tuple[int, int]) -> Floats:
    """Parameters whose error variances are what is left when the pair fixes both factors."""
    loadings = dynamics.decay(panel.years_to_expiry)
    levels = panel.log_prices - dynamics.intercept(panel.years_to_expiry)
    near, far = ([column] for column in pair)
    chi = (levels[:, near] - levels[:, far]) / (loadings[:, near] - loadings[:, far])
    errors = levels - levels[:, far] - (loadings - loadings[:, far]) * chi
    variances = np.nansum(errors**2, axis=0) / np.maximum(np.isfinite(errors).sum(axis=0), 1)
    return np.append(dynamics, np.clip(variances, LEAST_VARIANCE, MOST_VARIANCE))
