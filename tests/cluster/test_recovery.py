"""Whatever dies or freezes during a backtest, it ends with the numbers of an undisturbed one."""

import os
import signal
import time
from collections import Counter
from contextlib import ExitStack

import numpy as np
import pandas as pd
import psycopg
import pytest

from oilcast import Family, errors
from oilcast.runtime.settings import Settings
from oilcast.work.broker import CeleryQueues
from tests.cluster.disturbances import PARTS, backtest_of, frozen, killed, numbers, processes_of
from tests.support.plugin_models import entries
from tests.support.servers import wait_until

ORIGINS = 72


@pytest.fixture(scope="module")
def assert_ends_undisturbed(running_cluster):
    with running_cluster.client() as client:
        expected = client.jobs.wait(client.jobs.submit(backtest_of("slow:seconds=0", 0)).id)
    assert (expected.scores["failed"] == 0).all()

    def check(client, job):
        def has_ended():
            try:
                return client.jobs.get(job.id).state != "running"
            except errors.Unavailable:
                return False

        wait_until(has_ended, 120, "the job's end")
        result = client.jobs.wait(job.id)
        np.testing.assert_array_equal(numbers(result), numbers(expected))
        assert result.job.done == result.job.total

    return check


@pytest.fixture
def spec(seed, diary):
    return backtest_of(f"slow:seconds=0.03,diary={diary}", seed)


@pytest.fixture
def job(client, spec, diary):
    """A backtest in mid-flight."""
    submitted = client.jobs.submit(spec)
    wait_until(lambda: len(entries(diary)) > 5)
    return submitted


@pytest.mark.parametrize("disturbed", [killed, frozen])
@pytest.mark.parametrize("part", [part for part in PARTS if part != "ingestion"])
def test_a_backtest_survives_while_a_worker_computes(
    cluster, client, assert_ends_undisturbed, job, diary, part, disturbed
):
    with disturbed(processes_of(cluster, part)):
        assert len(entries(diary)) < ORIGINS
    assert_ends_undisturbed(client, job)


@pytest.mark.parametrize("disturbed", [killed, frozen])
def test_a_backtest_survives_while_ingestion_owes_the_worker_its_snapshot(
    cluster, client, assert_ends_undisturbed, spec, seed, diary, disturbed
):
    client.data.load(pd.Series(50.0, pd.bdate_range("2020-01-01", periods=30)), f"news_{seed}")
    (worker,) = cluster.processes["timeseries-worker"]
    with ExitStack() as outage:
        with worker.frozen():
            job = client.jobs.submit(spec)
            outage.enter_context(disturbed(processes_of(cluster, "ingestion")))
        wait_until(lambda: query(cluster, "tasks", job, "attempts > 0 AND family = 'timeseries'"))
        assert entries(diary) == []
    assert_ends_undisturbed(client, job)


def query(cluster, table, job, condition):
    key = "id" if table == "jobs" else "job_id"
    with psycopg.connect(cluster.database_url) as store:
        sql = f"SELECT 1 FROM {table} WHERE {key} = %s AND {condition}"
        return store.execute(sql, [job.id]).fetchall()


def test_another_replica_takes_over_a_job_that_was_being_scored(
    cluster, client, assert_ends_undisturbed, job
):
    first, second = cluster.processes["evaluation"]
    waiting = "SELECT 1 FROM pg_locks WHERE relation = 'job_results'::regclass AND NOT granted"
    with psycopg.connect(cluster.database_url) as store:
        # The worker that scores it dies, with the replica that is storing its result.
        store.execute("LOCK TABLE job_results")
        second.stop()
        wait_until(lambda: store.execute(waiting).fetchall())
        first.kill()
        cluster.processes["timeseries-worker"][0].kill()
    second.start()
    with cluster.client("evaluation", 1) as other:
        assert_ends_undisturbed(other, job)
    assert query(cluster, "jobs", job, "attempts = 1")


def test_a_backtest_survives_its_workers_child(
    cluster, client, assert_ends_undisturbed, job, diary
):
    child = entries(diary)[-1][1]
    assert os.getpgid(child) == cluster.processes["timeseries-worker"][0].popen.pid != child
    os.kill(child, signal.SIGKILL)
    assert_ends_undisturbed(client, job)


def test_doubled_messages_run_no_task_twice(cluster, client, assert_ends_undisturbed, job, diary):
    settings = Settings.load(redis_url=cluster.environment("evaluation")["OILCAST_REDIS_URL"])
    CeleryQueues(settings).send(Family.TIMESERIES, 20)
    assert_ends_undisturbed(client, job)
    assert list(Counter(origin for origin, _ in entries(diary)).values()) == [1] * ORIGINS


def test_a_task_that_always_kills_its_worker_fails_alone(client, seed):
    asked = {"first_origin": "2021-01", "horizons": [1], "seed": seed}
    result = client.backtest(["fatal", "futures"], **asked)
    failed = result.scores.set_index("model")["failed"]
    assert (failed["fatal"], failed["futures"]) == (11, 0)
    (reason,) = set(result.forecasts.query("model == 'fatal'")["failure"])
    assert "lost its worker 3 times" in reason


def test_cancelling_stops_the_work_and_only_then_can_the_job_be_deleted(client, seed, diary):
    job = client.jobs.submit(backtest_of(f"slow:seconds=0.3,diary={diary}", seed))
    wait_until(lambda: entries(diary))
    with pytest.raises(errors.InvalidInput, match="is running"):
        client.jobs.delete(job.id)
    assert client.jobs.cancel(job.id).state == "cancelled"
    # There is one worker, so it has let go of the first job when this one ends.
    client.backtest("drift", first_origin="2021-06", horizons=[1], seed=seed)
    begun = len(entries(diary))
    with pytest.raises(errors.NoResult, match="cancelled"):
        client.jobs.wait(job.id)
    client.jobs.delete(job.id)
    with pytest.raises(errors.NotFound):
        client.jobs.get(job.id)
    time.sleep(1)
    assert len(entries(diary)) == begun < ORIGINS / 2
