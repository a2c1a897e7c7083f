"""The distribution of future prices under the real-world drift, given the filtered factors."""

import numpy as np

from oilcast.arrays import Floats
from oilcast_statespace.schwartz_smith.dynamics import Dynamics


def log_price_moments(
    dynamics: Dynamics, state: Floats, years_ahead: Floats, years_to_expiry: Floats
) -> tuple[Floats, Floats]:
    """The mean and covariance of log prices on the dates along the last axis.

    `state` is a row of `Filtered.states`. A time to expiry of zero gives the spot price.
    """
    chi, xi, short, cross, long = state
    decay, loading = dynamics.decay(years_ahead), dynamics.decay(years_to_expiry)
    level = xi + dynamics.mu_xi * years_ahead + dynamics.intercept(years_to_expiry)
    shocks = dynamics.shock_covariance(years_ahead)
    short, cross, long = decay**2 * short + shocks[0], decay * cross + shocks[1], long + shocks[2]
    # A later price follows an earlier one through the factors of the earlier date.
    with_chi, with_xi = loading * short + cross, loading * cross + long
    apart = years_ahead[..., None, :] - years_ahead[..., None]
    later_loading = loading[..., None, :] * dynamics.decay(np.abs(apart))
    forwards = with_chi[..., None] * later_loading + with_xi[..., None]
    return level + loading * decay * chi, np.where(apart >= 0, forwards, forwards.mT)


def average_price(means: Floats, covariances: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """The exact mean of a weighted average of lognormal prices, and the log variance of the
    lognormal that has the same mean and variance."""
    parts = weights * np.exp(means + np.diagonal(covariances, axis1=-2, axis2=-1) / 2)
    mean = parts.sum(axis=-1)
    variance = np.einsum("...i,...ij,...j", parts, np.expm1(covariances), parts)
    return mean, np.log1p(np.maximum(variance, 0) / mean**2)
