"""How many busy workers one replica of evaluation can feed: their CPU time over its own.

Evaluation runs as in a cluster, in a process of its own. Submitting and the SQLite store's
work count against it, and so does its part in scoring. Its polling, which does not grow with the
workers, is measured while the worker is stopped, and counts once.
"""

import os
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.measure import Comparison
from benchmarks.release import Installation, installed, release_python
from benchmarks.setups import BK6, warm_up
from oilcast import BacktestSpec, connect
from oilcast.arrays import Floats
from oilcast.cache.redis_backend import open_redis
from oilcast.market.snapshot import Snapshot
from oilcast.modelling.model import WORKER_FAMILIES
from oilcast_host.local_redis import local_redis

SERVICES = ("ingestion", "combination", "evaluation")
IDLE_SECONDS = 10


class Counts(NamedTuple):
    seconds: float
    tasks: float
    evaluation_seconds: float
    worker_seconds: float
    redis_commands: float
    redis_bytes: float


class Cost(NamedTuple):
    whole: Counts
    #: The share of a core that evaluation uses while it only polls.
    polling: float
    #: No forecast came from the cache.
    is_cold: bool

    def a_task(self) -> tuple[float, float]:
        """Evaluation's seconds, of what polling leaves of its core, and the worker's."""
        counts = self.whole
        own = (counts.evaluation_seconds - self.polling * counts.seconds) / (1 - self.polling)
        return own / counts.tasks, counts.worker_seconds / counts.tasks


def run(snapshot: Snapshot) -> Iterator[Comparison]:
    with installed() as ours, installed(release_python()) as theirs:
        cost, old = _cost(ours), _cost(theirs)
    own, workers = old.a_task()
    yield Comparison(
        "Evaluation's CPU a task of `bk6`, scoring included",
        "the worker's",
        *cost.a_task(),
        target=40,
        agrees=cost.is_cold and old.is_cold,
        agreement=f"{cost.whole.tasks:.0f} tasks, {cost.whole.redis_bytes / 1e3:.0f} kB of Redis; "
        f"the release takes {1000 * own:.0f} ms, a ratio of {workers / own:.0f}",
    )


def _cost(installation: Installation) -> Cost:
    with (
        _cluster(installation) as (address, processes, counters),
        connect(address) as client,
        ThreadPoolExecutor() as threads,
    ):
        warm_up(client)
        processes["worker"].suspend()
        before = counters()
        job = client.jobs.submit(BacktestSpec(**BK6))
        watching = threads.submit(client.jobs.wait, job.id)
        time.sleep(2)
        idle_from = counters()
        time.sleep(IDLE_SECONDS)
        idle = Counts(*(counters() - idle_from).tolist())
        processes["worker"].resume()
        job = watching.result().job
        whole = Counts(*(counters() - before).tolist())
    return Cost(whole, idle.evaluation_seconds / idle.seconds, job.computed == job.total)


@contextmanager
def _cluster(
    installation: Installation,
) -> Iterator[tuple[str, dict[str, psutil.Process], Callable[[], Floats]]]:
    """Evaluation's address, the processes, and a reader of `Counts` so far."""
    with ExitStack() as running:
        folder = Path(running.enter_context(tempfile.TemporaryDirectory(prefix="oilcast-")))
        url = running.enter_context(local_redis(folder, megabytes=1024))
        addresses = {name: f"127.0.0.1:{_free_port()}" for name in SERVICES}
        env = installation.environment | {"OILCAST_REDIS_URL": url, "OILCAST_PROCESSES": "1"}
        env |= {f"OILCAST_{name.upper()}_ADDRESS": each for name, each in addresses.items()}

        def start(*words: str, log: str = os.devnull) -> psutil.Process:
            with Path(log).open("w") as file:
                process = subprocess.Popen(
                    installation.command(*words), env=env, stderr=file, start_new_session=True
                )
            running.enter_context(process)
            running.callback(process.terminate)
            running.callback(process.send_signal, signal.SIGCONT)
            return psutil.Process(process.pid)

        servers = {}
        for name, address in addresses.items():
            servers[name] = start("serve", name, "--port", address.partition(":")[2])
            health = installation.command("health", "--server", address)
            while subprocess.run(health, env=env, capture_output=True).returncode:
                if servers[name].status() == psutil.STATUS_ZOMBIE:
                    raise RuntimeError(f"`oilcast serve {name}` did not start. Run it to see why.")
                time.sleep(0.5)
        worker = start("worker", *WORKER_FAMILIES, log=str(folder / "worker.log"))

        def counters() -> Floats:
            told = open_redis(url).info("stats")
            return np.array(
                [
                    time.monotonic(),
                    (folder / "worker.log").read_text().count('"message": "task"'),
                    _cpu_seconds(servers["evaluation"]),
                    sum(map(_cpu_seconds, [worker, *worker.children()])),
                    told["total_commands_processed"],
                    told["total_net_input_bytes"] + told["total_net_output_bytes"],
                ]
            )

        yield addresses["evaluation"], {**servers, "worker": worker}, counters


def _cpu_seconds(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:4])


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
