"""Publishing after a scheduled sync: the setting, and a renewal of each line in it."""

import logging
from collections.abc import Mapping

import grpc

from oilcast.calendars.periods import Frequency
from oilcast.client.published import PublishedClient
from oilcast.errors import InvalidInput, OilcastError
from oilcast.messages.datasets import SyncReport
from oilcast.messages.editions import Outcome, line_name

_log = logging.getLogger(__name__)
_NEEDS_A_PERSON = ("failed", Outcome.DRAFTED, Outcome.SYNC_FAILED, Outcome.WAITING)

#: Each line, and the period in which it gets at most one edition. None is after every sync.
Turns = Mapping[str, Frequency | None]


def parse_rota(setting: str) -> Turns:
    """As in `budget:monthly,risk`."""
    entries = [each.lower().partition(":") for each in setting.split(",") if each.strip()]
    try:
        return {
            line_name(name): Frequency(period.strip()) if colon else None
            for name, colon, period in entries
        }
    except (InvalidInput, ValueError):
        raise InvalidInput(
            "Set OILCAST_PUBLISH_AFTER_SYNC to names of series of editions, each with an optional "
            f"period ({', '.join(Frequency)}), as in 'budget:monthly,risk'."
        ) from None


def publish_after_sync(turns: Turns, report: SyncReport, evaluation: grpc.Channel) -> None:
    """One line's failure is logged and stops no other. The next sync tries it again."""
    published = PublishedClient(evaluation)
    failed = sorted({result.series for result in report.results if result.status == "failed"})
    for name, period in turns.items():
        try:
            renewal = published.renew(name, once_per=period, failed_series=failed)
            outcome, message = renewal.outcome.value, renewal.message
        except OilcastError as error:
            outcome, message = "failed", str(error)
        level = logging.WARNING if outcome in _NEEDS_A_PERSON else logging.INFO
        fields = {"line": name, "outcome": outcome, "detail": message}
        _log.log(level, "publish", extra={"fields": fields})
