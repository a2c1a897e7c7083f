"""Asking combination for forecasts, and the plan that gives an edition's again."""

from collections.abc import Sequence
from typing import Any

import grpc

from oilcast.calendars.periods import Frequency
from oilcast.errors import AccessDenied, OilcastError, Unavailable
from oilcast.market.question import Question
from oilcast.messages.editions import Edition
from oilcast.messages.plan import Plan
from oilcast.modelling.forecast import Failure
from oilcast.v1.forecasts_pb2 import GetForecastRequest, GetForecastResponse, ModelAnswer
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from oilcast.wire.fields import from_message
from oilcast.wire.forecasts import failed_answers
from oilcast.wire.replies import plan_from_message, plan_to_message

#: The options that ask for other forecasts beside a plan's own.
EXTRAS = ("with_years", "with_changes", "compare_to")


class Forecaster:
    """An outage is always raised: it says nothing of the models, and must not be stored."""

    def __init__(self, combination: grpc.Channel) -> None:
        self._stub = ForecastServiceStub(combination)

    def ask(self, plan: Plan) -> GetForecastResponse:
        return self._stub.GetForecast(plan_to_message(plan))

    def attempt(self, plan: Plan) -> GetForecastResponse | Failure:
        try:
            return self.ask(plan)
        except (Unavailable, AccessDenied):
            raise
        except OilcastError as error:
            return Failure.of(error)

    def benchmarks(
        self, models: Sequence[str], of: GetForecastResponse, **origin: Any
    ) -> Sequence[ModelAnswer]:
        """For a reply's question and day, with nobody's view. One a model, even if all fail."""
        question = {**dict(from_message(of.question, Question)), "scenario": ()}
        plan = Plan.checked(**question, **origin, models=models, as_of=of.as_of, with_context=False)
        reply = self.attempt(plan)
        if not isinstance(reply, Failure):
            return reply.answers
        (failed,) = failed_answers([of.as_of], reply)
        return [ModelAnswer(model=model, answer=failed) for model in models]


def plan_of(edition: Edition, reply: GetForecastResponse, typed: GetForecastRequest) -> Plan:
    """The resolved plan of one of an edition's replies.

    Version 0.2.0 stored none. It took any price and ignored what had no effect, so this says the
    same in a way that is not refused.
    """
    if reply.HasField("plan"):
        return plan_from_message(reply.plan).without(*EXTRAS)
    question = from_message(reply.question, Question)
    has_years = question.frequency in (Frequency.MONTHLY, Frequency.ANNUAL)
    meant = dict(zip(edition.models, edition.specifications, strict=True))
    return Plan.checked(
        **{**dict(question), "year_start": question.year_start if has_years else 1},
        models=tuple(meant),
        pinned_models=tuple(meant.values()),
        as_of=edition.as_of,
        snapshot_id=edition.snapshot_id,
        price=typed.price if typed.HasField("price") else None,
        insist=typed.HasField("price"),
        currency=edition.currency,
    )
