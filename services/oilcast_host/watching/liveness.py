"""Whether a worker consumes. Only then does it touch its heartbeat and count as live."""

import logging
import os
import threading
import time
from collections.abc import Sequence
from pathlib import Path

from oilcast.errors import Unavailable
from oilcast.work.broker import CeleryQueues

_log = logging.getLogger(__name__)
BEAT_SECONDS = 5.0
#: Longer than Celery's longest pause between two attempts to reconnect.
_DEAF_SECONDS = 45.0


class Liveness:
    """A worker consumes if its loop turns and it is busy, gets messages, or has none to get.

    One that does not, although Redis answers, exits, so that whatever keeps it starts another.
    """

    def __init__(
        self, worker: str, families: Sequence[str], queues: CeleryQueues, heartbeat: Path | None
    ) -> None:
        self._worker, self._families = worker, families
        self._queues, self._heartbeat = queues, heartbeat
        self._has_turned = self._has_worked = False
        self._excused_at = time.monotonic()
        self._stopping = threading.Event()

    def note_turning(self, is_busy: bool) -> None:
        self._has_turned = True
        self._has_worked |= is_busy

    def note_message(self) -> None:
        self._has_turned = self._has_worked = True

    def start(self) -> None:
        threading.Thread(target=self._keep_beating, daemon=True).start()

    def stop(self) -> None:
        self._stopping.set()

    def beat(self) -> bool:
        """False once the worker has been deaf for too long."""
        turned, worked = self._has_turned, self._has_worked
        self._has_turned = self._has_worked = False
        try:
            if not (turned and (worked or not any(map(self._queues.depth, self._families)))):
                # Asked again, because only a Redis that answers makes this the worker's fault.
                self._queues.depth(self._families[0])
                return time.monotonic() - self._excused_at < _DEAF_SECONDS
            self._queues.sign_on(self._worker, self._families, 3 * BEAT_SECONDS)
            if self._heartbeat is not None:
                self._heartbeat.touch()
        except Unavailable:
            pass
        self._excused_at = time.monotonic()
        return True

    def _keep_beating(self) -> None:
        while self.beat():
            if self._stopping.wait(BEAT_SECONDS):
                return
        _log.error("This worker has stopped consuming, and exits")
        os._exit(1)
