"""ForecastService and CombinationService."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from oilcast.errors import InvalidInput
from oilcast.messages.plan import UNDER_SCENARIO
from oilcast.messages.ports import Snapshots
from oilcast.messages.submission import Submission
from oilcast.modelling.model import Family, Specification
from oilcast.modelling.registry import model_names, parse_model
from oilcast.v1 import combination_pb2, combination_pb2_grpc, forecast_pb2, forecasts_pb2_grpc
from oilcast.v1 import forecasts_pb2 as pb
from oilcast.wire.forecasts import (
    in_chunks,
    submission_from_message,
    submission_to_message,
)
from oilcast.wire.replies import path_messages, plan_from_message, reply_to_message
from oilcast_combination.descriptions import describe
from oilcast_combination.forecasting.replying import Replier
from oilcast_combination.pooling.combiner import Combiner
from oilcast_combination.pooling.workload import plan


class ForecastServicer(forecasts_pb2_grpc.ForecastServiceServicer):
    def __init__(self, combiner: Combiner, snapshots: Snapshots) -> None:
        self._replier = Replier(combiner, snapshots)

    def GetForecast(self, request: pb.GetForecastRequest, context: Any) -> pb.GetForecastResponse:
        reply = self._replier.reply(plan_from_message(request))
        if _has_its_baseline(request):
            alone = {
                model.removesuffix(UNDER_SCENARIO): answer
                for model, answer in reply.answers.items()
                if model.endswith(UNDER_SCENARIO)
            }
            reply = replace(reply, answers=alone, plan=None)
        return reply_to_message(reply)

    def SamplePaths(
        self, request: pb.SamplePathsRequest, context: Any
    ) -> Iterator[pb.SamplePathsResponse]:
        asked = plan_from_message(request.forecast).changed(with_range=True)
        return path_messages(self._replier.reply(asked), request.count)

    def ListModels(self, request: pb.ListModelsRequest, context: Any) -> pb.ListModelsResponse:
        names = [request.name] if request.name else model_names()
        return pb.ListModelsResponse(models=[describe(name) for name in names])


def _has_its_baseline(request: pb.GetForecastRequest) -> bool:
    """Whether this is the second call that the Python client of 0.2.0 makes for a scenario.

    That client fetches the baseline, repeats the request on its origin and snapshot without the
    context, and labels every answer as the scenario. A baseline among them would pass for it.
    """
    given = {field.name for field, _ in request.ListFields()}
    sent = {"question", "models", "as_of", "snapshot_id"}
    return (
        bool(request.question.scenario) and given - {"allow_partial", "price", "currency"} == sent
    )


class CombinationServicer(combination_pb2_grpc.CombinationServiceServicer):
    def __init__(self, combiner: Combiner, snapshots: Snapshots) -> None:
        self._combiner = combiner
        self._snapshots = snapshots

    def Plan(
        self, request: combination_pb2.PlanRequest, context: Any
    ) -> combination_pb2.PlanResponse:
        submission = _combination_order(request.order)
        needed = plan(
            submission.model,
            submission.question,
            self._snapshots.get(submission.snapshot_id),
            submission.days,
        )
        response = combination_pb2.PlanResponse(orders=map(submission_to_message, needed.orders))
        for order in response.orders:
            if order.question == response.orders[0].question:
                response.models.append(order.model)
                response.origins[:] = order.origins
                response.question.CopyFrom(order.question)
        return response

    def Pool(
        self, request_iterator: Iterator[combination_pb2.PoolRequest], context: Any
    ) -> Iterator[combination_pb2.PoolResponse]:
        submission = _combination_order(next(request_iterator, combination_pb2.PoolRequest()).order)
        members: dict[tuple[Specification, str], list[forecast_pb2.Answer]] = defaultdict(list)
        for request in request_iterator:
            member = request.member
            members[parse_model(member.model), member.target] += member.answers
        answers = self._combiner.pool(
            submission, self._snapshots.get(submission.snapshot_id), members
        )
        for chunk in in_chunks(answers):
            yield combination_pb2.PoolResponse(answers=chunk)


def _combination_order(message: forecast_pb2.Order) -> Submission:
    submission = submission_from_message(message)
    if submission.model.family is not Family.COMBINATION or not submission.days:
        raise InvalidInput("The order must name a combination and at least one origin.")
    return submission
