"""A user's own view, read from a plan's texts: assumptions, cases and thresholds.

`str` of each gives its text again.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Literal, Self, TypeVar

from oilcast.errors import InvalidInput, OilcastError
from oilcast.limits import MAX_ASSUMPTIONS, MAX_CASES
from oilcast.messages.plan import BASELINE, Plan
from oilcast.plans.texts.spans import NUMBER, Span, by_period, number, written
from oilcast.text import flag

Item = TypeVar("Item")

#: Of world supply or demand, in percent. The elasticities say nothing of more.
_LARGEST_SHOCK = 30


@contextmanager
def reading(option: str, text: str = "") -> Iterator[None]:
    """Names the option, and the text of it, in whatever goes wrong."""
    try:
        yield
    except OilcastError as error:
        if error.option:
            raise
        short = text if len(text) <= 70 else f"{text[:67]}..."
        named = type(error)(f"{flag(option)} {short}: {error}") if text else error
        named.option = option
        raise named from None


def each_of(option: str, texts: Iterable[str], parse: Callable[[str], Item]) -> tuple[Item, ...]:
    items = []
    for text in texts:
        with reading(option, text):
            items.append(parse(text))
    return tuple(items)


@dataclass(frozen=True)
class Assumption:
    """The mean of a target's average over a span."""

    target: str
    span: Span
    value: float
    #: The value is a change from the path before it, in percent.
    is_percent: bool = False
    reason: str = ""

    @classmethod
    def parse(cls, text: str, main: str) -> Self:
        place, found, value = (part.strip() for part in text.partition("="))
        target, _, period = place.rpartition(":")
        if not found:
            raise InvalidInput("Write it as 2026=50, brent:2026Q2=-10% or 2026-01..2026-06=70.")
        is_percent, is_signed = value.endswith("%"), value.startswith(("+", "-"))
        amount = number(value.removesuffix("%"))
        if is_percent and not is_signed:
            raise InvalidInput(f"A change needs its sign: write +{value} or -{value}.")
        if is_percent and amount <= -100:
            raise InvalidInput("A price cannot fall by 100% or more.")
        if not is_percent and value.startswith("+"):
            raise InvalidInput(f"Write a price as {value[1:]}, or a change as {value}%.")
        return cls(target.strip().lower() or main, Span.parse(period), amount, is_percent)

    def __str__(self) -> str:
        sign = "+" if self.is_percent and self.value >= 0 else ""
        return f"{self.target}:{self.span}={sign}{written(self.value)}{'%' * self.is_percent}"


@dataclass(frozen=True)
class Shock:
    """A change in world supply or demand, from the month after the origin's."""

    side: Literal["supply", "demand"]
    percent: float
    months: int

    @classmethod
    def parse(cls, text: str) -> Self:
        shape = rf"(supply|demand)=([-+]{NUMBER})%x(\d{{1,3}})"
        found = re.fullmatch(shape, text.replace(" ", "").lower(), re.A)
        if found is None or int(found[3]) == 0:
            raise InvalidInput(
                "Give the change with its sign and its months, as in supply=-3%x15 or "
                "demand=+2%x12."
            )
        if abs(percent := number(found[2])) > _LARGEST_SHOCK:
            raise InvalidInput(
                f"The elasticities say nothing of a change of more than {_LARGEST_SHOCK}%. "
                "Assume a price instead."
            )
        return cls("supply" if found[1] == "supply" else "demand", percent, int(found[3]))

    def __str__(self) -> str:
        return f"{self.side}={'+' * (self.percent >= 0)}{written(self.percent)}%x{self.months}"


@dataclass(frozen=True)
class Case:
    """A named alternative to the baseline. Its shocks come first, and then its prices."""

    name: str
    shocks: tuple[Shock, ...] = ()
    assumptions: tuple[Assumption, ...] = ()

    @classmethod
    def parse(cls, text: str, main: str) -> Self:
        name, found, rest = (part.strip() for part in text.partition(":"))
        if not (found and rest and re.fullmatch(r"[^\W\d_][\w -]{0,39}", name)):
            raise InvalidInput(
                "Write it as slump:2026=-20% or outage:supply=-3%x15. A name begins with a "
                "letter, and has at most 40 letters, digits, spaces and dashes."
            )
        if name.lower() == BASELINE:
            raise InvalidInput(f"'{BASELINE}' is the forecast itself. Give the case another name.")
        items = [item.strip() for item in rest.split(",")]
        shocks = [item for item in items if re.match(r"(supply|demand)\s*(=|$)", item, re.I)]
        prices = (Assumption.parse(item, main) for item in items if item not in shocks)
        return cls(name, tuple(map(Shock.parse, shocks)), tuple(prices))

    def __str__(self) -> str:
        return f"{self.name}:{','.join(map(str, (*self.shocks, *self.assumptions)))}"


@dataclass(frozen=True)
class Threshold:
    """A level whose chance of being passed is wanted: one for all periods, or one for each."""

    side: str
    #: The target or formula that it is for. Empty is all of them.
    subject: str
    level: float | None
    levels: tuple[tuple[Span, float], ...] = ()

    @classmethod
    def parse(cls, text: str, side: str) -> Self:
        subject, _, rest = text.rpartition(":")
        if "=" in rest:
            return cls(side, subject.strip().lower(), None, by_period(rest, "="))
        return cls(side, subject.strip().lower(), number(rest))

    def __str__(self) -> str:
        each = ",".join(f"{span}={written(level)}" for span, level in self.levels)
        subject = f"{self.subject}:" if self.subject else ""
        return subject + (each if self.level is None else written(self.level))


def thresholds_of(plan: Plan) -> tuple[Threshold, ...]:
    above = each_of("above", plan.above, lambda text: Threshold.parse(text, "above"))
    below = each_of("below", plan.below, lambda text: Threshold.parse(text, "below"))
    return tuple(dict.fromkeys(above + below))


@dataclass(frozen=True)
class View:
    assumptions: tuple[Assumption, ...]
    cases: tuple[Case, ...]

    @classmethod
    def of(cls, plan: Plan) -> Self:
        """Of a plan that has its targets, and whose periods are dates."""
        main = plan.target[0]
        with reading("case"):
            if len(plan.case) > MAX_CASES:
                raise InvalidInput(f"A plan has at most {MAX_CASES} cases, not {len(plan.case)}.")
        with reading("assume"):
            count = len(plan.assume) + sum(text.count("=") for text in plan.case)
            if count > MAX_ASSUMPTIONS:
                raise InvalidInput(
                    f"A plan has at most {MAX_ASSUMPTIONS} assumptions, its cases' included, "
                    f"not {count}."
                )
        assumptions = each_of("assume", plan.assume, lambda text: Assumption.parse(text, main))
        cases = each_of("case", plan.case, lambda text: Case.parse(text, main))
        with reading("case"):
            names = [case.name.lower() for case in cases]
            if twice := [name for name in names if names.count(name) > 1]:
                raise InvalidInput(f"Two cases are named '{twice[0]}'. Join their items by commas.")
        with reading("reason"):
            reasons = _reasons(plan)
        reasoned = (replace(a, reason=why) for a, why in zip(assumptions, reasons, strict=True))
        return cls(tuple(reasoned), cases)

    @property
    def prices(self) -> tuple[Assumption, ...]:
        """The baseline's assumptions, and every case's."""
        return (*self.assumptions, *(each for case in self.cases for each in case.assumptions))

    @property
    def series(self) -> tuple[str, ...]:
        """Those whose price it says something of."""
        return tuple(dict.fromkeys(each.target for each in self.prices))

    @property
    def has_shocks(self) -> bool:
        return any(case.shocks for case in self.cases)


def _reasons(plan: Plan) -> tuple[str, ...]:
    count = len(plan.assume)
    if len(plan.reason) > 1 and len(plan.reason) != count:
        raise InvalidInput(
            f"There are {len(plan.reason)} reasons for {count} assumptions. Give one --reason for "
            "all, or one for each."
        )
    return plan.reason if len(plan.reason) == count else (plan.reason or ("",)) * count
