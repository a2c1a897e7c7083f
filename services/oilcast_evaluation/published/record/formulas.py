"""A formula's record. Each edition has outcomes of its own, since it has inputs of its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from oilcast.calendars.periods import Calendar
from oilcast.errors import InsufficientData
from oilcast.messages.backtest import Backtest
from oilcast.messages.editions import BENCHMARKS, Edition
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.modelling.forecast import Answer, Failure, Forecast
from oilcast.plans.cases import CasePrices, Frame
from oilcast.plans.pipeline import regrouped
from oilcast.plans.prices.joint_prices import JointPrices
from oilcast.wire.forecasts import answer_from_message
from oilcast.wire.replies import reply_from_message
from oilcast_evaluation.published.record.outcomes import Happened
from oilcast_evaluation.published.record.rows import Rows, rows_of
from oilcast_evaluation.published.store import EditionStore, Replies
from oilcast_evaluation.published.tables import Role, scored_role
from oilcast_evaluation.scoring.results import scored


@dataclass(frozen=True, eq=False)
class OfAnEdition:
    rows: Rows
    #: By period.
    outcomes: Mapping[str, float]
    #: Its unit, and whether it is a total.
    measure: tuple[str, str]
    is_real: bool


def formula_rows(
    name: str, edition: Edition, calendar: Calendar, store: EditionStore, happened: Happened
) -> OfAnEdition:
    """In the edition's own currency and dollars."""
    replies = store.replies(edition)
    reply = reply_from_message(replies[Role.ASKED])
    assert reply.plan is not None
    # Cases and break-evens are not scored, and take time.
    reply = replace(reply, plan=reply.plan.changed(case=(), above=(), below=()))
    reply = regrouped(reply, calendar.frequency, calendar.year_start)
    result = reply.select(name)
    rows = rows_of(result.answers, result.own) | dict(_benchmarks(result, reply.name, replies))
    outcomes = happened.formulas(reply)[name]
    return OfAnEdition(rows, outcomes, (result.unit, result.kind), reply.question.real)


def with_own_outcomes(
    backtest: Backtest, name: str, found: Sequence[OfAnEdition], notes: Sequence[str]
) -> Backtest:
    """A record that was set against the main target, scored against the formula instead."""
    spec, last = backtest.spec, found[-1]
    periods = spec.calendar.period_of(backtest.origins)[:, None] + spec.steps
    outcomes = np.array(
        [
            [each.outcomes.get(spec.calendar.label(period), np.nan) for period in row]
            for each, row in zip(found, periods.tolist(), strict=True)
        ]
    )
    unlike = np.array([each.measure != last.measure for each in found])
    outcomes[unlike] = np.nan
    notes = [
        *notes,
        f"The outcome is each edition's own formula for {name}, with its given inputs and futures "
        "curve, at the prices that came. A benchmark is the same at the benchmark's prices.",
        *[f"{unlike.sum()} editions are not scored: their {name} is in another unit."]
        * bool(unlike.any()),
    ]
    unit = last.measure[0] + " at each edition's prices" * last.is_real
    spec = spec.model_copy(update={"target": name, "real": last.is_real})
    changed = replace(backtest, spec=spec, unit=unit.strip(), outcomes=outcomes, notes=tuple(notes))
    return scored(changed)


def _benchmarks(result: ForecastReply, main: str, replies: Replies) -> Iterator[tuple[str, Answer]]:
    """The formula at each benchmark's prices. An exchange rate stays at its last under all."""
    assert result.plan is not None
    assert result.basis is not None
    frame, (model, like) = Frame(result.plan, result.basis), next(iter(result.forecasts.items()))
    prices = JointPrices.of(result.basis, model)
    case = CasePrices(frame, model, prices, prices.unmoved)
    for place, benchmark in enumerate(BENCHMARKS, -len(BENCHMARKS)):
        paths, why = {}, f"Its prices do not cover {result.name}."
        for name in frame.formulas.series:
            answer = answer_from_message(replies[scored_role(name, main)].answers[place].answer)
            if answer.forecast is None and name in result.basis.rates:
                answer = result.basis.series[name].answers[model]
            if answer.failure is not None:
                why = f"For {name}: {answer.failure.message}"
            mean = answer.forecast.mean if answer.forecast else np.full(prices.steps, np.nan)
            paths[name] = mean[:, None]
        mean = case.evaluated([result.name], paths, is_strict=False)[result.name][:, 0]
        if np.isnan(mean).all():
            yield benchmark, Answer(frame.day, failure=Failure.of(InsufficientData(why)))
        else:
            yield benchmark, Answer(frame.day, Forecast(mean, first_horizon=like.first_horizon))
