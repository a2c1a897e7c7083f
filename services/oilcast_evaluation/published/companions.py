"""What an edition stores beside its reply: a longer path, and what it will be scored by."""

from dataclasses import replace

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Frequency
from oilcast.market.snapshot import Snapshot
from oilcast.messages.editions import BENCHMARKS
from oilcast.messages.forecast_reply import Basis
from oilcast.messages.plan import BASELINE, COLUMNS, Plan
from oilcast.modelling.forecast import Failure
from oilcast.modelling.regrouping import budget_horizon, underlying
from oilcast.plans.cases import Frame
from oilcast.plans.pipeline import cases_of
from oilcast.v1.forecasts_pb2 import GetForecastResponse
from oilcast.wire.replies import reply_from_message, reply_to_message
from oilcast_evaluation.published.asking import EXTRAS, Forecaster
from oilcast_evaluation.published.tables import UNASSUMED, Role, scored_role


def companions(
    asked: GetForecastResponse, snapshot: Snapshot, forecaster: Forecaster
) -> dict[str, GetForecastResponse]:
    """By role."""
    reply = reply_from_message(asked)
    assert reply.plan is not None
    plan, published = reply.plan.without(*EXTRAS), snapshot.target(reply.name).info.frequency
    if reply.basis is not None:
        scored = _in_dollars(plan, reply.basis)
    else:
        steps = dict(underlying(plan.question, published))
        dollars = plan.without("currency", "fx", "reason", *COLUMNS).changed(**steps)
        scored = {reply.name: forecaster.ask(dollars)}
    replies = {}
    for name, each in scored.items():
        # A given price is the main target's, and its benchmarks start from it too.
        same = {"snapshot_id", "known_on", "allow_partial"}
        same |= {"price", "insist"} if name == reply.name else set()
        each.answers.extend(
            forecaster.benchmarks(BENCHMARKS, each, **plan.model_dump(include=same))
        )
        each.snapshot_id = plan.snapshot_id
        for model in each.answers:
            if model.answer.HasField("forecast"):
                model.answer.forecast.ClearField("parameters")
                model.answer.forecast.ClearField("traces")
        replies[scored_role(name, reply.name)] = each
    if (longer := _extended(plan, published, to_day(reply.as_of))) is not None:
        found = forecaster.attempt(longer)
        if not isinstance(found, Failure):
            replies[Role.EXTENDED] = found
    return replies


def _in_dollars(plan: Plan, basis: Basis) -> dict[str, GetForecastResponse]:
    """The baseline of each target, and of each series that a formula reads.

    It is not asked again without its currency, because assumptions are in that currency.
    """
    frame = Frame(plan.changed(case=()), basis)
    moved = {
        model: cases_of(frame, model)[0][BASELINE] for model in frame.main.forecasts if plan.assume
    }
    replies = {}
    for name in dict.fromkeys((*plan.target, *frame.formulas.series)):
        series = basis.series[name]
        answers = dict(series.answers)
        for model, case in moved.items():
            answers[model + UNASSUMED] = own = answers[model]
            answers[model] = replace(own, forecast=case.prices.forecast(name, case.moves))
        replies[name] = reply_to_message(replace(series, answers=answers))
    return replies


def _extended(plan: Plan, published: Frequency, day: int) -> Plan | None:
    """This year and the next two, in the models' own periods. None if the reply will do.

    Formulas stop at the plan's horizon: their inputs need not reach further, and other draws would
    give other totals than those that were published.
    """
    asked = plan.question
    years = {"frequency": Frequency.ANNUAL, "horizon": budget_horizon(day), "year_start": 1}
    steps, longer = (underlying(x, published) for x in (asked, asked.model_copy(update=years)))
    if longer.frequency is steps.frequency and longer.horizon < steps.horizon:
        longer = steps
    is_same = (longer.frequency, longer.horizon) == (asked.frequency, asked.horizon)
    if is_same or plan.derive or plan.total:
        return None
    plan = plan.changed(frequency=longer.frequency, horizon=longer.horizon, year_start=1)
    if longer.frequency is steps.frequency:
        return plan
    # A level for a day or a week says nothing of a month.
    sides = {"above": plan.above, "below": plan.below}
    return plan.changed(**{k: [x for x in levels if "=" not in x] for k, levels in sides.items()})
