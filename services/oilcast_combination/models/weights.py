"""Weighting rules. `means` has a row a member and a column a horizon; NaN gets no weight."""

import numpy as np

from oilcast.arrays import Floats


def pooled(means: Floats, weights: Floats) -> Floats:
    """The weighted mean at each horizon, or NaN where no member has weight."""
    total = np.where(weights > 0, weights * means, 0).sum(axis=0)
    return np.where(weights.any(axis=0), total, np.nan)


def in_proportion(means: Floats, shares: Floats) -> Floats:
    """The shares of the members that are present, scaled to sum to 1."""
    present = np.where(np.isnan(means), 0.0, shares)
    total = present.sum(axis=0)
    return present / np.where(total > 0, total, 1)


def median(means: Floats) -> Floats:
    """All the weight on the middle member, or half on each of the middle two."""
    rank = means.argsort(axis=0, kind="stable").argsort(axis=0)
    count = (~np.isnan(means)).sum(axis=0)
    return in_proportion(means, 1.0 * (rank == count // 2) + (rank == (count - 1) // 2))


def inverse_mspe(means: Floats, past_errors: Floats, delay: int, window: int | None) -> Floats:
    """w(k, h) is proportional to 1 / MSPE(k, h) (Baumeister and Kilian 2013, section 3).

    `past_errors[-1]` is from the period before the origin's. At horizon h, errors count from
    h + `delay` periods back, and only where every present member has one. With none, weights
    are equal.
    """
    age = np.arange(len(past_errors), 0, -1)[:, None]
    counted = age >= np.arange(1, means.shape[1] + 1) + delay
    counted &= (~np.isnan(past_errors) | np.isnan(means)).all(axis=1)
    if window is not None:
        counted &= counted[::-1].cumsum(axis=0)[::-1] <= window
    squares = np.where(counted[:, None], past_errors**2, 0).sum(axis=0)
    # The floor leaves a member that has never erred with all the weight, and no division by zero.
    return in_proportion(means, 1 / np.maximum(squares, 1e-100))
