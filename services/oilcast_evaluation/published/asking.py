"""Asking combination for forecasts from an edition's own origin and data."""

from collections.abc import Sequence

import grpc

from oilcast.errors import AccessDenied, OilcastError, Unavailable
from oilcast.market.question import Question
from oilcast.messages.editions import Edition
from oilcast.modelling.forecast import Failure
from oilcast.v1 import forecast_pb2
from oilcast.v1.forecasts_pb2 import GetForecastRequest, GetForecastResponse, ModelAnswer
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from oilcast.wire.fields import to_message
from oilcast.wire.forecasts import failed_answers


class Forecaster:
    """An outage is always raised: it says nothing of the models, and must not be stored."""

    def __init__(self, combination: grpc.Channel) -> None:
        self._stub = ForecastServiceStub(combination)

    def ask(self, request: GetForecastRequest) -> GetForecastResponse:
        return self._stub.GetForecast(request)

    def ask_if_it_can(self, request: GetForecastRequest) -> GetForecastResponse | None:
        reply = self.attempt(request)
        return None if isinstance(reply, Failure) else reply

    def answers(self, request: GetForecastRequest) -> Sequence[ModelAnswer]:
        """One a model, even if all of them fail."""
        reply = self.attempt(request)
        if not isinstance(reply, Failure):
            return reply.answers
        (failed,) = failed_answers([request.as_of], reply)
        return [ModelAnswer(model=model, answer=failed) for model in request.models]

    def attempt(self, request: GetForecastRequest) -> GetForecastResponse | Failure:
        try:
            return self.ask(request)
        except (Unavailable, AccessDenied):
            raise
        except OilcastError as error:
            return Failure.of(error)


def pinned(
    request: GetForecastRequest, edition: Edition, reply: GetForecastResponse, question: Question
) -> GetForecastRequest:
    """The edition's request, for this question, with nothing left to the day that it is asked."""
    again = GetForecastRequest()
    again.CopyFrom(request)
    again.question.CopyFrom(to_message(question, forecast_pb2.Question))
    again.as_of, again.snapshot_id = edition.as_of.isoformat(), edition.snapshot_id
    again.models[:], again.known_on = edition.models, reply.plan.known_on
    return again


def benchmark_request(request: GetForecastRequest, models: Sequence[str]) -> GetForecastRequest:
    """The same question, origin and last price, for models that take no scenario."""
    theirs = GetForecastRequest()
    theirs.CopyFrom(request)
    theirs.question.ClearField("scenario")
    theirs.models[:], theirs.with_context = models, False
    return theirs
