"""`--date-format`: respells dates so that they can be read in only one way."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial

from oilcast.errors import InvalidInput
from oilcast_ingestion.reading.cells import quoted
from oilcast_ingestion.reading.notation.cell_dates import DAY_ZERO, month_named

_WORD = r"[^\W\d_]+\.?"
#: As `strptime` has them, but for quarters and weeks of a month, and for names in any language.
_FIELDS = {
    **dict.fromkeys("YG", r"(?P<year>\d{4})"),
    "y": r"(?P<year>\d\d)",
    "m": r"(?P<month>\d\d?)",
    **dict.fromkeys("bB", rf"(?P<month>{_WORD})"),
    "d": r"(?P<day>\d\d?)",
    "q": r"0?(?P<quarter>[1-4]|IV|I{1,3})",
    "V": r"(?P<week>\d\d?)",
    "K": r"0?(?P<week_of_month>[1-5])",
    **dict.fromkeys("HIMS", r"\d\d?"),
    **dict.fromkeys("aAp", _WORD),
}
_SPELLINGS = {
    frozenset(re.findall(r"{(\w+)", spelling)): spelling
    for spelling in (
        *("{year}-{month:02}-{day:02}", "{year}M{month:02}", "{year}Q{quarter}", "{year} annual"),
        *("{year}-W{week:02}", "{year}M{month:02} week {week_of_month}"),
    )
}
_ROMAN = {"I": 1, "II": 2, "III": 3, "IV": 4}
#: How far ahead a year of two digits may lie.
_YEARS_AHEAD = 30


def respelling(date_format: str) -> Callable[[str], str | None]:
    """It gives None for a text that is not in the format."""
    if (zero := DAY_ZERO.get(date_format.strip().lower())) is not None:
        return partial(_counted_from, zero)
    pieces = re.findall(r"%.|\s+|.", date_format.strip())
    try:
        pattern = re.compile("".join(map(_pattern_of, pieces)), re.IGNORECASE)
        spelling = _SPELLINGS[frozenset(pattern.groupindex)]
    except (KeyError, re.error):
        raise InvalidInput(
            f"--date-format cannot be {quoted(date_format)}. It takes a year (%Y or %y) with a "
            "quarter (%q), a week (%V) or a month (%m or %b), and with the month a day (%d) or its "
            f"week (%K). For counts of days it takes one of: {', '.join(DAY_ZERO)}."
        ) from None
    last_year = date.today().year + _YEARS_AHEAD

    def respelt(text: str) -> str | None:
        if (found := pattern.fullmatch(text[:100])) is None:
            return None
        parts = {
            name: int(part)
            if part.isdecimal()
            else month_named(part) or _ROMAN.get(part.upper(), 0)
            for name, part in found.groupdict().items()
        }
        if len(found["year"]) == 2:
            parts["year"] = last_year - (last_year - parts["year"]) % 100
        return spelling.format(**parts)

    return respelt


def _pattern_of(piece: str) -> str:
    if piece.startswith("%"):
        return _FIELDS[piece[1:]]
    return r"\s+" if piece.isspace() else re.escape(piece)


def _counted_from(zero: date, text: str) -> str | None:
    count = re.fullmatch(r"(-?\d{1,5})(?:[.,]0*)?", text)
    return str(zero + timedelta(days=int(count[1]))) if count else None
