"""What the tests share: their result, long-run variances and tail probabilities."""

from dataclasses import dataclass
from math import atan2, cos, nan, pi, sin, sqrt
from typing import Literal

import numpy as np

from oilcast.arrays import Floats

Kernel = Literal["uniform", "bartlett"]

#: No test is run on fewer forecasts than this, or on fewer than three horizons' worth.
MIN_FORECASTS = 10
MIN_SPANS = 3


@dataclass(frozen=True)
class Finding:
    """A test's result. Without a statistic, `caveat` says why it is not testable."""

    statistic: float = nan
    p_value: float = nan
    #: A key of `oilcast.messages.backtest.CAVEATS`, or empty.
    caveat: str = ""
    #: Of the Student's t that the statistic is set against, if it is.
    degrees: int = 0


TOO_FEW = Finding(caveat="too-few")
IDENTICAL = Finding(caveat="identical")


def too_few(count: int, overlap: int) -> bool:
    """`overlap` is how many consecutive forecasts share a period: the horizon, as a rule."""
    return count < max(MIN_FORECASTS, MIN_SPANS * overlap)


def cosine_degrees(count: int, overlap: int) -> int:
    """How many cosines estimate a long-run variance, and so its degrees of freedom.

    0.4 n^(2/3) is the rule of Lazarus, Lewis, Stock and Watson (2018). The cap of n / 2h keeps
    every cosine's cycle at least four overlaps long, where the spectrum is still nearly flat.
    """
    return max(2, int(min(0.4 * count ** (2 / 3), count / (2 * overlap))))


def cosine_transform(values: Floats, degrees: int) -> Floats:
    """Row j is sqrt(2 / n) times the sum of x(t) cos(pi j (t - 1/2) / n), for j = 1..degrees.

    Time runs down `values`. In large samples the rows are normal with the long-run variance, and
    independent of each other and of the mean.
    """
    count = len(values)
    angles = np.outer(np.arange(1, degrees + 1), (np.arange(count) + 0.5) * pi / count)
    return sqrt(2 / count) * np.cos(angles) @ values


def cosine_variance(values: Floats, overlap: int) -> tuple[float, int]:
    """The equal-weighted cosine estimate of the long-run variance, and its degrees of freedom."""
    degrees = cosine_degrees(len(values), overlap)
    return float(np.mean(cosine_transform(values, degrees) ** 2)), degrees


def long_run_variance(values: Floats, lags: int, kernel: Kernel) -> float:
    """The sum of the autocovariances up to `lags`. Only Bartlett's weights keep it positive."""
    centred = values - values.mean()
    padded = np.append(centred, np.zeros(lags))
    autocovariances = np.correlate(padded, centred, "valid") / len(values)
    if kernel == "bartlett":
        autocovariances *= 1 - np.arange(lags + 1) / (lags + 1)
    return float(2 * autocovariances.sum() - autocovariances[0])


def two_sided(statistic: float, degrees: int, caveat: str = "") -> Finding:
    """A statistic set against Student's t."""
    return Finding(statistic, 2 * student_tail(abs(statistic), degrees), caveat, degrees)


def student_tail(statistic: float, degrees: int) -> float:
    """P(T > statistic), by the finite series of Abramowitz and Stegun, 26.7.3 and 26.7.4.

    SciPy's would add a third of a second of importing to every command that prints scores.
    """
    angle, odd = atan2(statistic, sqrt(degrees)), degrees % 2
    orders = np.arange(2 + odd, degrees - 1, 2)
    series = 1 + float(np.cumprod(cos(angle) ** 2 * (orders - 1) / orders).sum())
    if odd:
        central = 2 / pi * (angle + (degrees > 1) * sin(angle) * cos(angle) * series)
    else:
        central = sin(angle) * series
    return min(max((1 - central) / 2, 0.0), 1.0)
