"""Submissions and answers as messages."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import to_date, to_day
from oilcast.errors import InvalidInput
from oilcast.limits import MAX_MESSAGE_BYTES, MAX_ORIGINS
from oilcast.market.question import Question
from oilcast.market.view import Input
from oilcast.messages.submission import Submission
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.forecast import (
    QUANTILE_LEVELS,
    Answer,
    Driver,
    Failure,
    Forecast,
    LabelledValues,
    Member,
    Point,
)
from oilcast.modelling.joint import Joint
from oilcast.modelling.link import Link
from oilcast.modelling.registry import parse_model
from oilcast.modelling.specs import spec_text
from oilcast.v1 import forecast_pb2 as pb
from oilcast.wire.fields import from_message, to_message
from oilcast.wire.notes import kinds_to_messages, notes_from_messages

_POINTS = {None: pb.POINT_UNSPECIFIED, Point.MEAN: pb.POINT_MEAN, Point.MEDIAN: pb.POINT_MEDIAN}
_POINTS_BACK = {number: point for point, number in _POINTS.items()}
_MESSAGES: WeakKeyDictionary[Answer, pb.Answer] = WeakKeyDictionary()


def day_to_text(day: int) -> str:
    return to_date(day).isoformat()


def day_from_text(text: str) -> int:
    try:
        return to_day(date.fromisoformat(text))
    except ValueError:
        raise InvalidInput(f"'{text[:40]}' is not a date like 2020-04-20.") from None


def submission_to_message(submission: Submission) -> pb.Order:
    return pb.Order(
        model=spec_text(submission.model),
        question=to_message(submission.question, pb.Question),
        origins=map(day_to_text, submission.days),
        snapshot_id=submission.snapshot_id,
        detailed=submission.detailed,
    )


def submission_from_message(message: pb.Order) -> Submission:
    if len(message.origins) > MAX_ORIGINS:
        raise InvalidInput(f"An order has at most {MAX_ORIGINS} origins.")
    model, question = parse_model(message.model), from_message(message.question, Question)
    model.check(question)
    days = tuple(map(day_from_text, message.origins))
    return Submission(model, question, days, message.snapshot_id, message.detailed)


def shared_answer(message: pb.Answer) -> Answer:
    """If it is passed on unchanged, its message is too, and is not written again."""
    answer = answer_from_message(message)
    _MESSAGES[answer] = message
    return answer


def answer_to_message(answer: Answer, detailed: bool = True) -> pb.Answer:
    if (shared := _MESSAGES.get(answer)) is not None:
        return shared
    message = pb.Answer(as_of=day_to_text(answer.day), price_level=answer.price_level)
    for each in answer.inputs:
        message.inputs.add(
            series=each.series,
            last_observation=each.last_observation.isoformat(),
            nowcast_months=each.nowcast_months,
            real_time=each.real_time,
        )
    if answer.failure is not None:
        message.failure.kind, message.failure.message = answer.failure.kind, answer.failure.message
    else:
        _fill_forecast(message.forecast, answer.unwrap(), detailed)
    return message


def answer_from_message(message: pb.Answer) -> Answer:
    day = day_from_text(message.as_of)
    if message.HasField("failure"):
        return Answer(day, failure=Failure(message.failure.kind, message.failure.message))
    inputs = tuple(
        _input(each.series, each.last_observation, each.nowcast_months, each.real_time)
        for each in message.inputs
    )
    return Answer(day, _forecast(message.forecast), None, inputs, message.price_level)


def failed_answers(origins: Iterable[str], failure: Failure) -> list[pb.Answer]:
    return [answer_to_message(Answer(day_from_text(text), failure=failure)) for text in origins]


def trace_to_message(name: str, trace: LabelledValues) -> pb.Trace:
    return pb.Trace(name=name, labels=trace.labels, values=np.asarray(trace.values).tolist())


def trace_from_message(message: pb.Trace) -> LabelledValues:
    return LabelledValues(tuple(message.labels), _floats(message.values))


def in_chunks(answers: Iterable[pb.Answer]) -> Iterator[list[pb.Answer]]:
    """Runs of answers that each fit one message."""
    chunk: list[pb.Answer] = []
    size = 0
    for answer in answers:
        size += answer.ByteSize()
        if chunk and size > MAX_MESSAGE_BYTES // 4:
            yield chunk
            chunk, size = [], answer.ByteSize()
        chunk.append(answer)
    if chunk:
        yield chunk


def _fill_forecast(message: pb.Forecast, forecast: Forecast, detailed: bool) -> None:
    message.first_horizon = forecast.first_horizon
    message.mean.extend(forecast.mean.tolist())
    message.notes.extend(forecast.notes)
    if forecast.quantiles is not None:
        for level, values in zip(QUANTILE_LEVELS, forecast.quantiles.T.tolist(), strict=True):
            message.quantiles.add(level=level, values=values)
    for member in forecast.members:
        message.members.add(
            model=member.model,
            mean=member.mean.tolist(),
            weight=member.weight.tolist(),
            without=member.without.tolist(),
            left_out=member.left_out,
            title=member.title,
        )
    message.point = _POINTS[forecast.point]
    for driver in forecast.drivers:
        message.drivers.add(**vars(driver))
    if (tails := forecast.tails) is not None:
        message.tails.scores.extend(tails.scores.tolist())
        message.tails.knots.extend(tails.knots.ravel().tolist())
    if forecast.link is not None:
        _fill_link(message.link, forecast.link, detailed)
    if detailed:
        message.note_kinds.extend(kinds_to_messages(forecast.notes))
        if forecast.joint is not None:
            _fill_joint(message.joint, forecast.joint)
        for name, value in forecast.parameters.items():
            message.parameters.add(name=name, value=float(value))
        message.traces.extend(trace_to_message(*named) for named in forecast.traces.items())


def _forecast(message: pb.Forecast) -> Forecast:
    quantiles = [quantile.values[:] for quantile in message.quantiles]
    return Forecast(
        mean=_floats(message.mean),
        quantiles=np.array(quantiles).T if quantiles else None,
        parameters={parameter.name: parameter.value for parameter in message.parameters},
        traces={trace.name: trace_from_message(trace) for trace in message.traces},
        notes=notes_from_messages(message.notes, message.note_kinds),
        members=tuple(
            Member(
                m.model, _floats(m.mean), _floats(m.weight), _floats(m.without), m.left_out, m.title
            )
            for m in message.members
        ),
        first_horizon=message.first_horizon,
        point=_POINTS_BACK.get(message.point),
        joint=_joint(message.joint) if message.HasField("joint") else None,
        drivers=tuple(
            Driver(d.title, d.sentence, d.weight if d.HasField("weight") else None, d.compared_with)
            for d in message.drivers
        ),
        tails=_tails(message.tails) if message.HasField("tails") else None,
        link=_link(message.link) if message.HasField("link") else None,
    )


def _tails(message: pb.Distribution) -> Distribution:
    scores = _floats(message.scores)
    return Distribution(_floats(message.knots).reshape(-1, len(scores)), scores)


def _fill_link(message: pb.Link, link: Link, detailed: bool) -> None:
    message.crude, message.crude_model = link.crude, link.crude_model
    message.factor, message.late = link.factor, link.late
    message.season.extend(link.season.tolist())
    message.margin.extend(link.margin.tolist())
    if detailed and link.errors is not None:
        _fill_joint(message.errors, link.errors)


def _link(message: pb.Link) -> Link:
    return Link(
        *(message.crude, message.crude_model, message.factor, message.late),
        season=_floats(message.season),
        margin=_floats(message.margin),
        errors=_joint(message.errors) if message.HasField("errors") else None,
    )


def _fill_joint(message: pb.Joint, joint: Joint) -> None:
    message.scores.extend(joint.scores.tolist())
    message.knots.extend(joint.knots.ravel().tolist())
    if joint.correlation.ndim == 1:
        message.links.extend(joint.correlation.tolist())
    else:
        below = np.tri(len(joint.knots), k=-1, dtype=np.bool_)
        message.correlations.extend(joint.correlation[below].tolist())
    message.known.extend(joint.known.tolist())
    message.steps_a_period = joint.steps_a_period


def _joint(message: pb.Joint) -> Joint:
    knots = _floats(message.knots).reshape(-1, len(message.scores))
    correlation = _floats(message.links)
    if message.correlations:
        correlation, below = np.eye(len(knots)), np.tri(len(knots), k=-1, dtype=np.bool_)
        correlation[below] = correlation.T[below] = _floats(message.correlations)
    known = _floats(message.known)
    return Joint(_floats(message.scores), knots, correlation, known, message.steps_a_period)


@lru_cache(maxsize=8192)
def _input(series: str, last_observation: str, nowcast_months: int, real_time: bool) -> Input:
    return Input(series, date.fromisoformat(last_observation), nowcast_months, real_time)


def _floats(values: Sequence[float]) -> Floats:
    return np.array(values[:], dtype=np.float64)
