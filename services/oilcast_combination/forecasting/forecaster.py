"""A user's request for a forecast, from checking it to the context around the answers."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache, cached

from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput, NotFound, OilcastError
from oilcast.limits import MAX_FORECAST_SECONDS, MAX_MESSAGE_BYTES, MAX_MODELS
from oilcast.market.amendments import Amendment
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.messages.forecast_reply import periods_of
from oilcast.messages.ports import Snapshots
from oilcast.messages.submission import Submission
from oilcast.modelling.forecast import Failure, LabelledValues
from oilcast.modelling.model import Specification
from oilcast.modelling.registry import parse_model
from oilcast.modelling.regrouping import underlying
from oilcast.text import printable
from oilcast.v1 import forecast_pb2
from oilcast.v1 import forecasts_pb2 as pb
from oilcast.version import code_version
from oilcast.wire.fields import from_message, to_message
from oilcast.wire.forecasts import day_to_text, failed_answers, trace_to_message
from oilcast.wire.replies import QUARTERS_AHEAD, reply_from_message, reply_to_message
from oilcast_combination.forecasting.currency import Conversion
from oilcast_combination.forecasting.origin import Origin
from oilcast_combination.pooling.combiner import Combiner
from oilcast_combination.pooling.workload import plan

#: Leaves room in a default client's message for the context.
_ANSWERS_BYTES = MAX_MESSAGE_BYTES - 256 * 1024


def respond(
    request: pb.GetForecastRequest, combiner: Combiner, snapshots: Snapshots
) -> pb.GetForecastResponse:
    if Amendment.split(request.snapshot_id)[1] is not None:
        raise NotFound(f"The store has no snapshot '{request.snapshot_id[:80]}'.")
    stored = snapshots.get(request.snapshot_id) if request.snapshot_id else snapshots.current()
    question = _question(request.question, stored)
    info = stored.target(question.target).info
    price = request.price if request.HasField("price") else None
    origin = Origin.of(stored, question.target, request.as_of, price)
    snapshot = stored if origin.amendment is None else origin.amendment.applied_to(stored)
    conversion = Conversion.of(request.currency, snapshot, question, origin.day)

    # Models answer in dollars and in their own periods. Currencies and years are made of that.
    asked = underlying(question, info.frequency)
    inquiry = Forecaster(combiner, snapshot, asked, origin.day)
    models = list(request.models) or ["default"]
    answers = inquiry.answers(models, request.allow_partial, stored.notes(question.target))
    start = origin.start(snapshot, question.target)
    warnings = [*stored.notes(question.target), *origin.warnings(stored, question, start)]
    response = pb.GetForecastResponse(
        question=to_message(asked, forecast_pb2.Question),
        as_of=day_to_text(origin.day),
        periods=periods_of(asked, origin.day),
        unit=printable(info.unit),
        notes=warnings,
        warnings=warnings,
        snapshot_id=stored.id,
        code_version=code_version(),
        start=None if start is None else to_message(start, pb.Start),
    )
    if question.real:
        response.notes.append(f"Real prices are in dollars of {to_date(origin.day):%Y-%m}.")
    for text, answer in zip(models, answers, strict=True):
        response.answers.add(model=printable(text), answer=answer)

    is_as_asked = asked.frequency is question.frequency and conversion is None
    if request.with_context or not is_as_asked:
        response.history.CopyFrom(trace_to_message("history", inquiry.history(question)))
    if request.with_context:
        inquiry.add_rivals(response)
    if is_as_asked:
        response.question.year_start = question.year_start
        return response
    reply = reply_from_message(response)
    if conversion is not None:
        prices = snapshot.target(question.target).known(origin.day).bridged
        reply = conversion.applied_to(reply, prices if info.is_intramonth else None)
    response = reply_to_message(
        reply.regrouped(question.frequency, question.year_start, question.horizon)
    )
    response.question.year_start = question.year_start
    if not request.with_context:
        response.ClearField("history")
    return response


def _question(message: forecast_pb2.Question, snapshot: Snapshot) -> Question:
    """With no frequency, it is one that the target has."""
    if message.frequency != forecast_pb2.FREQUENCY_UNSPECIFIED:
        return from_message(message, Question)
    frequency = snapshot.natural_frequency(message.target.strip().lower() or "wti")
    filled = to_message({"frequency": frequency}, forecast_pb2.Question)
    if frequency is Frequency.QUARTERLY:
        filled.horizon = QUARTERS_AHEAD
    filled.MergeFrom(message)
    return from_message(filled, Question)


@dataclass(frozen=True, eq=False)
class Forecaster:
    """One `underlying` question at one origin of one snapshot."""

    combiner: Combiner
    snapshot: Snapshot
    question: Question
    day: int

    def answers(
        self, models: Sequence[str], allow_partial: bool, hints: Sequence[str] = ()
    ) -> list[forecast_pb2.Answer]:
        """One a model. If none has a forecast, the first one's reason is raised, with `hints`."""
        if len(models) > MAX_MODELS:
            raise InvalidInput(f"A request names at most {MAX_MODELS} models.")
        submissions, seconds = zip(*map(self._order, models), strict=True)
        if sum(seconds) > MAX_FORECAST_SECONDS:
            raise InvalidInput(
                f"This would take about {sum(seconds):,.0f} s to compute, and a request may take "
                f"{MAX_FORECAST_SECONDS}. Ask for fewer models, draws or horizons, give a "
                "combination a later `since`, or run it as a backtest."
            )
        answers: list[forecast_pb2.Answer] = []
        for submission in submissions:
            if isinstance(submission, Failure):
                answers += failed_answers([day_to_text(self.day)], submission)
            else:
                answers.append(self.combiner.answer(submission, self.snapshot, allow_partial))
            _keep_within_a_message(answers, len(models))
        if not any(answer.HasField("forecast") for answer in answers):
            error = Failure(answers[0].failure.kind, answers[0].failure.message).error()
            hints = () if isinstance(error, InvalidInput) else hints
            raise type(error)(" ".join([str(error), *hints]))
        return answers

    def history(self, shown: Question) -> LabelledValues:
        """Recent prices, about twice as far back as the forecast goes ahead."""
        frequency = self.question.frequency
        market = self.snapshot.as_of(self.day, (shown.target, "cpi")[: 1 + shown.real])
        prices = market.prices(self.question)
        least = 10 if shown.frequency is Frequency.ANNUAL else 24
        count = max(2 * shown.horizon, least) * frequency.per_year // shown.frequency.per_year
        periods = np.flatnonzero(~np.isnan(prices))[-count:]
        return LabelledValues(tuple(map(frequency.label, periods)), prices[periods])

    def add_rivals(self, response: pb.GetForecastResponse) -> None:
        """The futures curve and EIA's outlook, where the target has them."""
        target = self.question.target
        rivals = [(response.futures_curve, "futures curve", "futures-curve")]
        if f"steo_{target}" in self.snapshot.histories:
            rivals.append((response.outlook, "EIA's outlook", "external:max_age=1"))
        for trace, name, model in rivals:
            try:
                (answer,) = self.answers([model], allow_partial=True)
            except OilcastError:
                continue
            trace.MergeFrom(
                forecast_pb2.Trace(name=name, labels=response.periods, values=answer.forecast.mean)
            )

    def _order(self, text: str) -> tuple[Submission | Failure, float]:
        """With the seconds that it would take."""
        try:
            model = parse_model(text)
            seconds = _seconds_for(model, self.question, self.snapshot, self.day)
        except InvalidInput as error:
            return Failure.of(error), 0
        # A combination has no parameters to test, and its members' past forecasts need no tests.
        tested = self.question.diagnostics and not model.parts(self.question)
        question = self.question
        if tested != question.diagnostics:
            question = question.model_copy(update={"diagnostics": tested})
        return Submission(model, question, (self.day,), self.snapshot.id, detailed=True), seconds


@cached(
    LRUCache(256),
    key=lambda model, question, snapshot, day: (model, question, snapshot.id, day),
    lock=threading.Lock(),
)
def _seconds_for(model: Specification, question: Question, snapshot: Snapshot, day: int) -> float:
    """Raises if the model cannot answer. Planning takes longer than reading a cached answer."""
    model.check(question)
    return plan(model, question, snapshot, [day]).seconds


def _keep_within_a_message(answers: list[forecast_pb2.Answer], models: int) -> None:
    """Joint distributions are the first to go."""

    def fits() -> bool:
        return sum(answer.ByteSize() for answer in answers) <= _ANSWERS_BYTES

    for index, answer in enumerate(answers):
        if fits():
            return
        if answer.forecast.HasField("joint"):
            answers[index] = lighter = forecast_pb2.Answer()
            lighter.CopyFrom(answer)
            lighter.forecast.ClearField("joint")
            lighter.forecast.notes.append(
                "Its joint distribution does not fit the reply. Ask for fewer models at once."
            )
    if not fits():
        raise InvalidInput(
            f"The reply for {models} models would pass {MAX_MESSAGE_BYTES // 2**20} MiB. Ask for "
            f"at most {max(len(answers) - 1, 1)} of them at once, or for a shorter horizon."
        )
