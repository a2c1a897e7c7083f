"""A job's last step, as the worker that completed the job takes it."""

from collections.abc import Iterator

import grpc

from oilcast.messages.backtest import BacktestSpec
from oilcast.messages.ports import Snapshots
from oilcast.v1 import tasks_pb2 as pb
from oilcast.v1.tasks_pb2_grpc import TaskServiceStub
from oilcast.wire.fields import from_message
from oilcast_evaluation.jobs.backtester import Backtester

#: A request is sent once it holds this much. Its last part may add a megabyte.
_BYTES_A_REQUEST = 2**20


def score_job(
    scoring: pb.Scoring, evaluation: grpc.Channel, backtester: Backtester, snapshots: Snapshots
) -> None:
    stub = TaskServiceStub(evaluation)
    stored = stub.GetAnswers(pb.GetAnswersRequest(job_id=scoring.job_id))
    parts = backtester.result(
        from_message(scoring.spec, BacktestSpec),
        snapshots.get(scoring.snapshot_id),
        ((each.order, each.answers) for each in stored),
        scoring.recipe,
    )
    stub.ReportResult(_requests(parts, scoring.job_id))


def _requests(parts: Iterator[bytes], job_id: str) -> Iterator[pb.ReportResultRequest]:
    some: list[bytes] = []
    for part in parts:
        some.append(part)
        if sum(map(len, some)) > _BYTES_A_REQUEST:
            yield pb.ReportResultRequest(parts=some)
            some = []
    yield pb.ReportResultRequest(parts=some, job_id=job_id)
