"""A plan's formulas and given inputs, checked as a whole, and what follows from their shape."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from graphlib import CycleError, TopologicalSorter
from typing import Self

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput, did_you_mean
from oilcast.limits import MAX_FORMULAS, MAX_GIVEN, MAX_LAG_MONTHS
from oilcast.messages.plan import Plan
from oilcast.plans.formulas.grammar import FUNCTIONS, NAME, Node, parse
from oilcast.plans.texts.spans import Span, by_period, number, written
from oilcast.plans.texts.view import each_of, reading

MONTHLY = Frequency.MONTHLY


def named(text: str) -> tuple[str, str]:
    name, found, rest = (part.strip() for part in text.partition("="))
    if not (found and rest):
        raise InvalidInput("Write it as NAME=..., with something after the sign.")
    if not re.fullmatch(NAME, name.lower(), re.A) or name.lower() in FUNCTIONS:
        raise InvalidInput(
            f"'{name[:40]}' cannot be a name. Use letters, digits and underscores, with a letter "
            "first, and none of min, max, lag and futures."
        )
    return name.lower(), rest


def names_a_file(values: str) -> bool:
    """Whether a given input's text ends as a file's name does."""
    return re.search(r"\.[a-df-z]\w{1,7}$|\.e[a-z]\w{0,6}$", values.strip(), re.I) is not None


@dataclass(frozen=True)
class Given:
    """An input's value in each month: one for all, or one for the months of each span."""

    name: str
    value: float | None
    values: tuple[tuple[Span, float], ...] = ()

    @classmethod
    def parse(cls, text: str) -> Self:
        name, rest = named(text)
        if names_a_file(rest):
            raise InvalidInput(
                "A server opens no file. Send its values, as in 2026:0.65,2027:0.70."
            )
        if ":" not in rest:
            return cls(name, number(rest))
        values = by_period(rest, ":")
        if parts := [span for span, _ in values if not span.is_whole(MONTHLY)]:
            raise InvalidInput(f"{parts[0]} is part of a month. Give values by month or longer.")
        return cls(name, None, values)

    def in_months(self, months: range) -> Floats:
        """NaN where it has no value."""
        if self.value is not None:
            return np.full(len(months), self.value)
        values = np.full(len(months), np.nan)
        firsts = MONTHLY.first_day(np.maximum(np.array(months, np.int64), 0))
        for span, value in self.values:
            values[span.holds(firsts, firsts)] = value
        return values

    def __str__(self) -> str:
        each = ",".join(f"{span}:{written(value)}" for span, value in self.values)
        return f"{self.name}={each if self.value is None else written(self.value)}"


@dataclass(frozen=True)
class Formula:
    name: str
    text: str
    node: Node
    #: It is added up over a period's months, and not averaged.
    is_total: bool

    @classmethod
    def parse(cls, text: str, is_total: bool) -> Self:
        name, rest = named(text)
        return cls(name, rest, parse(rest), is_total)

    @property
    def option(self) -> str:
        return "total" if self.is_total else "derive"

    def __str__(self) -> str:
        return f"{self.name}={self.text}"


@dataclass(frozen=True, eq=False)
class Formulas:
    #: Each comes after those that it uses.
    by_name: Mapping[str, Formula]
    given: Mapping[str, Given]
    #: Those that the plan states.
    units: Mapping[str, str]

    @staticmethod
    def of(plan: Plan) -> "Formulas":
        return _formulas(plan.derive, plan.total, plan.given, plan.unit, plan.target)

    def uses(self, kind: str) -> Iterator[tuple[Formula, Node]]:
        """Each place where a series' price (`name`) or its curve (`futures`) is read."""
        for formula in self.by_name.values():
            for node in formula.node.walk():
                if node.kind == kind and (kind == "futures" or not self._is_own(node.name)):
                    yield formula, node

    @cached_property
    def curves(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(node.name for _, node in self.uses("futures")))

    @cached_property
    def series(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*(node.name for _, node in self.uses("name")), *self.curves)))

    @cached_property
    def lags(self) -> Mapping[str, frozenset[int]]:
        """For each name, the months by which some formula looks back at it."""
        lags = {name: {0} for name in self.by_name}

        def visit(node: Node, back: set[int]) -> None:
            if node.name:
                lags.setdefault(node.name, set()).update(back)
            if node.kind == "lag":
                back = {each + int(node.value) for each in back}
                if max(back) > MAX_LAG_MONTHS:
                    raise InvalidInput(
                        f"At character {node.place}, lags add up to more than {MAX_LAG_MONTHS} "
                        "months."
                    )
            for part in node.parts:
                visit(part, back)

        for formula in reversed(list(self.by_name.values())):
            with reading(formula.option, str(formula)):
                visit(formula.node, set(lags[formula.name]))
        return {name: frozenset(back) for name, back in lags.items()}

    @property
    def longest_lag(self) -> int:
        return max(map(max, self.lags.values()), default=0)

    @property
    def terms(self) -> int:
        """How many values are worked out for a month of a path."""
        return sum(len(self.lags[k]) * len(list(f.node.walk())) for k, f in self.by_name.items())

    @cached_property
    def linear_in(self) -> Mapping[str, frozenset[tuple[str, int]] | None]:
        """The prices, each with its lag, of which a formula is a weighted sum; or else None."""
        found: dict[str, frozenset[tuple[str, int]] | None] = {}

        def prices(node: Node) -> frozenset[tuple[str, int]] | None:
            if node.kind == "name" and node.name not in self.given:
                return found.get(node.name, frozenset({(node.name, 0)}))
            parts = [each for part in node.parts if (each := prices(part)) is not None]
            if len(parts) < len(node.parts):
                return None
            uncertain = [index for index, each in enumerate(parts) if each]
            if uncertain and node.kind in ("min", "max"):
                return None
            if node.kind == "*" and uncertain and (uncertain[1:] or node.inverse[uncertain[0]]):
                return None
            back = int(node.value) if node.kind == "lag" else 0
            return frozenset((name, lag + back) for each in parts for name, lag in each)

        for name, formula in self.by_name.items():
            found[name] = prices(formula.node)
        return found

    def units_from(self, unit_of: Callable[[str], str]) -> dict[str, str]:
        """Each one's stated unit, or the one that its shape leaves no doubt of; else nothing."""
        found: dict[str, str] = {}

        def unit(node: Node) -> str | None:
            """None for a plain number, which takes the unit of what it is added to."""
            if node.name and node.name not in self.given:
                return found[node.name] if node.name in found else unit_of(node.name)
            units = {each for part in node.parts if (each := unit(part)) is not None}
            if not units:
                return None
            return units.pop() if len(units) == 1 and node.kind != "*" else ""

        for name, formula in self.by_name.items():
            its_own = "" if formula.is_total else unit(formula.node) or ""
            found[name] = self.units.get(name, its_own)
        return found

    def dollar_powers(self, power_of: Callable[[str], float]) -> dict[str, float]:
        """1 for a formula in dollars, 0 for a ratio, and NaN where that cannot be told."""
        found: dict[str, float] = {}

        def power(node: Node) -> float | None:
            if node.name and node.name not in self.given:
                return found[node.name] if node.name in found else power_of(node.name)
            powers = [power(part) for part in node.parts]
            known = [each for each in powers if each is not None]
            if not known:
                return None
            if node.kind == "*":
                pairs = zip(powers, node.inverse, strict=True)
                return sum(-(each or 0) if divides else each or 0 for each, divides in pairs)
            return known[0] if all(each == known[0] for each in known) else np.nan

        for name, formula in self.by_name.items():
            found[name] = power(formula.node) or 0.0
        return found

    def _is_own(self, name: str) -> bool:
        return name in self.by_name or name in self.given


@lru_cache(maxsize=64)
def _formulas(*texts: tuple[str, ...]) -> Formulas:
    derive, total, given, unit, targets = texts
    for option, count, most in (
        ("derive", len(derive) + len(total), MAX_FORMULAS),
        ("given", len(given), MAX_GIVEN),
    ):
        if count > most:
            with reading(option):
                what = "given inputs" if option == "given" else "formulas"
                raise InvalidInput(f"A plan has at most {most} {what}, not {count}.")
    formulas = each_of("derive", derive, lambda text: Formula.parse(text, is_total=False))
    formulas += each_of("total", total, lambda text: Formula.parse(text, is_total=True))
    inputs = each_of("given", given, Given.parse)
    taken = dict.fromkeys(targets, "a target")
    defined: list[Given | Formula] = [*inputs, *formulas]
    for each in defined:
        with reading(each.option if isinstance(each, Formula) else "given", str(each)):
            if each.name in taken:
                raise InvalidInput(f"'{each.name}' is already {taken[each.name]}. Rename it.")
        taken[each.name] = "a formula" if isinstance(each, Formula) else "a given input"
    by_name = _in_order({each.name: each for each in formulas})

    def unit_of_a_formula(text: str) -> tuple[str, str]:
        name, stated = named(text)
        if name not in by_name:
            raise InvalidInput(f"No formula is named '{name}'.{did_you_mean(name, by_name)}")
        if len(stated) > 40:
            raise InvalidInput("A unit has at most 40 characters.")
        return name, stated

    units = each_of("unit", unit, unit_of_a_formula)
    if len(dict(units)) < len(set(units)):
        with reading("unit"):
            raise InvalidInput("A formula is given two units. Give it one.")
    found = Formulas(by_name, {each.name: each for each in inputs}, dict(units))
    for formula, node in found.uses("futures"):
        if node.name in by_name or node.name in found.given:
            with reading(formula.option, str(formula)):
                raise InvalidInput(f"At character {node.place}, '{node.name}' has no futures.")
    return found


def _in_order(formulas: dict[str, Formula]) -> dict[str, Formula]:
    """As written, but for one that must wait for another."""
    needs = {
        name: [node.name for node in each.node.walk() if node.name in formulas]
        for name, each in formulas.items()
    }
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        circle = error.args[1][::-1]
        with reading(formulas[circle[0]].option, str(formulas[circle[0]])):
            raise InvalidInput(f"It needs itself, in a circle: {' -> '.join(circle)}.") from None
    ordered: dict[str, Formula] = {}
    while waiting := [name for name in formulas if name not in ordered]:
        ready = next(name for name in waiting if ordered.keys() >= set(needs[name]))
        ordered[ready] = formulas[ready]
    return ordered
