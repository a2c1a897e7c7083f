"""A margin's past, and the rule that carries it on."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oilcast.arrays import Floats, above_zero
from oilcast.modelling.margins.following import MONTHS

HALF_LIFE_MONTHS = 6
USUAL_MONTHS = 36
#: Its errors are taken from so long, since ten years may hold no crisis.
RECORD_MONTHS = 240
_CENTRED = np.array([0.5, *np.ones(11), 0.5]) / 12
_FEWEST_YEARS = 2
#: Squeezes pass quickly: this share of the last price's gap to the past month's margin fades so.
_PASSING_SHARE, _PASSING_HALF_LIFE_MONTHS = 0.5, 0.5


@dataclass(frozen=True, eq=False)
class Margin:
    """Time is in months since 1900, so that the middle of a month is its number and a half."""

    #: What each calendar month adds.
    seasons: Floats
    #: Without the season, for each month up to the last observation's: its mean and its last.
    averages: Floats
    closes: Floats
    #: The time of the last observation.
    time: float
    #: From the middle of a month to its last observation: 1/2 for quotes, and 0 for averages.
    lead: float
    #: The part of the last margin that will soon be gone.
    passing: float
    #: In logs a month. Zero for a margin that has been steadier in money than in real terms.
    inflation: float
    #: What each month's money has been multiplied by.
    indexation: Floats

    @classmethod
    def of(cls, times: Floats, values: Floats, cpi: Floats | None, inflation: float) -> Self:
        """From observations in order of time. `cpi` is indexed by month."""
        months = times.astype(np.int64)
        first, time = int(months[0]), float(times[-1])
        counts = above_zero(np.bincount(months - first).astype(np.float64))
        seasons = _seasons(np.bincount(months - first, values) / counts, first)
        values = values - _season_at(seasons, times)
        averages = np.bincount(months - first, values) / counts
        closes = np.full(len(averages), np.nan)
        closes[months - first] = values
        passing = _PASSING_SHARE * float(values[-1] - values[times > time - 1].mean())
        lead = 0.5 * bool((times % 1 != 0.5).any())
        if cpi is not None:
            today = cpi[months[-1]] / cpi[first : months[-1] + 1]
            if np.nanstd((averages * today)[-MONTHS:]) < np.nanstd(averages[-MONTHS:]):
                real = averages * today, closes * today
                return cls(seasons, *real, time, lead, passing, inflation, today)
        return cls(seasons, averages, closes, time, lead, passing, 0.0, np.ones(len(averages)))

    @property
    def usual(self) -> float:
        return float(np.nanmean(self.averages[-USUAL_MONTHS:]))

    def season(self, times: Floats) -> Floats:
        return _season_at(self.seasons, times)

    def ahead(self, times: Floats) -> Floats:
        """With the season, at times after the last observation."""
        months = times - self.time
        gap = (self.closes[-1] - self.passing - self.usual) * 0.5 ** (months / HALF_LIFE_MONTHS)
        gap += self.passing * 0.5 ** (months / _PASSING_HALF_LIFE_MONTHS)
        return (self.usual + gap) * np.exp(self.inflation * months) + self.season(times)


def _season_at(seasons: Floats, times: Floats) -> Floats:
    around = np.concatenate([seasons[-1:], seasons, seasons[:1]])
    return np.interp(times % 12, np.arange(-0.5, 13), around)


def _seasons(averages: Floats, first: int) -> Floats:
    """Each month's mean gap from the centred year's average, shrunk as far as it may be noise."""
    if len(averages) < 12 * (_FEWEST_YEARS + 1):
        return np.zeros(12)
    gaps = (averages[6:-6] - np.convolve(averages, _CENTRED, "valid"))[-MONTHS:]
    months = (first + len(averages) - 6 - len(gaps) + np.flatnonzero(~np.isnan(gaps))) % 12
    gaps = gaps[~np.isnan(gaps)]
    counts = np.bincount(months, minlength=12)
    if counts.min() < _FEWEST_YEARS:
        return np.zeros(12)
    means = np.bincount(months, gaps) / counts
    noise = ((gaps - means[months]) ** 2).sum() / (len(gaps) - 12) / counts.mean()
    means -= means.mean()
    return means * (1 - noise / means.var()) if means.var() > noise else np.zeros(12)
