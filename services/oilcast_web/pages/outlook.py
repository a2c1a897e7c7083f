"""A briefing arranged for reading. The forecast's page and an edition's share it."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import parse_span
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.modelling.forecast import Forecast
from oilcast.plans.changes import REWEIGHTING, TOTAL
from oilcast.presenting.forecasts import tables
from oilcast.table import Table
from oilcast_web.briefing import Briefing
from oilcast_web.pages import charts, wording

#: A move that rounds to nothing is not listed.
_HALF_CENT = 0.005
_MOVE_COLUMNS = 3
_SMALL_PRICE = 10


@dataclass(frozen=True)
class Prices:
    """The first model's path, with what others say of the same periods."""

    noun: str
    #: Those of `forecast_tables.path`, with `in_progress`, `growth` and `others`.
    rows: list[dict[str, Any]]
    others: list[str]
    has_range: bool
    #: The last period that is over, and its price.
    last_actual: tuple[str, float] | None

    @classmethod
    def of(cls, reply: ForecastReply, outcomes: Mapping[str, float]) -> "Prices":
        (model, first), *rest = reply.forecasts.items()
        others = {name: forecast.mean for name, forecast in rest}
        others |= {"Futures curve": reply.futures_curve.values}
        others |= {"EIA's outlook": reply.outlook.values}
        others |= {"What happened": np.array([outcomes.get(p, math.nan) for p in reply.periods])}
        others = {name: x for name, x in others.items() if any(map(math.isfinite, x))}
        rows = [row for row in tables.path(reply).records() if row["model"] == model]
        calendar = reply.question.calendar
        label = calendar.label(calendar.period_of(parse_span(reply.periods[0])[0]) - 1)
        before = charts.by_period(reply.history).get(label, math.nan)
        last_actual = (label, before) if math.isfinite(before) else None
        for index, row in enumerate(rows):
            row["growth"] = row["mean"] / before - 1 if before > 0 else math.nan
            before = row["mean"]
            row["in_progress"] = parse_span(row["period"])[0] <= to_day(reply.as_of)
            row["others"] = [float(values[index]) for values in others.values()]
        noun, has_range = reply.question.frequency.noun, first.quantiles is not None
        return cls(noun, rows, list(others), has_range, last_actual)


@dataclass(frozen=True)
class Moves:
    """From the earlier forecast to this one, a column a period."""

    periods: list[str]
    before: list[float]
    parts: list[tuple[str, list[float]]]
    change: list[float]
    now: list[float]

    @classmethod
    def of(cls, changes: Table, model: str, forecast: Forecast) -> "Moves | None":
        by_part: dict[str, dict[str, dict[str, Any]]] = {}
        for row in changes.records():
            if row["model"] == model:
                by_part.setdefault(row["part"], {})[row["period"]] = row
        totals = list(by_part.pop(TOTAL, {}).values())[:_MOVE_COLUMNS]
        periods = [row["period"] for row in totals]
        titles = {member.model: member.title or member.model for member in forecast.members}
        titles[REWEIGHTING] = "Weights and the rest"
        parts = [
            (titles.get(part, part), [rows[period]["change"] for period in periods])
            for part, rows in by_part.items()
        ]
        parts = [part for part in parts if any(abs(x) >= _HALF_CENT for x in part[1])]
        before, change, now = ([row[key] for row in totals] for key in ("before", "change", "now"))
        if not totals:
            return None
        return cls(periods, before, parts if len(parts) > 1 else [], change, now)


class Outlook:
    def __init__(
        self, briefing: Briefing, earlier: Mapping[str, float], outcomes: Mapping[str, float]
    ) -> None:
        """An edition is drawn with the path of the one before, and with what happened since."""
        self.reply, self.compared_with = briefing.path, briefing.compared_with
        self.model, self.forecast = next(iter(self.reply.forecasts.items()))
        self.chart = charts.fan(self.reply, earlier, outcomes)
        self.periods = Prices.of(self.reply, outcomes)
        self.years = briefing.years and Prices.of(briefing.years, outcomes)
        self.moves = briefing.changes and Moves.of(briefing.changes, self.model, self.forecast)

    @property
    def subject(self) -> str:
        return wording.sentence(wording.name(self.reply.question.target))

    @property
    def basis(self) -> str:
        real, unit = self.reply.question.real, self.reply.unit
        return f"{unit} at {self.reply.as_of:%B %Y} prices" if real else f"nominal {unit}".strip()

    @cached_property
    def leading(self) -> list[dict[str, Any]]:
        """The rows that the headline speaks of: two years, or else the path's last period."""
        years, periods = (
            [row for row in (prices.rows if prices else ()) if math.isfinite(row["mean"])]
            for prices in (self.years, self.periods)
        )
        # With under a quarter to go, this year's average is no longer news.
        soon = to_day(self.reply.as_of) + 92
        return [row for row in years if parse_span(row["period"])[1] > soon][:2] or periods[-1:]

    @property
    def digits(self) -> int:
        """The headline's prices are whole, unless one is so small that its cents matter."""
        prices = (row[name] for row in self.leading for name in ("mean", "q10", "q90"))
        return 2 if any(abs(price) < _SMALL_PRICE for price in prices) else 0

    @property
    def inputs(self) -> list[dict[str, Any]]:
        by_series = {row["series"]: row for row in tables.inputs(self.reply).records()}
        return [by_series[name] for name in sorted(by_series)]

    @property
    def notes(self) -> list[str]:
        """A member is called by its title, as in the tables."""
        notes = [note for note in self.reply.notes if note not in self.reply.warnings]
        titles = {each.model: wording.sentence(each.title) for each in self.forecast.members}
        subject = re.compile(r"^\S+(?=: | is left out)")
        return [subject.sub(lambda model: titles.get(model[0]) or model[0], x) for x in notes]
