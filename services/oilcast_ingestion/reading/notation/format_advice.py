"""For dates that were not read: each `--date-format` under which they come out evenly, in order."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from itertools import product

import numpy as np

from oilcast.errors import InvalidInput
from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.reading.cells import Cell, as_text, quoted
from oilcast_ingestion.reading.notation.cell_dates import month_named
from oilcast_ingestion.reading.notation.date_formats import respelling
from oilcast_ingestion.reading.notation.dates import is_ordered, read_dates
from oilcast_ingestion.reading.notation.periods import checked

#: What a run of so many digits may be.
_FIELDS = {
    1: "%m %d %q %V %K",
    2: "%y %m %d %q %V %K",
    4: "%Y %y%m",
    5: "%Y%q %q%Y",
    6: "%Y%m %Y%V %m%Y %y%m%d %d%m%y %m%d%y",
    7: "%Y%m%K",
    8: "%Y%m%d %d%m%Y %m%d%Y",
}
_SAMPLE_CELLS, _MOST_NUMBERS, _MOSTLY = 40, 3, 0.75
#: In days.
_LONG_WEEKEND, _LONG_HOLIDAY = 4, 14


def format_advice(cells: Sequence[Cell]) -> str:
    """Empty if no format fits."""
    texts = list(dict.fromkeys(as_text(cell)[:40] for cell in cells))[:_SAMPLE_CELLS]
    pieces = re.findall(r"\d+|[^\W\d_]+|.", texts[0]) if len(texts) > 2 else []
    if not 1 <= sum(map(str.isdecimal, pieces)) <= _MOST_NUMBERS:
        return ""
    formats = map("".join, product(*map(_fields_of, pieces)))
    fitting = [f"--date-format {quoted(each)}" for each in formats if _fits(each, texts)]
    return f"Dates like {quoted(texts[0])} fit {' or '.join(fitting)}." if fitting else ""


def _fields_of(piece: str) -> list[str]:
    if piece.isdecimal():
        return _FIELDS.get(len(piece), "").split()
    return ["%b" if month_named(piece) else "%q" if piece in ("I", "II", "III", "IV") else piece]


def _fits(date_format: str, texts: list[str]) -> bool:
    with suppress(InvalidInput):
        respelt = respelling(date_format)
        dates = read_dates([respelt(text) or "" for text in texts], None, date.max.year, str)
        days = checked(dates, "", ImportOptions(date_format=date_format), None).days
        steps = abs(np.diff(days))
        usual = 7 if re.search("%[VK]", date_format) else 1.15 * steps.min()
        is_even = (steps <= max(_LONG_WEEKEND, usual)).mean() >= _MOSTLY
        is_whole = steps.min() > 0 and steps.max() <= max(_LONG_HOLIDAY, 2 * usual)
        return bool(is_even and is_whole and is_ordered(days))
    return False
