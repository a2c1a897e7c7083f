"""Embedded workers: this process, and more processes once a backtest proves long."""

import logging
import os
import signal
import threading
import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any

from oilcast.errors import OilcastError
from oilcast.messages.submission import Submission
from oilcast.modelling.model import Family
from oilcast.rpc.channel import Channel
from oilcast.runtime.settings import Settings
from oilcast.v1 import forecast_pb2
from oilcast.v1.tasks_pb2 import ReportTaskRequest
from oilcast.wire.forecasts import submission_from_message, submission_to_message
from oilcast.work.solver import Progress, Solver
from oilcast.work.task import TASK_SECONDS, run_task
from oilcast_host.processes import ONE_THREAD

_log = logging.getLogger(__name__)
#: A process takes about a second to start, which a short backtest would not repay.
_BACKLOG_SECONDS = 0.5

#: From a home folder and a database URL.
OpenSolver = Callable[[str, str], Solver]


class LocalWorkers:
    """One queue for all families, and a thread for each process that takes from it.

    Another process gets its solver from `open_solver`, which must be importable there.
    """

    def __init__(
        self, settings: Settings, evaluation: Channel, solver: Solver, open_solver: OpenSolver
    ) -> None:
        self._settings, self._evaluation, self._open_solver = settings, evaluation, open_solver
        self._solve_here = partial(solver.solve_for, seconds=TASK_SECONDS)
        self._queue: SimpleQueue[Family | None] = SimpleQueue()
        self._depths: Counter[Family] = Counter()
        self._threads: list[threading.Thread] = []
        self._helpers: list[_Helper] = []
        self._stopping = threading.Event()
        self._lock = threading.Lock()

    def send(self, family: Family, count: int) -> None:
        with self._lock:
            self._depths[family] += count
            for _ in range(count):
                self._queue.put(family)
            if not self._threads:
                self._start(partial(self._work, self._solve_here))
            if len(self._threads) < self._settings.processes:
                timer = threading.Timer(_BACKLOG_SECONDS, self._call_for_help)
                timer.daemon = True
                timer.start()

    def depth(self, family: Family) -> int:
        return self._depths[family]

    def stop(self) -> None:
        with self._lock:
            self._stopping.set()
            for _ in self._threads:
                self._queue.put(None)
            for helper in self._helpers:
                helper.stop()

    def _call_for_help(self) -> None:
        with self._lock:
            wanted = min(self._settings.processes - len(self._threads), self._queue.qsize())
            for _ in range(0 if self._stopping.is_set() else wanted):
                self._helpers.append(helper := _Helper(self._settings, self._open_solver))
                self._start(partial(self._work, partial(self._solve_in, helper), helper.warm_up))

    def _solve_in(self, helper: "_Helper", submission: Submission) -> Progress:
        """A caller's own class exists only in this process."""
        return (self._solve_here if submission.model.own_run else helper.solve)(submission)

    def _start(self, work: Callable[[], None]) -> None:
        self._threads.append(threading.Thread(target=work, daemon=True))
        self._threads[-1].start()

    def _work(
        self, solve: Callable[[Submission], Progress], warm_up: Callable[[], None] = lambda: None
    ) -> None:
        while not self._stopping.is_set():
            try:
                warm_up()
                while (family := self._queue.get()) and not self._stopping.is_set():
                    with self._lock:
                        self._depths[family] -= 1
                    run_task(family, self._evaluation, solve)
            except Exception as error:
                # The task's lease runs out, and it is claimed again or given up on.
                if not self._stopping.wait(1):
                    _log.warning("A worker was lost: %s", error)


class _Helper:
    """One more process. Orders and answers cross as protobuf bytes."""

    def __init__(self, settings: Settings, open_solver: OpenSolver) -> None:
        self._where = (open_solver, str(settings.home_folder()), settings.database_url)
        self._pool: Any = None
        self._stopped = False
        self._lock = threading.Lock()

    def warm_up(self) -> None:
        # Unlike multiprocessing, loky does not run the user's script again in the child.
        from loky import ProcessPoolExecutor

        with self._lock:
            if self._stopped:
                raise OilcastError("The client is closed.")
            if self._pool is not None:
                self._pool.shutdown(kill_workers=True)
            self._pool = ProcessPoolExecutor(1, env=ONE_THREAD)
            started = self._pool.submit(_start_helper, *self._where)
        started.result()

    def solve(self, submission: Submission) -> Progress:
        sent = self._pool.submit(
            _solve, *self._where, submission_to_message(submission).SerializeToString()
        )
        report = ReportTaskRequest.FromString(sent.result())
        return Progress(list(report.answers), report.computed)

    def stop(self) -> None:
        with self._lock:
            self._stopped = True
            if self._pool is not None:
                self._pool.shutdown(kill_workers=True)


def _start_helper(open_solver: OpenSolver, home: str, database_url: str) -> None:
    # Ctrl-C is the parent's to handle, and a parent that is killed must leave nothing behind.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with, args=(os.getppid(),), daemon=True).start()
    open_solver(home, database_url)


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)


def _solve(open_solver: OpenSolver, home: str, database_url: str, work: bytes) -> bytes:
    submission = submission_from_message(forecast_pb2.Order.FromString(work))
    progress = open_solver(home, database_url).solve_for(submission, TASK_SECONDS)
    report = ReportTaskRequest(answers=progress.answers, computed=progress.computed)
    return report.SerializeToString()
