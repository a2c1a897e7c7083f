"""`python -m benchmarks.upgrade PYTHON`: a cluster is upgraded while its backtests run.

PYTHON has the last release installed; `make bench` leaves one in .venv/release/bin. The cluster is
the soak's. Its services go over to this checkout first, and then its workers. It fails unless every
job ends in the numbers that it has in an undisturbed cluster of the version that took it. So the
old jobs must have no model that has been corrected since, and the new ones should.
"""

import argparse
import os
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from oilcast import BacktestSpec
from oilcast.client.client import Client
from oilcast.modelling.model import WORKER_FAMILIES
from oilcast_host.processes import ONE_THREAD
from oilcast_host.wiring import SERVICES
from tests.support.cluster import LEASE_SECONDS, Cluster
from tests.support.servers import Process, wait_until

WORKERS = [f"{family}-worker" for family in WORKER_FAMILIES]
#: It is frozen until it is replaced, so the job that needs it must be handed over.
LEFT_BEHIND = "mixedfrequency-worker"
PATIENCE_SECONDS = 180


def backtest(*models: str, target: str = "wti") -> BacktestSpec:
    return BacktestSpec(models=models, target=target, first_origin="2012-12", horizons=(1, 6, 12))


OLD_JOBS = {
    "finished by the old workers": backtest("default", "var", "combine:members=var+gbm"),
    "handed over": backtest("default", "default:recipe=1", target="brent"),
}
NEW_JOBS = {
    "taken by the new services": backtest("default", "gbm", "midas"),
    "of a fuel": backtest("default", "futures-curve", target="gasoline"),
}


class UpgradedCluster(Cluster):
    """It starts on another interpreter."""

    python: str

    def process(self, name: str, port: int, **environment: str) -> Process:
        process = super().process(name, port, **environment)
        if process.command[0] == sys.executable:
            process.command[0] = self.python
        return process

    def upgrade(self, names: Iterable[str]) -> None:
        for process in (each for name in names for each in self.processes[name]):
            process.stop()
            process.command[0] = sys.executable
            process.start()
        self.wait_until_connected()


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.upgrade", description=__doc__)
    parser.add_argument("python", type=os.path.abspath)
    python = parser.parse_args().python
    for name in [name for name in os.environ if name.startswith("OILCAST_")]:
        del os.environ[name]
    environment = ONE_THREAD | {"OILCAST_LEASE_SECONDS": str(LEASE_SECONDS)}
    with (
        tempfile.TemporaryDirectory(prefix="oilcast-upgrade-") as folder,
        UpgradedCluster(Path(folder), {}, environment) as cluster,
    ):
        cluster.python = python
        cluster.start()
        with cluster.client() as client:
            gaps = upgrade(cluster, client)
    for name, gap in gaps.items():
        print(f"The job {name} differs by up to {gap:.2g}.")
    return int(not all(gap < 1e-9 for gap in gaps.values()))


def upgrade(cluster: UpgradedCluster, client: Client) -> dict[str, float]:
    def undisturbed(specs: dict[str, BacktestSpec]) -> dict[str, pd.DataFrame]:
        return {name: ended(job) for name, job in submitted(specs).items()}

    def submitted(specs: dict[str, BacktestSpec]) -> dict[str, str]:
        cluster.redis_client("cache").flushall()
        return {name: client.jobs.submit(spec).id for name, spec in specs.items()}

    def ended(job: str) -> pd.DataFrame:
        give_up = time.monotonic() + PATIENCE_SECONDS
        while client.jobs.get(job).state == "running" and time.monotonic() < give_up:
            time.sleep(0.5)
        return client.jobs.result(job).forecasts

    def progress(moment: str) -> None:
        now = {name: client.jobs.get(job) for name, job in jobs.items()}
        print(moment, *(f"  {name}: {j.done} of {j.total}" for name, j in now.items()), sep="\n")

    client.data.simulate()
    expected = undisturbed(OLD_JOBS)
    with cluster.processes[LEFT_BEHIND][0].frozen():
        jobs = submitted(OLD_JOBS)
        first = next(iter(jobs.values()))
        wait_until(lambda: client.jobs.get(first).done)
        # These wait out the upgrade, so that the jobs are still running after it.
        waiting = [cluster.processes[name][0] for name in WORKERS if name != LEFT_BEHIND]
        for worker in waiting:
            worker.kill()
        cluster.upgrade([*SERVICES, "web"])
        progress("The services are upgraded.")
        assert client.jobs.get(first).state == "running"
        jobs |= submitted(NEW_JOBS)
        for worker in waiting:
            worker.start()
        ended(first)
        progress("The old workers have gone on.")
        cluster.processes[LEFT_BEHIND][0].kill()
    cluster.upgrade(WORKERS)
    found = {name: ended(job) for name, job in jobs.items()}
    expected |= undisturbed(NEW_JOBS)
    return {name: largest_gap(found[name], expected[name]) for name in jobs}


def largest_gap(found: pd.DataFrame, expected: pd.DataFrame) -> float:
    """Infinite if a number is missing. A release need not have had every column."""
    expected = expected.select_dtypes("number").dropna(axis="columns", how="all")
    new, old = found[expected.columns].to_numpy(float), expected.to_numpy(float)
    if not np.array_equal(np.isnan(new), np.isnan(old)):
        return np.inf
    return float(np.nanmax(abs(new - old)))


if __name__ == "__main__":
    sys.exit(main())
