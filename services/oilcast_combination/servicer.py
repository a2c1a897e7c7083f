"""ForecastService and CombinationService."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from oilcast.errors import InvalidInput
from oilcast.messages.ports import Snapshots
from oilcast.messages.submission import Submission
from oilcast.modelling.model import Family, Specification
from oilcast.modelling.registry import model_names, parse_model
from oilcast.modelling.specs import spec_text
from oilcast.v1 import combination_pb2, combination_pb2_grpc, forecast_pb2, forecasts_pb2_grpc
from oilcast.v1 import forecasts_pb2 as pb
from oilcast.wire.fields import to_message
from oilcast.wire.forecasts import day_to_text, in_chunks, submission_from_message
from oilcast.wire.replies import path_messages
from oilcast_combination.descriptions import describe
from oilcast_combination.forecasting.forecaster import respond
from oilcast_combination.pooling.combiner import Combiner
from oilcast_combination.pooling.workload import plan


class ForecastServicer(forecasts_pb2_grpc.ForecastServiceServicer):
    def __init__(self, combiner: Combiner, snapshots: Snapshots) -> None:
        self._combiner = combiner
        self._snapshots = snapshots

    def GetForecast(self, request: pb.GetForecastRequest, context: Any) -> pb.GetForecastResponse:
        return respond(request, self._combiner, self._snapshots)

    def SamplePaths(
        self, request: pb.SamplePathsRequest, context: Any
    ) -> Iterator[pb.SamplePathsResponse]:
        return path_messages(self.GetForecast(request.forecast, context), request.count)

    def ListModels(self, request: pb.ListModelsRequest, context: Any) -> pb.ListModelsResponse:
        names = [request.name] if request.name else model_names()
        return pb.ListModelsResponse(models=[describe(name) for name in names])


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
        return combination_pb2.PlanResponse(
            models=map(spec_text, needed.models),
            origins=map(day_to_text, needed.days),
            question=to_message(needed.question, forecast_pb2.Question),
        )

    def Pool(
        self, request_iterator: Iterator[combination_pb2.PoolRequest], context: Any
    ) -> Iterator[combination_pb2.PoolResponse]:
        submission = _combination_order(next(request_iterator, combination_pb2.PoolRequest()).order)
        members: dict[Specification, list[forecast_pb2.Answer]] = defaultdict(list)
        for request in request_iterator:
            members[parse_model(request.member.model)] += request.member.answers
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
