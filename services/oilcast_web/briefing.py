"""A forecast with all that a reader is told beside it. Pages and downloads show the same one."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from datetime import date, timedelta
from functools import cached_property
from typing import Any, TypeVar

from cachetools import LRUCache
from dateutil.relativedelta import relativedelta

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Calendar, Frequency, parse_span
from oilcast.client.data import DataClient
from oilcast.client.published import PublishedClient, PublishedForecast
from oilcast.errors import FitFailed, InsufficientData, InvalidInput
from oilcast.limits import MAX_HORIZON
from oilcast.messages import forecast_tables
from oilcast.messages.datasets import SeriesList
from oilcast.messages.editions import EditionRequest
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.modelling.regrouping import budget_horizon
from oilcast.rpc.channel import Channel
from oilcast.table import Table
from oilcast.v1.forecast_pb2 import FREQUENCY_ANNUAL
from oilcast.v1.forecasts_pb2 import GetForecastRequest
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from oilcast.v1.published_pb2 import GetEditionRequest
from oilcast.wire.fields import from_message
from oilcast.wire.replies import reply_from_message

Kept = TypeVar("Kept")

#: What a model says of a further question that it cannot answer. The briefing goes without.
_UNANSWERABLE = (InvalidInput, InsufficientData, FitFailed)
_kept: LRUCache[object, Any] = LRUCache(64)
_keeping = threading.Lock()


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
        self._channel, self._stub = channel, ForecastServiceStub(channel)
        self._request = GetForecastRequest(with_context=True)
        self._request.MergeFrom(request)
        self.path = reply_from_message(self._stub.GetForecast(self._request))

    @cached_property
    def years(self) -> ForecastReply | None:
        if self.path.question.frequency is Frequency.ANNUAL:
            return self.path
        return self._by_year(self.path.as_of, with_context=True)

    @cached_property
    def changes(self) -> Table | None:
        if self.years is None:
            return None
        earlier = self._by_year(self.compared_with, with_context=False)
        try:
            return forecast_tables.changes(self.years, earlier) if earlier else None
        except InvalidInput:
            return None

    @property
    def compared_with(self) -> date:
        """From a month's last day, the last day of the month before."""
        day = timedelta(days=1)
        return self.path.as_of + day - relativedelta(months=1) - day

    @property
    def label(self) -> str:
        question = self.path.question
        return f"{'real ' * question.real}{question.target} {self.path.as_of}"

    @property
    def series(self) -> SeriesList:
        return self._once(date.today(), DataClient(self._channel).summaries)

    def _by_year(self, as_of: date, with_context: bool) -> ForecastReply | None:
        path, request = self.path, GetForecastRequest(snapshot_id=self.path.snapshot_id)
        request.MergeFrom(self._request)
        request.with_context, request.question.frequency = with_context, FREQUENCY_ANNUAL
        if as_of != path.as_of:
            request.as_of = as_of.isoformat()
            request.ClearField("price")
        day, year_start = to_day(path.as_of), path.question.year_start
        year_of = Calendar(Frequency.ANNUAL, year_start).period_of
        last_whole = year_of(parse_span(path.periods[-1])[1] + 1) - 1
        last = max(year_of(day) + budget_horizon(day, year_start), last_whole)
        request.question.horizon = min(last - year_of(to_day(as_of)), MAX_HORIZON["annual"])

        def ask() -> ForecastReply | None:
            try:
                return reply_from_message(self._stub.GetForecast(request))
            except _UNANSWERABLE:
                return None

        # An answer that went without a family must not outlast the outage.
        return ask() if request.allow_partial else self._once(request.SerializeToString(), ask)

    def _once(self, question: object, ask: Callable[[], Kept]) -> Kept:
        """The same data and code give the same answer. `path` shows that the caller is let in."""
        key = (question, self.path.as_of, self.path.snapshot_id, self.path.code_version)
        with _keeping:
            if key in _kept:
                return _kept[key]
        answer = ask()
        with _keeping:
            _kept[key] = answer
        return answer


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
