"""The evaluation service: backtests as jobs."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Sequence

import grpc
import sqlalchemy as sa

from oilcast.cache.answers import AnswerCache
from oilcast.errors import FitFailed, InvalidInput, NoResult, Overloaded, Unavailable
from oilcast.limits import MAX_RUNNING_JOBS
from oilcast.messages.backtest import BacktestSpec
from oilcast.messages.jobs import Job, JobState
from oilcast.messages.ports import Queues, Snapshots
from oilcast.modelling.model import WORKER_FAMILIES, Family
from oilcast.modelling.registry import parse_model
from oilcast.modelling.specs import split_spec
from oilcast.runtime import metrics
from oilcast.runtime.calls import caller_name, stop_if_unwanted
from oilcast.runtime.quotas import within_share
from oilcast.runtime.settings import Settings
from oilcast.text import is_printable, printable
from oilcast.v1.backtest_pb2 import BacktestPart
from oilcast.v1.forecast_pb2 import Answer
from oilcast_evaluation.jobs.backtester import Backtester
from oilcast_evaluation.jobs.coordinator import Coordinator, forecasts_in
from oilcast_evaluation.jobs.finisher import Finisher
from oilcast_evaluation.jobs.job_store import OWN_CODE, JobStore
from oilcast_evaluation.jobs.task_store import Claim, TaskStore
from oilcast_evaluation.retention import hold_for_new_job

_log = logging.getLogger(__name__)
_WATCH_SECONDS = 0.25
#: A larger job would outgrow a worker's memory, and keep it from other callers' tasks.
_FORECASTS_A_WORKER_SCORES = 1_000_000
#: A job that has not moved for this long counts as stalled.
_STALLED_SECONDS = 300


class Evaluation:
    def __init__(
        self,
        settings: Settings,
        engine: sa.Engine,
        snapshots: Snapshots,
        ingestion: grpc.Channel,
        combination: grpc.Channel,
        cache: AnswerCache,
        queues: Queues,
    ) -> None:
        self.jobs = JobStore(engine)
        self.tasks = TaskStore(engine, settings.lease_seconds, settings.max_attempts)
        self._snapshots, self._ingestion = snapshots, ingestion
        self._backtester = Backtester(combination, cache)
        finisher = Finisher(self.jobs, self.tasks, self._backtester, snapshots)
        self._coordinator = Coordinator(self.jobs, self.tasks, finisher, queues)
        self._watched: list[str] = []
        self._submitted_here: set[str] = set()

    def start(self, only_watched: bool) -> None:
        """Move jobs on. Embedded, that is `only_watched`: the others are other programs' work."""
        self._coordinator.is_ours = self._watched.__contains__ if only_watched else self._can_run
        self._coordinator.start()

    def stop(self) -> None:
        self._coordinator.stop()

    def _can_run(self, job_id: str) -> bool:
        return not job_id.startswith(OWN_CODE) or job_id in self._submitted_here

    def submit(self, spec: BacktestSpec, request_id: str) -> Job:
        # The result repeats these as typed, to whoever fetches it.
        for text in (*spec.models, spec.benchmark, *spec.estimation_starts):
            if not is_printable(text):
                raise InvalidInput(f"Write '{printable(text[:80])}' on one line, with no tabs.")
        if request_id:
            if not re.fullmatch(r"[ -~]{1,128}", request_id):
                raise InvalidInput("A request id is at most 128 printable ASCII characters.")
            if (earlier := self.jobs.requested(request_id, spec)) is not None:
                return earlier
        running = self.running_jobs()
        if not within_share(own := running[caller_name()], running.total(), 2 * MAX_RUNNING_JOBS):
            raise Overloaded(
                f"{running.total()} jobs are running, {own} of them yours. "
                "Wait for one, or cancel one."
            )
        snapshot = self._snapshots.current()
        work = self._backtester.tasks(spec, snapshot)
        hold_for_new_job(self._ingestion, snapshot.id)
        has_own_code = any(parse_model(task.order.model).own_run for task in work)
        job = self.jobs.create(spec, request_id, snapshot.id, work, has_own_code)
        if has_own_code:
            self._submitted_here.add(job.id)
        self._coordinator.wake()
        return job

    def watch(self, job_id: str) -> Iterator[Job]:
        if not self._can_run(job_id) and self.jobs.get(job_id).state is JobState.RUNNING:
            raise InvalidInput(
                f"Job {job_id} runs its caller's own code, so only the program that began it can "
                f"finish it. If that has stopped, run `oilcast jobs cancel {job_id}`."
            )
        self._watched.append(job_id)
        self._coordinator.wake()
        try:
            shown = None
            while not self._coordinator.stopping.is_set():
                endings = self._coordinator.endings
                if (job := self.jobs.get(job_id)) != shown:
                    yield (shown := job)
                if job.state is not JobState.RUNNING:
                    return
                stop_if_unwanted()
                self._coordinator.wait_for_an_ending(endings, _WATCH_SECONDS)
            raise Unavailable("This replica is stopping. The job goes on; watch it again.")
        finally:
            self._watched.remove(job_id)

    def cancel(self, job_id: str) -> Job:
        self.jobs.end(self.jobs.get(job_id).id, JobState.CANCELLED)
        return self.jobs.get(job_id)

    def result(self, job_id: str) -> Iterator[BacktestPart]:
        job = self.jobs.get(job_id)
        if job.failure is not None:
            raise NoResult(f"Job {job_id} failed: {job.failure.message}")
        if job.state is not JobState.SUCCEEDED:
            raise NoResult(f"Job {job_id} is {job.state}, so it has no result.")
        return self.jobs.parts(job_id)

    def claim(self, family: str, task_id: str, recipe: int = 0) -> Claim | None:
        if family in WORKER_FAMILIES:
            return self.tasks.claim_next(Family(family), self._coordinator.is_ours, recipe)
        return self.tasks.claim(task_id)

    def renew(self, task_id: str) -> bool:
        if _is_last_step(task_id):
            return self.jobs.extend(task_id, self.tasks.lease_seconds)
        return self.tasks.renew(task_id)

    def release(self, task_id: str) -> None:
        if _is_last_step(task_id):
            self.jobs.extend(task_id, 0)
            self._coordinator.wake()
        else:
            self.tasks.release(task_id)

    def report(
        self, task_id: str, answers: Sequence[Answer], computed: int, can_score: bool | None
    ) -> Job | None:
        """The job, if the worker is to score it. An earlier release's has None for `can_score`."""
        if can_score is None and answers and answers[0].failure.kind == Unavailable.__name__:
            # It does not know the model. As a failure, that would drop a combination's member.
            _log.warning("A task waits for an upgraded worker. %s", answers[0].failure.message)
            self.tasks.release(task_id)
            return None
        reported = self.tasks.report(task_id, answers, computed, bool(can_score))
        if reported is None:
            return None
        # Workers have no metrics endpoint, so their failed fits are counted here.
        if failed := sum(answer.failure.kind == FitFailed.__name__ for answer in answers):
            metrics.count_failed_fits(split_spec(reported.model)[0], failed)
        if reported.completed_job and can_score:
            if forecasts_in(job := self.jobs.get(reported.job_id)) <= _FORECASTS_A_WORKER_SCORES:
                return job
            self.release(job.id)
        elif reported.completed_job or reported.left_tasks:
            self._coordinator.wake()
        return None

    def store_result(self, job_id: str, parts: Sequence[bytes]) -> None:
        job = self.jobs.get(job_id)
        if not parts or job.done < job.total:
            raise InvalidInput("A result has parts, and is of a job whose answers are all in.")
        self.jobs.end(job.id, JobState.SUCCEEDED, parts)
        self._coordinator.announce_an_ending()

    def running_jobs(self) -> Counter[str]:
        """By caller."""
        return Counter(job.caller for job in self.jobs.running())

    def stalled_jobs(self) -> Counter[str]:
        """By caller. Jobs that wait while another of their caller's moves are not stalled."""
        running = self.jobs.running()
        served = {job.caller for job in running if job.idle_seconds < _STALLED_SECONDS}
        stalled = Counter(dict.fromkeys(served, 0))
        stalled.update(job.caller for job in running if job.caller not in served)
        return stalled

    def waiting_tasks(self) -> dict[str, float]:
        """By family."""
        waiting = self.tasks.backlog([job.id for job in self.jobs.running()]).waiting
        return {family: waiting[family] for family in WORKER_FAMILIES}


def _is_last_step(task_id: str) -> bool:
    """That goes by its job's id. A task's id is that, a dot and its own."""
    return "." not in task_id
