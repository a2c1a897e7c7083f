"""A worker is live only while it consumes."""

import pytest

from oilcast.runtime.settings import Settings
from oilcast.work.broker import CeleryQueues
from oilcast_host.watching import liveness as module
from tests.support.servers import Redis


@pytest.fixture
def redis(tmp_path):
    with Redis(tmp_path) as running:
        yield running


@pytest.fixture
def queues(redis):
    return CeleryQueues(Settings(redis_url=redis.url))


@pytest.fixture
def heartbeat(tmp_path):
    return tmp_path / "heartbeat"


@pytest.fixture
def liveness(queues, heartbeat, monkeypatch):
    monkeypatch.setattr(module, "_DEAF_SECONDS", 0)
    return module.Liveness("worker", ["futures"], queues, heartbeat)


@pytest.mark.parametrize(
    ("waiting", "turns", "is_busy", "is_live"),
    [
        (0, True, False, True),
        (3, True, True, True),
        (3, True, False, False),
        (0, False, False, False),
    ],
    ids=["idle", "busy", "deaf", "stuck"],
)
def test_only_a_consumer_beats_and_counts(
    liveness, queues, heartbeat, waiting, turns, is_busy, is_live
):
    queues.send("futures", waiting)
    if turns:
        liveness.note_turning(is_busy)
    assert (liveness.beat(), heartbeat.exists(), queues.live_workers("futures")) == (is_live,) * 3


def test_without_redis_a_worker_is_not_live_and_does_not_give_up(liveness, redis, heartbeat):
    redis.kill()
    liveness.note_message()
    assert (liveness.beat(), liveness.beat(), heartbeat.exists()) == (True, True, False)
