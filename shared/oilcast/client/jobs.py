"""Backtests that run while the caller does something else."""

import builtins
import time
from collections.abc import Callable

from oilcast.client.backtest_result import BacktestResult
from oilcast.errors import Unavailable
from oilcast.messages.backtest import BacktestSpec
from oilcast.messages.jobs import Job, JobState
from oilcast.rpc.channel import Channel
from oilcast.v1 import evaluation_pb2 as pb
from oilcast.v1.evaluation_pb2_grpc import EvaluationServiceStub
from oilcast.wire.backtests import from_parts, spec_to_message
from oilcast.wire.fields import from_message
from oilcast.wire.paging import pages

OnProgress = Callable[[Job], None]
#: How long `wait` outlasts a server that is restarting.
_PATIENCE_SECONDS = 120


class JobClient:
    """On a server, a job runs by itself. Embedded, it moves on while a program waits for it."""

    def __init__(self, channel: Channel) -> None:
        self._stub = EvaluationServiceStub(channel)

    def submit(self, spec: BacktestSpec, request_id: str = "") -> Job:
        """The same `request_id` gives the same job, which makes a retry safe."""
        request = pb.SubmitBacktestRequest(spec=spec_to_message(spec), request_id=request_id)
        return from_message(self._stub.SubmitBacktest(request).job, Job)

    def get(self, job_id: str) -> Job:
        return from_message(self._stub.GetJob(pb.GetJobRequest(job_id=job_id)).job, Job)

    def list(self, limit: int = 50) -> builtins.list[Job]:
        """The newest first."""
        listed = pages(self._stub.ListJobs, pb.ListJobsRequest(), limit)
        return [from_message(job, Job) for page in listed for job in page.jobs]

    def cancel(self, job_id: str) -> Job:
        return from_message(self._stub.CancelJob(pb.CancelJobRequest(job_id=job_id)).job, Job)

    def delete(self, job_id: str) -> Job:
        """Forget a job that has ended, with its result."""
        return from_message(self._stub.DeleteJob(pb.DeleteJobRequest(job_id=job_id)).job, Job)

    def result(self, job_id: str) -> BacktestResult:
        """Without waiting. Raises `NoResult` unless the job has succeeded."""
        return self._result(self.get(job_id))

    def report(self, job_id: str) -> str:
        """The result as one HTML page."""
        replies = self._stub.GetBacktestReport(pb.GetBacktestReportRequest(job_id=job_id))
        return "".join(reply.html for reply in replies)

    def wait(self, job_id: str, progress: OnProgress | None = None) -> BacktestResult:
        """The job's result once it has one. Raises `NoResult` if it fails or is cancelled."""
        give_up = None
        while True:
            heard = False
            try:
                for reply in self._stub.WatchJob(pb.WatchJobRequest(job_id=job_id)):
                    job, heard = from_message(reply.job, Job), True
                    if progress is not None:
                        progress(job)
                return self._result(job)
            except Unavailable:
                if give_up is None or (heard and job.state is JobState.RUNNING):
                    give_up = time.monotonic() + _PATIENCE_SECONDS
                if time.monotonic() > give_up:
                    raise
                time.sleep(0.5)

    def _result(self, job: Job) -> BacktestResult:
        replies = self._stub.GetBacktest(pb.GetBacktestRequest(job_id=job.id))
        return BacktestResult(from_parts(reply.part for reply in replies), job)
