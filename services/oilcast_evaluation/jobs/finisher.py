"""A job's last step, pooling and scoring its answers, where no worker has taken it.

That is so embedded, for a job that is very large or wholly cached, and if the worker was lost.
"""

import logging
import threading

from oilcast.errors import OilcastError, Unavailable
from oilcast.messages.jobs import Job, JobState
from oilcast.messages.ports import Snapshots
from oilcast.modelling.forecast import Failure
from oilcast.runtime.calls import Call, repeating, serving
from oilcast_evaluation.jobs.backtester import AnswersMissingError, Backtester
from oilcast_evaluation.jobs.job_store import JobStore
from oilcast_evaluation.jobs.task_store import TaskStore

_log = logging.getLogger(__name__)
#: This step runs inside the service, so a job that keeps killing it must be dropped.
_ATTEMPTS = 5
_RETRY_SECONDS = 0.5


class Finisher:
    def __init__(
        self, jobs: JobStore, tasks: TaskStore, backtester: Backtester, snapshots: Snapshots
    ) -> None:
        self._jobs, self._tasks = jobs, tasks
        self._backtester, self._snapshots = backtester, snapshots

    def finish(self, job: Job) -> None:
        """End a job whose answers are all in, unless another is doing so."""
        seconds, ended = self._tasks.lease_seconds, threading.Event()
        if (attempt := self._jobs.lease(job.id, seconds)) is None:
            return

        def renew() -> None:
            if not self._jobs.extend(job.id, seconds):
                ended.set()

        call = Call(job.id, is_wanted=lambda: not ended.is_set(), caller=job.caller)
        try:
            if attempt > _ATTEMPTS:
                raise OilcastError(f"The service died {attempt - 1} times while scoring this job.")
            with serving(call), repeating(renew, seconds / 4):
                snapshot = self._snapshots.get(job.snapshot_id)
                answers = self._tasks.answers(job.id)
                result = self._backtester.result(job.spec, snapshot, answers, job.recipe)
                self._jobs.end(job.id, JobState.SUCCEEDED, result)
        except AnswersMissingError as missing:
            self._jobs.add_tasks(job, missing.work)
        except Unavailable:
            if self._jobs.extend(job.id, _RETRY_SECONDS, refund_attempt=True):
                raise
        except OilcastError as error:
            self._jobs.end(job.id, JobState.FAILED, failure=Failure.of(error))
        except Exception as error:
            broke = OilcastError(f"Scoring broke down: {type(error).__name__}: {error}")
            # A job that is cancelled loses its tasks, and so can end up here too.
            if self._jobs.end(job.id, JobState.FAILED, failure=Failure.of(broke)):
                _log.exception("Job %s broke down", job.id)
