"""Least squares for the coefficients of a MIDAS regression, many regressions at a time.

Every function works from the regressions' moments, and treats each regression alone.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oilcast.arrays import Flags, Floats, above_zero

MAX_ITERATIONS = 200
#: A search ends when a Newton step promises less than this share of the sum of squares.
_TOLERANCE = 1e-12
_STEP_LENGTHS = np.append(2.0 ** np.arange(2, -14, -1), 0)
#: The most that a Newton step may change one log weight against another.
_LONGEST_STEP = 8.0
#: Regressors are collinear when their moments' condition number is beyond this.
_COLLINEAR = 1e12


@dataclass(frozen=True, eq=False)
class Moments:
    """X'X, X'y and y'y, each with a first axis that runs over the regressions."""

    regressors: Floats
    cross: Floats
    outcome: Floats

    @classmethod
    def of(cls, outcomes: Floats, regressors: Floats) -> Self:
        """From y as [regression, row] and X as [regression, lag, row]. Unused rows are zero."""
        return cls(
            regressors @ regressors.mT,
            (regressors @ outcomes[:, :, None])[:, :, 0],
            (outcomes**2).sum(axis=1),
        )

    def only(self, rows: Flags) -> "Moments":
        return Moments(self.regressors[rows], self.cross[rows], self.outcome[rows])


@dataclass(frozen=True, eq=False)
class Weighting:
    """Each lag's coefficient: the slope times its weight. A regression that failed has NaN."""

    #: [regression, lag]
    coefficients: Floats
    #: [regression, 2], for a lag polynomial.
    shape: Floats | None = None


def equal(moments: Moments, unit_slope: bool) -> Weighting:
    count, lags = moments.cross.shape
    weights = np.full((count, 1, lags), 1 / lags)
    return Weighting(_profile(moments, weights, unit_slope)[0] * weights[:, 0])


def unrestricted(moments: Moments, unit_slope: bool) -> Weighting:
    """Free coefficients, which sum to one under a unit slope."""
    spectrum = np.linalg.eigvalsh(moments.regressors)
    solvable = spectrum[:, 0] * _COLLINEAR > spectrum[:, -1]
    sides = np.stack([moments.cross, np.ones_like(moments.cross)], axis=-1)
    solved = np.full(sides.shape, np.nan)
    solved[solvable] = np.linalg.solve(moments.regressors[solvable], sides[solvable])
    free, direction = solved[..., 0], solved[..., 1]
    if not unit_slope:
        return Weighting(free)
    return Weighting(free + direction * ((1 - free.sum(axis=1)) / direction.sum(axis=1))[:, None])


def almon(moments: Moments, unit_slope: bool) -> Weighting:
    """Weight j is proportional to exp(shape1 j + shape2 j^2), for j = 1 to K."""
    lag = np.arange(1.0, moments.cross.shape[1] + 1)
    return _polynomial(moments, np.column_stack([lag, lag**2]), unit_slope)


def beta(moments: Moments, unit_slope: bool) -> Weighting:
    """Weight j is proportional to u^(shape1 - 1) (1 - u)^(shape2 - 1), at u = j / (K + 1)."""
    lags = moments.cross.shape[1]
    point = np.arange(1, lags + 1) / (lags + 1)
    found = _polynomial(moments, np.log(np.column_stack([point, 1 - point])), unit_slope)
    assert found.shape is not None
    return Weighting(found.coefficients, found.shape + 1)


def _polynomial(moments: Moments, terms: Floats, unit_slope: bool) -> Weighting:
    """Non-linear least squares for weights proportional to exp(terms @ shape).

    The slope is concentrated out. The sum of squares has several minima, so Newton's method starts
    from the best point of a grid. All the weight on one or two lags is a minimum at infinity;
    the search stops on the way there, once going on would change nothing.
    """
    basis, to_basis = np.linalg.qr(terms - terms.mean(axis=0))
    count = len(moments.cross)
    grid = _grid() * np.sqrt(len(basis))
    losses = _profile(moments, _softmax(grid @ basis.T)[None], unit_slope)[1]
    points = grid[losses.argmin(axis=1)]
    searching: Flags = np.isfinite(losses.sum(axis=1))
    converged = np.zeros(count, dtype=np.bool_)
    for _ in range(MAX_ITERATIONS):
        if not searching.any():
            break
        part, here = moments.only(searching), points[searching]
        step, gain = _newton_step(part, basis, here, unit_slope)
        trials = here[:, None] + _STEP_LENGTHS[:, None] * step[:, None]
        best = _profile(part, _softmax(trials @ basis.T), unit_slope)[1].argmin(axis=1)
        done = gain <= _TOLERANCE * part.outcome
        points[searching] = np.where(done[:, None], here, trials[np.arange(len(best)), best])
        converged[searching] = done
        searching &= ~converged
    points[~converged] = np.nan
    weights = _softmax(points[:, None] @ basis.T)
    slopes = _profile(moments, weights, unit_slope)[0]
    return Weighting(slopes * weights[:, 0], points @ np.linalg.inv(to_basis).T)


def _grid() -> Floats:
    """Equal weights first, so that they win a tie, and then rings around them."""
    angles = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    return np.vstack([np.zeros(2), *(radius * ring for radius in (0.3, 0.7, 1.5, 3, 6, 12))])


def _softmax(logs: Floats) -> Floats:
    weights = np.exp(logs - logs.max(axis=-1, keepdims=True))
    normalised: Floats = weights / weights.sum(axis=-1, keepdims=True)
    return normalised


def _profile(moments: Moments, weights: Floats, unit_slope: bool) -> tuple[Floats, Floats]:
    """For weights as [regression, trial, lag], the best slope and its sum of squares less y'y."""
    square = ((weights @ moments.regressors) * weights).sum(axis=-1)
    cross = (weights * moments.cross[:, None]).sum(axis=-1)
    slope = np.ones_like(cross) if unit_slope else cross / above_zero(square)
    return slope, slope * (slope * square - 2 * cross)


def _newton_step(
    moments: Moments, basis: Floats, points: Floats, unit_slope: bool
) -> tuple[Floats, Floats]:
    """A step downhill from each point, and the fall in the sum of squares that it promises."""
    weights = _softmax(points[:, None] @ basis.T)
    slope = _profile(moments, weights, unit_slope)[0][:, :, None]
    centred = basis - weights @ basis
    jacobian = weights.mT * centred
    fitted = moments.regressors @ weights.mT
    miss = slope * fitted - moments.cross[:, :, None]
    gradient = slope * (jacobian.mT @ miss)
    curvature = jacobian.mT @ ((miss - weights @ miss) * centred)
    hessian = slope**2 * (jacobian.mT @ moments.regressors @ jacobian) + slope * curvature
    if not unit_slope:
        mixed = jacobian.mT @ (miss + slope * fitted)
        hessian -= mixed @ mixed.mT / (weights @ fitted)
    # Absolute eigenvalues turn a step towards a saddle into one away from it.
    spectrum, axes = np.linalg.eigh(hessian)
    along = (axes.mT @ gradient)[:, :, 0]
    floor = np.abs(along) / _LONGEST_STEP + np.finfo(np.float64).tiny
    lengths = along / np.maximum(np.abs(spectrum), floor)
    return -(axes @ lengths[:, :, None])[:, :, 0], (along * lengths).sum(axis=1)
