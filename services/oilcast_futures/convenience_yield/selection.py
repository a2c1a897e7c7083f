"""General-to-specific choice of one forecasting equation (section 2.2)."""

from dataclasses import dataclass
from enum import StrEnum
from math import log

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.numerics.regression import LeastSquares, lagged, least_squares, long_run_covariance
from oilcast.runtime.calls import stop_if_unwanted

LM_ORDER = 4
#: The 95% quantile of a chi-square with `LM_ORDER` degrees of freedom.
LM_CRITICAL_VALUE = 9.4877


class Criterion(StrEnum):
    AIC = "aic"
    BIC = "bic"
    HANNAN_QUINN = "hannan_quinn"

    def penalty(self, rows: int) -> float:
        """c in log(residual variance) + c parameters / rows."""
        if self is Criterion.AIC:
            return 2.0
        return log(rows) if self is Criterion.BIC else 2 * log(log(rows))


@dataclass(frozen=True, eq=False)
class Candidates:
    """An outcome and all that may explain it, one row a month, NaN where unknown."""

    outcome: Floats
    #: A constant, any other regressors, and last the lags in order.
    regressors: Floats
    max_lags: int
    #: Forecasts this many steps ahead have errors that are a moving average of one order less.
    steps: int = 1
    #: Classical standard errors if None.
    newey_west_lags: int | None = None

    def rows(self, columns: int) -> Ints:
        """The months in which the outcome and the first `columns` regressors are known."""
        known = np.isfinite(self.regressors[:, :columns]).all(axis=1)
        return np.flatnonzero(known & np.isfinite(self.outcome))


@dataclass(frozen=True, eq=False)
class Equation:
    #: One for every candidate regressor; zero for those left out.
    coefficients: Floats
    standard_errors: Floats
    #: The order that the criterion chose, before elimination.
    lags: int
    criterion: Criterion
    lm_statistic: float
    residuals: Floats
    r_squared: float
    #: The coefficients and their standard errors before elimination.
    unrestricted: tuple[Floats, Floats]

    def predict(self, regressors: Floats) -> float:
        used = self.coefficients != 0
        return float(regressors[used] @ self.coefficients[used])


def select(candidates: Candidates, criterion: Criterion) -> Equation:
    """Choose the lag order, then eliminate. BIC yields to Hannan-Quinn if errors correlate."""
    stop_if_unwanted()
    lags = lag_order(candidates, criterion)
    width = candidates.regressors.shape[1]
    columns = width - candidates.max_lags + lags
    rows = candidates.rows(columns)
    outcome, regressors = candidates.outcome[rows], candidates.regressors[rows, :columns]
    kept, fit, errors = eliminate(outcome, regressors, criterion, candidates.newey_west_lags)
    statistic = serial_correlation_lm(fit, rows, candidates.steps)
    if criterion is Criterion.BIC and statistic > LM_CRITICAL_VALUE:
        return select(candidates, Criterion.HANNAN_QUINN)
    coefficients, standard_errors = np.zeros((2, width))
    coefficients[kept], standard_errors[kept] = fit.coefficients, errors
    explained = float(1 - fit.residuals.var() / outcome.var())
    whole = least_squares(outcome, regressors)
    first = whole.coefficients, np.sqrt(np.diag(whole.covariance(candidates.newey_west_lags)))
    return Equation(
        coefficients, standard_errors, lags, criterion, statistic, fit.residuals, explained, first
    )


def lag_order(candidates: Candidates, criterion: Criterion) -> int:
    """The best order from 1. All are compared on the same months, by one QR decomposition."""
    rows = candidates.rows(candidates.regressors.shape[1])
    stacked = np.column_stack([candidates.regressors[rows], candidates.outcome[rows]])
    unexplained = np.asarray(np.linalg.qr(stacked, mode="r"))[:, -1] ** 2
    squares = np.cumsum(unexplained[::-1])[::-1][-candidates.max_lags :]
    orders = np.arange(1, candidates.max_lags + 1)
    scores = np.log(squares) + criterion.penalty(len(rows)) * orders / len(rows)
    return int(orders[scores.argmin()])


def eliminate(
    outcome: Floats, regressors: Floats, criterion: Criterion, newey_west_lags: int | None
) -> tuple[list[int], LeastSquares, Floats]:
    """The columns that are kept, their fit and their standard errors. The constant stays.

    The regressor with the lowest |t| goes while that is at most sqrt((exp(c / T) - 1) (T - K)),
    with K regressors left. With classical errors, that is while dropping it lowers the criterion
    (footnote 15).
    """
    rows, kept = len(outcome), list(range(regressors.shape[1]))
    while True:
        fit = least_squares(outcome, regressors[:, kept])
        errors = np.sqrt(np.diag(fit.covariance(newey_west_lags)))
        t_values = np.abs(fit.coefficients / errors)[1:]
        threshold = np.sqrt(np.expm1(criterion.penalty(rows) / rows) * (rows - len(kept)))
        if not (t_values <= threshold).any():
            return kept, fit, errors
        del kept[1 + int(np.nanargmin(t_values))]


def serial_correlation_lm(fit: LeastSquares, rows: Ints, steps: int) -> float:
    """The LM statistic for residual correlation at `LM_ORDER` lags from `steps` on.

    At one step it is Breusch and Godfrey's. Further ahead, the nearer lags are correlated by
    construction, so the score's variance is Newey and West's.
    """
    by_month = np.zeros(rows[-1] + 1)
    by_month[rows] = fit.residuals
    past = np.column_stack([lagged(by_month, steps + lag)[rows] for lag in range(LM_ORDER)])
    past = least_squares(np.nan_to_num(past), fit.regressors).residuals
    if steps == 1:
        variance = past.T @ past * np.mean(fit.residuals**2)
    else:
        variance = len(rows) * long_run_covariance(past * fit.residuals[:, None], 2 * (steps - 1))
    score = past.T @ fit.residuals
    return float(score @ np.linalg.pinv(variance, hermitian=True) @ score)
