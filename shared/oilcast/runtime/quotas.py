"""Places that callers share, so that none of them can take them all."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from oilcast.runtime.calls import POLL_SECONDS, current_call, stop_if_unwanted

_held_here: ContextVar[tuple["Quotas", ...]] = ContextVar("held_here", default=())


def within_share(own: int, everyones: int, places: int) -> bool:
    """A caller may take one more place only while it holds fewer than are free.

    So one alone gets half, and however many it wants, the next to come finds room.
    """
    return own < places - everyones


class Quotas:
    def __init__(self, places: int) -> None:
        self._places = places
        self._held: Counter[str] = Counter()
        self._waiting: list[tuple[str, threading.Event]] = []
        self._lock = threading.Lock()

    def take(self, caller: str) -> bool:
        """A place at once, or False."""
        with self._lock:
            return self._take(caller)

    def give_back(self, caller: str) -> None:
        with self._lock:
            self._held -= Counter([caller])
            # The sort is stable: first the caller who holds least, then whoever came first.
            for waiter in sorted(self._waiting, key=lambda waiter: self._held[waiter[0]]):
                if self._take(waiter[0]):
                    self._waiting.remove(waiter)
                    waiter[1].set()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Wait for a place for the call in progress, as long as it is wanted."""
        before = _held_here.get()
        if self in before:
            # Work that waited for a second place could wait for itself.
            yield
            return
        call = current_call()
        caller = call.caller if call else ""
        self._wait(caller)
        _held_here.set((*before, self))
        try:
            yield
        finally:
            _held_here.set(before)
            self.give_back(caller)

    def _wait(self, caller: str) -> None:
        waiter = (caller, granted := threading.Event())
        with self._lock:
            if self._take(caller):
                return
            self._waiting.append(waiter)
        try:
            while not granted.wait(POLL_SECONDS):
                stop_if_unwanted()
        except BaseException:
            with self._lock:
                if not granted.is_set():
                    self._waiting.remove(waiter)
            if granted.is_set():
                self.give_back(caller)
            raise

    def _take(self, caller: str) -> bool:
        if not within_share(self._held[caller], self._held.total(), self._places):
            return False
        self._held[caller] += 1
        return True
