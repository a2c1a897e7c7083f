"""Diebold and Kilian's (2001) predictability: P(j, k) = 1 - MSPE(j) / MSPE(k), for a long k."""

from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from oilcast.arrays import Floats

Criterion = Literal["AIC", "BIC"]

_MAX_LAGS = 12
_ROWS_A_LAG = 5
_DRAWS = 199


def of_forecasts(near_errors: Floats, far_errors: Floats) -> float:
    """From a model's errors at the two horizons, over the origins that have both."""
    both = ~np.isnan(near_errors + far_errors)
    far = float(far_errors[both] @ far_errors[both])
    return 1 - float(near_errors[both] @ near_errors[both]) / far if far > 0 else np.nan


def of_series(values: Floats, long_horizon: int, criterion: Criterion = "AIC") -> Floats:
    """P(j, k) for j = 1..k, of the best autoregression; NaN if none can be fitted."""
    return _measures(_slopes(values, criterion)[None], long_horizon)[0]


def p_values(values: Floats, long_horizon: int, seed: int) -> Floats:
    """For j = 1..k, the chance of so high a P(j, k) if the series is serially uncorrelated.

    A wild bootstrap: each draw flips the signs of the deviations from the mean at random, which
    keeps their changing variance, and chooses its own lags.
    """
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (_DRAWS, len(values)))
    found = of_series(values, long_horizon)
    if np.isnan(found).any():
        return found
    draws = signs * (values - np.nanmean(values))
    by_chance = _measures(np.array([_slopes(draw) for draw in draws]), long_horizon)
    return (1 + (by_chance >= found).sum(axis=0)) / (1 + _DRAWS)


def _slopes(values: Floats, criterion: Criterion = "AIC") -> Floats:
    """The best autoregression's coefficients, padded with zeros; NaN if none can be fitted."""
    slopes = np.full(_MAX_LAGS, np.nan)
    if len(values) <= _MAX_LAGS:
        return slopes
    rows = sliding_window_view(values, _MAX_LAGS + 1)
    rows = rows[~np.isnan(rows).any(axis=1)]
    if len(rows) < _ROWS_A_LAG * _MAX_LAGS:
        return slopes
    # Lags 1 to 12 and then the outcome, so that one factorisation holds every shorter fit too.
    rows = np.roll((rows - rows.mean(axis=0))[:, ::-1], -1, axis=1)
    try:
        factor = np.linalg.cholesky(rows.T @ rows).T
    except np.linalg.LinAlgError:
        return slopes
    unexplained = np.cumsum(factor[::-1, -1] ** 2)[::-1]
    penalty = 2 if criterion == "AIC" else np.log(len(rows))
    order = int(np.argmin(len(rows) * np.log(unexplained) + penalty * np.arange(_MAX_LAGS + 1)))
    return np.append(
        np.linalg.solve(factor[:order, :order], factor[:order, -1]), np.zeros(_MAX_LAGS - order)
    )


def _measures(slopes: Floats, long_horizon: int) -> Floats:
    """A row for each row of slopes. MSPE(j) grows as the first j squared moving-average weights."""
    weights = np.zeros((len(slopes), _MAX_LAGS + long_horizon))
    weights[:, _MAX_LAGS] = np.where(np.isnan(slopes[:, 0]), np.nan, 1.0)
    for step in range(1, long_horizon):
        earlier = weights[:, step : _MAX_LAGS + step]
        weights[:, _MAX_LAGS + step] = (earlier * slopes[:, ::-1]).sum(axis=1)
    mspe = np.cumsum(weights[:, _MAX_LAGS:] ** 2, axis=1)
    return 1 - mspe / mspe[:, -1:]
