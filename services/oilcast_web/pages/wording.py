"""The templates' filters: dates, counts, and messages as markup."""

import re
from datetime import date

from markupsafe import Markup, escape

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Frequency
from oilcast.market.markets import title_of
from oilcast.text import printable

_BENCHMARKS = {
    "no-change": "No change",
    "last-price": "Last price",
    "futures-curve": "Futures curve",
    "external": "EIA's outlook",
}


def name(series_or_model: str) -> str:
    return _BENCHMARKS.get(series_or_model) or title_of(series_or_model)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def day(when: date) -> str:
    return f"{when.day} {when:%B %Y}"


def short_day(when: date) -> str:
    return f"{when.day} {when:%b %Y}"


def dated(when: date | None, frequency: Frequency) -> str:
    """The period of a series that `when` stands for."""
    if when is None or frequency.per_year > Frequency.MONTHLY.per_year:
        return str(when or "")
    return frequency.label(frequency.period_of(to_day(when)))


def prose(text: str) -> Markup:
    """A message, escaped, with what it has between backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(unbroken(printable(text)))))


def unbroken(text: str) -> Markup:
    """Escaped, with no line break inside a date."""
    dates = r"\b\d{4}-\d\d(?:-\d\d)?\b[/.,;:)]*"
    return Markup(re.sub(dates, r'<span class="unbroken">\g<0></span><wbr>', str(escape(text))))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


FILTERS = {
    each.__name__: each
    for each in (name, prose, unbroken, sentence, counted, day, short_day, dated)
}
