"""A forecast with all that a reader is told beside it. Pages and downloads show the same one."""

from abc import ABC, abstractmethod
from contextlib import suppress
from datetime import date
from functools import cached_property

from oilcast.calendars.periods import Frequency
from oilcast.client.data import DataClient
from oilcast.client.published import PublishedClient, PublishedForecast
from oilcast.errors import FitFailed, InsufficientData, InvalidInput
from oilcast.messages.datasets import SeriesList
from oilcast.messages.editions import EditionRequest
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.plans.changes import all_changes
from oilcast.rpc.channel import Channel
from oilcast.table import Table
from oilcast.v1.forecasts_pb2 import GetForecastRequest
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from oilcast.v1.published_pb2 import GetEditionRequest
from oilcast.wire.fields import from_message
from oilcast.wire.replies import reply_from_message

#: What a model says of a further question that it cannot answer. The briefing goes without.
_UNANSWERABLE = (InvalidInput, InsufficientData, FitFailed)


class Briefing(ABC):
    #: In the periods that were asked for.
    path: ForecastReply

    @property
    @abstractmethod
    def years(self) -> ForecastReply | None:
        """None if the forecast cannot be given by year."""

    @property
    @abstractmethod
    def changes(self) -> Table | None:
        """What moved since `compared_with`: by year, or by period if it has no years."""

    @property
    @abstractmethod
    def compared_with(self) -> date | None: ...

    @property
    @abstractmethod
    def label(self) -> str:
        """Names its files. A CSV has no other place to say which forecast it holds."""


class LiveBriefing(Briefing):
    """A forecast made now, set beside that of a month earlier."""

    def __init__(self, channel: Channel, request: GetForecastRequest) -> None:
        self._channel = channel
        asked = GetForecastRequest(with_context=True, with_years=True, with_changes=True)
        asked.MergeFrom(request)
        self.path = reply_from_message(ForecastServiceStub(channel).GetForecast(asked))
        self._moved = self.path if self.path.earlier else self.path.years or self.path

    @property
    def years(self) -> ForecastReply | None:
        return self.path if self.path.question.frequency is Frequency.ANNUAL else self.path.years

    @property
    def changes(self) -> Table | None:
        with suppress(InvalidInput):
            return all_changes(self._moved, self._moved.earlier) if self._moved.earlier else None
        return None

    @property
    def compared_with(self) -> date | None:
        return self._moved.earlier.as_of if self._moved.earlier else None

    @property
    def label(self) -> str:
        question = self.path.question
        return f"{'real ' * question.real}{question.target} {self.path.as_of}"

    @property
    def series(self) -> SeriesList:
        return DataClient(self._channel).summaries()


class EditionBriefing(Briefing):
    """An edition as it was published, set beside the one before."""

    def __init__(self, channel: Channel, request: GetEditionRequest) -> None:
        self._client, self._year_start = PublishedClient(channel), request.year_start or None
        self.published = self._client.get(**dict(from_message(request, EditionRequest)))
        self.path = self.published.forecast

    @property
    def years(self) -> ForecastReply | None:
        return self._by_year.forecast if self._by_year else None

    @property
    def changes(self) -> Table | None:
        return (self._by_year or self.published).changes if self.compared_with else None

    @property
    def compared_with(self) -> date | None:
        return self.published.previous.as_of if self.published.previous else None

    @property
    def label(self) -> str:
        return " ".join((self.published.edition.id, *self.published.edition.marks))

    @cached_property
    def _by_year(self) -> PublishedForecast | None:
        edition = self.published.edition.id
        try:
            return self._client.get(edition, frequency="annual", year_start=self._year_start)
        except _UNANSWERABLE:
            return None
