"""Tests of equal accuracy between a model and a benchmark, from their errors."""

from dataclasses import replace
from math import isnan, sqrt

import numpy as np

from oilcast.arrays import Floats
from oilcast_evaluation.statistics.inference import (
    IDENTICAL,
    TOO_FEW,
    Finding,
    Kernel,
    long_run_variance,
    student_tail,
    too_few,
)


def zero_mean(values: Floats, overlap: int, kernel: Kernel = "uniform") -> Finding:
    """A two-sided test that a moving average of order h - 1 has mean zero.

    t = mean / sqrt(V / n) * sqrt((n + 1 - 2h + h (h - 1) / n) / n), against Student's t with
    n - 1 degrees of freedom (Harvey, Leybourne and Newbold 1997). V sums the autocovariances to
    lag h - 1, with Bartlett's weights if the plain sum is not positive.
    """
    count, caveat = len(values), ""
    if too_few(count, overlap):
        return TOO_FEW
    if np.ptp(values) <= 1e-9 * np.abs(values).max():
        return IDENTICAL
    variance = long_run_variance(values, overlap - 1, kernel)
    if variance <= 0:
        variance, caveat = long_run_variance(values, overlap - 1, "bartlett"), "bartlett"
    correction = (count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count
    statistic = float(values.mean()) * sqrt(correction * count / variance)
    return Finding(statistic, 2 * student_tail(abs(statistic), count - 1), caveat)


def diebold_mariano(
    errors: Floats,
    benchmark_errors: Floats,
    overlap: int,
    power: float = 2,
    kernel: Kernel = "uniform",
) -> Finding:
    """Diebold and Mariano (1995): d = |e|^power - |e_b|^power has mean zero. Two-sided."""
    return zero_mean(np.abs(errors) ** power - np.abs(benchmark_errors) ** power, overlap, kernel)


def equal_mean_error(errors: Floats, benchmark_errors: Floats, overlap: int) -> Finding:
    """d = e - e_b has mean zero. Two-sided."""
    return zero_mean(errors - benchmark_errors, overlap)


def clark_west(errors: Floats, benchmark_errors: Floats, overlap: int) -> Finding:
    """Clark and West (2007), for a model that nests the benchmark. One-sided.

    d = e_b^2 - e^2 + (f - f_b)^2. The last term gives back the noise of estimating parameters
    that are zero under the null, so a rejection says that the model's predictors matter, not
    that its forecasts were better.
    """
    adjusted = benchmark_errors**2 - errors**2 + (errors - benchmark_errors) ** 2
    found = zero_mean(adjusted, overlap)
    if isnan(found.statistic):
        return found
    return replace(found, p_value=student_tail(found.statistic, len(errors) - 1))
