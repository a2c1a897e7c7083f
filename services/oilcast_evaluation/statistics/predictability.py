"""Diebold and Kilian's (2001) predictability: P(j, k) = 1 - MSPE(j) / MSPE(k), for a long k."""

import numpy as np

from oilcast.arrays import Floats
from oilcast.errors import FitFailed
from oilcast.regression import complete_rows, lagged, least_squares

_MAX_LAGS = 12
_ROWS_A_LAG = 5


def of_forecasts(near_errors: Floats, far_errors: Floats) -> float:
    """From a model's errors at the two horizons, over the origins that have both."""
    both = ~np.isnan(near_errors + far_errors)
    far = float(far_errors[both] @ far_errors[both])
    return 1 - float(near_errors[both] @ near_errors[both]) / far if far > 0 else np.nan


def of_series(values: Floats, long_horizon: int) -> Floats:
    """P(j, k) for j = 1..k, of an autoregression chosen by AIC; NaN if none can be fitted.

    MSPE(j) is proportional to the sum of the first j squared moving-average weights.
    """
    lags = [lagged(values, lag) for lag in range(1, _MAX_LAGS + 1)]
    outcome, regressors = complete_rows(values, np.column_stack([np.ones(len(values)), *lags]))
    if len(outcome) < _ROWS_A_LAG * _MAX_LAGS:
        return np.full(long_horizon, np.nan)
    try:
        fits = [least_squares(outcome, regressors[:, : p + 1]) for p in range(_MAX_LAGS + 1)]
    except FitFailed:
        return np.full(long_horizon, np.nan)
    criteria = [len(outcome) * np.log(fit.residuals.var()) + 2 * p for p, fit in enumerate(fits)]
    slopes = fits[int(np.argmin(criteria))].coefficients[1:]
    weights = [1.0]
    for _ in range(long_horizon - 1):
        weights.append(sum(slope * w for slope, w in zip(slopes, reversed(weights), strict=False)))
    mspe = np.cumsum(np.square(weights))
    return 1 - mspe / mspe[-1]
