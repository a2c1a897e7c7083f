"""What happened to an edition's targets and formulas, on the basis that they were published on."""

from dataclasses import dataclass, field

import numpy as np

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Calendar, Frequency, parse_span
from oilcast.errors import InsufficientData, InvalidInput
from oilcast.limits import MAX_HORIZON
from oilcast.market.snapshot import Provenance, Snapshot
from oilcast.messages.backtest import BacktestSpec
from oilcast.messages.editions import Edition
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.messages.plan import BASELINE, Plan
from oilcast.modelling.forecast import Failure, LabelledValues
from oilcast.plans.cases import Frame
from oilcast.plans.pipeline import realised
from oilcast.plans.prices.periods import by_number, whole_periods
from oilcast_evaluation.published.asking import Forecaster
from oilcast_evaluation.scoring.outcomes import Outcomes, latest_outcomes
from oilcast_evaluation.scoring.results import price_levels


def is_of_this_market(edition: Edition, snapshot: Snapshot) -> bool:
    """The sample's oil prices are the real ones, but its CPI is another index."""
    kinds = {edition.provenance, snapshot.provenance}
    return len(kinds) == 1 or not (Provenance.SIMULATED in kinds or edition.question.real)


@dataclass(frozen=True, eq=False)
class Happened:
    """In one snapshot. It remembers what it has looked up, for the next edition."""

    snapshot: Snapshot
    forecaster: Forecaster
    _prices: dict[BacktestSpec, Outcomes | None] = field(default_factory=dict)
    _histories: dict[Plan, dict[str, float]] = field(default_factory=dict)

    def to(self, edition: Edition, reply: ForecastReply) -> dict[str, LabelledValues]:
        """By target and formula, in those of the reply's periods that are over."""
        found = {}
        if is_of_this_market(edition, self.snapshot):
            found = self.formulas(reply)
            for each in reply.results:
                if (each.kind, each.case) == ("target", BASELINE):
                    found[each.name] = self._target(each, reply, edition.currency)
        return {x.name: _known(found.get(x.name, {}), reply.periods) for x in reply.results}

    def formulas(self, reply: ForecastReply) -> dict[str, dict[str, float]]:
        """With the prices that came, and the reply's own given inputs and futures curves."""
        if reply.plan is None or reply.basis is None or not (reply.plan.derive or reply.plan.total):
            return {}
        frame, basis = Frame(reply.plan, reply.basis), reply.basis
        step, stop = frame.step, frame.steps.stop
        months = tuple(map(step.label, range(frame.steps.start - frame.formulas.longest_lag, stop)))
        prices = {k: _known(self._own(x, months), months) for k, x in basis.series.items()}
        rates = np.ones(stop)
        if basis.exchange is not None:
            series = frame.in_dollars
            paid = _known(self._converted(series, reply, basis.exchange.code), months)
            rates = by_number(paid, step, stop) / by_number(prices[series.name], step, stop)
        found = {}
        for name, line in realised(reply, prices).items():
            values = by_number(line, step, stop) * (rates if name in frame.in_currency else 1)
            is_total = frame.formulas.by_name[name].is_total
            periods = whole_periods(values, step, reply.question.calendar, is_total)
            found[name] = dict(zip(periods.labels, periods.values.tolist(), strict=True))
        return found

    def _target(self, result: ForecastReply, whole: ForecastReply, code: str) -> dict[str, float]:
        own = self._own(result, result.periods)
        if not own or result.unit == self.snapshot.target(result.name).info.unit:
            return own
        converted = self._converted(result, whole, code)
        return {period: converted.get(period, np.nan) for period in own}

    def _own(self, result: ForecastReply, periods: tuple[str, ...]) -> dict[str, float]:
        """A series in its own unit and, if it is real, in the dollars of the result."""
        question, calendar = result.question, _calendar(result)
        spec = BacktestSpec(
            **question.model_dump(include={"target", "real", "frequency"}),
            year_start=calendar.year_start,
        )
        if spec not in self._prices:
            try:
                self._prices[spec] = latest_outcomes(spec, self.snapshot)
            except (InsufficientData, InvalidInput):
                # It has been deleted or redefined, and its editions are still worth seeing.
                self._prices[spec] = None
        if (known := self._prices[spec]) is None:
            return {}
        answer = result.answers[next(iter(result.forecasts))]
        (level,) = price_levels([answer], np.array([to_day(result.as_of)]), known.cpi)
        numbers = (calendar.period_of(parse_span(period)[0]) for period in periods)
        pairs = zip(periods, numbers, strict=True)
        return {period: known.prices[n] * level for period, n in pairs if n <= known.last_period}

    def _converted(
        self, result: ForecastReply, whole: ForecastReply, code: str
    ) -> dict[str, float]:
        """A forecast's history has each day's price at that day's rate, or at the given one."""
        calendar = _calendar(result)
        has_rates = {f"usd_per_{code.lower()}", f"{code.lower()}_per_usd"} & {
            *self.snapshot.histories
        }
        plan = Plan(
            models=("no-change",),
            target=(result.name,),
            frequency=calendar.frequency,
            year_start=calendar.year_start,
            horizon=MAX_HORIZON[calendar.frequency],
            currency=code,
            fx=whole.plan.fx if whole.plan and not has_rates else None,
        )
        if plan not in self._histories:
            today = self.forecaster.attempt(plan)
            pairs = (
                ()
                if isinstance(today, Failure)
                else zip(today.history.labels, today.history.values, strict=True)
            )
            self._histories[plan] = dict(pairs)
        return self._histories[plan]


def _calendar(result: ForecastReply) -> Calendar:
    frequency = result.question.frequency
    return Calendar(frequency, result.question.year_start if frequency is Frequency.ANNUAL else 1)


def _known(values: dict[str, float], periods: tuple[str, ...]) -> LabelledValues:
    had = tuple(each for each in periods if not np.isnan(values.get(each, np.nan)))
    return LabelledValues(had, np.array([values[each] for each in had], dtype=np.float64))
