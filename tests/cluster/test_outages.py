"""Interactive forecasts when something is down or damaged."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from oilcast import errors
from tests.cluster.disturbances import killed
from tests.support.plugin_models import entries
from tests.support.servers import wait_until

PAIR = "combine:members=drift+futures,since=2021"


def test_forecasts_are_right_when_the_cache_is_damaged_or_down(cluster, client):
    expected = client.forecast(PAIR).path
    cache = cluster.redis_client("cache")
    keys = cache.keys("oilcast:answer:*")
    assert keys
    assert all(cache.ttl(key) > 0 for key in keys[:100])
    with cache.pipeline() as damage:
        for key in keys:
            damage.setrange(key, 40, b"\xff" * 8)
        damage.execute()
    assert client.forecast(PAIR).path.equals(expected)
    for name in ("cache", "broker"):
        cluster.processes[name][0].kill()
    assert client.forecast(PAIR).path.equals(expected)
    assert cluster.is_healthy("combination")
    wait_until(lambda: not cluster.is_healthy("evaluation"))


def test_the_front_door_speaks_for_all_behind_it_and_names_no_host(cluster, client):
    def health(*services):
        return [cluster.is_healthy("gateway", service=name) for name in services]

    names = "", "oilcast.v1.EvaluationService", "oilcast.v1.ForecastService", "liveness"
    with killed(cluster.processes["evaluation"]):
        wait_until(lambda: health(*names) == [False, False, True, True])
    cluster.wait_until_healthy()
    with killed([cluster.postgres]):
        wait_until(lambda: health(*names) == [False, False, False, True])
        for call in (client.jobs.list, client.data.list, client.forecast):
            with pytest.raises(errors.Unavailable) as failed:
                call()
            assert str(failed.value) == "The store cannot be used just now. Try again."
    cluster.wait_until_healthy()


def test_a_replica_that_starts_while_the_store_is_down_waits_for_it(cluster):
    replica = cluster.processes["evaluation"][1]
    replica.kill()
    with killed([cluster.postgres]):
        known = len(replica.output())
        replica.start()
        wait_until(lambda: "Waiting to start" in replica.output()[known:])
        assert replica.popen.poll() is None
    cluster.wait_until_healthy()
    with cluster.client("evaluation", 1) as late, cluster.client("evaluation", 0) as other:
        assert [job.id for job in late.jobs.list()] == [job.id for job in other.jobs.list()]


def test_identical_requests_compute_once_across_replicas(cluster, diary):
    def ask(replica):
        with cluster.client("combination", replica % 2) as client:
            return tuple(client.forecast(f"slow:seconds=1,diary={diary}").path["mean"])

    with ThreadPoolExecutor(12) as threads:
        assert len(set(threads.map(ask, range(12)))) == 1
    assert len(entries(diary)) == 1


def test_a_family_that_is_down_is_unavailable_unless_the_caller_allows_it(cluster, client, seed):
    cluster.processes["futures"][0].kill()
    with pytest.raises(errors.Unavailable, match="futures server"):
        client.forecast(PAIR, seed=seed)
    partial = client.forecast(PAIR, seed=seed, allow_partial=True)
    assert any("futures is left out: Cannot reach" in note for note in partial.notes)
    assert partial.path["mean"].equals(client.forecast("drift").path["mean"])
    assert not client.forecast("drift", seed=seed).futures_curve.labels
    with pytest.raises(errors.Unavailable, match="futures server"):
        client.forecast("gbm", derive="gain=wti-futures(wti)", seed=seed)
    cluster.processes["futures"][0].start()
    cluster.wait_until_connected()
    assert client.forecast("drift", seed=seed).futures_curve.labels
    whole = client.forecast(PAIR, seed=seed, allow_partial=True)
    assert not whole.members["left_out"].any()


def test_sigterm_lets_a_call_under_way_finish(cluster, diary):
    with cluster.client("combination", 1) as client, ThreadPoolExecutor() as threads:
        call = threads.submit(client.forecast, f"slow:seconds=2,diary={diary}")
        wait_until(lambda: entries(diary))
        assert cluster.processes["combination"][1].stop() == 0
        assert len(call.result().path) == 24
