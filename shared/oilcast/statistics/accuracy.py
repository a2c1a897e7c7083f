"""Tests of equal accuracy between a model and a benchmark, from their errors."""

from dataclasses import replace
from math import isnan, sqrt

import numpy as np

from oilcast.arrays import Floats
from oilcast.messages.backtest import Variance
from oilcast.statistics.inference import (
    IDENTICAL,
    TOO_FEW,
    Finding,
    Kernel,
    cosine_variance,
    long_run_variance,
    student_tail,
    too_few,
    two_sided,
)

#: Values that differ by less than this share of their size differ only by rounding.
_ROUNDING = 1e-9


def zero_mean(values: Floats, overlap: int, variance: Variance = Variance.COSINE) -> Finding:
    """A two-sided test that serially correlated values have mean zero.

    t = mean / sqrt(V / n), against Student's t with the degrees of freedom of V.
    """
    if too_few(len(values), overlap):
        return TOO_FEW
    if variance is Variance.HARVEY:
        return harvey(values, overlap)
    long_run, degrees = cosine_variance(values, overlap)
    if sqrt(long_run) <= _ROUNDING * np.abs(values).max():
        return IDENTICAL
    return two_sided(float(values.mean()) * sqrt(len(values) / long_run), degrees)


def harvey(values: Floats, overlap: int, kernel: Kernel = "uniform") -> Finding:
    """`zero_mean` for a moving average of order h - 1 (Harvey, Leybourne and Newbold 1997).

    t = mean / sqrt(V / n) * sqrt((n + 1 - 2h + h (h - 1) / n) / n), with n - 1 degrees of
    freedom. V sums the autocovariances to lag h - 1, with Bartlett's weights if the plain sum is
    not positive.
    """
    count, caveat = len(values), ""
    if np.ptp(values) <= _ROUNDING * np.abs(values).max():
        return IDENTICAL
    long_run = long_run_variance(values, overlap - 1, kernel)
    if long_run <= 0:
        long_run, caveat = long_run_variance(values, overlap - 1, "bartlett"), "bartlett"
    correction = (count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count
    return two_sided(float(values.mean()) * sqrt(correction * count / long_run), count - 1, caveat)


def diebold_mariano(
    errors: Floats, benchmark_errors: Floats, overlap: int, variance: Variance = Variance.COSINE
) -> Finding:
    """Diebold and Mariano (1995): d = e^2 - e_b^2 has mean zero. Two-sided."""
    return zero_mean(errors**2 - benchmark_errors**2, overlap, variance)


def equal_mean_error(
    errors: Floats, benchmark_errors: Floats, overlap: int, variance: Variance = Variance.COSINE
) -> Finding:
    """d = e - e_b has mean zero. Two-sided."""
    return zero_mean(errors - benchmark_errors, overlap, variance)


def clark_west(
    errors: Floats, benchmark_errors: Floats, overlap: int, variance: Variance = Variance.COSINE
) -> Finding:
    """Clark and West (2007), for a model that nests the benchmark. One-sided.

    d = e_b^2 - e^2 + (f - f_b)^2. The last term gives back the noise of estimating parameters
    that are zero under the null, so a rejection says that the model's predictors matter, not
    that its forecasts were better.
    """
    adjusted = benchmark_errors**2 - errors**2 + (errors - benchmark_errors) ** 2
    found = zero_mean(adjusted, overlap, variance)
    if isnan(found.statistic):
        return found
    return replace(found, p_value=student_tail(found.statistic, found.degrees))
