"""Celery on Redis, with a queue a family.

A message only says that a task of its family waits. Which one a worker gets is decided when it
claims, and leases, attempts and results live in the evaluation service's SQL store. So a message
may be lost or doubled, and Celery's own acknowledgement and redelivery are not used.
"""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import redis
from celery import Celery
from kombu.exceptions import KombuError
from kombu.transport import TRANSPORT_ALIASES
from kombu.transport import redis as kombu_redis

from oilcast.cache.redis_backend import open_redis, verifying
from oilcast.errors import InvalidInput
from oilcast.runtime.calls import outage
from oilcast.runtime.settings import Settings

SOLVE_TASK = "oilcast.solve"
_EXPECTED_SYNC = "oilcast:expected-sync"
#: A scheduler that stays away for this long has been taken out.
_FORGOTTEN_SECONDS = 7 * 86_400


class Resp2Transport(kombu_redis.Transport):
    """Speaks the protocol that `open_redis` does. Kombu has no option for it."""

    class Channel(kombu_redis.Channel):
        def _connparams(self, asynchronous: bool = False) -> dict[str, Any]:
            return {**super()._connparams(asynchronous), "protocol": 2}  # type: ignore[no-untyped-call]


TRANSPORT_ALIASES["resp2"] = f"{__name__}:{Resp2Transport.__name__}"


class ExpectedSync(NamedTuple):
    schedule: str
    #: In Unix seconds.
    due: float


def queue_name(name: str) -> str:
    return f"oilcast.{name}"


def celery_app(settings: Settings) -> Celery:
    if not settings.redis_url:
        raise InvalidInput(
            "This needs a Redis for its queues. Set OILCAST_REDIS_URL, or run `oilcast serve`, "
            "which starts one."
        )
    open_redis(settings.redis_url)
    app = Celery("oilcast", set_as_current=False)
    app.conf.update(
        broker_url=verifying(settings.redis_url).replace("unix://", "resp2+socket://"),
        broker_transport="resp2",
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "socket_connect_timeout": 2,
            "socket_timeout": 10,
            # An acknowledgement that fails in an outage would stop a worker for good.
            "ack_emulation": False,
        },
        task_publish_retry_policy={"max_retries": 1, "interval_start": 0},
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        worker_proc_alive_timeout=60,
        worker_max_memory_per_child=600 * 1024,
    )
    return app


class CeleryQueues:
    def __init__(self, settings: Settings) -> None:
        self._app = celery_app(settings)
        self._redis = open_redis(settings.redis_url)

    def send(self, family: str, count: int) -> None:
        with _reaching_redis(), self._app.producer_or_acquire() as producer:
            for _ in range(count):
                self._app.send_task(
                    SOLVE_TASK,
                    [str(family)],
                    queue=queue_name(family),
                    producer=producer,
                    ignore_result=True,
                )

    def depth(self, family: str) -> int:
        with _reaching_redis():
            return int(self._redis.llen(queue_name(family)))

    def sign_on(self, worker: str, families: Sequence[str], seconds: float) -> None:
        """Count a worker as live for that long."""
        now = time.time()
        with _reaching_redis(), self._redis.pipeline(transaction=False) as pipeline:
            for family in families:
                pipeline.zadd(_workers_key(family), {worker: now + seconds})
                pipeline.zremrangebyscore(_workers_key(family), 0, now)
            pipeline.execute()

    def live_workers(self, family: str) -> int:
        with _reaching_redis():
            return int(self._redis.zcount(_workers_key(family), time.time(), "+inf"))

    def expect_sync(self, schedule: str, due: float) -> None:
        with _reaching_redis():
            life = round(due - time.time()) + _FORGOTTEN_SECONDS
            self._redis.set(_EXPECTED_SYNC, json.dumps([schedule, due]), ex=life)

    def expected_sync(self) -> ExpectedSync | None:
        with _reaching_redis():
            found = self._redis.get(_EXPECTED_SYNC)
        return ExpectedSync(*json.loads(found)) if found else None


def _workers_key(family: str) -> str:
    return f"oilcast:workers:{family}"


@contextmanager
def _reaching_redis() -> Iterator[None]:
    try:
        yield
    except (KombuError, redis.RedisError, OSError) as error:
        raise outage(
            "The queues cannot be used just now. Try again.",
            f"The Redis that holds the queues cannot be used: {error}",
        ) from None
