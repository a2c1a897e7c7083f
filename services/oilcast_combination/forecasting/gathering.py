"""The basis of a resolved plan: every model's forecast of every series, and how they are tied."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Frequency
from oilcast.errors import InsufficientData, InvalidInput
from oilcast.limits import MAX_FORECAST_SECONDS
from oilcast.market.markets import MARKETS, is_crude, is_exchange_rate, is_price_index
from oilcast.market.question import Question
from oilcast.messages.forecast_reply import Basis, ForecastReply, periods_of
from oilcast.messages.plan import COLUMNS, FORMULAS, UNDER_SCENARIO, VIEW
from oilcast.modelling.forecast import NO_VALUES, Answer, Failure, LabelledValues
from oilcast.modelling.registry import own_runs
from oilcast.modelling.regrouping import underlying
from oilcast.notes import replies as said
from oilcast.plans.prices.currency import is_dollars
from oilcast.plans.texts.view import reading
from oilcast.text import printable
from oilcast.version import code_version
from oilcast_combination.forecasting.forecaster import Forecaster
from oilcast_combination.forecasting.origin import Origin
from oilcast_combination.forecasting.resolving import Resolved
from oilcast_combination.forecasting.ties import ties
from oilcast_combination.pooling.combiner import Combiner

#: For what no oil model has a meaning for.
_NO_OIL_MODEL = "default:recipe=3"


@dataclass(eq=False)
class Gatherer:
    resolved: Resolved
    combiner: Combiner
    _forecasters: dict[str, tuple[Forecaster, Origin]] = field(default_factory=dict)

    @cached_property
    def seconds(self) -> float:
        """Roughly what it would all cost with nothing in the cache."""
        asked = ((name, model) for name in self._named for model, _ in self._models.values())
        return sum(self._forecaster(name).seconds(model) for name, model in asked)

    @property
    def key(self) -> Hashable:
        """All that the basis depends on. Another assumption, case or formula seldom changes it."""
        resolved, plan, formulas = self.resolved, self.resolved.plan, self.resolved.formulas
        needs = (self._named, plan.is_joint, formulas.curves, formulas.longest_lag)
        # A caller's own model can keep its name and change its code.
        return plan.without(*VIEW, *FORMULAS, *COLUMNS), resolved.origin, needs, own_runs()

    @property
    def is_lasting(self) -> bool:
        """Whether no family that was down can have left its mark on the basis."""
        outages = (each.outages for each, _ in self._forecasters.values())
        return not (self.resolved.plan.allow_partial or any(outages))

    def basis(self) -> Basis:
        """If no model has a forecast, the first one's reason is raised."""
        resolved, plan, day = self.resolved, self.resolved.plan, self.resolved.origin.day
        if self.seconds > MAX_FORECAST_SECONDS:
            raise InvalidInput(
                f"This would take about {self.seconds:,.0f} s to compute, and a request may take "
                f"{MAX_FORECAST_SECONDS}. Ask for fewer models, draws or horizons, give a "
                "combination a later `since`, or run it as a backtest."
            )
        by_model = self._answers()
        names = _crudes_first(self._named, by_model)
        series = {name: self._reply(name, by_model) for name in names}
        rates = tuple(filter(is_exchange_rate, names))
        main, tied, untied = series[plan.target[0]], {}, set()
        snapshot = self._forecaster(main.name).snapshot
        if plan.is_joint:
            market = snapshot.as_of(day, names)
            for model in main.forecasts:
                forecasts = {name: each.forecasts[model] for name, each in series.items()}
                tied[model], unknown = ties(market, forecasts, rates)
                untied.update(unknown)
        exchange = None
        if resolved.rates is not None:
            # A main target that has no unit is taken to be in dollars.
            in_dollars = {
                k: x for k, x in series.items() if is_dollars(x.unit or "$" * (x is main))
            }
            if not in_dollars:
                with reading("currency"):
                    raise InvalidInput("Nothing in this plan is in dollars. Leave out --currency.")
            exchange = resolved.rates.exchange(in_dollars, snapshot, day)
        warnings = tuple(dict.fromkeys(self._warnings(series, sorted(untied))))
        series[main.name] = replace(
            main,
            data_notes=(*warnings, *self._notes()),
            warnings=warnings,
            snapshot_id=resolved.stored.id,
            code_version=code_version(),
        )
        observed = {name: self._observed(each) for name, each in series.items() if plan.is_joint}
        return Basis(series, observed, tuple(filter(is_crude, names)), rates, tied, exchange)

    @cached_property
    def _named(self) -> tuple[str, ...]:
        """A supply or demand case acts on a crude, so it needs one."""
        named, stored = self.resolved.series, self.resolved.stored
        if not self.resolved.view.has_shocks or any(map(is_crude, named)):
            return named
        crudes = [name for name in MARKETS if is_crude(name) and name in stored.histories]
        if not crudes:
            with reading("case"):
                raise InsufficientData("A supply or demand case moves crude, and none is stored.")
        return (*named, crudes[0])

    @cached_property
    def _models(self) -> dict[str, tuple[str, bool]]:
        """By label: the specification, and whether it is under the scenario."""
        plan = self.resolved.plan
        pinned = dict(zip(map(printable, plan.models), plan.pinned_models, strict=True))
        labels = {label: (model, False) for label, model in pinned.items()}
        if plan.scenario:
            labels |= {label + UNDER_SCENARIO: (model, True) for label, model in pinned.items()}
        return labels

    def _answers(self) -> dict[str, dict[str, Answer]]:
        """By model and series. A model that fails on one series has only that failure."""
        by_model = {
            label: self._of_model(*each, self._named) for label, each in self._models.items()
        }
        # One model may tie a fuel to a crude that another would not have asked for.
        every = tuple(dict.fromkeys(name for answers in by_model.values() for name in answers))
        for label, answers in by_model.items():
            if len(answers) < len(every) and not _failure_in(answers):
                by_model[label] = self._of_model(*self._models[label], every)
        plan, failures = self.resolved.plan, [_failure_in(each) for each in by_model.values()]
        # A scenario that no model takes is not answered by its baseline alone.
        for some in (failures[: len(plan.models)], failures[len(plan.models) :]):
            if some and all(some) and some[0] is not None:
                error = some[0].error()
                is_bad = isinstance(error, InvalidInput)
                hints = () if is_bad else self.resolved.stored.notes(plan.target[0])
                # The usual model is not at fault for a question that it refuses.
                with reading("models" if is_bad and plan.models != ("default",) else ""):
                    raise type(error)(" ".join([str(error), *hints]))
        return by_model

    def _of_model(
        self, model: str, is_conditional: bool, names: tuple[str, ...]
    ) -> dict[str, Answer]:
        plan, answers = self.resolved.plan, {}
        # Fuels come first, since each names the model of its crude.
        waiting, models = sorted(names, key=is_crude), dict.fromkeys(names, model)
        for name in waiting:
            forecaster = self._forecaster(name)
            if self._is_no_oil(name):
                models[name] = _NO_OIL_MODEL
            elif is_conditional:
                question = forecaster.question.model_copy(update={"scenario": plan.scenario})
                forecaster = replace(forecaster, question=question)
            answer = forecaster.answer(models[name], plan.with_range)
            if plan.is_joint and answer.forecast and answer.forecast.joint is None:
                reason = InsufficientData(
                    " ".join((f"'{model}' has no range.", *answer.forecast.notes))
                )
                answer = Answer(answer.day, failure=Failure.of(reason))
            if answer.failure is not None:
                about = f"For {name}: " if len(waiting) > 1 else ""
                return {
                    name: replace(
                        answer,
                        failure=replace(answer.failure, message=about + answer.failure.message),
                    )
                }
            answers[name] = self._centred(name, answer)
            if plan.is_joint and (link := answer.unwrap().link) is not None:
                waiting += [link.crude] * (link.crude not in models)
                models[link.crude] = link.crude_model
        return answers

    def _is_no_oil(self, name: str) -> bool:
        """A rate or the CPI that is asked for beside oil does not get oil's model."""
        is_other = is_exchange_rate(name) or name == "cpi"
        return is_other and name != self.resolved.plan.target[0]

    def _centred(self, name: str, answer: Answer) -> Answer:
        """A rate beside oil is held where the plan holds its currency, or at its days' average."""
        resolved, rates = self.resolved, self.resolved.rates
        if not (is_exchange_rate(name) and self._is_no_oil(name)):
            return answer
        market = self._forecaster(name).snapshot.as_of(answer.day, (name,))
        values = market.observations(name).values
        wanted = values[
            -(resolved.average_days if market.info(name).frequency == "daily" else 1) :
        ].mean()
        if rates is not None and name == rates.series:
            wanted = 1 / rates.ahead if name.startswith("usd_per_") else rates.ahead
        if np.isclose(factor := wanted / values[-1], 1, rtol=1e-12, atol=0):
            return answer
        forecast, shift = answer.unwrap(), np.zeros(len(answer.unwrap().mean))
        shift[0] = self._observed(self._context(name)) * (1 - factor)
        return replace(answer, forecast=forecast.scaled(factor, shift))

    def _reply(self, name: str, by_model: Mapping[str, Mapping[str, Answer]]) -> ForecastReply:
        answers = {
            label: next(iter(each.values())) if _failure_in(each) else each[name]
            for label, each in by_model.items()
        }
        reply, forecaster = replace(self._context(name), answers=answers), self._forecaster(name)
        is_shown = self.resolved.plan.with_context and name in self.resolved.plan.target
        if is_shown or name in self.resolved.formulas.curves:
            reply = replace(reply, futures_curve=forecaster.futures_curve())
        for formula, node in self.resolved.formulas.uses("futures"):
            if node.name == name and not reply.futures_curve.labels:
                if forecaster.outages:
                    raise forecaster.outages[0]
                with reading(formula.option, str(formula)):
                    raise InsufficientData(
                        f"At character {node.place}, '{name}' has no futures curve of its own as "
                        f"of {reply.as_of}. Name a price that has one, as in futures(brent)."
                    )
        return replace(reply, outlook=forecaster.outlook()) if is_shown else reply

    def _context(self, name: str) -> ForecastReply:
        """A series' reply, but for its answers."""
        forecaster, origin = self._forecaster(name), self._forecasters[name][1]
        question, snapshot = forecaster.question, forecaster.snapshot
        return ForecastReply(
            question,
            to_date(origin.day),
            periods_of(question, origin.day),
            printable(snapshot.target(name).info.unit),
            *({}, (), self._history(forecaster), NO_VALUES),
            start=origin.start(snapshot, name),
        )

    def _history(self, forecaster: Forecaster) -> LabelledValues:
        """About twice as far back as the forecast goes ahead, and as far as any lag needs."""
        plan, step = self.resolved.plan, forecaster.question.frequency
        assert plan.frequency is not None
        assert plan.horizon is not None
        is_needed = plan.is_joint or plan.currency or plan.with_years or step is not plan.frequency
        if not (plan.with_context or is_needed):
            return NO_VALUES
        least = 10 if plan.frequency is Frequency.ANNUAL else 24
        count = max(2 * plan.horizon, least) * step.per_year // plan.frequency.per_year
        return forecaster.history(count + self.resolved.formulas.longest_lag)

    def _observed(self, reply: ForecastReply) -> float:
        step, day = reply.question.frequency, self.resolved.origin.day
        history = self._forecaster(reply.name).snapshot.target(reply.name)
        if not history.info.is_intramonth or reply.history.labels[-1:] != reply.periods[:1]:
            return 0.0
        days = step.trading_days(step.period_of(day))
        return float(reply.history.values[-1] * (days <= history.known(day).days[-1]).mean())

    def _forecaster(self, name: str) -> Forecaster:
        """Each series starts from its own freshest price, at the main target's origin."""
        if name not in self._forecasters:
            resolved, plan = self.resolved, self.resolved.plan
            origin, stored = resolved.origin, resolved.stored
            snapshot = origin.applied_to(stored)
            if name != plan.target[0]:
                own = Origin.of(stored, name, plan.as_of, None, plan.known_on)
                origin = replace(own, asked_on=origin.asked_on)
                if plan.price is None:
                    snapshot = origin.applied_to(stored)
                else:
                    origin = replace(origin, amendment=None)
            is_no_price = is_exchange_rate(name) or is_price_index(name)
            is_real = plan.real and (name == plan.target[0] or not is_no_price)
            asked = {"target": name, "scenario": (), "real": is_real}
            question: Question = plan.question.model_copy(update=asked)
            question = underlying(question, stored.target(name).info.frequency)
            forecaster = Forecaster(
                self.combiner, snapshot, question, origin.day, plan.allow_partial
            )
            self._forecasters[name] = forecaster, origin
        return self._forecasters[name][0]

    def _warnings(self, series: Mapping[str, ForecastReply], untied: list[str]) -> Iterator[str]:
        resolved, plan, rates = self.resolved, self.resolved.plan, self.resolved.rates
        yield from resolved.stored.notes(plan.target[0])
        for name, reply in series.items():
            if not self._is_no_oil(name):
                origin = self._forecasters[name][1]
                yield from origin.warnings(resolved.stored, reply.question, reply.start)
        if plan.price is not None:
            yield from self._beside_a_given_price(series)
        if untied:
            yield said.UNTIED(series=", ".join(untied))
        if rates is not None:
            yield rates.note
            if not rates.series:
                yield said.PAST_AT_GIVEN_RATE(code=rates.code)
            yield said.CURRENCY_RISK() if plan.currency_risk else said.NO_CURRENCY_RISK()

    def _notes(self) -> Iterator[str]:
        resolved, plan = self.resolved, self.resolved.plan
        if plan.real:
            yield said.REAL_PRICES(month=f"{to_date(resolved.origin.day):%Y-%m}")
        if len(plan.scenario) > 1:
            yield said.ONE_SCENARIO(drivers=" and ".join(each.variable for each in plan.scenario))
        if plan.pinned_models != (_NO_OIL_MODEL,):
            yield from (said.BY_DEFAULT(series=x) for x in self._named if self._is_no_oil(x))

    def _beside_a_given_price(self, series: Mapping[str, ForecastReply]) -> Iterator[str]:
        main, unmoved = self.resolved.plan.target[0], []
        for name in self._named:
            reply = series[name]
            if not any(x.link and x.link.crude == main for x in reply.forecasts.values()):
                unmoved += [name] * (name != main and not self._is_no_oil(name))
            elif reply.start and (reply.start.source, reply.start.day) == ("observed", reply.as_of):
                yield said.QUOTED_ALREADY(series=name, day=reply.as_of)
        if unmoved:
            yield said.PRICE_OF_MAIN(target=main, others=", ".join(unmoved))


def _failure_in(answers: Mapping[str, Answer]) -> Failure | None:
    return next(iter(answers.values())).failure


def _crudes_first(
    named: tuple[str, ...], by_model: Mapping[str, Mapping[str, Answer]]
) -> list[str]:
    """As named, but each fuel after its crude."""
    forecasts = [
        (k, x.forecast) for each in by_model.values() for k, x in each.items() if x.forecast
    ]
    ordered: dict[str, None] = {}

    def add(name: str) -> None:
        for series, forecast in forecasts:
            if series == name and forecast.link is not None and forecast.link.crude not in ordered:
                add(forecast.link.crude)
        ordered[name] = None

    for name in named:
        add(name)
    has_forecasts = {name for name, _ in forecasts}
    return [name for name in ordered if name in has_forecasts]
