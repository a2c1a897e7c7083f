"""A forecast or an edition, with its years and what moved it. Pages and downloads share these."""

from contextlib import suppress
from functools import lru_cache

from oilcast.calendars.periods import Frequency
from oilcast.client.published import PublishedClient, PublishedForecast
from oilcast.errors import InvalidInput
from oilcast.messages.editions import EditionRequest
from oilcast.presenting.forecasts.sheets import ForecastSheets
from oilcast.rpc.channel import Channel
from oilcast.v1.forecasts_pb2 import GetForecastRequest, GetForecastResponse
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from oilcast.v1.published_pb2 import GetEditionRequest
from oilcast.wire.fields import from_message
from oilcast.wire.replies import reply_from_message


def live(channel: Channel, request: GetForecastRequest) -> ForecastSheets:
    asked = GetForecastRequest(with_context=True, with_years=True, with_changes=True)
    asked.MergeFrom(request)
    return _read(ForecastServiceStub(channel).GetForecast(asked).SerializeToString())


@lru_cache(maxsize=8)
def _read(reply: bytes) -> ForecastSheets:
    """The server is asked every time, so nothing here can be stale or pass its checks."""
    return ForecastSheets.of(reply_from_message(GetForecastResponse.FromString(reply)))


def edition(
    channel: Channel, request: GetEditionRequest
) -> tuple[PublishedForecast, PublishedForecast]:
    """In the periods that were asked for, and in brief: by year, if it can be."""
    client, asked = PublishedClient(channel), dict(from_message(request, EditionRequest))
    found = in_brief = client.get(**asked)
    if found.forecast.question.frequency is not Frequency.ANNUAL:
        asked.update(name=found.edition.id, in_force_on=None, frequency=Frequency.ANNUAL)
        with suppress(InvalidInput):
            in_brief = client.get(**asked)
    return found, in_brief


def sheets_of(found: PublishedForecast, in_brief: PublishedForecast) -> ForecastSheets:
    years = None if in_brief is found else in_brief.forecast
    since = found.previous.as_of if found.previous else None
    return ForecastSheets.of(found.forecast, years, in_brief.changes, since, found.edition)
