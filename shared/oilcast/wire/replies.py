"""Plans and replies as messages."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

import numpy as np

from oilcast.errors import InvalidInput
from oilcast.limits import MAX_MESSAGE_BYTES
from oilcast.market.question import Question
from oilcast.messages.forecast_reply import (
    Assumed,
    Basis,
    BreakEven,
    Exchange,
    ForecastReply,
    Start,
)
from oilcast.messages.plan import BASELINE, Plan
from oilcast.modelling.forecast import Answer, LabelledValues
from oilcast.notes import replies as said
from oilcast.plans import paths
from oilcast.plans.chances import further_columns
from oilcast.v1 import forecast_pb2
from oilcast.v1 import forecasts_pb2 as pb
from oilcast.wire.fields import fields_of, from_message, to_message
from oilcast.wire.forecasts import (
    answer_from_message,
    answer_to_message,
    trace_from_message,
    trace_to_message,
)
from oilcast.wire.notes import kinds_to_messages, notes_from_messages

_TRACES = {"history": "history", "futures_curve": "futures curve", "outlook": "EIA's outlook"}
_KINDS = {
    "target": pb.RESULT_KIND_TARGET,
    "derived": pb.RESULT_KIND_DERIVED,
    "total": pb.RESULT_KIND_TOTAL,
}
_KINDS_BACK = {number: kind for kind, number in _KINDS.items()}
#: Leaves room in a default client's message for an edition's own fields.
_MOST_BYTES = MAX_MESSAGE_BYTES - 128 * 1024


def plan_to_message(plan: Plan) -> pb.GetForecastRequest:
    """A field of the plan is the one of its name, in the request or in its question."""
    fields = {name: value for name, value in plan if value not in ((), "", None)}
    targets = fields.pop("target", ())
    question = {name: fields.pop(name) for name in Question.model_fields if name in fields}
    question["target"] = targets[0] if targets else None
    several = targets if len(targets) > 1 else ()
    return to_message({**fields, "question": question, "targets": several}, pb.GetForecastRequest)


def plan_from_message(message: pb.GetForecastRequest) -> Plan:
    fields = fields_of(message)
    question = fields.pop("question", {})
    first = question.pop("target", "").strip()
    targets = (*[first] * bool(first), *fields.pop("targets", ()))
    return Plan.checked(**fields, **question, target=targets)


def reply_from_message(message: pb.GetForecastResponse) -> ForecastReply:
    def inner(name: str) -> ForecastReply | None:
        return reply_from_message(getattr(message, name)) if message.HasField(name) else None  # type: ignore[arg-type]

    notes = notes_from_messages(message.notes, message.note_kinds)
    answers = message.answers
    return ForecastReply(
        question=from_message(message.question, Question),
        as_of=date.fromisoformat(message.as_of),
        periods=tuple(message.periods),
        unit=message.unit,
        answers={each.model: answer_from_message(each.answer) for each in answers},
        data_notes=notes,
        history=trace_from_message(message.history),
        futures_curve=trace_from_message(message.futures_curve),
        outlook=trace_from_message(message.outlook),
        start=from_message(message.start, Start) if message.HasField("start") else None,
        warnings=tuple(next((x for x in notes if x == text), text) for text in message.warnings),
        snapshot_id=message.snapshot_id,
        code_version=message.code_version,
        plan=plan_from_message(message.plan) if message.HasField("plan") else None,
        case=message.case or BASELINE,
        kind=_KINDS_BACK.get(message.kind, "target"),  # type: ignore[arg-type]
        rates=np.array(message.rates) if message.rates else None,
        own={x.model: answer_from_message(x.own) for x in answers if x.HasField("own")},
        sampling_error={x.model: np.array(x.sampling_error) for x in answers if x.sampling_error},
        break_evens=tuple(from_message(each, BreakEven) for each in message.break_evens),
        assumed=tuple(from_message(each, Assumed) for each in message.assumed),
        others=tuple(map(reply_from_message, message.others)),
        basis=_basis(message.basis) if message.HasField("basis") else None,
        years=inner("years"),
        earlier=inner("earlier"),
    )


def reply_to_message(reply: ForecastReply) -> pb.GetForecastResponse:
    """It fits a message. Joint distributions that no plan rests on are the first to go."""
    message = pb.GetForecastResponse()
    _fill(message, reply, reply.plan, is_whole=True)
    for each in message.answers:
        if message.ByteSize() <= _MOST_BYTES:
            return message
        if (forecast := each.answer.forecast).HasField("joint"):
            forecast.ClearField("joint")
            if reply.basis is None:
                forecast.notes.append(said.NO_ROOM_FOR_JOINT())
    if message.ByteSize() > _MOST_BYTES:
        raise InvalidInput(
            f"The reply would be {message.ByteSize() / 2**20:.1f} MiB, and the limit is "
            f"{MAX_MESSAGE_BYTES // 2**20}. Ask for fewer models, targets, cases or formulas at "
            "once, for a shorter horizon, or for longer periods."
        )
    return message


def path_messages(reply: ForecastReply, count: int) -> Iterator[pb.SamplePathsResponse]:
    """Sample paths of a forecast. The first message carries the forecast itself."""
    for index, block in enumerate(paths.blocks(reply, count)):
        message = pb.SamplePathsResponse(
            model=block.model, periods=reply.periods, target=block.target, case=block.case
        )
        if index == 0:
            message.forecast.CopyFrom(reply_to_message(reply))
        for number, prices in enumerate(block.values.tolist(), block.first):
            message.paths.add(number=number, prices=prices)
        yield message


def _fill(
    message: pb.GetForecastResponse, reply: ForecastReply, plan: Plan | None, is_whole: bool
) -> None:
    """Only a result that `is_whole` has what sample paths and other periods are made from."""
    message.question.CopyFrom(to_message(reply.question, forecast_pb2.Question))
    message.as_of, message.unit, message.case = reply.as_of.isoformat(), reply.unit, reply.case
    message.snapshot_id, message.code_version = reply.snapshot_id, reply.code_version
    message.kind = _KINDS[reply.kind]
    message.periods.extend(reply.periods)
    message.notes.extend(reply.data_notes)
    message.note_kinds.extend(kinds_to_messages(reply.data_notes))
    message.warnings.extend(reply.warnings)
    message.rates.extend(() if reply.rates is None else reply.rates.tolist())
    message.break_evens.extend(to_message(each, pb.BreakEven) for each in reply.break_evens)
    message.assumed.extend(to_message(each, pb.Assumed) for each in reply.assumed)
    if reply.start is not None:
        message.start.CopyFrom(to_message(reply.start, pb.Start))
    if reply.plan is not None:
        message.plan.CopyFrom(plan_to_message(reply.plan))
    for model, answer in reply.answers.items():
        each = message.answers.add(model=model)
        each.answer.CopyFrom(answer_to_message(answer if is_whole else _without_joint(answer)))
        if model in reply.own:
            each.own.CopyFrom(answer_to_message(_without_joint(reply.own[model])))
        each.sampling_error.extend(reply.sampling_error.get(model, ()))
        if answer.forecast is not None:
            for name, values in further_columns(plan, reply, answer.forecast).items():
                each.columns.add(name=name, values=values.tolist())
    for field, name in _TRACES.items():
        if (trace := getattr(reply, field)).labels and (plan is None or plan.with_context):
            getattr(message, field).CopyFrom(trace_to_message(name, trace))
    for other in reply.others:
        _fill(message.others.add(), other, plan, is_whole=False)
    for field in ("years", "earlier"):
        if (inner := getattr(reply, field)) is not None:
            _fill(getattr(message, field), inner, inner.plan, is_whole=False)
    if reply.basis is not None and is_whole:
        _fill_basis(message.basis, reply.basis)


def _without_joint(answer: Answer) -> Answer:
    if (forecast := answer.forecast) is None:
        return answer
    link = forecast.link and replace(forecast.link, errors=None)
    return replace(answer, forecast=replace(forecast, joint=None, link=link))


def _fill_basis(message: pb.Basis, basis: Basis) -> None:
    for name, series in basis.series.items():
        _fill(message.series.add(), series, None, is_whole=True)
        message.observed.append(basis.observed[name])
    message.crudes.extend(basis.crudes)
    message.rates.extend(basis.rates)
    for model, ties in basis.ties.items():
        message.ties.add(name=model, values=ties.ravel().tolist())
    if (exchange := basis.exchange) is not None:
        message.currency, message.rate_series = exchange.code, exchange.series
        message.rate = exchange.rate
        message.past_rates.extend(trace_to_message(*each) for each in exchange.past.items())


def _basis(message: pb.Basis) -> Basis:
    series = {each.question.target: reply_from_message(each) for each in message.series}
    past: Mapping[str, LabelledValues] = {x.name: trace_from_message(x) for x in message.past_rates}
    exchange = Exchange(message.currency, message.rate, message.rate_series, past)
    return Basis(
        series,
        dict(zip(series, message.observed, strict=True)),
        tuple(message.crudes),
        tuple(message.rates),
        {each.name: np.reshape(each.values[:], (2, len(series), -1)) for each in message.ties},
        exchange if message.currency else None,
    )
