"""Numbers, dates and names as a reader would write them."""

import math
import re
from datetime import date

from markupsafe import Markup, escape

from oilcast.calendars.days import to_date, to_day
from oilcast.calendars.periods import Frequency, parse_span
from oilcast.market import catalog
from oilcast.text import printable

_NAMES = {
    "wti": "WTI",
    "brent": "Brent",
    "rac": "US imported crude",
    "gasoline": "Gasoline",
    "heating_oil": "Heating oil",
    "no-change": "No change",
    "last-price": "Last price",
    "futures-curve": "Futures curve",
    "external": "EIA's outlook",
}
_SIGNS = {"$": "$", "USD": "$", "EUR": "€", "GBP": "£"}
_MINUS, _ABSENT = "\N{MINUS SIGN}", "\N{EN DASH}"


def name(series_or_model: str) -> str:
    return _NAMES.get(series_or_model, series_or_model)


def described(series: str) -> str:
    return catalog.described(series)


def number(value: float | None, digits: int = 2) -> str:
    if value is None or not math.isfinite(value):
        return _ABSENT
    return f"{value:z,.{digits}f}".replace("-", _MINUS)


def signed(value: float, digits: int = 2) -> str:
    is_rise = math.isfinite(value) and round(value, digits) > 0
    return "+" * is_rise + number(value, digits)


def growth(share: float) -> str:
    return f"{signed(100 * share, 1)}%" if math.isfinite(share) else _ABSENT


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def percent(share: float) -> str:
    return f"{share:.0%}" if math.isfinite(share) else _ABSENT


def span(low: float, high: float) -> str:
    return f"{number(low)} to {number(high)}" if math.isfinite(low) else _ABSENT


def amount(value: float, unit: str, digits: int = 2) -> str:
    """For a sentence, as in `$72.40` or `NOK 640`."""
    text = number(value, digits)
    currency = unit.partition("/")[0]
    if currency in _SIGNS:
        return re.sub(r"(?=\d)", _SIGNS[currency], text, count=1)
    return f"{currency}\N{NO-BREAK SPACE}{text}" if re.fullmatch("[A-Z]{3}", currency) else text


def per(unit: str) -> str:
    """What follows an `amount`, as in ` a barrel`."""
    currency, _, measure = unit.partition("/")
    if currency in _SIGNS or re.fullmatch("[A-Z]{3}", currency):
        return f" a {measure}" if measure else ""
    return f" {unit}".rstrip()


def day(when: date | None) -> str:
    return f"{when.day} {when:%B %Y}" if when else _ABSENT


def short_day(when: date | None) -> str:
    return f"{when.day} {when:%b %Y}" if when else _ABSENT


def dated(when: date, frequency: Frequency) -> str:
    """The period of a series that `when` stands for."""
    is_long = frequency.per_year <= Frequency.MONTHLY.per_year
    return (
        period(frequency.label(frequency.period_of(to_day(when)))) if is_long else short_day(when)
    )


def period(label: str) -> str:
    """`Mar 2027`, `2027 Q1`, `2027`, or `2026/27` for a fiscal year."""
    first, last = map(to_date, parse_span(label))
    if "/" in label:
        return f"{first.year}/{last:%y}"
    if first == last:
        return short_day(first)
    return f"{first:%b %Y}" if first.month == last.month else label.replace("Q", " Q")


def prose(text: str) -> Markup:
    """A message, escaped, with what it has between backticks set as code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(printable(text)))))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


FILTERS = {
    each.__name__: each
    for each in (
        *(name, described, prose, sentence),
        *(number, signed, percent, growth, counted, amount, per),
        *(day, short_day, dated, period),
    )
}
