"""Whether a model's lead over the benchmark held throughout."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from oilcast.arrays import Floats, above_zero
from oilcast.statistics.inference import cosine_degrees, cosine_transform, too_few

#: The window as a share of the sample.
WINDOW_SHARE = 0.3
_LEVEL = 0.05
_DRAWS = 4000
_LEAST_DATES = 250


@dataclass(frozen=True, eq=False)
class Fluctuation:
    #: One for each window, in the order of their ends. Negative where the model leads.
    statistics: Floats
    window: int
    #: Two-sided, at the 5% level.
    critical_value: float

    @property
    def rejects(self) -> bool:
        return bool(np.abs(self.statistics).max() > self.critical_value)


def fluctuation(loss_differences: Floats, overlap: int) -> Fluctuation | None:
    """Giacomini and Rossi (2010): equal accuracy at every date. None if it is not testable.

    F(t) = the sum of the m loss differences up to t, over sqrt(m V), where V is the whole
    sample's cosine variance.
    """
    window = round(WINDOW_SHARE * len(loss_differences))
    if too_few(window, overlap) or np.ptp(loss_differences) == 0:
        return None
    degrees = cosine_degrees(len(loss_differences), overlap)
    return Fluctuation(_statistics(loss_differences, degrees), window, critical_value(degrees))


@cache
def critical_value(degrees: int) -> float:
    """From seeded white noise. Their table's 3.012 is for a variance that is known."""
    noise = np.random.default_rng(0).normal(size=(max(_LEAST_DATES, 2 * degrees), _DRAWS))
    return float(np.quantile(np.abs(_statistics(noise, degrees)).max(axis=0), 1 - _LEVEL))


def _statistics(values: Floats, degrees: int) -> Floats:
    """Time runs down `values`, which may have a column a sample."""
    window = round(WINDOW_SHARE * len(values))
    totals = np.insert(values.cumsum(axis=0), 0, 0, axis=0)
    variance = np.mean(cosine_transform(values, degrees) ** 2, axis=0)
    statistics: Floats = (totals[window:] - totals[:-window]) / np.sqrt(window * variance)
    return statistics


def running_ratio(errors: Floats, benchmark_errors: Floats) -> Floats:
    """The MSPE ratio of the forecasts so far, after each one."""
    totals = np.cumsum(benchmark_errors**2)
    return np.cumsum(errors**2) / above_zero(totals)
