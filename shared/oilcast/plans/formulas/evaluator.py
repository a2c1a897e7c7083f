"""Formulas on arrays that have a row a month and a column a path."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.periods import Frequency
from oilcast.errors import InsufficientData, InvalidInput
from oilcast.plans.formulas.definitions import Formulas
from oilcast.plans.formulas.grammar import Node
from oilcast.plans.texts.view import reading

MONTHLY = Frequency.MONTHLY


@dataclass(frozen=True, eq=False)
class Months:
    """A series by month: what happened, by the month's number, and then its paths."""

    past: Floats
    ahead: Floats

    def rows(self, months: range) -> Floats:
        """NaN where it has nothing. Months that are all past make one column."""
        now = len(self.past)
        if now <= months.start and months.stop <= now + len(self.ahead):
            return self.ahead[months.start - now : months.stop - now]
        rows = np.full((len(months), self.ahead.shape[1] if months.stop > now else 1), np.nan)
        for values, first in ((self.past[:, None], 0), (self.ahead, now)):
            start, stop = max(months.start, first), min(months.stop, first + len(values))
            if start < stop:
                rows[start - months.start : stop - months.start] = values[
                    start - first : stop - first
                ]
        return rows


@dataclass(eq=False)
class Evaluation:
    """All of a plan's formulas over the same months.

    Unless it `is_strict`, a month that lacks an input or divides by zero is NaN and no error.
    """

    formulas: Formulas
    prices: Mapping[str, Months]
    curves: Mapping[str, Months]
    months: range
    is_strict: bool = True
    _done: dict[tuple[str, int], Floats] = field(default_factory=dict)

    @np.errstate(all="ignore")
    def all(self) -> dict[str, Floats]:
        # In order, so that however long a chain of formulas is, no call goes deeper than one.
        for name, formula in self.formulas.by_name.items():
            with reading(formula.option, str(formula)):
                for lag in self.formulas.lags[name]:
                    self._done[name, lag] = self._finite(self._value(formula.node, lag), lag)
        return {name: self._done[name, 0] for name in self.formulas.by_name}

    def _value(self, node: Node, lag: int) -> Floats:
        if node.kind == "number":
            return np.full((len(self.months), 1), node.value)
        if node.kind == "lag":
            return self._value(node.parts[0], lag + int(node.value))
        if node.name:
            if node.kind == "name" and node.name in self.formulas.by_name:
                return self._done[node.name, lag]
            return self._input(node, range(self.months.start - lag, self.months.stop - lag))
        values = (self._value(part, lag) for part in node.parts)
        if node.kind in ("min", "max"):
            return reduce(np.minimum if node.kind == "min" else np.maximum, values)
        result = next(values)
        if node.inverse[0]:
            result = -result
        for value, part, is_inverse in zip(values, node.parts[1:], node.inverse[1:], strict=True):
            if node.kind == "+":
                result = result - value if is_inverse else result + value
            elif is_inverse:
                result = result / self._divisor(value, part, lag)
            else:
                result = result * value
        return result

    def _input(self, node: Node, months: range) -> Floats:
        name = node.name
        if name in self.formulas.given:
            rows = self.formulas.given[name].in_months(months)[:, None]
            kind, lack = InvalidInput, f"'{name}' is not given for {{}}. Give it for every month."
        elif node.kind == "futures":
            rows = self.curves[name].rows(months)
            kind = InvalidInput
            lack = f"the futures of '{name}' do not reach {{}}. Ask for a shorter horizon."
        else:
            rows = self.prices[name].rows(months)
            kind, lack = InsufficientData, f"'{name}' has no value for {{}}."  # type: ignore[assignment]
        if self.is_strict and (missing := np.isnan(rows[:, 0])).any():
            month = MONTHLY.label(max(months[int(missing.argmax())], 0))
            raise kind(f"At character {node.place}, {lack.replace('{}', month)}")
        return rows

    def _divisor(self, values: Floats, node: Node, lag: int) -> Floats:
        """One that passes through zero leaves the result without a mean, even if none is zero."""
        reaches = np.asarray((values.min(axis=1) <= 0) & (values.max(axis=1) >= 0))
        if not reaches.any():
            return values
        if not self.is_strict:
            return np.where(reaches[:, None], np.nan, values)
        where = "on some paths " if values.shape[1] > 1 else ""
        raise InvalidInput(
            f"At character {node.place}, it divides by zero: the divisor reaches zero {where}in "
            f"{MONTHLY.label(self.months[int(reaches.argmax())] - lag)}. Keep it away from zero, "
            "as with max(..., 0.01)."
        )

    def _finite(self, values: Floats, lag: int) -> Floats:
        if not self.is_strict:
            return np.where(np.isfinite(values), values, np.nan)
        # Far below what overflows, so that totals and variances of it are finite too.
        if values.size and not np.vdot(values, values) < 1e200:
            row = int(np.nan_to_num(np.abs(values), nan=np.inf).max(axis=1).argmax())
            month = MONTHLY.label(self.months[row] - lag)
            raise InvalidInput(f"Its value in {month} is too large to be a number of anything.")
        return values
