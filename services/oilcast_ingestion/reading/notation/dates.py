"""Reads a column of dates as a whole: the order of day and month, and missing centuries."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import numpy as np

from oilcast.arrays import Flags, Ints
from oilcast.calendars.days import FIRST_DATE, LAST_DATE, MONTH_STARTS
from oilcast.calendars.periods import MONTHS_PER_QUARTER, Frequency
from oilcast.errors import InvalidInput
from oilcast.messages.datasets import DateOrder
from oilcast_ingestion.reading.cells import Cell, as_text, quoted
from oilcast_ingestion.reading.notation.cell_dates import CellDate, Doubt, Form, date_in, is_span

_MAY_START_WITH_EITHER = re.compile(r"^\D*\d\d?[-/.]")


class UnreadDates(InvalidInput):
    """They may be in a format that is not read unasked."""


@dataclass(frozen=True)
class Dates:
    #: The first day of each day, month, quarter or year.
    days: Ints
    forms: Ints
    notes: tuple[str, ...] = ()
    #: Those of the shortest periods.
    doubts: frozenset[Doubt] = frozenset()

    def __getitem__(self, index: Any) -> Self:
        return type(self)(self.days[index], self.forms[index], self.notes)

    @property
    def ends(self) -> Ints:
        months = Frequency.MONTHLY.period_of(self.days)
        more = np.select(
            [self.forms == Form.QUARTER, self.forms == Form.YEAR], [MONTHS_PER_QUARTER - 1, 11]
        )
        is_day = self.forms <= Form.EITHER_ORDER
        return np.where(is_day, self.days, Frequency.MONTHLY.last_day(months + more))


def order_shown(cells: Iterable[Cell]) -> DateOrder | None:
    """The order of day and month, if a day after the 12th gives it away."""
    examples: dict[DateOrder, Cell] = {}
    for cell in dict.fromkeys(cells):
        written = date_in(cell) if _MAY_START_WITH_EITHER.search(str(cell)) else None
        if (
            written
            and written.form is Form.EITHER_ORDER
            and (written.month > 12) != (written.day > 12)
        ):
            order = DateOrder.DAY_FIRST if written.month > 12 else DateOrder.MONTH_FIRST
            examples.setdefault(order, cell)
    if len(examples) > 1:
        raise InvalidInput(
            f"{quoted(examples[DateOrder.DAY_FIRST])} has the day first and "
            f"{quoted(examples[DateOrder.MONTH_FIRST])} the month. Write all dates one way."
        )
    return next(iter(examples), None)


def read_dates(
    cells: Sequence[Cell], order: DateOrder | None, last_year: int, where: Callable[[int], str]
) -> Dates:
    """A two-digit year is the latest that is not after `last_year`."""
    forms, years, months, days, _, doubts = _fields(cells, where)
    notes = []
    if (may_lack_year := doubts == Doubt.YEAR_OR_DAY).any():
        example = cells[int(may_lack_year.argmax())]
        _require_run_of_months(years, months, example)
        notes.append(f"The number in dates like {quoted(example)} was read as the year.")
    if np.ptp(years) and all(map(is_span, cells)):
        # `2008-09` and `2009-10` are fiscal years, not a September and an October.
        forms[:], months[:], doubts[:] = Form.YEAR, 1, Doubt.SPAN
    either = forms == Form.EITHER_ORDER
    if order is None and (months != days)[either].any():
        _refuse_impossible(cells, either & (months > 12) & (days > 12), where)
        example = cells[int((either & (months != days)).argmax())]
        order = _order_of_month_starts(years[either], months[either], days[either], example)
        notes.append(f"The dates were read {order.replace('_', ' ')}, as first days of months.")
    if (either & (years < 100)).all() and _has_year_first(years, months, days):
        # Trading days or weeks one way, and scattered over the years the other.
        steps = np.diff(np.unique((months * 12 + days) * 31 + years))
        if order is DateOrder.MONTH_FIRST or months.min() <= 12 or not 1 < steps.max() <= 10:
            rest = ("%m", "%d") if order is DateOrder.MONTH_FIRST else ("%d", "%m")
            raise InvalidInput(
                f"Dates like {quoted(cells[0])} seem to start with the year. Give --date-format "
                f"{_format_of(cells[0], '%y', '%m', '%d')}, or else "
                f"{_format_of(cells[0], *rest, '%y')}."
            )
        years, months, days, doubts[:] = months, days, years, Doubt.YEAR_FIRST
        notes.append(f"Dates like {quoted(cells[0])} were read with the year first.")
    elif order is DateOrder.DAY_FIRST:
        months, days = np.where(either, days, months), np.where(either, months, days)
    years = _with_centuries(years, months, days, last_year)
    if _is_half_converted(forms, years, months, days):
        months, days = np.where(either, months, days), np.where(either, days, months)
        notes.append("A spreadsheet had swapped day and month up to the 12th. That was undone.")

    outside = (years < FIRST_DATE.year) | (years > LAST_DATE.year)
    _refuse_impossible(cells, outside | (months < 1) | (months > 12) | (days < 1), where)
    month = (years - FIRST_DATE.year) * 12 + months - 1
    result = MONTH_STARTS[month] + days - 1
    _refuse_impossible(cells, result >= MONTH_STARTS[month + 1], where)
    finest = np.unique(doubts[forms == forms.min()])
    return Dates(result, forms, tuple(notes), frozenset(map(Doubt, finest)))


def readings(cells: Sequence[Cell]) -> list[Ints]:
    """The days under each order of day and month that can be read, the closest together first."""
    found = []
    for order in DateOrder:
        with suppress(InvalidInput):
            found.append(read_dates(cells, order, date.today().year + 1, str).days)
    return sorted(found, key=lambda days: int(np.ptp(days)))


def _fields(cells: Sequence[Cell], where: Callable[[int], str]) -> Ints:
    positions: dict[Cell, int] = {}
    cell_dates: list[CellDate] = []
    for index, cell in enumerate(cells):
        if cell not in positions:
            written = date_in(cell)
            if written is None:
                raise unreadable_date(cell, where(index))
            positions[cell] = len(cell_dates)
            cell_dates.append(written)
    return np.array(cell_dates, dtype=np.int64)[[positions[cell] for cell in cells]].T


def unreadable_date(cell: Cell, place: str) -> InvalidInput:
    if cell == "":
        return InvalidInput(
            f"A date is missing in {place}. Fill it in, or choose --rows without it."
        )
    return InvalidInput(
        f"{quoted(cell)} in {place} is not a date. Write it as 2020-04-20, give --date-format if "
        "all are written so, or choose --rows without it."
    )


def _format_of(cell: Cell, *fields: str) -> str:
    """A `--date-format` that has these fields where the cell has numbers."""
    rest = iter((*fields, "%H", "%M", "%S"))
    return quoted(re.sub(r"\d{4}|\d\d?", lambda number: next(rest, number[0]), as_text(cell)))


def _refuse_impossible(cells: Sequence[Cell], wrong: Flags, where: Callable[[int], str]) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        raise UnreadDates(
            f"{quoted(cells[index])} in {where(index)} is no date between {FIRST_DATE.year} and "
            f"{LAST_DATE.year}. Correct it, or any --day-first or --month-first that you gave."
        )


def _order_of_month_starts(years: Ints, first: Ints, second: Ints, example: Cell) -> DateOrder:
    """The other reading would be a few days of each January, and nothing else for years."""
    if np.ptp(years):
        for order, day, month in (
            (DateOrder.DAY_FIRST, first, second),
            (DateOrder.MONTH_FIRST, second, first),
        ):
            steps = np.diff(np.unique(years * 12 + month))
            if (day == 1).all() and steps.max() <= MONTHS_PER_QUARTER:
                return order
    raise InvalidInput(
        f"The dates are ambiguous: in {quoted(example)} and all the others, either the day or "
        "the month could come first. Give --day-first or --month-first."
    )


def _require_run_of_months(years: Ints, months: Ints, example: Cell) -> None:
    """Days without a year, read as years, would leap by twelve months. `01-Jan` stays in doubt."""
    steps = np.diff(np.unique(years * 12 + months))
    if not len(steps) or np.median(steps) > MONTHS_PER_QUARTER or (years == 1).all():
        raise InvalidInput(f"Dates like {quoted(example)} have no year. Write it as 2020-04-20.")


def _has_year_first(last: Ints, first: Ints, middle: Ints) -> bool:
    """Whether dates like `20/01/02` are in order only if the first number is the year."""
    if (middle > 12).any() or ((last < 1) | (last > 31)).any():
        return False
    is_recent = first.min() > 12 and first.max() <= date.today().year % 100
    if np.ptp(last) < 2:
        steps = np.diff(np.unique(first * 12 + middle))
        are_months = (last == 1).all() and len(steps) and steps.max() <= MONTHS_PER_QUARTER
        return bool(is_recent and (are_months or (np.ptp(last) and not len(steps))))
    if not np.ptp(first) and not np.ptp(middle):
        return True
    year_last = _sort_keys(last, middle, first), _sort_keys(last, first, middle)
    centuries = np.where(first > 50, first - 100, first)
    return is_ordered(_sort_keys(centuries, middle, last)) and not any(map(is_ordered, year_last))


def _with_centuries(years: Ints, months: Ints, days: Ints, last_year: int) -> Ints:
    short = years < 100
    years = np.where(short, last_year - (last_year - years) % 100, years)
    if short.all():
        # An ordered history that starts a century ago falls back by 99 years on its way.
        for direction in (1, -1):
            steps = np.diff(_sort_keys(years, months, days)[::direction])
            falls = np.diff(years[::direction]) == -99
            if falls.sum() == 1 and (steps[~falls] >= 0).all():
                early = np.arange(len(years)) <= falls.argmax()
                return years - 100 * early[::direction]
    return years


def _is_half_converted(forms: Ints, years: Ints, months: Ints, days: Ints) -> bool:
    """Whether a spreadsheet in another locale converted the dates that it could, wrongly.

    It leaves days after the 12th as text, and swaps day and month in the rest.
    """
    text, converted = forms == Form.EITHER_ORDER, forms == Form.DAY
    if not (text.any() and converted.any() and (text == (days > 12)).all()):
        return False
    if is_ordered(_sort_keys(years, months, days)) or (months == days)[converted].all():
        return False
    if is_ordered(_sort_keys(years, np.where(text, months, days), np.where(text, days, months))):
        return True
    raise InvalidInput(
        "Only the dates after the 12th of a month are text, so a spreadsheet has probably swapped "
        "day and month in the others. Import the file as it was downloaded."
    )


def _sort_keys(years: Ints, months: Ints, days: Ints) -> Ints:
    return (years * 100 + months) * 100 + days


def is_ordered(keys: Ints) -> bool:
    steps = np.diff(keys)
    return bool((steps >= 0).all() or (steps <= 0).all())
