"""The cache of answers: checked on the way out, and filled once however many ask."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from weakref import WeakValueDictionary
from zlib import crc32

from oilcast.cache.backends import Backend, DiskBackend
from oilcast.runtime import metrics
from oilcast.runtime.calls import holding
from oilcast.runtime.quotas import Quotas
from oilcast.runtime.settings import Settings
from oilcast.v1.forecast_pb2 import Answer


class AnswerCache:
    """With `fillers`, callers share that many places in which to compute what is missing."""

    def __init__(self, backend: Backend, fillers: int | None = None) -> None:
        self._backend = backend
        self._place = nullcontext if fillers is None else Quotas(fillers).turn
        self._turns: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
        self._turns_lock = threading.Lock()

    def with_fillers(self, fillers: int) -> "AnswerCache":
        """The same entries, with places of its own."""
        return AnswerCache(self._backend, fillers)

    def get(self, keys: Sequence[str]) -> list[Answer | None]:
        """None for an answer that is absent or damaged."""
        found = self._read(keys)
        misses = sum(answer is None for answer in found)
        metrics.count_cache_lookups(len(found) - misses, misses)
        return found

    def put(self, answers: Mapping[str, Answer]) -> None:
        bodies = {key: answer.SerializeToString() for key, answer in answers.items()}
        if bodies:
            self._backend.put_many(
                {key: _checksum(key, body) + body for key, body in bodies.items()}
            )

    def get_or_fill(
        self, keys: Sequence[str], fill: Callable[[list[Answer | None]], list[Answer]]
    ) -> list[Answer]:
        """`fill` completes the list and stores what it computed. Identical calls take turns."""
        found = self.get(keys)
        missing = [key for key, answer in zip(keys, found, strict=True) if answer is None]
        if not missing:
            return [answer for answer in found if answer is not None]
        # In this order, whoever holds a key is computing it, and not waiting for a place.
        with self._place(), self._turn(keys[0] + keys[-1]):
            return fill(self._read(keys))

    def _read(self, keys: Sequence[str]) -> list[Answer | None]:
        return [
            Answer.FromString(entry[4:])
            if entry and entry[:4] == _checksum(key, entry[4:])
            else None
            for key, entry in zip(keys, self._backend.get_many(keys), strict=True)
        ]

    @contextmanager
    def _turn(self, name: str) -> Iterator[None]:
        with self._turns_lock:
            turn = self._turns.setdefault(name, threading.Semaphore())
        with holding(turn), self._backend.lock(name):
            yield


def _checksum(key: str, body: bytes) -> bytes:
    """It covers the key too, so that an entry under the wrong one is refused."""
    return crc32(body, crc32(key.encode())).to_bytes(4)


def open_cache(settings: Settings, shared: bool) -> AnswerCache:
    """Redis if the cache is `shared` and one is set, and otherwise a folder in the home."""
    seconds, url = settings.cache_days * 86_400, settings.cache_url or settings.redis_url
    if shared and url:
        from oilcast.cache.redis_backend import RedisBackend

        return AnswerCache(RedisBackend(url, seconds))
    folder = settings.home_folder() / "cache"
    return AnswerCache(DiskBackend(folder, seconds, settings.cache_megabytes * 2**20))
