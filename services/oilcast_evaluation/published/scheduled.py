"""Publishing after a scheduled sync. A line is asked again as its latest edition was."""

import logging
from collections.abc import Mapping

import grpc

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Frequency
from oilcast.client.published import PublishedClient
from oilcast.errors import InvalidInput, OilcastError
from oilcast.messages.datasets import SyncReport
from oilcast.messages.editions import Edition, line_name
from oilcast.messages.forecast_request import ForecastRequest
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from oilcast.wire.replies import reply_from_message, request_to_message
from oilcast_evaluation.published.publishing import now

_log = logging.getLogger(__name__)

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
            "Set OILCAST_PUBLISH_AFTER_SYNC to names of lines, each with an optional period "
            f"({', '.join(Frequency)}), as in 'budget:monthly,risk'."
        ) from None


def publish_after_sync(
    turns: Turns, report: SyncReport, evaluation: grpc.Channel, combination: grpc.Channel
) -> None:
    """One line's failure is logged and stops no other. The next sync tries it again."""
    published, forecasts = PublishedClient(evaluation), ForecastServiceStub(combination)
    failed = {result.series for result in report.results if result.status == "failed"}
    for name, period in turns.items():
        try:
            latest = published.get(name).edition
            level, outcome = _renew(latest, period, failed, published, forecasts)
        except OilcastError as error:
            level, outcome = logging.WARNING, f"failed: {error}"
        _log.log(level, "publish", extra={"fields": {"line": name, "outcome": outcome}})


def _renew(
    latest: Edition,
    period: Frequency | None,
    failed: set[str],
    published: PublishedClient,
    forecasts: ForecastServiceStub,
) -> tuple[int, str]:
    """Publish if an edition is due and there is news. Returns what to log, and how loudly."""
    today, last = to_day(now().date()), to_day(latest.published_at.date())
    if period and not latest.afterwards and period.period_of(last) == period.period_of(today):
        return logging.INFO, f"not due: {latest.id} is of this {period.noun}"
    options = {**dict(latest.question), "models": latest.models, "currency": latest.currency}
    request = request_to_message(ForecastRequest.checked(**options))
    trial = reply_from_message(forecasts.GetForecast(request))
    read = {each.series for answer in trial.answers.values() for each in answer.inputs}
    if lacking := sorted(read & failed):
        return logging.WARNING, f"put off: the sync of {', '.join(lacking)} failed"
    if trial.as_of <= latest.as_of:
        return logging.INFO, f"put off: there is no price after {latest.as_of}"
    made = published.publish(latest.name, note="Published after the scheduled sync.", **options)
    return logging.INFO, f"published {made.id}"
