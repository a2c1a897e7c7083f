"""When the scheduler syncs. It leaves its next time in Redis, so that others notice it is late."""

import logging
import time
from datetime import UTC, datetime
from typing import Any

from celery.schedules import ParseException, crontab, maybe_schedule

from oilcast.errors import InvalidInput, Unavailable
from oilcast.runtime.settings import Settings
from oilcast.work.broker import CeleryQueues

_log = logging.getLogger(__name__)
SYNC_QUEUE = "sync"


def parse_schedule(text: str) -> Any:
    """Five cron fields in UTC, or a number of seconds."""
    try:
        return int(text) if text.isdecimal() and int(text) > 0 else crontab.from_string(text)
    except (ValueError, ParseException):
        raise InvalidInput(
            "Set OILCAST_SYNC_SCHEDULE to five cron fields in UTC, as in '0 14 * * 1-5', "
            "or to a number of seconds."
        ) from None


def announce_next_sync(settings: Settings, has_synced: bool) -> None:
    """A scheduler that only starts again still owes the sync that it missed."""
    text, queues = settings.sync_schedule, CeleryQueues(settings)
    wait = maybe_schedule(parse_schedule(text)).remaining_estimate(datetime.now(UTC))
    try:
        if has_synced or (expected := queues.expected_sync()) is None or expected.schedule != text:
            queues.expect_sync(text, time.time() + wait.total_seconds())
    except Unavailable as error:
        _log.warning("The time of the next sync could not be announced: %s", error)
