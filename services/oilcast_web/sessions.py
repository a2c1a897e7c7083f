"""The sessions that are open. One that is forgotten has ended, so a loss only signs people out."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import redis
from cachetools import TTLCache

from oilcast.cache.redis_backend import open_redis
from oilcast.errors import Unavailable
from oilcast.runtime.settings import Settings

_log = logging.getLogger(__name__)
SESSION_SECONDS = 12 * 3600
_MOST_IN_MEMORY = 100_000


class LocalSessions:
    def __init__(self) -> None:
        self._open: TTLCache[str, bool] = TTLCache(_MOST_IN_MEMORY, SESSION_SECONDS)
        self._lock = threading.Lock()

    def open(self, session_id: str) -> None:
        with self._lock:
            self._open[session_id] = True

    def is_open(self, session_id: str) -> bool:
        with self._lock:
            return session_id in self._open

    def close(self, session_id: str) -> None:
        with self._lock:
            self._open.pop(session_id, None)


class SharedSessions:
    """In the cache's Redis, so that signing out of one replica signs out of all."""

    def __init__(self, url: str) -> None:
        self._redis = open_redis(url)

    def open(self, session_id: str) -> None:
        with self._key(session_id) as key:
            self._redis.set(key, b"", ex=SESSION_SECONDS)

    def is_open(self, session_id: str) -> bool:
        with self._key(session_id) as key:
            # Unlike EXISTS, this counts as a use when a full cache chooses what to drop.
            return self._redis.get(key) is not None

    def close(self, session_id: str) -> None:
        with self._key(session_id) as key:
            self._redis.delete(key)

    @contextmanager
    def _key(self, session_id: str) -> Iterator[str]:
        try:
            yield f"oilcast:session:{session_id}"
        except (redis.RedisError, OSError) as error:
            # The visitor is not yet known, and is not told the host.
            _log.warning("The Redis that holds the sessions cannot be used: %s", error)
            raise Unavailable("Sessions cannot be used just now. Try again.") from None


Sessions = LocalSessions | SharedSessions


def open_sessions(settings: Settings) -> Sessions:
    url = settings.cache_url or settings.redis_url
    return SharedSessions(url) if url else LocalSessions()
