"""Moves jobs on: calls workers to the tasks that wait, and has complete jobs finished.

All that it goes by is in the store and the queues, so replicas share the work, and a new one picks
up where a dead one stopped.
"""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

from oilcast.errors import Unavailable
from oilcast.messages.backtest import DEFAULT_HORIZONS
from oilcast.messages.jobs import Job
from oilcast.messages.ports import Queues
from oilcast.runtime.memory import giving_memory_back
from oilcast_evaluation.jobs.finisher import Finisher
from oilcast_evaluation.jobs.job_store import JobStore
from oilcast_evaluation.jobs.task_store import TaskStore
from oilcast_evaluation.jobs.turns import Turns

_log = logging.getLogger(__name__)
_POLL_SECONDS = 0.5
#: The most messages that a queue holds: enough for hundreds of workers until the next round.
_QUEUED = 256
#: A job with at most so many forecasts is scored in a moment.
_LIGHT_FORECASTS = 200_000


class Coordinator:
    def __init__(
        self, jobs: JobStore, tasks: TaskStore, finisher: Finisher, queues: Queues
    ) -> None:
        self._jobs, self._tasks, self._finisher, self._queues = jobs, tasks, finisher, queues
        self.is_ours: Callable[[str], bool] = lambda job_id: True
        self.stopping = threading.Event()
        #: How often this process has tried to finish a job.
        self.endings = 0
        self._ended = threading.Condition()
        self._woken = threading.Event()
        # Light jobs and heavy ones are finished by a thread each, so none waits for the other.
        self._lanes = {is_light: threading.Event() for is_light in (True, False)}
        self._last_round = self._unbroken_since = time.monotonic()

    def start(self) -> None:
        self._keep(self._make_round, self._woken, _POLL_SECONDS)
        for is_light, woken in self._lanes.items():
            self._keep(partial(self._finish_next, is_light, Turns()), woken, None)

    def stop(self) -> None:
        self.stopping.set()
        for woken in (self._woken, *self._lanes.values()):
            woken.set()

    def wake(self) -> None:
        self._woken.set()

    def announce_an_ending(self) -> None:
        with self._ended:
            self.endings += 1
            self._ended.notify_all()

    def wait_for_an_ending(self, endings_seen: int, seconds: float) -> None:
        with self._ended:
            self._ended.wait_for(lambda: self.endings > endings_seen, seconds)

    def _make_round(self) -> None:
        running = [job for job in self._jobs.running() if self.is_ours(job.id)]
        leases_are_current = self._has_been_up_for_a_lease()
        if any(job.awaits_finishing for job in running):
            for woken in self._lanes.values():
                woken.set()
        if job_ids := [job.id for job in running if not job.is_complete]:
            backlog = self._tasks.backlog(job_ids)
            if backlog.has_fatal and leases_are_current:
                self._tasks.give_up_on_fatal(job_ids)
            for family, waiting in backlog.waiting.items():
                if (missing := min(waiting, _QUEUED) - self._queues.depth(family)) > 0:
                    self._queues.send(family, missing)

    def _has_been_up_for_a_lease(self) -> bool:
        """A lease that ran out while the store or this process was away says nothing."""
        now, lease_seconds = time.monotonic(), self._tasks.lease_seconds
        if now - self._last_round > max(lease_seconds / 2, 4 * _POLL_SECONDS):
            self._unbroken_since = now
        self._last_round = now
        return now - self._unbroken_since > lease_seconds

    def _finish_next(self, is_light: bool, turns: Turns) -> None:
        ready = {
            job.id: job
            for job in self._jobs.awaiting_finishing()
            if self.is_ours(job.id) and (forecasts_in(job) <= _LIGHT_FORECASTS) == is_light
        }
        if ready:
            chosen = turns.next({job.id: job.caller for job in ready.values()})
            with nullcontext() if is_light else giving_memory_back():
                self._finisher.finish(ready[chosen])
            self._lanes[is_light].set()
            self.announce_an_ending()

    def _keep(self, step: Callable[[], None], woken: threading.Event, pause: float | None) -> None:
        def repeat() -> None:
            waiting = False
            while not self.stopping.is_set():
                try:
                    step()
                    waiting = False
                except Unavailable as error:
                    if not waiting:
                        _log.warning("Jobs are waiting: %s", error)
                    waiting = True
                except Exception:
                    _log.exception("The coordinator broke down, and will try again")
                woken.wait(pause)
                woken.clear()

        threading.Thread(target=repeat, daemon=True).start()


def forecasts_in(job: Job) -> int:
    """Roughly: models give every step up to the last horizon, and quarters and years as months."""
    spec = job.spec
    steps = max(spec.horizons or DEFAULT_HORIZONS[spec.frequency])
    return job.total * steps * max(12 // spec.frequency.per_year, 1)
