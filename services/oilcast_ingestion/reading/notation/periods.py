"""Checks a column of periods as a whole: they must come out evenly, and in the file's own order.

Where the plain reading fails that and one other passes, the other is taken, with a note. Where two
pass, both are named, each with its option.
"""

from calendar import FRIDAY, MONDAY, SUNDAY, THURSDAY, TUESDAY, WEDNESDAY, month_name
from dataclasses import replace
from datetime import date

import numpy as np

from oilcast.arrays import Ints
from oilcast.calendars.days import FIRST_DATE, MONTH_STARTS, to_day
from oilcast.calendars.periods import MONTHS_PER_QUARTER, Frequency
from oilcast.errors import InvalidInput
from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.reading.notation.cell_dates import DAY_ZERO, Doubt, Form
from oilcast_ingestion.reading.notation.dates import Dates, UnreadDates, is_ordered

_MONTHS = Frequency.MONTHLY
_MOSTLY = 0.75


def checked(dates: Dates, like: str, options: ImportOptions, known: Frequency | None) -> Dates:
    """`like` is a quoted example, and `known` the series' frequency if it has one already."""
    if dates.doubts == {Doubt.DAY_COUNT}:
        dates = _from_their_day_zero(dates, like)
    elif not options.date_format or Doubt.WEEK_OF_MONTH in dates.doubts:
        dates = _as_weeks_of_months(dates, like, options.frequency, known)
        dates = _as_quarters(dates, like, options.frequency, known)
    return _in_fiscal_years(dates, like, options)


def _noted(dates: Dates, note: str, days: Ints, forms: Ints | None = None) -> Dates:
    forms = dates.forms if forms is None else forms
    return replace(dates, days=days, forms=forms, notes=(*dates.notes, note))


def _from_their_day_zero(dates: Dates, like: str) -> Dates:
    """Excel's count of days is the only one that large numbers can be. Small ones may be any."""
    shifted = {
        name: dates.days + (zero - DAY_ZERO["excel"]).days for name, zero in DAY_ZERO.items()
    }
    past = [name for name, days in shifted.items() if days.max() <= to_day(date.today()) + 1]
    if len(past) < 2:
        return dates
    regular = [name for name in past if _are_regular(np.unique(shifted[name]))]
    # 20163 may be a year and its quarter.
    years, parts = np.divmod(dates.days + (FIRST_DATE - DAY_ZERO["excel"]).days, 10)
    may_be_quarters = (
        (years >= FIRST_DATE.year) & (years < 2100) & (parts > 0) & (parts < 5)
    ).all()
    if len(regular) != 1 or may_be_quarters:
        choices = (f"--date-format {name} (from {DAY_ZERO[name]})" for name in regular or past)
        raise UnreadDates(f"If dates like {like} count days, give {' or '.join(choices)}.")
    (name,) = regular
    note = (
        f"Dates like {like} were read as days since {DAY_ZERO[name]} (--date-format {name}), "
        "since only then do they fall on working days or on the same end of each month."
    )
    return _noted(dates, note, shifted[name])


def _are_regular(days: Ints) -> bool:
    if len(days) > 1 and np.median(np.diff(days)) == 1:
        return bool((days % 7 <= FRIDAY).all())
    return len(days) > 2 and any(np.isin(days + end, MONTH_STARTS).all() for end in (0, 1))


def _as_weeks_of_months(
    dates: Dates, like: str, given: Frequency | None, known: Frequency | None
) -> Dates:
    """A month's first week is the one with its first Thursday, or else with another weekday."""
    months = _MONTHS.period_of(dates.days)
    starts = _MONTHS.first_day(months)
    weeks = dates.days - starts
    if Doubt.WEEK_OF_MONTH not in dates.doubts:
        distinct = np.unique(dates.days) if weeks.max() < 5 else dates.days[:0]
        if len(distinct) < 5 or not np.ptp(months) or np.median(np.diff(distinct)) > 1:
            return dates
        if given is Frequency.DAILY:
            return dates
        if known is not Frequency.WEEKLY:
            raise InvalidInput(
                f"Dates like {like} never pass the 5th. Give --frequency weekly if they are the "
                "weeks of each month, or --frequency daily if they are days."
            )
    elif len(dates.doubts) > 1:
        raise InvalidInput("Some dates are weeks of a month, and some are not. Give --rows.")
    weekdays = THURSDAY, MONDAY, FRIDAY, WEDNESDAY, TUESDAY, SUNDAY
    found = [starts + (weekday - starts) % 7 + 7 * weeks for weekday in weekdays]
    possible = [days for days in found if (_MONTHS.period_of(days) == months).all()]
    if not possible:
        raise InvalidInput(
            f"Dates like {like} are weeks of a month, and more months have a fifth than any "
            "weekday allows. Date each week by a day, as in 2020-04-24."
        )
    days = min(possible, key=lambda each: int((np.diff(np.unique(each)) > 7).sum()))
    note = f"Dates like {like} were read as weeks of a month, and dated on their Fridays."
    return _noted(dates, note, days + (FRIDAY - days) % 7)


def _as_quarters(
    dates: Dates, like: str, given: Frequency | None, known: Frequency | None
) -> Dates:
    """`2021:4` and then `2022:1` are nine months apart, or one quarter."""
    are_months = dates.forms <= Form.MONTH
    days = np.unique(dates.days[are_months])
    months = _MONTHS.period_of(days)
    # A spreadsheet turns 2021-4 into a day, and `2021 1/4` looks like one.
    if not len(days) or np.ptp(days - _MONTHS.first_day(months)) or (months % 12).max() > 3:
        return dates
    is_bare, years = Doubt.MONTH_OR_QUARTER in dates.doubts, np.ptp(months // 12)
    steps = np.diff(months // 12 * 4 + months % 12)
    is_even = len(months) > 2 and (steps == 1).mean() >= _MOSTLY
    is_bunched = years and (is_even or (steps == 1).sum() > 1)
    if known is Frequency.QUARTERLY:
        are_quarters = is_bare or is_even
    elif given or not (is_bunched or (is_bare and known is None)):
        are_quarters = False
    elif not (are_quarters := bool(is_bare and is_even and years)):
        raise InvalidInput(
            f"Dates like {like} never pass the fourth part of a year. Give --frequency quarterly "
            "if they are quarters, or --frequency monthly if they are months."
        )
    if not are_quarters:
        return dates
    months = _MONTHS.period_of(dates.days)
    days = _MONTHS.first_day(months + 2 * (months % 12) * are_months)
    forms = np.where(are_months, Form.QUARTER, dates.forms)
    return _noted(dates, f"Dates like {like} were read as quarters.", days, forms)


def _in_fiscal_years(dates: Dates, like: str, options: ImportOptions) -> Dates:
    """A year or a quarter is then dated by its true first day."""
    if options.year_start and options.year_end:
        raise InvalidInput("Give --year-start or --year-end, not both.")
    form, months = dates.forms.min(), _MONTHS.period_of(dates.days)
    finest, is_span = dates.forms == form, Doubt.SPAN in dates.doubts
    shown = _year_start_shown(months[finest]) if Form.MONTH <= form < Form.YEAR else None
    is_fiscal = is_span or Doubt.FISCAL in dates.doubts
    start = options.year_start or (options.year_end and options.year_end % 12 + 1)
    if not start and not (shown or is_fiscal):
        return dates
    if not (start := start or (is_span and shown)):
        raise _which_years(like, shown, is_span)
    # A span such as 2021-22 names both of its years.
    back = 12 if options.year_end and start > 1 and not is_span else 0
    forms, first = dates.forms, start - 1
    if form < Form.MONTH:
        moved, forms = months - (months - first) % 12, np.full(len(months), Form.YEAR)
        fits = len(np.unique(moved)) == len(np.unique(dates.days))
    elif form == Form.MONTH or shown:
        moved = months + 12 * (months % 12 < first) - back
        fits = is_ordered(moved[finest]) or not is_ordered(months[finest])
        if shown and shown != start and not is_ordered(moved[finest]):
            raise _which_years(like, shown, is_span)
        if is_fiscal and not fits:
            raise InvalidInput(
                f"Dates like {like} start each fiscal year at month 1. Give --year-start January "
                "if that is January. If not, write each as the calendar's month, as in 2021-04."
            )
    else:
        moved = (months - months % 12 if form == Form.YEAR else months) + first - back
        fits = True
    if form == Form.QUARTER and first % MONTHS_PER_QUARTER:
        raise InvalidInput(
            f"The quarters of a year from {month_name[start]} are not the calendar's, which "
            "alone are known. Give the values by month or by year."
        )
    if not fits or moved.min() < 0 or moved.max() + 13 > len(MONTH_STARTS):
        option = "--year-start" if options.year_start else "--year-end"
        raise InvalidInput(f"Dates like {like} are the calendar's already. Leave out {option}.")
    note = f"Its years were taken to run from {month_name[start]} to {month_name[first or 12]}."
    return _noted(dates, note, _MONTHS.first_day(moved), forms)


def _year_start_shown(months: Ints) -> int | None:
    """The month that each year begins with, if a January follows the same year's December."""
    in_order = months[np.sort(np.unique(months, return_index=True)[1])]
    for run in (in_order, in_order[::-1]):
        steps, new_year = np.diff(run), np.diff(run // 12) != 0
        for step in (1, MONTHS_PER_QUARTER):
            if (steps[~new_year] == step - 12).any() and (steps % 12 == step).mean() > _MOSTLY:
                return int(run[new_year.argmax() + 1 if new_year.any() else 0] % 12) + 1
    return None


def _which_years(like: str, shown: int | None, is_span: bool) -> InvalidInput:
    start, end = month_name[shown or 4], month_name[(shown or 4) - 1 or 12]
    if is_span:
        return InvalidInput(
            f"Dates like {like} span two years. Give their first month, as in --year-start {start}."
        )
    months = "" if shown else ", with your own month"
    return InvalidInput(
        f"Dates like {like} are in fiscal years. Give --year-start {start} if each year is named "
        f"by its start, or --year-end {end} if by its end{months}."
    )
