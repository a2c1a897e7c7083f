"""What Celery's child processes run.

Where children are spawned, as on macOS, they inherit nothing: they import this module, and read
their settings from the environment.
"""

import logging
import os
from functools import cache, partial
from typing import Any

from celery import shared_task, signals

from oilcast.runtime.calls import Call, serving
from oilcast.runtime.logs import log_as_json
from oilcast.runtime.settings import Settings
from oilcast.v1.tasks_pb2 import Scoring
from oilcast.work.broker import SOLVE_TASK
from oilcast.work.task import TASK_SECONDS, run_task
from oilcast_host.schedule import announce_next_sync
from oilcast_host.wiring import Services

_log = logging.getLogger(__name__)
SYNC_TASK = "oilcast.sync"
SYNC_SECONDS = 3600
#: The variable that tells a child under which service's name to log.
LOG_NAME = "_OILCAST_LOG_NAME"


def solve(family: str) -> None:
    solver = partial(_services().solver.solve_for, seconds=TASK_SECONDS)
    run_task(family, _services().channel("evaluation"), solver, _score)


def _score(scoring: Scoring) -> None:
    from oilcast_evaluation.jobs.backtester import Backtester
    from oilcast_evaluation.jobs.on_worker import score_job

    services = _services()
    backtester = Backtester(services.channel("combination"), services.cache)
    score_job(scoring, services.channel("evaluation"), backtester, services.snapshots)


def sync() -> None:
    from oilcast.client.data import DataClient
    from oilcast_evaluation.published.scheduled import parse_rota, publish_after_sync

    services = Services(Settings.load(timeout_seconds=SYNC_SECONDS), hosted=())
    with services.local, serving(Call(caller="scheduler")):
        report = DataClient(services.channel("ingestion")).sync()
        for result in report.outcomes:
            level = logging.WARNING if result.status == "failed" else logging.INFO
            _log.log(level, "sync", extra={"fields": result.model_dump(mode="json")})
        for note in report.notes if report.offline else ():
            _log.warning("%s", note)
        turns = parse_rota(services.settings.publish_after_sync)
        publish_after_sync(turns, report, services.channel("evaluation"))
    announce_next_sync(services.settings, has_synced=True)


@cache
def _services() -> Services:
    """Built in each child on its first task, because a gRPC channel does not survive a fork."""
    # It pools a backtest's combinations itself.
    return Services(Settings.load(), hosted=["combination"])


def _set_up_logging(**_: Any) -> None:
    """A receiver here also keeps Celery from replacing the JSON logs with its own."""
    log_as_json(os.environ[LOG_NAME])


shared_task(name=SOLVE_TASK)(solve)
shared_task(name=SYNC_TASK)(sync)
signals.setup_logging.connect(_set_up_logging)
