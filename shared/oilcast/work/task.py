"""One task, from claim to report. Celery workers and embedded ones run this same code."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

import grpc
from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_random_exponential

from oilcast.errors import OilcastError, TimedOut, Unavailable
from oilcast.messages.submission import Submission
from oilcast.modelling.forecast import Failure
from oilcast.modelling.registry import latest_recipe
from oilcast.runtime.calls import Call, repeating, serving
from oilcast.v1 import tasks_pb2 as pb
from oilcast.v1.tasks_pb2_grpc import TaskServiceStub
from oilcast.wire.forecasts import failed_answers, submission_from_message
from oilcast.work.solver import Progress

#: A worker hands back what it has not reached by then, so tasks are short whatever the model.
#: Another caller's task may wait this long. Shorter ones would cost evaluation more in all.
TASK_SECONDS = 2.0
#: Renewing a lease is also how a worker learns that its job was cancelled.
_RENEW_SECONDS = 1.5
_PATIENCE_SECONDS = 60
_log = logging.getLogger(__name__)
Reply = TypeVar("Reply")
Solve = Callable[[Submission], Progress]
Score = Callable[[pb.Scoring], None]


def run_task(
    family: str, evaluation: grpc.Channel, solve: Solve, score: Score | None = None
) -> None:
    """Do the family's task whose turn it is, if one waits. If it was its job's last, `score`."""
    stub = TaskServiceStub(evaluation)
    asked = pb.ClaimTaskRequest(family=family, recipe=latest_recipe())
    claim = patiently(lambda: stub.ClaimTask(asked, timeout=10))
    if not claim.HasField("order"):
        return
    reply = pb.ReportTaskResponse()
    with _leasing(stub, claim.task_id, claim.lease_seconds, Unavailable) as unwanted:
        progress = patiently(lambda: _attempt(claim, solve, unwanted))
        if progress is not None:
            reply = _report(stub, claim, progress, can_score=score is not None)
    if score is not None and reply.HasField("scoring"):
        # Whatever goes wrong, evaluation takes the step itself, and records it if it fails again.
        with _leasing(stub, reply.scoring.job_id, claim.lease_seconds, Exception):
            score(reply.scoring)
            _log.info("scored")


@contextmanager
def _leasing(
    stub: TaskServiceStub, task_id: str, seconds: float, release_on: type[Exception]
) -> Iterator[threading.Event]:
    """Keep a lease, and hand it back on an error that is not the task's fault, such as an outage.

    The event is set once the task is no longer wanted.
    """
    unwanted = threading.Event()

    def renew() -> None:
        if not stub.RenewTask(pb.RenewTaskRequest(task_id=task_id), timeout=5).wanted:
            unwanted.set()

    with serving(Call(request_id=task_id, is_wanted=lambda: not unwanted.is_set())):
        try:
            with repeating(renew, min(seconds / 4, _RENEW_SECONDS)):
                yield unwanted
        except release_on:
            if not unwanted.is_set():
                with suppress(Unavailable):
                    stub.ReleaseTask(pb.ReleaseTaskRequest(task_id=task_id), timeout=10)
                raise


def _attempt(
    claim: pb.ClaimTaskResponse, solve: Solve, unwanted: threading.Event
) -> Progress | None:
    try:
        return solve(submission_from_message(claim.order))
    except Unavailable as error:
        if isinstance(error, TimedOut) and unwanted.is_set():
            return None
        raise
    except OilcastError as error:
        # This worker cannot do the task at all, as when it lacks a plug-in's model.
        failure = Failure.of(Unavailable(f"A worker refused '{claim.order.model}': {error}"))
        return Progress(failed_answers(claim.order.origins, failure), 0)


def _report(
    stub: TaskServiceStub, claim: pb.ClaimTaskResponse, progress: Progress, can_score: bool
) -> pb.ReportTaskResponse:
    report = pb.ReportTaskRequest(
        task_id=claim.task_id,
        answers=progress.answers,
        computed=progress.computed,
        can_score=can_score,
    )
    reply = patiently(lambda: stub.ReportTask(report, timeout=30))
    fields = {"model": claim.order.model, "origins": len(progress.answers)}
    _log.info("task", extra={"fields": {**fields, "computed": progress.computed}})
    return reply


def patiently(call: Callable[[], Reply]) -> Reply:
    """Wait out the restart of a service or of the store."""
    return Retrying(
        retry=retry_if_exception_type(Unavailable),
        wait=wait_random_exponential(0.1, 2),
        stop=stop_after_delay(_PATIENCE_SECONDS),
        reraise=True,
    )(call)
