"""The yardstick for a forecast's errors: how far a random walk would stray from each origin.

Its steps begin near that day's volatility s(t), and return to the long-run volatility s:

    step k has volatility s (s(t) / s)^g(k),   g(k) = 0.7, halving every six months.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.calendars.periods import Frequency
from oilcast.market.question import Question
from oilcast.market.view import Market

#: A day's volatility is the mean absolute change over this many daily or other observations.
_DAILY_CHANGES, _OTHER_CHANGES = 63, 12
_FEWEST_CHANGES = 4
_FIRST_POWER, _HALF_LIFE_YEARS = 0.7, 0.5
#: Of the long-run volatility. A price that has stood still for a while can still move.
_CALMEST = 0.25


@dataclass(frozen=True, eq=False)
class Walk:
    """In logs or, for a signed series, in levels."""

    #: The standard deviation of its error: a row an origin and a column a horizon.
    deviations: Floats
    #: Its error's variance at each horizon, in steps, when volatility is constant.
    clock: Floats
    #: A period's price is an average of many observations.
    is_averaged: bool

    @classmethod
    def from_origins(cls, market: Market, question: Question, origins: Ints) -> Self | None:
        """None if the target's history is too short or does not move."""
        info = market.info(question.target)
        if market.has_last_price(info.name) and market.has(info.guide):
            info = market.info(info.guide)
        known = market.observations(info.name)
        is_signed = market.is_signed(question.target)
        usable = ~np.isnan(known.values) if is_signed else known.values > 0
        moved = np.abs(np.diff(known.values[usable] if is_signed else np.log(known.values[usable])))
        # A change across a gap is that of so many steps.
        moved /= np.sqrt(np.diff(info.frequency.period_of(known.days[usable])).clip(1))
        if len(moved) < _FEWEST_CHANGES or not moved.any():
            return None

        span = _DAILY_CHANGES if info.frequency is Frequency.DAILY else _OTHER_CHANGES
        last = (known.days[usable].searchsorted(origins, "right") - 1).clip(0)
        total, count, usual = np.append(0, moved.cumsum()), np.minimum(last, span), moved.mean()
        # The long run stands in for the changes that an early origin lacks.
        recent = (total[last] - total[last - count] + (span - count) * usual) / span
        relative = np.maximum(recent / usual, _CALMEST)

        per_year = question.frequency.per_year
        is_averaged = info.frequency.per_year > per_year
        # The average of period h varies as much as the walk itself does in h - 2/3 periods.
        clock: Floats = question.horizons.astype(np.float64) - (2 / 3 if is_averaged else 0)
        powers = _FIRST_POWER * 0.5 ** ((question.horizons - 1) / (_HALF_LIFE_YEARS * per_year))
        steps = np.diff(clock, prepend=0) * np.exp(np.outer(np.log(relative), 2 * powers))
        usual_variance = np.pi / 2 * usual**2 * info.frequency.per_year / per_year
        return cls(np.sqrt(usual_variance * steps.cumsum(axis=1)), clock, is_averaged)

    def correlation(self) -> Floats:
        """Of its errors at any two horizons."""
        # An average shares more with later prices than with itself: h - 1/2 against h - 2/3.
        shared = np.minimum.outer(self.clock, self.clock) + self.is_averaged / 6
        np.fill_diagonal(shared, self.clock)
        correlation: Floats = shared / np.sqrt(np.outer(self.clock, self.clock))
        return correlation

    def with_days_left(self, covariance: Floats, frequency: Frequency, day: int) -> Floats:
        """Horizon 0 in front. No past error covers its days, so they move as the walk does."""
        step = self.deviations[-1, 0] ** 2 / self.clock[0]
        own = shared = carried = 1.0
        if self.is_averaged:
            days = len(frequency.trading_days(frequency.period_of(day)))
            # A day's move counts in the average for every day from then on.
            counts = np.arange(1, frequency.days_left(day) + 1) / days
            own, shared, carried = (counts**2).sum() / days, counts.sum() / days, counts[-1]
        whole = np.full((len(covariance) + 1,) * 2, shared * step)
        whole[0, 0], whole[1:, 1:] = own * step, covariance + carried * step
        return whole
