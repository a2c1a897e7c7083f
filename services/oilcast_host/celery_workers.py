"""The Celery processes: workers of the model families, and the scheduler of `data sync`."""

import logging
import os
import socket
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from celery import signals
from celery.worker import state

from oilcast.runtime.settings import Settings
from oilcast.work.broker import CeleryQueues, celery_app, queue_name
from oilcast_host import celery_tasks
from oilcast_host.celery_tasks import LOG_NAME, SYNC_SECONDS, SYNC_TASK
from oilcast_host.schedule import SYNC_QUEUE, announce_next_sync, parse_schedule
from oilcast_host.watching.liveness import BEAT_SECONDS, Liveness

_log = logging.getLogger(__name__)
#: Backtests give way to interactive forecasts on the same machine.
_NICENESS = 5


def run_worker(families: Sequence[str], settings: Settings, heartbeat: Path | None) -> None:
    os.environ.update({LOG_NAME: "worker", "OILCAST_SERVER": settings.server})
    os.nice(_NICENESS)
    _run(settings, families, heartbeat, {}, concurrency=settings.processes)


def run_scheduler(settings: Settings, heartbeat: Path | None) -> None:
    """Celery beat, with the one worker that passes its ticks on to ingestion."""
    os.environ[LOG_NAME] = "scheduler"
    options = {"queue": queue_name(SYNC_QUEUE), "expires": SYNC_SECONDS}
    entry = {
        "task": SYNC_TASK,
        "schedule": parse_schedule(settings.sync_schedule),
        "options": options,
    }
    # The scheduler that keeps no file: Celery's default one pickles its state.
    beat = {"beat": True, "scheduler": "celery.beat.Scheduler"}
    announce_next_sync(settings, has_synced=False)
    _run(settings, [SYNC_QUEUE], heartbeat, {"sync": entry}, concurrency=1, **beat)


def check_scheduler(settings: Settings) -> None:
    """A bad setting is refused at the start, and not at the first sync."""
    from oilcast_evaluation.published.scheduled import parse_rota

    parse_schedule(settings.sync_schedule)
    parse_rota(settings.publish_after_sync)


def _run(
    settings: Settings,
    queues: Sequence[str],
    heartbeat: Path | None,
    scheduled: dict[str, Any],
    concurrency: int,
    **options: Any,
) -> None:
    app, name = celery_app(settings), f"{os.getpid()}@{socket.gethostname()}"
    app.conf.update(imports=[celery_tasks.__name__], beat_schedule=scheduled)
    liveness = Liveness(name, queues, CeleryQueues(settings), heartbeat)

    def look_in() -> None:
        liveness.note_turning(is_busy=len(state.active_requests) >= concurrency)

    def ready(sender: Any, **_: Any) -> None:
        _log.info("Working on %s", ", ".join(queues))
        look_in()
        liveness.start()

    signals.worker_ready.connect(ready, weak=False)
    signals.task_received.connect(lambda **_: liveness.note_message(), weak=False)
    signals.worker_shutting_down.connect(lambda **_: liveness.stop(), weak=False)
    worker = app.Worker(
        hostname=name,
        queues=[queue_name(queue) for queue in queues],
        concurrency=concurrency,
        quiet=True,
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
        **options,
    )
    worker.timer.call_repeatedly(BEAT_SECONDS / 2, look_in)
    worker.start()
    sys.exit(worker.exitcode)
