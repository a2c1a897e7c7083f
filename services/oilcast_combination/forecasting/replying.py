"""The way of one request: resolve it, gather its basis, run the plan, and add what goes beside."""

import threading
from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import timedelta

from cachetools import LRUCache
from dateutil.relativedelta import relativedelta

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Calendar, Frequency, parse_span
from oilcast.errors import FitFailed, InsufficientData, InvalidInput
from oilcast.limits import MAX_HORIZON
from oilcast.messages.forecast_reply import Basis, ForecastReply
from oilcast.messages.plan import COLUMNS, VIEW, Plan
from oilcast.messages.ports import Snapshots
from oilcast.modelling.regrouping import budget_horizon
from oilcast.plans import pipeline
from oilcast.plans.chances import in_other_periods
from oilcast.plans.texts.view import reading
from oilcast_combination.forecasting.gathering import Gatherer
from oilcast_combination.forecasting.resolving import resolve
from oilcast_combination.pooling.combiner import Combiner

#: What a model says of a further question that it cannot answer. The reply goes without.
_UNANSWERABLE = (InvalidInput, InsufficientData, FitFailed)
#: Of processor time with an empty cache. A slower model is not asked again just to reach 3 years.
_QUICK_SECONDS = 1.0
_EXTRAS = ("with_years", "with_changes", "compare_to", "diagnostics")
#: Of all models and series, in the bases that are kept. A step takes about 2 KB.
_STEPS_KEPT = 5_000


@dataclass(frozen=True)
class Replier:
    combiner: Combiner
    snapshots: Snapshots
    _bases: LRUCache[Hashable, Basis] = field(default_factory=lambda: LRUCache(_STEPS_KEPT, _steps))
    _keeping: threading.Lock = field(default_factory=threading.Lock)

    def reply(self, asked: Plan) -> ForecastReply:
        gatherer = Gatherer(resolve(asked, self.snapshots), self.combiner)
        plan = gatherer.resolved.plan
        reply = pipeline.results(plan, self._basis(gatherer))
        if plan.has_columns and all(each.quantiles is None for each in reply.forecasts.values()):
            notes = (note for each in reply.forecasts.values() for note in each.notes)
            raise InsufficientData(" ".join(("A quantile or a chance needs a range.", *notes)))
        if plan.with_years and plan.frequency is not Frequency.ANNUAL:
            reply = replace(reply, years=self._years(reply, gatherer))
        if plan.compare_to:
            with reading("compare_to"):
                reply = replace(reply, earlier=self._earlier(reply, plan.compare_to))
        elif plan.with_changes:
            day = timedelta(days=1)
            # From a month's last day, the last day of the month before.
            since = (reply.as_of + day - relativedelta(months=1) - day).isoformat()
            with suppress(*_UNANSWERABLE):
                moved = reply.years or reply
                moved = replace(moved, earlier=self._earlier(moved, since))
                reply = replace(reply, years=moved) if reply.years else moved
        return reply

    def _years(self, reply: ForecastReply, gatherer: Gatherer) -> ForecastReply | None:
        """This year and the next two if that is quick, and otherwise those that it covers."""
        plan, day = gatherer.resolved.plan, to_day(reply.as_of)
        year_of = Calendar(Frequency.ANNUAL, plan.year_start).period_of
        covered = year_of(parse_span(reply.periods[-1])[1] + 1) - 1 - year_of(day)
        horizon = min(max(budget_horizon(day, plan.year_start), covered), MAX_HORIZON["annual"])
        is_default = all(model.partition(":")[0] == "default" for model in plan.pinned_models)
        if is_default or gatherer.seconds < _QUICK_SECONDS:
            with suppress(*_UNANSWERABLE):
                annual = plan.changed(frequency=Frequency.ANNUAL, horizon=horizon)
                years = self._again(annual.without(*_EXTRAS, "above", "below"))
                assert years.plan is not None
                return replace(years, plan=years.plan.model_copy(update=in_other_periods(plan)))
        with suppress(*_UNANSWERABLE):
            return pipeline.regrouped(reply, Frequency.ANNUAL)
        return None

    def _earlier(self, reply: ForecastReply, as_of: str) -> ForecastReply:
        """What the models said then, as far ahead. Nobody's view of that day is known."""
        assert reply.plan is not None
        question = reply.question
        gap = question.calendar.period_of(to_day(reply.as_of))
        gap -= question.calendar.period_of(parse_span(as_of)[1])
        then = {
            "as_of": as_of,
            "known_on": "",
            "insist": False,
            "with_context": False,
            "horizon": min(question.horizon + gap, MAX_HORIZON[question.frequency]),
        }
        plan = reply.plan.without(*_EXTRAS, *VIEW, *COLUMNS, "scenario", "price")
        return self._again(plan.changed(**then))

    def _again(self, asked: Plan) -> ForecastReply:
        """For periods that nobody named, so that a formula's inputs may not reach some."""
        gatherer = Gatherer(resolve(asked, self.snapshots), self.combiner)
        return pipeline.results(gatherer.resolved.plan, self._basis(gatherer), is_strict=False)

    def _basis(self, gatherer: Gatherer) -> Basis:
        """A what-if asks the cache and the models nothing again."""
        key = gatherer.key
        with self._keeping:
            basis = self._bases.get(key)
        if basis is None:
            basis = gatherer.basis()
            if gatherer.is_lasting and _steps(basis) <= _STEPS_KEPT:
                with self._keeping:
                    self._bases[key] = basis
        return basis


def _steps(basis: Basis) -> int:
    return sum(len(each.periods) * len(each.answers) + 10 for each in basis.series.values())
