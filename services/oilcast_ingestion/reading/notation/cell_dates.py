"""What one cell says about a date, before the rest of its column settles what it leaves open."""

import re
from datetime import date, timedelta
from enum import IntEnum
from typing import NamedTuple

from oilcast_ingestion.reading.cells import Cell, as_text


class Form(IntEnum):
    DAY = 0
    #: A day whose first two numbers may be either way round. They are held month first.
    EITHER_ORDER = 1
    MONTH = 2
    QUARTER = 3
    YEAR = 4


class CellDate(NamedTuple):
    """It may name no real date. A year below 100 lacks its century."""

    form: Form
    year: int
    month: int = 1
    day: int = 1
    #: Written as a bare number, so it could as well be a value.
    is_number: bool = False
    #: Written like `12-Jan`, so its year could as well be a day.
    may_lack_year: bool = False


class Time(NamedTuple):
    seconds: int
    #: The seconds by which its clock is ahead of UTC, if it says.
    offset: int | None


# English, German, French, Spanish, Italian, Portuguese and Dutch, as Excel writes them.
# JLY is the futures exchanges'.
_MONTH_NAMES = (
    "jan january januar jän janv janvier ene enero gen gennaio janeiro januari",
    "feb february februar févr fév février febrero febbraio fev fevereiro februari",
    "mar march mär mrz märz mars marzo março mrt maart",
    "apr april avr avril abr abril aprile",
    "may mai mayo mag maggio maio mei",
    "jun june juni juin junio giu giugno junho",
    "jul jly july juli juil juillet julio lug luglio julho",
    "aug august août ago agosto augustus",
    "sep sept september septembre septiembre set settembre setembro",
    "oct october okt oktober octobre octubre ott ottobre out outubro",
    "nov november novembre noviembre novembro",
    "dec december dez dezember déc décembre dic diciembre dicembre dezembro",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}

SECONDS_PER_DAY = 86_400

_EXCEL_EPOCH, _UNIX_EPOCH = date(1899, 12, 30), date(1970, 1, 1)
_ANNUAL_TOTAL = 13
#: The commonest dates and the commonest values, which are spared the other patterns.
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[T ]\d\d:\d\d:\d\d(?:Z|[-+]\d\d:\d\d)?)?")
_PRICE = re.compile(r"-?\d{1,3}[.,]\d{1,3}")
_NUMBER = re.compile(r"(\d{4,8})(?:[.,](\d+))?")
#: Seconds or milliseconds since 1970. What starts like a year is a date with its hour.
_UNIX_TIME = re.compile(r"(?!19|20)(\d{9}|1\d{9})(?:000)?")
_TIME = re.compile(
    r"(?:t|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([ap]m)? ?(z|utc|[a-z]{1,3}t)?"
    r" ?(?:([-+]\d\d?)(?::?(\d\d))?)?$"
)
_DECORATION = re.compile(
    rf"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +|{_TIME.pattern}|(?<=\d)(?:st|nd|rd|th)\b"
    # Marks of writing direction, `de` in Spanish, a span's start, and the World Bank's `[YR2020]`.
    r"|[\u200e\u200f]| de(?= )|^\d{4}-\d\d-\d\d/(?=\d{4}-)| \[yr\d{4}\]$"
)
_WEEK = re.compile(r"((?:19|20)\d\d)-?w(\d\d)")
_GAP, _NAME = r"[-/.,' \u2010-\u2013]", r"(?P<name>[^\W\d_]{3,10})"
#: Such as 年, also as it looks when read in the wrong code page.
_SIGN = r"[^\x00-\x7f]\D? ?"
_LONG_YEAR, _YEAR = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)"
_MONTH, _DAY, _QUARTER = r"(?P<month>\d\d?)", r"(?P<day>\d\d?)", r"(?P<quarter>[1-4])"
_PATTERNS = [
    (form, re.compile(pattern))
    for form, pattern in (
        (Form.DAY, rf"{_LONG_YEAR}{_GAP}+{_MONTH}{_GAP}+{_DAY}\.?"),
        (Form.EITHER_ORDER, rf"{_MONTH}[-/.] ?{_DAY}[-/.] ?{_YEAR}"),
        (Form.DAY, rf"{_NAME}{_GAP}+{_DAY}{_GAP}+{_YEAR}"),
        (Form.DAY, rf"{_DAY}{_GAP}*{_NAME}{_GAP}*{_YEAR}"),
        (Form.DAY, rf"{_LONG_YEAR}{_GAP}+{_NAME}{_GAP}+{_DAY}"),
        (Form.DAY, rf"{_LONG_YEAR}{_SIGN}{_MONTH}{_SIGN}{_DAY}{_SIGN}"),
        (Form.YEAR, rf"{_LONG_YEAR} (?:total|average|annual)"),
        (Form.MONTH, rf"{_LONG_YEAR}(?:[-/:]|[-: ]?m|[年년] ?){_MONTH}[月월]?"),
        (Form.MONTH, rf"{_MONTH}[-/]{_LONG_YEAR}"),
        (Form.MONTH, rf"{_NAME}{_GAP}*{_YEAR}"),
        (Form.MONTH, rf"{_LONG_YEAR}{_GAP}*{_NAME}\.?"),
        (Form.MONTH, rf"(?P<year_or_day>\d\d?)-{_NAME}"),
        (Form.QUARTER, rf"{_LONG_YEAR}[-: ]?[qt]0?{_QUARTER}"),
        (Form.QUARTER, rf"q{_QUARTER}{_GAP}+{_YEAR}"),
        (Form.QUARTER, rf"{_QUARTER}q{_GAP}*{_YEAR}"),
    )
]


def date_in(cell: Cell) -> CellDate | None:
    text = as_text(cell)
    if not 4 <= len(text) <= 48:
        return None
    if iso := _ISO.fullmatch(text):
        return CellDate(Form.DAY, int(iso[1]), int(iso[2]), int(iso[3]))
    if _PRICE.fullmatch(text):
        return None
    text = _DECORATION.sub("", " ".join(text.lower().split()))
    if number := _NUMBER.fullmatch(text):
        return _from_number(number[1], number[2] or "")
    if (seconds := _unix_time(text)) is not None:
        return _of_day(_UNIX_EPOCH + timedelta(seconds=seconds), is_number=True)
    if week := _WEEK.fullmatch(text):
        return _friday_of(int(week[1]), int(week[2]))
    if dotted := re.fullmatch(r"(0[1-9]|1[0-2])\.((?:19|20)\d\d)", text):
        return CellDate(Form.MONTH, int(dotted[2]), int(dotted[1]), is_number=True)
    for form, pattern in _PATTERNS:
        if found := pattern.fullmatch(text):
            return _from_parts(form, found.groupdict())
    return None


def time_of(cell: Cell) -> Time | None:
    """The time of day that comes with a date."""
    text = as_text(cell)
    if (seconds := _unix_time(text)) is not None:
        return Time(seconds % SECONDS_PER_DAY, 0)
    found = _TIME.search(" ".join(text.lower().split())) if ":" in text else None
    if found is None:
        return None
    hour, minute, second, half, zone, ahead, more = found.groups("")
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    offset = 0 if zone in ("z", "utc", "gmt") else None
    if ahead:
        offset = 3600 * int(ahead) + 60 * int(ahead[0] + (more or "0"))
    return Time(3600 * hours + 60 * int(minute) + int(second or 0), offset)


def is_written_date(cell: Cell) -> bool:
    """Whether the cell is a date and could be nothing else."""
    written = date_in(cell) if isinstance(cell, str) else None
    return written is not None and not written.is_number


def month_named(cell: Cell) -> int | None:
    return MONTHS.get(as_text(cell).lower().rstrip("."))


def _from_parts(form: Form, parts: dict[str, str]) -> CellDate | None:
    if "name" in parts:
        if parts["name"] not in MONTHS:
            return None
        month = MONTHS[parts["name"]]
    else:
        month = 3 * int(parts["quarter"]) - 2 if "quarter" in parts else int(parts.get("month", 1))
    if "year_or_day" in parts:
        return CellDate(form, int(parts["year_or_day"]), month, may_lack_year=True)
    if form is Form.MONTH and month == _ANNUAL_TOTAL:
        return CellDate(Form.YEAR, int(parts["year"]))
    return CellDate(form, int(parts["year"]), month, int(parts.get("day", 1)))


def _from_number(digits: str, fraction: str) -> CellDate | None:
    """`20200131`, `202001`, `2020.01`, `2020` or Excel's count of days."""
    year = int(digits[:4])
    if len(digits) == 5 or (len(digits) == 4 and year > 2099):
        return _of_day(_EXCEL_EPOCH + timedelta(days=int(digits)), is_number=True)
    if len(digits) == 4 and len(fraction) == 2:
        digits, fraction = digits + fraction, ""
    if not 1800 <= year <= 2099 or fraction.strip("0") or len(digits) == 7:
        return None
    if len(digits) == 8:
        return CellDate(Form.DAY, year, int(digits[4:6]), int(digits[6:]), True)
    if len(digits) == 4 or int(digits[4:]) == _ANNUAL_TOTAL:
        return CellDate(Form.YEAR, year, is_number=True)
    return CellDate(Form.MONTH, year, int(digits[4:]), is_number=True)


def _unix_time(text: str) -> int | None:
    """Only on the quarter hour, which few other numbers of that size are."""
    found = _UNIX_TIME.fullmatch(text)
    return int(found[1]) if found and int(found[1]) % 900 == 0 else None


def _friday_of(year: int, week: int) -> CellDate | None:
    try:
        return _of_day(date.fromisocalendar(year, week, 5))
    except ValueError:
        return None


def _of_day(day: date, is_number: bool = False) -> CellDate:
    return CellDate(Form.DAY, day.year, day.month, day.day, is_number)
