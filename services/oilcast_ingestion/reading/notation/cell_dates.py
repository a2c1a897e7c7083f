"""What one cell says about a date, before the rest of its column settles what it leaves open."""

import re
from datetime import date, timedelta
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from oilcast_ingestion.reading.cells import Cell, as_text


class Form(IntEnum):
    DAY = 0
    #: A day whose first two numbers may be either way round. They are held month first.
    EITHER_ORDER = 1
    MONTH = 2
    QUARTER = 3
    YEAR = 4


class Doubt(IntEnum):
    """What else a date could be, which only its column can settle."""

    NONE = 0
    #: `12-Jan`
    YEAR_OR_DAY = 1
    #: `2021:1`, and the less doubtful `2021-01`
    MONTH_OR_QUARTER = 2
    LIKELY_MONTH = 3
    #: Its day is the number of a week.
    WEEK_OF_MONTH = 4
    #: `FY2021` is named by either end. `2021-22` is held under its first year.
    FISCAL = 5
    SPAN = 6
    #: It is held as Excel counts days.
    DAY_COUNT = 7
    #: `24.03.13`, of which only the column showed that it starts with the year.
    YEAR_FIRST = 8


class CellDate(NamedTuple):
    """It may name no real date. A year below 100 lacks its century."""

    form: Form
    year: int
    month: int = 1
    day: int = 1
    #: Written as a bare number, so it could as well be a value.
    is_number: bool = False
    doubt: Doubt = Doubt.NONE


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

#: From where each program counts days. SAS counts as Stata does, and R as Unix.
DAY_ZERO = {"excel": date(1899, 12, 30), "stata": date(1960, 1, 1), "unix": date(1970, 1, 1)}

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
    # A flag for a provisional, revised or estimated value.
    r"|(?<=\w)(?: ?[(\[][pre][)\]]| ?\*+| [pre]|(?<=\d)[pre])$"
)
_WEEK_SIGN = r"(?:w|wk|kw|week) ?"
_WEEK = re.compile(rf"((?:19|20)\d\d)[-/ ]?{_WEEK_SIGN}(\d\d?)|{_WEEK_SIGN}(\d\d?)[-/, ]+(\d{{4}})")
_SPAN = re.compile(r"(?<![-/.\d])(?:fy ?)?(\d{4}|(?<=fy)\d\d)[-/\u2013](\d{4}|\d\d)(?![-/.\d])")
_FISCAL = re.compile(r"fy ?(\d{4}|\d\d)(?!\d)")
_TWELVE_MONTHS = re.compile(r"(\d{4})-(\d\d)/(\d{4})-(\d\d)")
_GAP, _NAME = r"[-/.,' \u2010-\u2013]", r"(?P<name>[^\W\d_]{3,10})"
_LONG_YEAR, _YEAR = r"(?P<year>\d{4})", r"(?P<year>\d{4}|\d\d)"
_MONTH, _DAY, _QUARTER = r"(?P<month>\d\d?)", r"(?P<day>\d\d?)", r"(?P<quarter>[1-4])"
_ASIAN_MONTH, _NTH_WEEK = rf"{_YEAR}[年년] ?{_MONTH}[月월]", r"(?P<week>[1-5])"
_PATTERNS = [
    (form, re.compile(pattern))
    for form, pattern in (
        (Form.DAY, rf"{_LONG_YEAR}{_GAP}+{_MONTH}{_GAP}+{_DAY}\.?"),
        (Form.EITHER_ORDER, rf"{_MONTH}[-/.] ?{_DAY}[-/.] ?{_YEAR}"),
        (Form.DAY, rf"{_NAME}{_GAP}+{_DAY}{_GAP}+{_YEAR}"),
        (Form.DAY, rf"{_DAY}{_GAP}*{_NAME}{_GAP}*{_YEAR}"),
        (Form.DAY, rf"{_LONG_YEAR}{_GAP}+{_NAME}{_GAP}+{_DAY}"),
        (Form.DAY, rf"{_ASIAN_MONTH} ?{_DAY}[日일]?(?: ?\(\D\))?"),
        (Form.DAY, rf"{_ASIAN_MONTH} ?第?{_NTH_WEEK}째? ?[주周週]차?"),
        (Form.DAY, rf"{_LONG_YEAR}(?:[-/.]| ?m){_MONTH}{_GAP}*{_WEEK_SIGN}{_NTH_WEEK}"),
        (Form.DAY, rf"{_LONG_YEAR}{_GAP}+{_NAME}{_GAP}+{_WEEK_SIGN}{_NTH_WEEK}"),
        (Form.DAY, rf"{_NAME}{_GAP}+{_YEAR}{_GAP}+{_WEEK_SIGN}{_NTH_WEEK}"),
        (Form.DAY, rf"{_WEEK_SIGN}{_NTH_WEEK}(?: of)?{_GAP}+{_NAME}{_GAP}+{_YEAR}"),
        (Form.YEAR, rf"{_LONG_YEAR}(?: total| average| annual|[年년])"),
        (Form.MONTH, rf"{_LONG_YEAR}(?P<gap>[-/:]){_MONTH}"),
        (Form.MONTH, rf"{_LONG_YEAR}(?:[-: ]?m|[年년] ?){_MONTH}[月월]?"),
        (Form.MONTH, _ASIAN_MONTH),
        (Form.MONTH, rf"{_MONTH}(?P<gap>[-/]){_LONG_YEAR}"),
        (Form.MONTH, rf"{_NAME}{_GAP}*{_YEAR}"),
        (Form.MONTH, rf"{_LONG_YEAR}{_GAP}*{_NAME}\.?"),
        (Form.MONTH, rf"(?P<year_or_day>\d\d?)-{_NAME}"),
        (Form.QUARTER, rf"{_LONG_YEAR}[-/:. ]?(?:[qtk]|qtr ?|quarter )0?{_QUARTER}"),
        (Form.QUARTER, rf"{_LONG_YEAR}[-/:. ]{_QUARTER}q"),
        (Form.QUARTER, rf"{_YEAR}[年년] ?第?{_QUARTER}(?:분기|季度?|四半期)"),
        (Form.QUARTER, rf"[qt]{_QUARTER}(?:{_GAP}+|(?=\d{{4}})){_YEAR}"),
        (Form.QUARTER, rf"{_QUARTER}(?:[qt]|\.? (?:quarter|quartal|trimestre)){_GAP}*{_YEAR}"),
    )
]


def date_in(cell: Cell) -> CellDate | None:
    text = as_text(cell)
    if not 4 <= len(text) <= 48:
        return None
    if iso := _ISO.fullmatch(text):
        return CellDate(Form.DAY, int(iso[1]), int(iso[2]), int(iso[3]))
    return None if _PRICE.fullmatch(text) else _date_spelt(text)


@lru_cache(maxsize=4096)
def _date_spelt(text: str) -> CellDate | None:
    text = _DECORATION.sub("", " ".join(text.lower().split()))
    if number := _NUMBER.fullmatch(text):
        return _from_number(number[1], number[2] or "")
    if (seconds := _unix_time(text)) is not None:
        return _of_day(DAY_ZERO["unix"] + timedelta(seconds=seconds), is_number=True)
    if week := _WEEK.fullmatch(text):
        return _friday_of(int(week[1] or week[4]), int(week[2] or week[3]))
    if fiscal := _in_fiscal_year(text):
        return fiscal
    if dotted := re.fullmatch(r"(0[1-9]|1[0-2])\.((?:19|20)\d\d)", text):
        return CellDate(Form.MONTH, int(dotted[2]), int(dotted[1]), is_number=True)
    for form, pattern in _PATTERNS:
        if (found := pattern.fullmatch(text)) and (written := _from_parts(form, found.groupdict())):
            return written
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


def year_label(cell: Cell) -> str:
    """`2021`, `FY21` or `2021-22`, without a flag. Only its column shows `2008-09` to be one."""
    text = _DECORATION.sub("", as_text(cell)[:48].lower()).removesuffix(".0")
    is_year = re.fullmatch(r"(19|20)\d\d", text) or _FISCAL.fullmatch(text) or is_span(text)
    return text.upper() if is_year else ""


def is_span(cell: Cell) -> bool:
    found = _SPAN.fullmatch(as_text(cell).lower())
    return found is not None and _are_consecutive(found)


def month_named(cell: Cell) -> int | None:
    text = as_text(cell).lower().rstrip(".")
    numbered = re.fullmatch(r"0?([1-9]|1[0-2])[月월]", text)
    return int(numbered[1]) if numbered else MONTHS.get(text)


def _are_consecutive(span: re.Match[str]) -> bool:
    return (int(span[2]) - int(span[1])) % 10 ** min(len(span[1]), len(span[2])) == 1


def _in_fiscal_year(text: str) -> CellDate | None:
    """A fiscal year's label, alone or with a month or a quarter."""
    if ends := _TWELVE_MONTHS.fullmatch(text):
        first, month, last, last_month = map(int, ends.groups())
        is_year = 12 * (last - first) + last_month - month == 11
        return CellDate(Form.YEAR, first, month) if is_year else None
    found, doubt = _SPAN.search(text), Doubt.SPAN
    if found is None or not _are_consecutive(found):
        found, doubt = _FISCAL.search(text), Doubt.FISCAL
    elif len(text) == len("2008-09") and 1 <= int(found[2]) <= _ANNUAL_TOTAL:
        return None
    if found is None:
        return None
    year = found[1] if len(found[1]) == 4 else ("19" if found[1] > "69" else "20") + found[1]
    plain = date_in(f"{text[: found.start()].strip()} {year}{text[found.end() :]}".strip())
    if plain is None or plain.form < Form.MONTH:
        return None
    return plain._replace(is_number=False, doubt=doubt)


def _from_parts(form: Form, parts: dict[str, str]) -> CellDate | None:
    if "name" in parts:
        if parts["name"] not in MONTHS:
            return None
        month = MONTHS[parts["name"]]
    else:
        month = 3 * int(parts["quarter"]) - 2 if "quarter" in parts else int(parts.get("month", 1))
    if "year_or_day" in parts:
        return CellDate(form, int(parts["year_or_day"]), month, doubt=Doubt.YEAR_OR_DAY)
    if form is Form.MONTH and month == _ANNUAL_TOTAL:
        return CellDate(Form.YEAR, int(parts["year"]))
    doubt = Doubt.WEEK_OF_MONTH if "week" in parts else Doubt.NONE
    if "gap" in parts:
        is_bare = parts["gap"] == ":" or len(parts["month"]) == 1
        doubt = Doubt.MONTH_OR_QUARTER if is_bare else Doubt.LIKELY_MONTH
    day = parts.get("day") or parts.get("week", "1")
    return CellDate(form, int(parts["year"]), month, int(day), doubt=doubt)


def _from_number(digits: str, fraction: str) -> CellDate | None:
    """`20200131`, `202001`, `2020.01`, `2020` or Excel's count of days."""
    year = int(digits[:4])
    if len(digits) == 5 or (len(digits) == 4 and year > 2099):
        day = DAY_ZERO["excel"] + timedelta(days=int(digits))
        return _of_day(day, is_number=True)._replace(doubt=Doubt.DAY_COUNT)
    if len(digits) == 4 and len(fraction) == 2:
        digits, fraction = digits + fraction, ""
    if not 1800 <= year <= 2099 or fraction.strip("0") or len(digits) == 7:
        return None
    if len(digits) == 8:
        return CellDate(Form.DAY, year, int(digits[4:6]), int(digits[6:]), True)
    if len(digits) == 4 or int(digits[4:]) == _ANNUAL_TOTAL:
        return CellDate(Form.YEAR, year, is_number=True)
    return CellDate(Form.MONTH, year, int(digits[4:]), 1, True, Doubt.LIKELY_MONTH)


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
