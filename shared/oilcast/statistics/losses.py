"""Losses beyond the squared and the absolute error."""

import numpy as np

from oilcast.arrays import Flags, Floats, above_zero
from oilcast.modelling.forecast import QUANTILE_LEVELS

_TAIL = 0.001


def patton(outcomes: Floats, forecasts: Floats, shape: float) -> Floats:
    """Patton's (2011) family for positive prices, with shape b:

    L = (y^(b+2) - f^(b+2)) / ((b+1)(b+2)) - f^(b+1) (y - f) / (b+1).

    b = 0 is half the squared error. Below 0, forecasting too low costs more than too high. The
    limit at b = -2 is QLIKE. It is NaN where either price is at or below zero.
    """
    outcomes, forecasts = above_zero(outcomes), above_zero(forecasts)
    ratio = outcomes / forecasts
    if shape == -2:
        return ratio - np.log(ratio) - 1
    if shape == -1:
        return forecasts - outcomes + outcomes * np.log(ratio)
    curvature = (outcomes ** (shape + 2) - forecasts ** (shape + 2)) / (shape + 2)
    return (curvature - forecasts ** (shape + 1) * (outcomes - forecasts)) / (shape + 1)


def pinball(quantiles: Floats, outcomes: Floats) -> Floats:
    """The mean over the quantile levels p of (y - q) (p - 1{y < q})."""
    misses = outcomes[:, None] - quantiles
    return (misses * (np.array(QUANTILE_LEVELS) - (misses < 0))).mean(axis=1)


def covered(quantiles: Floats, outcomes: Floats, percent: int) -> Flags:
    """Whether each outcome lies in the central 50, 80 or 90% band."""
    low = QUANTILE_LEVELS.index((100 - percent) / 200)
    return (quantiles[:, low] <= outcomes) & (outcomes <= quantiles[:, -1 - low])


def in_the_tails(chances_below: Floats) -> tuple[int, int]:
    """How many outcomes lay below the 0.1% quantile, and how many above the 99.9% one."""
    return int((chances_below < _TAIL).sum()), int((chances_below > 1 - _TAIL).sum())
