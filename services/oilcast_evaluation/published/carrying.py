"""An edition's plan at a later origin: what of its view still holds, and what has ended."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np

from oilcast.calendars.days import to_day, trading_days_between
from oilcast.calendars.periods import Frequency, parse_span
from oilcast.errors import InvalidInput
from oilcast.messages.editions import Edition
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.messages.plan import BASELINE, Plan
from oilcast.notes import editions as notes
from oilcast.plans.formulas.definitions import Formulas
from oilcast.plans.texts.spans import Span
from oilcast.plans.texts.view import Assumption, Case, View, thresholds_of

MONTHLY = Frequency.MONTHLY
#: An assumption with the name of its case.
Stated = tuple[str, Assumption]


@dataclass(frozen=True)
class Carried:
    """`earlier` is a resolved plan, and `day` the new origin."""

    earlier: Plan
    day: int
    #: Those that have begun, and that the prices since have put out of reach.
    given_up: Collection[Stated] = ()

    @cached_property
    def plan(self) -> Plan:
        """For now: nothing ties it to a day, a snapshot or a price."""
        earlier, kept = self.earlier, self._kept(BASELINE, self._view.assumptions)
        reasons = [each.reason for each in kept] if earlier.reason[1:] else earlier.reason
        has_more = self._cases or earlier.fx or earlier.scenario
        has_a_reason = kept or (has_more and not earlier.assume)
        of_its_day = ("as_of", "known_on", "snapshot_id", "price", "insist", "allow_partial")
        return earlier.without(*of_its_day).changed(
            **self._thresholds(),
            horizon=self._horizon[0],
            assume=tuple(map(str, kept)),
            reason=reasons if has_a_reason else (),
            case=tuple(map(str, self._cases)),
        )

    @cached_property
    def begun(self) -> list[Stated]:
        """Those whose period is partly observed, the first to end first."""
        found = [each for each in self._stated if 0 < to_come(each[1].span, self.day) < 1]
        return sorted(found, key=lambda each: (each[1].span.last, each[1].span.first))

    def notes(self) -> Iterator[str]:
        plan = self.plan
        kept = [*plan.assume, *(f"the case {each.name}" for each in self._cases)]
        if plan.fx is not None:
            kept.append(f"{plan.fx:g} {plan.currency} a dollar")
        if kept:
            yield notes.CARRIED(view=_listed(kept))
        if any(each[1].is_percent and each not in self.given_up for each in self.begun):
            yield notes.PERCENT_OF_THE_REST()
        if over := [text_of(x) for x in self._stated if not to_come(x[1].span, self.day)]:
            yield notes.LAPSED(view=_listed(over))
        if self.given_up:
            yield notes.OUT_OF_REACH(view=_listed(list(map(text_of, self.given_up))))
        if self.earlier.price is not None:
            yield notes.PRICE_DROPPED(price=self.earlier.price)
        if short := self._horizon[1]:
            yield notes.SHORTENED(
                name=short, horizon=plan.horizon, noun=plan.question.frequency.noun
            )

    @cached_property
    def _view(self) -> View:
        return View.of(self.earlier)

    @cached_property
    def _stated(self) -> list[Stated]:
        cases = (Case(BASELINE, (), self._view.assumptions), *self._view.cases)
        return [(case.name, each) for case in cases for each in case.assumptions]

    @cached_property
    def _cases(self) -> list[Case]:
        """A supply or demand case has no dates: it starts after each edition's origin."""
        cases = (
            replace(x, assumptions=self._kept(x.name, x.assumptions)) for x in self._view.cases
        )
        return [each for each in cases if each.shocks or each.assumptions]

    def _kept(self, case: str, assumptions: tuple[Assumption, ...]) -> tuple[Assumption, ...]:
        """A percentage shrinks with the days that are left, which it then moves much as before."""
        kept = []
        for each in assumptions:
            then, now = (
                to_come(each.span, x) for x in (parse_span(self.earlier.as_of)[1], self.day)
            )
            if now and (case, each) not in self.given_up:
                shrunk = replace(each, value=float(f"{each.value * now / (then or now):.4g}"))
                kept.append(shrunk if each.is_percent and now != then else each)
        return tuple(kept)

    def _thresholds(self) -> dict[str, Any]:
        calendar = self.earlier.question.calendar
        first = calendar.first_ahead(self.day)
        last = calendar.period_of(self.day) + self._horizon[0]
        periods = np.arange(first, last + 1)
        days = calendar.first_day(periods), calendar.last_day(periods)
        kept: dict[str, list[str]] = {"above": [], "below": []}
        for each in thresholds_of(self.earlier):
            levels = tuple(pair for pair in each.levels if pair[0].holds(*days).any())
            if levels or each.level is not None:
                kept[each.side].append(str(replace(each, levels=levels)))
        return kept

    @cached_property
    def _horizon(self) -> tuple[int, str]:
        """As far as the given inputs reach, with the one that cuts it short, if any does."""
        question, formulas = self.earlier.question, Formulas.of(self.earlier)
        calendar, horizon, short = question.calendar, question.horizon, ""
        now = calendar.period_of(self.day)
        first = MONTHLY.first_ahead(self.day)
        for name, given in formulas.given.items():
            stop = MONTHLY.period_of(calendar.last_day(now + horizon)) + 1
            values = [given.in_months(range(first - x, stop - x)) for x in formulas.lags[name]]
            if (lacking := np.isnan(values).any(axis=0)).any():
                month = first + int(lacking.argmax())
                horizon, short = calendar.period_of(MONTHLY.first_day(month)) - 1 - now, name
                if horizon < 1:
                    raise InvalidInput(
                        f"'{name}' is not given for {MONTHLY.label(month)}, so no whole "
                        f"{question.frequency.noun} ahead can be worked out. Publish an edition "
                        "with new values."
                    )
        return horizon, short


def to_come(span: Span, day: int) -> float:
    """The share of its trading days that lie after a day."""
    return float((trading_days_between(span.first, span.last) > day).mean())


def still_open(edition: Edition, origin: date) -> list[str]:
    """Those of its assumptions whose period is not over at that origin."""
    spans = {text: Assumption.parse(text, "").span for text in edition.assumptions}
    return [text for text, span in spans.items() if to_come(span, to_day(origin))]


def text_of(stated: Stated) -> str:
    case, assumption = stated
    return str(assumption) if case == BASELINE else f"{case}:{assumption}"


def strains(reply: ForecastReply) -> dict[tuple[str, str], float]:
    """By target and period: how far the days to come must lie from the model, in percent."""
    model, day = next(iter(reply.forecasts)), to_day(reply.as_of)
    return {
        (each.target, each.period): 100 * (each.value - each.before) / abs(each.before) / share
        for each in reply.assumed
        if (each.model, each.case) == (model, BASELINE) and each.before
        if (share := to_come(Span.parse(each.period), day))
    }


def _listed(texts: list[str]) -> str:
    return ", ".join(texts[:6]) + f" and {len(texts) - 6} more" * (len(texts) > 6)
