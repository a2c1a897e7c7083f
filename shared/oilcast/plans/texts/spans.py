"""The periods and numbers that a plan's texts are made of."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from oilcast.arrays import Flags, Ints
from oilcast.calendars.periods import Calendar, Frequency, parse_span
from oilcast.errors import InvalidInput

NUMBER = r"(?:\d+(?:_\d+)*(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_RELATIVE = re.compile(r"(?<![\w-])((?:this|next)[- ]year|fy\d{4})(?=\s*(?:[=:]|\.\.))", re.I)


@dataclass(frozen=True)
class Span:
    """Some days in a row, and how they were written."""

    label: str
    first: int
    last: int

    @classmethod
    def parse(cls, text: str) -> Self:
        """`2026`, `2026Q2`, `2026-04`, `2026-07/2027-06`, or from one to another with `..`."""
        start, dots, end = (part.strip() for part in text.partition(".."))
        try:
            first, last = parse_span(start)[0], parse_span(end if dots else start)[1]
        except InvalidInput:
            raise InvalidInput(
                f"'{text.strip()[:40]}' is not a period. Write it as 2026, 2026Q2, 2026-04, "
                "2026-01..2026-06, FY2027 or next-year."
            ) from None
        if first > last:
            raise InvalidInput(f"The period {text.strip()} ends before it begins.")
        return cls(f"{start}{dots}{end}".upper(), first, last)

    def holds(self, firsts: Ints, lasts: Ints) -> Flags:
        """Which of these periods lie wholly inside it."""
        return np.asarray((firsts >= self.first) & (lasts <= self.last))

    def is_whole(self, step: Frequency) -> bool:
        first, last = step.period_of(self.first), step.period_of(self.last)
        return (step.first_day(first), step.last_day(last)) == (self.first, self.last)

    def __str__(self) -> str:
        return self.label


def made_absolute(text: str, day: int, year_start: int) -> str:
    """With `this-year`, `next-year` and `FY2027`, the year that ends in 2027, written as dates."""
    years = Calendar(Frequency.ANNUAL, year_start)

    def dated(found: re.Match[str]) -> str:
        word = found[1].lower()
        if word.startswith("fy"):
            if year_start == 1:
                raise InvalidInput(f"{found[1]} is a fiscal year, so give its --year-start.")
            return years.label(years.period_of(parse_span(word[2:])[0]))
        return years.label(years.period_of(day) + word.startswith("next"))

    return _RELATIVE.sub(dated, text)


def number(text: str) -> float:
    if not re.fullmatch(rf"[-+]?{NUMBER}", text.strip(), re.A) or not math.isfinite(float(text)):
        raise InvalidInput(f"'{text.strip()[:40]}' is not a finite number.")
    return float(text)


def written(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def by_period(text: str, joint: str) -> tuple[tuple[Span, float], ...]:
    """`2026=60,2027=62`, where `joint` is `=`. No two periods overlap."""
    pairs = [item.rpartition(joint) for item in text.split(",")]
    if not all(found for _, found, _ in pairs):
        raise InvalidInput(f"Give each value its period, as in 2026{joint}60,2027{joint}62.")
    values = tuple((Span.parse(period), number(value)) for period, _, value in pairs)
    spans = sorted((span for span, _ in values), key=lambda span: span.first)
    for one, other in pairwise(spans):
        if other.first <= one.last:
            raise InvalidInput(f"{one} and {other} overlap, so some months would have two values.")
    return values
