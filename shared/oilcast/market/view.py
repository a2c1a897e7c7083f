"""The market as it was known at the end of one day: a model's only input."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import wraps
from typing import Any, TypeVar

import numpy as np

from oilcast.arrays import Flags, Floats, above_zero
from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Frequency
from oilcast.errors import InsufficientData, InvalidInput, StaleData
from oilcast.market.catalog import Nowcast, SeriesInfo, SeriesKind, how_to_get
from oilcast.market.history import A_MONTH_EARLY, History, Observations
from oilcast.market.question import Question
from oilcast.market.resampling import INFLATION_SINCE, bridge_gaps, mean_log_growth, period_means

Result = TypeVar("Result")

MONTHLY = Frequency.MONTHLY
#: In usual changes from one value to the next.
_FAR_FROM_ZERO = 10


@dataclass(frozen=True)
class Input:
    """How current one series was at the origin."""

    series: str
    #: The last day of its last known period.
    last_observation: date
    nowcast_months: int
    #: False where the release lag stood in for vintages, so that the figures may be revised ones.
    real_time: bool


def _once(method: Callable[["Market", str], Result]) -> Callable[["Market", str], Result]:
    """What a view says of a series never changes, so it is worked out once."""

    @wraps(method)
    def remembered(self: "Market", name: str) -> Result:
        key = method.__name__, name
        if key not in self._remembered:
            self._remembered[key] = method(self, name)
        return self._remembered[key]

    return remembered


class Market:
    """An immutable view of what was public. Missing or stale series raise when they are read.

    Arrays are indexed by period (see `calendars.periods`) and end at the origin's, so `[-1]` is
    now, `[-13]` is twelve periods ago, and any two of one frequency line up. A period with no
    value is NaN. The view remembers which series were read, so that the answer can list them.
    """

    def __init__(self, histories: Mapping[str, History], day: int) -> None:
        self._histories = histories
        self._day = day
        self._month = MONTHLY.period_of(day)
        self._read: dict[str, Observations] = {}
        self._remembered: dict[tuple[str, str], Any] = {}
        self._nowcast_months: dict[str, int] = {}

    @property
    def day(self) -> int:
        return self._day

    @property
    def as_of(self) -> date:
        return to_date(self._day)

    @property
    def month(self) -> int:
        return self._month

    def has(self, name: str) -> bool:
        """Whether a series is there and fresh."""
        try:
            self._fresh(name)
        except InsufficientData:
            return False
        return True

    def info(self, name: str) -> SeriesInfo:
        return self._history(name).info

    def observations(self, name: str) -> Observations:
        """A series as published, with its dates."""
        if name not in self._read:
            self._read[name] = self._fresh(name)
        return self._read[name]

    def last_release(self, name: str) -> int:
        """The day on which anything of a series last came out, a revision included."""
        history = self._history(name)
        return int(history.released[history.rows_known(self._day) - 1])

    def issue(self, name: str, day: int) -> dict[int, float]:
        """By period, somebody's forecasts of one day. Empty if none were out by the origin."""
        history = self._histories.get(name)
        if history is None or history.info.kind is not SeriesKind.FORECASTS:
            return {}
        if day > self._day or not (rows := history.released == day).any():
            return {}
        self.observations(name)
        periods = history.info.frequency.period_of(history.days[rows])
        return dict(zip(periods.tolist(), history.table[rows, 0].tolist(), strict=True))

    def averages(self, name: str, frequency: Frequency, column: int | None = None) -> Floats:
        """Period averages of a series or of one column of a curve, with nothing filled in.

        A period in progress has the average so far.
        """
        known, published = self.observations(name), self.info(name).frequency
        if frequency.per_year > published.per_year:
            raise InvalidInput(
                f"'{name}' is {published}, so it has no {frequency} values. "
                f"Ask for {published} ones."
            )
        if frequency is not Frequency.DAILY:
            known = known.bridged
        values = known.values if column is None else known.column(column)
        return period_means(known.days, values, frequency, frequency.period_of(self._day))

    def monthly(self, name: str) -> Floats:
        """Monthly averages, nowcast from the last release to the origin's month."""
        return self._nowcast_averages(name).copy()

    @_once
    def is_signed(self, name: str) -> bool:
        """Whether values at or below zero belong to a series, as they do to a spread.

        They do not to a price that fell there for one day from far above, as WTI did.
        """
        info, values = self.info(name), self.observations(name).values
        if not (values <= 0).any() or (info.unit.startswith("$") and info.is_catalogued):
            return False
        positive = values[values > 0]
        if not info.is_intramonth or (values <= 0).sum() > 1 or len(positive) < 2:
            return True
        return bool(np.median(positive) < _FAR_FROM_ZERO * np.abs(np.diff(positive)).mean())

    @_once
    def last_price(self, name: str) -> float:
        """The last daily price; above zero, unless the series `is_signed`.

        A monthly series with a daily guide, as `rac` has WTI, is scaled by the guide's last price
        over its average.
        """
        info = self.info(name)
        if not self.has_last_price(name):
            raise InsufficientData(
                f"'{name}' is {info.frequency}, so it has no last daily price. "
                "Import daily prices, if it has any."
            )
        if not info.is_intramonth:
            ratio = self.monthly(name)[-1] / self.monthly(info.guide)[-1]
            return float(ratio * self.last_price(info.guide))
        known = self.observations(name)
        usable = ~np.isnan(known.values) if self.is_signed(name) else known.values > 0
        last = self._last_index(name, usable)
        self._refuse_if_stale(info, int(known.days[last]))
        return float(known.values[last])

    def has_last_price(self, name: str) -> bool:
        """Whether a series has values within the month, its own or its guide's."""
        info = self.info(name)
        return info.is_intramonth or info.nowcast is Nowcast.GUIDED

    def prices(self, question: Question) -> Floats:
        """The target at the question's frequency; in the origin month's dollars if it is real.

        The last value is never NaN. Unless the target `is_signed`, every other is above zero or
        NaN: a price at or below zero counts in its month's average and is skipped everywhere else.
        """
        name, frequency = question.target, question.frequency
        prices = self.monthly(name) if frequency is MONTHLY else self.averages(name, frequency)
        known = self.observations(name)
        if (known.values <= 0).any() and not self.is_signed(name):
            if frequency.per_year > MONTHLY.per_year:
                known = known if frequency is Frequency.DAILY else known.bridged
                positive = above_zero(known.values)
                prices = period_means(known.days, positive, frequency, len(prices) - 1)
            prices = above_zero(prices)
        if np.isnan(prices[-1]):
            if self.info(name).is_intramonth:
                prices[-1] = self.last_price(name)
            elif frequency is MONTHLY:
                raise InsufficientData(
                    f"'{name}' is not above zero, so it is no price to forecast."
                )
            else:
                last = self._last_index(name, ~np.isnan(prices))
                prices[last:] = prices[last]
                self._nowcast_months[name] = (len(prices) - 1 - last) * 12 // frequency.per_year
        return self.deflate(prices, frequency) if question.real else prices

    def deflate(self, nominal: Floats, frequency: Frequency = MONTHLY) -> Floats:
        """Prices in dollars of the origin's month."""
        cpi = self.monthly("cpi")
        if frequency is not MONTHLY:
            months = MONTHLY.period_of(frequency.last_day(np.arange(len(nominal))))
            months[-1] = self.month
            cpi = cpi[np.minimum(months, self.month)]
        real: Floats = nominal * (cpi[-1] / cpi)
        return real

    def knows_inflation(self) -> bool:
        """Whether there is more than a year of a fresh CPI."""
        return self.has("cpi") and len(self.observations("cpi")) > MONTHLY.per_year

    def monthly_inflation(self) -> float:
        """Expected log inflation a month: its mean since 1986-07."""
        return self._mean_inflation("cpi")

    def expected_inflation(self, question: Question) -> Floats:
        """The log inflation to take out of a nominal forecast at each horizon; 0 if not real."""
        if not question.real:
            return np.zeros(question.horizon)
        per_period = self.monthly_inflation() * MONTHLY.per_year / question.frequency.per_year
        return per_period * question.horizons.astype(np.float64)

    def series_read(self) -> list[str]:
        return sorted(self._read)

    def inputs(self) -> tuple[Input, ...]:
        """The series that have been read from this view."""
        return tuple(
            Input(
                series=name,
                last_observation=to_date(int(self.info(name).period_ends(known.days[-1:])[0])),
                nowcast_months=self._nowcast_months.get(name, 0),
                real_time=self._histories[name].is_real_time(self._day),
            )
            for name, known in sorted(self._read.items())
        )

    @_once
    def _mean_inflation(self, name: str) -> float:
        return self._growth(name, self.averages(name, MONTHLY), INFLATION_SINCE)

    def _history(self, name: str) -> History:
        # A series that starts later must look exactly like one that is absent.
        if name not in self._histories or not self._histories[name].rows_known(self._day):
            cure = how_to_get(name.removesuffix(A_MONTH_EARLY))
            raise InsufficientData(f"There is no data for '{name}' as of {self.as_of}. {cure}")
        return self._histories[name]

    @_once
    def _fresh(self, name: str) -> Observations:
        history = self._history(name)
        known = history.known(self._day)
        if history.info.kind is not SeriesKind.FORECASTS:
            self._refuse_if_stale(history.info, int(known.days[-1]))
        return known

    def _refuse_if_stale(self, info: SeriesInfo, last_day: int) -> None:
        end = int(info.period_ends(np.array([last_day]))[0])
        if info.is_stale(end, self._day):
            raise StaleData(
                f"'{info.name}' is stale: it ends on {to_date(end)}, {self._day - end} days "
                f"before {self.as_of}. {how_to_get(info)}"
            )

    def _last_index(self, name: str, usable: Flags) -> int:
        if not usable.any():
            raise InsufficientData(f"'{name}' has no usable value as of {self.as_of}.")
        return len(usable) - 1 - int(usable[::-1].argmax())

    def _growth(self, name: str, levels: Floats, since: int = 0) -> float:
        growth = mean_log_growth(levels, since)
        if np.isnan(growth):
            raise InsufficientData(
                f"Too little history: '{name}' needs two months by {self.as_of}. "
                f"{how_to_get(self.info(name))}"
            )
        return growth

    @_once
    def _nowcast_averages(self, name: str) -> Floats:
        levels, info = self.averages(name, MONTHLY), self.info(name)
        if info.nowcast is Nowcast.MEAN_INFLATION:
            levels = bridge_gaps(levels)
        last = self._last_index(name, ~np.isnan(levels))
        if last < self.month:
            levels[last + 1 :] = self._nowcast(info, levels, last)
            self._nowcast_months[name] = self.month - last
        return levels

    def _nowcast(self, info: SeriesInfo, levels: Floats, last: int) -> Floats | float:
        """Values for the months after `last`."""
        if info.is_intramonth:
            # Nothing has been published for this month yet.
            values = self.observations(info.name).values
            return float(values[self._last_index(info.name, ~np.isnan(values))])
        path: Floats
        weekly = self._weekly_growth(info, last)
        if weekly is not None:
            path = weekly
        elif info.nowcast is Nowcast.HELD:
            path = np.ones(self.month - last)
        elif info.nowcast is Nowcast.GUIDED:
            guide = self.monthly(info.guide)
            path = guide[last + 1 :] / guide[last]
            if np.isnan(path[-1]):
                raise InsufficientData(
                    f"'{info.name}' is nowcast from '{info.guide}', which has no value for "
                    f"{MONTHLY.label(last)}. {how_to_get(info.guide)}"
                )
        else:
            since = INFLATION_SINCE if info.nowcast is Nowcast.MEAN_INFLATION else 0
            steps = np.arange(1, self.month - last + 1)
            path = np.exp(self._growth(info.name, levels, since) * steps)
        return float(levels[last]) * path

    def _weekly_growth(self, info: SeriesInfo, last: int) -> Floats | None:
        """How stocks have grown since the end of month `last`, if weekly reports cover that."""
        if info.nowcast is not Nowcast.MEAN_GROWTH or not self.has(info.guide):
            return None
        # Stocks are levels at a month's end, which lies between two Fridays or after the last.
        ends = MONTHLY.last_day(np.arange(last, self.month + 1))
        weekly = self._fresh(info.guide)
        if weekly.days[0] > ends[0] or weekly.days[-1] < ends[0]:
            return None
        self._read[info.guide] = weekly
        levels = np.interp(ends, weekly.days, weekly.values)
        return levels[1:] / levels[0]
