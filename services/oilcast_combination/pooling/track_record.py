"""A track record: what was forecast at the end of each earlier period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.calendars.periods import parse_span
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.market.view import Market
from oilcast.runtime.calls import stop_if_unwanted
from oilcast_combination.models.combination import Combination

#: How many past periods of errors the ranges rest on.
RANGE_PERIODS = 300


@dataclass(frozen=True, eq=False)
class TrackRecord:
    first: int
    #: A row a period from `first`, in that period's dollars. The last axis is the horizon, from 1.
    forecasts: Floats

    @classmethod
    def of(cls, periods: Ints, shape: tuple[int, ...], forecast: Callable[[int], Floats]) -> Self:
        """What `forecast` gives for each of the periods, with NaN for those between them."""
        first, last = (int(periods[0]), int(periods[-1])) if len(periods) else (0, -1)
        forecasts = np.full((last + 1 - first, *shape), np.nan)
        for period in periods.tolist():
            stop_if_unwanted()
            forecasts[period - first] = forecast(period)
        return cls(first, forecasts)

    @property
    def periods(self) -> range:
        return range(self.first, self.first + len(self.forecasts))

    def beside_outcomes(
        self, periods: range, market: Market, question: Question
    ) -> tuple[Floats, Floats]:
        """Those periods' outcomes as far as `market` knows them, and forecasts, in its dollars."""
        frequency = question.frequency
        known = market.averages(question.target, frequency)
        if frequency.days_left(market.day):
            known[-1] = np.nan
        rows = np.arange(periods.start, periods.stop)
        past = self.forecasts[rows - self.first]
        if question.real:
            inflation = market.deflate(np.ones(len(known)), frequency)
            known, past = known * inflation, (past.T * inflation[rows]).T
        ahead = np.append(known, np.full(question.horizon, np.nan))
        return ahead[rows[:, None] + question.horizons], past


@dataclass(frozen=True)
class Past:
    """The earlier periods whose errors lie behind a combination's weights and ranges.

    They do not depend on what else is being asked, so neither does the forecast.
    """

    question: Question
    first: int

    @classmethod
    def of(cls, model: Combination, question: Question, snapshot: Snapshot) -> Self:
        first_day = int(snapshot.target(question.target).released[0])
        if model.since is not None:
            first_day = max(first_day, parse_span(model.since)[0])
        return cls(question, question.frequency.period_of(first_day))

    def behind_weights(self, day: int) -> range:
        now = self.question.frequency.period_of(day)
        return range(min(self.first, now), now)

    def behind_ranges(self, day: int) -> range:
        return self.behind_weights(day)[-RANGE_PERIODS:]

    def all_behind_weights(self, days: Sequence[int]) -> Ints:
        periods = self.behind_weights(max(days))
        return np.arange(periods.start, periods.stop)

    def all_behind_ranges(self, days: Sequence[int]) -> Ints:
        wanted = np.zeros(self.question.frequency.period_of(max(days)), dtype=np.bool_)
        for periods in map(self.behind_ranges, days):
            wanted[periods.start : periods.stop] = True
        return np.flatnonzero(wanted)
