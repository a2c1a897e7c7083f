"""Where cached bytes live. A backend that fails is a miss and a warning, never an error."""

import logging
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cached_property
from pathlib import Path
from typing import Protocol

import diskcache

_log = logging.getLogger(__name__)


class Backend(Protocol):
    def get_many(self, keys: Sequence[str]) -> list[bytes | None]: ...

    def put_many(self, entries: Mapping[str, bytes]) -> None: ...

    def lock(self, key: str) -> AbstractContextManager[None]:
        """Keep other processes from doing the same work, as far as that is possible."""


class Outage:
    """After a failure, leaves a backend alone for a while so that no call waits on it."""

    PAUSE_SECONDS = 2.0

    def __init__(self, *failures: type[Exception]) -> None:
        self._failures = failures
        self._until = 0.0

    @property
    def is_on(self) -> bool:
        return time.monotonic() < self._until

    @contextmanager
    def watch(self) -> Iterator[None]:
        try:
            yield
        except self._failures as error:
            if not self._until:
                _log.warning("The cache cannot be used, so forecasts are computed: %s", error)
            self._until = time.monotonic() + self.PAUSE_SECONDS
        else:
            self._until = 0.0


class _BytesOnly(diskcache.Disk):  # type: ignore[misc]
    """Never unpickles, whatever a damaged row claims to hold."""

    def fetch(self, mode: int, filename: str | None, value: object, read: bool) -> bytes:
        return value if isinstance(value, bytes) else b""


class DiskBackend:
    def __init__(self, folder: Path, expiry_seconds: float, size_bytes: int) -> None:
        self._folder, self._expiry_seconds, self._size_bytes = folder, expiry_seconds, size_bytes
        self._outage = Outage(sqlite3.Error, OSError, diskcache.Timeout)

    @cached_property
    def _cache(self) -> diskcache.Cache:
        return diskcache.Cache(
            self._folder, disk=_BytesOnly, size_limit=self._size_bytes, disk_min_file_size=2**30
        )

    def get_many(self, keys: Sequence[str]) -> list[bytes | None]:
        if not self._outage.is_on:
            with self._outage.watch():
                return [self._cache.get(key) for key in keys]
        return [None] * len(keys)

    def put_many(self, entries: Mapping[str, bytes]) -> None:
        if not self._outage.is_on:
            with self._outage.watch(), self._cache.transact():
                for key, value in entries.items():
                    self._cache.set(key, value, self._expiry_seconds)

    def lock(self, key: str) -> AbstractContextManager[None]:
        return nullcontext()
