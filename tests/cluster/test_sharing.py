"""Callers share the cluster, and work that nobody waits for stops."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from oilcast import BacktestSpec, errors
from oilcast.v1.forecasts_pb2 import GetForecastRequest
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from tests.cluster.greed import FAR, besiege, memory_limits
from tests.support.plugin_models import entries
from tests.support.servers import wait_until


@pytest.fixture
def anna(cluster):
    with cluster.client(token=cluster.tokens["anna"]) as client:
        yield client


def cpu_seconds(cluster, name):
    return sum(sum(each.family()[0].cpu_times()[:2]) for each in cluster.processes[name])


def cpu_used_in_a_second(cluster, name):
    before = cpu_seconds(cluster, name)
    time.sleep(1)
    return cpu_seconds(cluster, name) - before


def test_a_deadline_stops_the_work_at_the_end_of_the_chain(client, diary):
    slow = f"combine:members=slow(seconds=0.2,diary={diary})+drift,since=2017"
    with pytest.raises(errors.TimedOut):
        client.forecast(slow, timeout=2)
    time.sleep(1)
    begun = len(entries(diary))
    time.sleep(1)
    assert len(entries(diary)) == begun < 30


def test_cancelled_calls_stop_in_the_middle_of_a_fit_and_free_their_places(cluster, anna, seed):
    anna.forecast("tvp-spread:draws=1000", seed=seed)
    authority = grpc.ssl_channel_credentials((cluster.secrets / "ca.crt").read_bytes())
    metadata = [("authorization", f"Bearer {cluster.tokens['greedy']}")]
    before = cpu_seconds(cluster, "statespace")
    with grpc.secure_channel(cluster.address(), authority) as channel:
        ask = ForecastServiceStub(channel).GetForecast
        calls = [
            ask.future(
                GetForecastRequest(models=["tvp-spread:draws=100000"], question={"seed": each}),
                metadata=metadata,
            )
            for each in range(32)
        ]
        wait_until(lambda: cpu_seconds(cluster, "statespace") > before + 1)
        assert anna.forecast("tvp-spread:draws=1000", seed=1000 + seed)
        assert sum(call.cancel() for call in calls) > 24
        # By the processor's clock, which a busy machine does not move: the rest would take minutes.
        before = cpu_seconds(cluster, "statespace")
        wait_until(lambda: cpu_used_in_a_second(cluster, "statespace") < 0.05)
        assert cpu_seconds(cluster, "statespace") - before < 2
        assert ask(GetForecastRequest(models=["tvp-spread:draws=999"]), metadata=metadata).answers


def test_overload_is_refused_and_not_queued(client, seed):
    def ask(caller):
        try:
            return len(client.forecast("slow:seconds=1", seed=1000 * seed + caller).path)
        except errors.Overloaded:
            return "refused"

    with ThreadPoolExecutor(64) as threads:
        assert set(threads.map(ask, range(64))) == {24, "refused"}


def test_a_short_backtest_and_a_forecast_pass_long_jobs_of_their_family(client, anna, seed, diary):
    models = (f"slow:seconds=0.2,diary={diary}",)
    jobs = [client.jobs.submit(BacktestSpec(models=models, seed=1000 * seed + n)) for n in range(5)]
    wait_until(lambda: entries(diary))
    assert len(anna.forecast("drift", seed=seed).path) == 24
    for caller in (anna, client):
        caller.backtest("drift", first_origin="2021", horizons=[1], seed=seed + (caller is anna))
    behind = [client.jobs.cancel(job.id) for job in jobs]
    assert [job.state for job in behind] == ["cancelled"] * 5
    assert len(entries(diary)) < jobs[0].total


@pytest.mark.parametrize(
    ("models", "cause"),
    [
        ("combine:members=gbm+drift,weights=inverse-mspe", "Set a later `since`"),
        ([f"gbm:window={500 + n}" for n in range(64)], "MiB"),
    ],
    ids=["past origins", "reply"],
)
def test_a_request_that_is_too_large_as_a_whole_is_refused(client, models, cause):
    with pytest.raises(errors.InvalidInput, match=cause):
        client.forecast(models, **FAR)


def test_many_combinations_of_few_members_count_in_a_backtests_size(client):
    models = [f"combine:members=gbm+drift,since={year}" for year in range(2000, 2010)]
    spec = BacktestSpec(models=models, frequency="daily", first_origin="2019", horizons=(1, 500))
    with pytest.raises(errors.InvalidInput, match="the limit is 5,000,000"):
        client.jobs.submit(spec)


@pytest.mark.skipif(sys.platform != "linux", reason="peak memory is read from /proc")
def test_one_tokens_worst_costs_another_no_cached_forecast_and_no_process_its_memory(cluster):
    outcome, limits = besiege(cluster, seconds=15), memory_limits()
    assert outcome.greedy["forecasts", "Overloaded"] > 0
    assert {kind for _, kind in +outcome.greedy} <= {"done", "Overloaded"}
    assert {name: peak for name, peak in outcome.peaks.items() if peak > limits[name]} == {}
