"""Tests that a forecast's direction says nothing of the outcome's. All are one-sided.

Each takes, for every origin, how far the forecast and the outcome lay above the benchmark.
"""

from math import nan, sqrt
from statistics import NormalDist

import numpy as np

from oilcast.arrays import Flags, Floats
from oilcast.messages.backtest import Variance
from oilcast.statistics.inference import (
    TOO_FEW,
    Finding,
    cosine_variance,
    long_run_variance,
    student_tail,
    too_few,
)


def _untestable(forecast_up: Flags, outcome_up: Flags, overlap: int = 1) -> Finding | None:
    if too_few(len(forecast_up), overlap):
        return TOO_FEW
    if any(up.all() or not up.any() for up in (forecast_up, outcome_up)):
        return Finding(caveat="one-direction")
    return None


def pesaran_timmermann_1992(forecast_moves: Floats, outcome_moves: Floats) -> Finding:
    """(P - P*) / sqrt(V(P) - V(P*)): the success ratio against that of independent directions.

    It assumes no serial dependence, which overlapping horizons break.
    """
    forecast_up, outcome_up = forecast_moves > 0, outcome_moves > 0
    if refusal := _untestable(forecast_up, outcome_up):
        return refusal
    statistic = beyond_chance(forecast_moves, outcome_moves)
    return Finding(statistic, NormalDist().cdf(-statistic))


def beyond_chance(forecast_moves: Floats, outcome_moves: Floats) -> float:
    """The statistic of the 1992 test, or NaN if either never changes side."""
    count = len(forecast_moves)
    x, y = float((forecast_moves > 0).mean()), float((outcome_moves > 0).mean())
    by_chance = x * y + (1 - x) * (1 - y)
    # V(P) - V(P*) of their equations, simplified.
    variance = 4 * x * (1 - x) * y * (1 - y) * (count - 1) / count**2
    hits = float((forecast_moves * outcome_moves > 0).mean())
    return (hits - by_chance) / sqrt(variance) if variance else nan


def pesaran_timmermann_2009(
    forecast_moves: Floats,
    outcome_moves: Floats,
    overlap: int,
    variance: Variance = Variance.COSINE,
) -> Finding:
    """The slope of the outcome's direction on the forecast's, over its long-run standard error.

    The residuals are taken under the null of no slope. The papers' form has Newey-West errors,
    here with their 1.5 n / (lags + 1) degrees of freedom: directions come in long runs.
    """
    forecast_up, outcome_up = forecast_moves > 0, outcome_moves > 0
    if refusal := _untestable(forecast_up, outcome_up, overlap):
        return refusal
    count = len(forecast_up)
    products = (forecast_up - forecast_up.mean()) * (outcome_up - outcome_up.mean())
    if variance is Variance.COSINE:
        long_run, degrees = cosine_variance(products, overlap)
    else:
        lags = max(2 * (overlap - 1), int(4 * (count / 100) ** (2 / 9)))
        long_run = long_run_variance(products, lags, "bartlett")
        degrees = int(1.5 * count / (lags + 1))
    # Directions that always agree, half of them up, leave no variance: take the null's.
    long_run = max(long_run, float(forecast_up.var() * outcome_up.var()) / count)
    statistic = float(products.mean()) * sqrt(count / long_run)
    return Finding(statistic, student_tail(statistic, degrees), degrees=degrees)


def fisher_exact(forecast_moves: Floats, outcome_moves: Floats, or_more: bool = True) -> Finding:
    """The hypergeometric chance of so many rises called, or more, given both totals.

    It assumes no serial dependence, which overlapping horizons break.
    """
    forecast_up, outcome_up = forecast_moves > 0, outcome_moves > 0
    if refusal := _untestable(forecast_up, outcome_up):
        return refusal
    count, calls, rises = len(forecast_up), int(forecast_up.sum()), int(outcome_up.sum())
    possible = np.arange(max(0, calls + rises - count), min(calls, rises) + 1)
    log_factorial = np.append(0.0, np.log(np.arange(1, count + 1)).cumsum())
    cells = (possible, calls - possible, rises - possible, count - calls - rises + possible)
    log_chances = -log_factorial[np.array(cells)].sum(axis=0)
    chances = np.exp(log_chances - log_chances.max())
    hits = int((forecast_up & outcome_up).sum())
    counted = possible >= hits if or_more else possible == hits
    return Finding(hits, float(chances[counted].sum() / chances.sum()))
