"""EvaluationService and TaskService."""

import threading
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from oilcast.errors import InvalidInput
from oilcast.messages.backtest import BacktestSpec
from oilcast.runtime.calls import holding
from oilcast.runtime.memory import giving_memory_back
from oilcast.v1 import evaluation_pb2 as pb
from oilcast.v1 import evaluation_pb2_grpc, tasks_pb2, tasks_pb2_grpc
from oilcast.wire.backtests import from_parts, spec_to_message
from oilcast.wire.fields import from_message, to_message
from oilcast.wire.paging import page_asked
from oilcast_evaluation.service import Evaluation

_PAGES_KEPT = 4
_CHARACTERS_A_MESSAGE = 500_000
#: Of a worker that names none: it is of version 0.2.0.
_UNSAID_RECIPE = 2


class EvaluationServicer(evaluation_pb2_grpc.EvaluationServiceServicer):
    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation
        self._page = lru_cache(_PAGES_KEPT)(self._draw)
        # Matplotlib draws for one thread at a time.
        self._drawing = threading.Semaphore()

    def SubmitBacktest(
        self, request: pb.SubmitBacktestRequest, context: Any
    ) -> pb.SubmitBacktestResponse:
        job = self._evaluation.submit(from_message(request.spec, BacktestSpec), request.request_id)
        return pb.SubmitBacktestResponse(job=to_message(job, pb.Job))

    def GetJob(self, request: pb.GetJobRequest, context: Any) -> pb.GetJobResponse:
        return pb.GetJobResponse(job=to_message(self._evaluation.jobs.get(request.job_id), pb.Job))

    def WatchJob(self, request: pb.WatchJobRequest, context: Any) -> Iterator[pb.WatchJobResponse]:
        for job in self._evaluation.watch(request.job_id):
            yield pb.WatchJobResponse(job=to_message(job, pb.Job))

    def ListJobs(self, request: pb.ListJobsRequest, context: Any) -> pb.ListJobsResponse:
        jobs, rest = self._evaluation.jobs.page(*page_asked(request))
        return pb.ListJobsResponse(
            jobs=[to_message(job, pb.Job) for job in jobs], next_page_token=str(rest or "")
        )

    def CancelJob(self, request: pb.CancelJobRequest, context: Any) -> pb.CancelJobResponse:
        return pb.CancelJobResponse(job=to_message(self._evaluation.cancel(request.job_id), pb.Job))

    def GetBacktest(
        self, request: pb.GetBacktestRequest, context: Any
    ) -> Iterator[pb.GetBacktestResponse]:
        for part in self._evaluation.result(request.job_id):
            yield pb.GetBacktestResponse(part=part)

    def GetBacktestReport(
        self, request: pb.GetBacktestReportRequest, context: Any
    ) -> Iterator[pb.GetBacktestReportResponse]:
        # Asked each time, so that the page of a deleted job is gone too.
        page = self._page(self._evaluation.jobs.get(request.job_id).id)
        for start in range(0, len(page), _CHARACTERS_A_MESSAGE):
            yield pb.GetBacktestReportResponse(html=page[start : start + _CHARACTERS_A_MESSAGE])

    def DeleteJob(self, request: pb.DeleteJobRequest, context: Any) -> pb.DeleteJobResponse:
        job = self._evaluation.jobs.delete(request.job_id)
        return pb.DeleteJobResponse(job=to_message(job, pb.Job))

    def _draw(self, job_id: str) -> str:
        from oilcast_evaluation.report.pages import backtest_page

        with holding(self._drawing), giving_memory_back():
            return backtest_page(from_parts(self._evaluation.result(job_id)))


class TaskServicer(tasks_pb2_grpc.TaskServiceServicer):
    def __init__(self, evaluation: Evaluation) -> None:
        self._evaluation = evaluation

    def ClaimTask(
        self, request: tasks_pb2.ClaimTaskRequest, context: Any
    ) -> tasks_pb2.ClaimTaskResponse:
        reply = tasks_pb2.ClaimTaskResponse(lease_seconds=self._evaluation.tasks.lease_seconds)
        recipe = request.recipe or _UNSAID_RECIPE
        if (claim := self._evaluation.claim(request.family, request.task_id, recipe)) is not None:
            reply.task_id = claim.task_id
            reply.order.CopyFrom(claim.order)
        return reply

    def ReleaseTask(
        self, request: tasks_pb2.ReleaseTaskRequest, context: Any
    ) -> tasks_pb2.ReleaseTaskResponse:
        self._evaluation.release(request.task_id)
        return tasks_pb2.ReleaseTaskResponse()

    def RenewTask(
        self, request: tasks_pb2.RenewTaskRequest, context: Any
    ) -> tasks_pb2.RenewTaskResponse:
        return tasks_pb2.RenewTaskResponse(wanted=self._evaluation.renew(request.task_id))

    def ReportTask(
        self, request: tasks_pb2.ReportTaskRequest, context: Any
    ) -> tasks_pb2.ReportTaskResponse:
        can_score = request.can_score if request.HasField("can_score") else None
        job = self._evaluation.report(request.task_id, request.answers, request.computed, can_score)
        if job is None:
            return tasks_pb2.ReportTaskResponse()
        scoring = tasks_pb2.Scoring(
            job_id=job.id,
            spec=spec_to_message(job.spec),
            snapshot_id=job.snapshot_id,
            recipe=job.recipe,
        )
        return tasks_pb2.ReportTaskResponse(scoring=scoring)

    def GetAnswers(
        self, request: tasks_pb2.GetAnswersRequest, context: Any
    ) -> Iterator[tasks_pb2.GetAnswersResponse]:
        for order, answers in self._evaluation.tasks.answers(request.job_id):
            yield tasks_pb2.GetAnswersResponse(order=order, answers=answers)

    def ReportResult(
        self, request_iterator: Iterator[tasks_pb2.ReportResultRequest], context: Any
    ) -> tasks_pb2.ReportResultResponse:
        parts: list[bytes] = []
        for request in request_iterator:
            parts += request.parts
            if request.job_id:
                self._evaluation.store_result(request.job_id, parts)
                return tasks_pb2.ReportResultResponse()
        raise InvalidInput("The result ended before the request that names its job.")
