"""The weeks that nobody sees, drawn given a weekly VAR and the months that they average to.

All the weeks together are normal, with a banded precision (Chan, Poon and Zhu 2023). That is the
distribution which a Kalman simulation smoother draws from, and one banded Cholesky factor gives it.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oilcast.arrays import Floats
from oilcast.errors import FitFailed
from oilcast_mixedfrequency.readings import WEEKS
from oilcast_mixedfrequency.weekly_var.banded import solve_with_noise

#: Of an observation about what it observes, in variances of a week's shock: all but exact.
OBSERVATION_VARIANCE = 1e-4
#: Of the weeks before the first that has all its lags, about the first month's values.
START_VARIANCE = 10.0
#: For a week's shock of unit variance: a month's average of white noise, and of a random walk.
_MONTHLY_VARIANCES = (1 / 4, 11 / 4)


@dataclass(frozen=True, eq=False)
class WeeklyData:
    """What is known, with NaN for what is not. The first month is complete."""

    #: [month, variable]
    monthly: Floats
    #: The last variable, four weeks a month.
    weekly: Floats
    #: How many weeks the last month's values average.
    weeks_so_far: int = WEEKS

    def standardised(self, persistence: Floats) -> tuple[Self, Floats]:
        """Centred, and in deviations of each variable's weekly shock, which come second."""
        columns = [*self.monthly.T, self.weekly]
        variances = np.array([_shock_variance(column) for column in columns])
        variances[:-1] /= np.interp(persistence[:-1], (0, 1), _MONTHLY_VARIANCES)
        scales = np.sqrt(variances)
        # The last bits hang on the price's unit, and the draws must not.
        *monthly, weekly = (
            np.round((column - np.nanmean(column)) / scale, 8)
            for column, scale in zip(columns, scales, strict=True)
        )
        return type(self)(np.column_stack(monthly), weekly, self.weeks_so_far), scales

    def filled(self) -> Floats:
        """[week, variable]: each month's value in all its weeks, and zero where there is none."""
        return np.nan_to_num(np.column_stack([self.monthly.repeat(WEEKS, axis=0), self.weekly]))


class LatentWeeks:
    """What a panel says of its weeks, in the form in which each draw needs it."""

    def __init__(self, panel: WeeklyData, lags: int) -> None:
        filled = panel.filled()
        weeks, variables = filled.shape
        # Each week's weight in the observation that it is part of.
        weights = np.column_stack(
            [np.isfinite(panel.monthly).repeat(WEEKS, axis=0) / WEEKS, np.isfinite(panel.weekly)]
        )
        so_far = np.arange(WEEKS) < panel.weeks_so_far
        weights[-WEEKS:, :-1] *= so_far[:, None] * WEEKS / panel.weeks_so_far

        # Entry [t, i, k] ties week t of variable i to its week t - k.
        ties = np.zeros((weeks, variables, WEEKS))
        for back in range(WEEKS):
            later = np.flatnonzero(np.arange(weeks) % WEEKS >= back)
            ties[later, :, back] = weights[later] * weights[later - back] / OBSERVATION_VARIANCE
        ties[:, -1, 1:] = 0
        ties[:lags, :, 0] += 1 / START_VARIANCE
        self._ties = ties.reshape(-1, WEEKS)
        self._pull = weights * filled / OBSERVATION_VARIANCE
        self._pull[:lags] += filled[0] / START_VARIANCE

        # Away from both ends, a week observed like the one a month before has the same precision.
        alike = np.zeros(weeks, dtype=np.bool_)
        alike[WEEKS:] = (ties[WEEKS:] == ties[:-WEEKS]).all(axis=(1, 2))
        alike[: 2 * lags + WEEKS] = alike[-lags:] = False
        self._repeats = alike.repeat(variables)

    def draw(self, constant: Floats, slopes: Floats, precision: Floats, noise: Floats) -> Floats:
        """[week, variable], from standard normal `noise` of that shape. Zeros give the mean.

        `slopes` has a row for each equation, and the longest lag's columns first. `precision` is
        the inverse of the shocks' covariance.
        """
        equation = np.hstack([-slopes, np.eye(len(slopes))])
        weighted = equation.T @ precision
        solved = solve_with_noise(
            weighted @ equation,
            weighted @ constant,
            self._ties,
            self._pull.ravel(),
            self._repeats,
            noise,
        )
        return solved.reshape(noise.shape)


def _shock_variance(values: Floats) -> float:
    """The residual variance of a first-order autoregression."""
    paired = np.isfinite(values[1:] + values[:-1])
    now, before = (each[paired] - each[paired].mean() for each in (values[1:], values[:-1]))
    variance = float(now @ now - (now @ before) ** 2 / (before @ before)) / len(now)
    if not variance > 1e-20 * np.nanmean(values**2):
        raise FitFailed("An input of the VAR never moves. Check them with `oilcast data show`.")
    return variance
