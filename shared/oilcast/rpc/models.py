"""Both ends of ModelService, which the four families share."""

from collections.abc import Collection, Iterator
from typing import Any

import grpc

from oilcast.errors import InvalidInput
from oilcast.messages.submission import Submission
from oilcast.modelling.model import Family
from oilcast.v1 import forecast_pb2
from oilcast.v1 import models_pb2 as pb
from oilcast.v1 import models_pb2_grpc as rpc
from oilcast.wire.forecasts import in_chunks, submission_from_message, submission_to_message
from oilcast.work.solver import Solver


class ModelServicer(rpc.ModelServiceServicer):
    def __init__(self, solver: Solver, families: Collection[Family]) -> None:
        self._solver = solver
        self._families = families

    def Solve(self, request: pb.SolveRequest, context: Any) -> Iterator[pb.SolveResponse]:
        submission = submission_from_message(request.order)
        if submission.model.family not in self._families:
            raise InvalidInput(
                f"'{submission.model.name}' belongs to the {submission.model.family} service, "
                f"and this one computes {', '.join(self._families)}."
            )
        for answers in in_chunks(self._solver.solve_once(submission)):
            yield pb.SolveResponse(answers=answers)


def solve_through(channel: grpc.Channel, submission: Submission) -> list[forecast_pb2.Answer]:
    replies = rpc.ModelServiceStub(channel).Solve(
        pb.SolveRequest(order=submission_to_message(submission))
    )
    return [answer for reply in replies for answer in reply.answers]
