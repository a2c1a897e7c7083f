"""Frequencies, and their periods as integers that count from 1900.

A period's number is its index in every array that `Market` returns, so series of one frequency
line up by construction and a missing period can never shift a lag.
"""

import re
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import cache, lru_cache
from typing import overload

import numpy as np

from oilcast.arrays import Ints
from oilcast.calendars.days import (
    IS_TRADING_DAY,
    MONTH_STARTS,
    TRADING_DAYS,
    to_date,
    to_day,
    trading_days_between,
)
from oilcast.errors import InvalidInput

MONTHS_PER_QUARTER = 3
MONTHS_PER_YEAR = 12
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)


class Frequency(StrEnum):
    """Daily periods are trading days. A week runs from Monday and is named by its Friday."""

    DAILY = "daily"
    WEEKLY = "weekly"
    MONTHLY = "monthly"
    QUARTERLY = "quarterly"
    ANNUAL = "annual"

    @property
    def per_year(self) -> int:
        return {"daily": 252, "weekly": 52, "monthly": 12, "quarterly": 4, "annual": 1}[self]

    @property
    def noun(self) -> str:
        return {"daily": "day", "annual": "year"}.get(self, self.removesuffix("ly"))

    @overload
    def period_of(self, day: int) -> int: ...
    @overload
    def period_of(self, day: Ints) -> Ints: ...
    def period_of(self, day: int | Ints) -> int | Ints:
        """The period that holds a day. A closed day belongs to the trading day before it."""
        return _look_up(_period_by_day(self), day)

    @overload
    def first_day(self, period: int) -> int: ...
    @overload
    def first_day(self, period: Ints) -> Ints: ...
    def first_day(self, period: int | Ints) -> int | Ints:
        return _look_up(_first_days(self), period)

    @overload
    def last_day(self, period: int) -> int: ...
    @overload
    def last_day(self, period: Ints) -> Ints: ...
    def last_day(self, period: int | Ints) -> int | Ints:
        """The day on which a backtest forecasts from this period."""
        return _look_up(_last_days(self), period)

    def trading_days(self, period: int) -> Ints:
        return trading_days_between(self.first_day(period), self.last_day(period))

    def first_ending_from(self, day: int) -> int:
        """The first period that ends on or after `day`. A closed day belongs to the one before."""
        period = self.period_of(day)
        return period + (self.last_day(period) < day)

    def days_left(self, day: int) -> int:
        """How many trading days of its period come after `day`. Zero once it is complete."""
        return len(trading_days_between(day + 1, self.last_day(self.period_of(day))))

    def first_ahead(self, day: int) -> int:
        """The first period that a forecast made on `day` covers: its own, unless that is over."""
        return self.period_of(day) + (self.days_left(day) == 0)

    def label(self, period: int) -> str:
        """`2020-04-20` for a day or a week, then `2020-04`, `2020Q2` and `2020`."""
        end = to_date(self.last_day(int(period)))
        if self is Frequency.ANNUAL:
            return str(end.year)
        if self is Frequency.QUARTERLY:
            return f"{end.year}Q{end.month // MONTHS_PER_QUARTER}"
        return end.isoformat()[:7] if self is Frequency.MONTHLY else end.isoformat()


@dataclass(frozen=True)
class Calendar:
    """A frequency's periods, where years may be fiscal. Those are numbered as they begin."""

    frequency: Frequency
    #: The month in which a year begins, from 1. It moves no other period.
    year_start: int = 1

    @overload
    def period_of(self, day: int) -> int: ...
    @overload
    def period_of(self, day: Ints) -> Ints: ...
    def period_of(self, day: int | Ints) -> int | Ints:
        if not self.is_fiscal:
            return self.frequency.period_of(day)
        return (Frequency.MONTHLY.period_of(day) - self.year_start + 1) // MONTHS_PER_YEAR

    @overload
    def first_day(self, period: int) -> int: ...
    @overload
    def first_day(self, period: Ints) -> Ints: ...
    def first_day(self, period: int | Ints) -> int | Ints:
        if not self.is_fiscal:
            return self.frequency.first_day(period)
        return Frequency.MONTHLY.first_day(period * MONTHS_PER_YEAR + self.year_start - 1)

    @overload
    def last_day(self, period: int) -> int: ...
    @overload
    def last_day(self, period: Ints) -> Ints: ...
    def last_day(self, period: int | Ints) -> int | Ints:
        return self.first_day(period + 1) - 1 if self.is_fiscal else self.frequency.last_day(period)

    @property
    def is_fiscal(self) -> bool:
        return self.frequency is Frequency.ANNUAL and self.year_start != 1

    def first_ending_from(self, day: int) -> int:
        return self.period_of(day) if self.is_fiscal else self.frequency.first_ending_from(day)

    def days_left(self, day: int) -> int:
        return len(trading_days_between(day + 1, self.last_day(self.period_of(day))))

    def first_ahead(self, day: int) -> int:
        return self.period_of(day) + (self.days_left(day) == 0)

    def label(self, period: int) -> str:
        """A fiscal year is named by its first and last month, as in `2026-07/2027-06`."""
        if not self.is_fiscal:
            return self.frequency.label(period)
        ends = self.first_day(int(period)), self.last_day(int(period))
        return "/".join(f"{to_date(day):%Y-%m}" for day in ends)


def _look_up(table: Ints, index: int | Ints) -> int | Ints:
    return table[index] if isinstance(index, np.ndarray) else int(table[index])


@cache
def _first_days(frequency: Frequency) -> Ints:
    if frequency is Frequency.DAILY:
        return TRADING_DAYS
    if frequency is Frequency.WEEKLY:
        return np.arange(0, len(IS_TRADING_DAY), 7)
    return MONTH_STARTS[:: MONTHS_PER_YEAR // frequency.per_year]


@cache
def _last_days(frequency: Frequency) -> Ints:
    first = _first_days(frequency)
    if frequency is Frequency.DAILY:
        return first
    return first + 4 if frequency is Frequency.WEEKLY else first[1:] - 1


@cache
def _period_by_day(frequency: Frequency) -> Ints:
    starts = np.zeros(len(IS_TRADING_DAY), dtype=np.int64)
    starts[_first_days(frequency)[1:]] = 1
    return starts.cumsum()


def parse_month(text: str | int) -> int:
    """A month of the year, from `7`, `jul` or `July`."""
    typed = str(text).strip().lower()
    for number, name in enumerate(_MONTH_NAMES.split(), 1):
        if typed.lstrip("0") == str(number) or (len(typed) >= 3 and name.startswith(typed)):
            return number
    raise InvalidInput(f"'{text}' is not a month. Write it as 7 or July.")


def parse_span(text: str) -> tuple[int, int]:
    """The first and last day of `2020`, `2020Q2`, `2020-04`, `2020-04-20` or `2020-07/2021-06`."""
    return _span(text.strip())


@lru_cache(maxsize=8192)
def _span(text: str) -> tuple[int, int]:
    if ends := re.fullmatch(r"(\d{4}-\d\d)/(\d{4}-\d\d)", text):
        return parse_span(ends[1])[0], parse_span(ends[2])[1]
    found = re.fullmatch(r"(\d{4})(?:-?[Qq]([1-4])|-(\d\d?)(?:-(\d\d?))?)?", text)
    try:
        if found is None:
            raise ValueError(text)
        year, quarter, month, day = (None if part is None else int(part) for part in found.groups())
        assert year is not None
        if quarter is not None:
            month, months = MONTHS_PER_QUARTER * (quarter - 1) + 1, MONTHS_PER_QUARTER
        else:
            month, months = (1, 12) if month is None else (month, 1)
        first = to_day(date(year, month, 1 if day is None else day))
    except ValueError:
        raise InvalidInput(
            f"'{text}' is not a date. Write it as 2020-04-20, 2020-04, 2020Q2 or 2020."
        ) from None
    if day is not None:
        return first, first
    return first, Frequency.MONTHLY.last_day(Frequency.MONTHLY.period_of(first) + months - 1)
