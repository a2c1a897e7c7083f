"""The front page: a forecast made now."""

from collections.abc import Iterable
from urllib.parse import urlencode

from starlette.responses import Response

from oilcast.errors import FitFailed, InsufficientData, InvalidInput
from oilcast.market.catalog import CATALOG, SeriesKind
from oilcast.messages.datasets import SeriesList, SeriesSummary
from oilcast.v1.forecasts_pb2 import GetForecastRequest
from oilcast_web.api.mapping import read_request
from oilcast_web.briefing import LiveBriefing
from oilcast_web.gate import Visit, status_of
from oilcast_web.pages import wording
from oilcast_web.pages.outlook import Outlook
from oilcast_web.pages.rendering import render
from oilcast_web.pages.series import DOLLAR, currency_of, is_empty

_IN_THE_FORM = ("target", "currency", "real", "frequency", "as_of")
_IN_THE_SAMPLE = ("wti", "brent")


def page(visit: Visit) -> Response:
    request = read_request(GetForecastRequest, visit.query)
    outlook, error, pins = None, None, {}
    try:
        briefing = LiveBriefing(visit.channel, request)
        outlook, listed = Outlook(briefing, earlier={}, outcomes={}), briefing.series
        pins = {"snapshot_id": briefing.path.snapshot_id}
    except (InvalidInput, InsufficientData, FitFailed) as refused:
        error, listed = refused, visit.client.data.summaries()
    given = [(name, value) for name, value in visit.query if value]
    if outlook is not None and request.HasField("price"):
        pins["as_of"] = outlook.reply.as_of.isoformat()
    target = (request.question.target or next(iter(request.targets), "wti")).lower()
    currency = "" if request.currency.upper() == DOLLAR else request.currency.upper()
    frequency = outlook.reply.question.frequency if outlook else dict(given).get("frequency", "")
    return render(
        visit.request,
        "forecast",
        200 if error is None else status_of(error),
        outlook=outlook,
        error=error,
        is_empty=is_empty(listed),
        real=request.question.real,
        frequency=frequency,
        frequencies=_frequencies(frequency),
        as_of=outlook.reply.as_of if outlook and request.as_of else request.as_of,
        target=target,
        targets={name: wording.name(name) for name in (*_targets(listed), target)},
        currency=currency,
        currencies={"": DOLLAR} | {x: x for x in (*_currencies(listed.series), currency) if x},
        kept=_kept(given),
        # Downloads hold what the page shows, whatever has been imported since it was opened.
        pinned=urlencode([*(pair for pair in given if pair[0] not in pins), *pins.items()]),
    )


def _kept(given: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """What the address asks and the form cannot. A price belongs to one target and day."""
    dropped = {*_IN_THE_FORM, "price", "snapshot_id"}
    return [(name, value) for name, value in given if name.replace("-", "_") not in dropped]


def _frequencies(chosen: str) -> dict[str, str]:
    """Months are not asked for by name, so that a target with only years can be chosen next."""
    offered = {"": "Months", "quarterly": "Quarters", "annual": "Years"}
    shorter = {"daily": "Days", "weekly": "Weeks"}
    return offered | ({chosen: shorter[chosen]} if chosen in shorter else {})


def _targets(listed: SeriesList) -> list[str]:
    """Oil prices first, then the user's own series."""
    if is_empty(listed):
        return list(_IN_THE_SAMPLE)
    stored = [s for s in listed.series if s.status != "missing" and s.kind is SeriesKind.VALUES]
    prices = {s.name for s in stored if not s.own and s.unit.startswith("$/")}
    return [
        *filter(prices.__contains__, CATALOG),
        *(s.name for s in stored if s.own and not currency_of(s.name)),
    ]


def _currencies(series: Iterable[SeriesSummary]) -> list[str]:
    return sorted({currency_of(each.name) for each in series if each.status != "missing"} - {""})
