"""Whole forecast requests and replies as messages."""

from collections.abc import Iterator
from datetime import date

from oilcast.calendars.periods import Frequency
from oilcast.market.question import Question
from oilcast.messages.forecast_reply import ForecastReply, Start
from oilcast.messages.forecast_request import ForecastRequest
from oilcast.v1 import forecast_pb2
from oilcast.v1 import forecasts_pb2 as pb
from oilcast.wire.fields import from_message, to_message
from oilcast.wire.forecasts import (
    answer_from_message,
    answer_to_message,
    trace_from_message,
    trace_to_message,
)

#: What a person gets who names no horizon. A bare message gets 24.
QUARTERS_AHEAD = 8
_TRACES = {"history": "history", "futures_curve": "futures curve", "outlook": "EIA's outlook"}


def request_to_message(request: ForecastRequest) -> pb.GetForecastRequest:
    """It asks for the context too."""
    asked = {name: value for name, value in request if name in Question.model_fields}
    if request.horizon is None and request.frequency is Frequency.QUARTERLY:
        asked["horizon"] = QUARTERS_AHEAD
    return pb.GetForecastRequest(
        question=to_message(asked, forecast_pb2.Question),
        models=request.models or ["var" if request.scenario else "default"],
        as_of=request.as_of,
        allow_partial=request.allow_partial,
        with_context=True,
        price=request.price,
        currency=request.currency,
        snapshot_id=request.snapshot_id,
    )


def reply_from_message(message: pb.GetForecastResponse) -> ForecastReply:
    return ForecastReply(
        question=from_message(message.question, Question),
        as_of=date.fromisoformat(message.as_of),
        periods=tuple(message.periods),
        unit=message.unit,
        answers={each.model: answer_from_message(each.answer) for each in message.answers},
        data_notes=tuple(message.notes),
        history=trace_from_message(message.history),
        futures_curve=trace_from_message(message.futures_curve),
        outlook=trace_from_message(message.outlook),
        start=from_message(message.start, Start) if message.HasField("start") else None,
        warnings=tuple(message.warnings),
        snapshot_id=message.snapshot_id,
        code_version=message.code_version,
    )


def reply_to_message(reply: ForecastReply) -> pb.GetForecastResponse:
    message = pb.GetForecastResponse(
        question=to_message(reply.question, forecast_pb2.Question),
        as_of=reply.as_of.isoformat(),
        periods=reply.periods,
        unit=reply.unit,
        notes=reply.data_notes,
        start=None if reply.start is None else to_message(reply.start, pb.Start),
        warnings=reply.warnings,
        snapshot_id=reply.snapshot_id,
        code_version=reply.code_version,
    )
    for model, answer in reply.answers.items():
        message.answers.add(model=model, answer=answer_to_message(answer))
    for field, name in _TRACES.items():
        if (trace := getattr(reply, field)).labels:
            getattr(message, field).CopyFrom(trace_to_message(name, trace))
    return message


def path_messages(forecast: pb.GetForecastResponse, count: int) -> Iterator[pb.SamplePathsResponse]:
    """Sample paths of a forecast. The first message carries the forecast itself."""
    blocks = reply_from_message(forecast).path_blocks(count)
    for index, (model, first, block) in enumerate(blocks):
        message = pb.SamplePathsResponse(model=model, periods=forecast.periods)
        if index == 0:
            message.forecast.CopyFrom(forecast)
        for number, prices in enumerate(block.tolist(), first):
            message.paths.add(number=number, prices=prices)
        yield message
