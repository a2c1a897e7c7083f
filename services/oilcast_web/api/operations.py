"""The calls that HTTP offers, and the tables that each can be downloaded as."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from google.protobuf import descriptor_pool
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from oilcast.client.jobs import JobClient
from oilcast.client.published import PublishedClient
from oilcast.errors import InvalidInput
from oilcast.messages.backtest import Backtest
from oilcast.messages.editions import Edition
from oilcast.presenting.forecasts.sheets import ForecastSheets
from oilcast.rpc.channel import Channel, Method
from oilcast.table import Table
from oilcast.v1.evaluation_pb2 import GetBacktestRequest
from oilcast.v1.published_pb2 import GetEditionRequest, ListEditionsRequest
from oilcast_web import fetching
from oilcast_web.api import sheets
from oilcast_web.hindsight import Hindsight

PREFIX = "/api/v1"


@dataclass(frozen=True)
class Operation:
    #: What stands in braces is a field of the request.
    route: str
    rpc: str
    #: By name, each made from what `read` gives. The first is the CSV's, unless another is named.
    tables: Mapping[str, Callable[[Any], Table | None]] = field(default_factory=dict)
    #: Takes the channel and the request. By default, the tables are given the call's reply.
    read: Callable[[Channel, Any], Any] | None = None
    verbs: tuple[str, ...] = ("GET",)

    @property
    def path(self) -> str:
        return PREFIX + self.route

    @property
    def files(self) -> tuple[str, ...]:
        """The suffixes of its downloads. A forecast also has its plan."""
        return ("csv", "xlsx") * bool(self.tables) + ("toml",) * ("forecast" in self.tables)

    @property
    def holds_a_backtest(self) -> bool:
        return "scores" in self.tables

    @property
    def method(self) -> Any:
        return descriptor_pool.Default().FindMethodByName(f"oilcast.v1.{self.rpc}")

    @property
    def request_type(self) -> type[Message]:
        return GetMessageClass(self.method.input_type)

    def call(self, channel: Channel, request: Message) -> Any:
        """The reply, or an iterator over a stream's."""
        method = Method(
            path=f"/oilcast.v1.{self.rpc.replace('.', '/')}",
            streams_in=False,
            streams_out=self.method.server_streaming,
            serialize=self.request_type.SerializeToString,
            deserialize=GetMessageClass(self.method.output_type).FromString,
        )
        return channel.caller(method)(request)


def _backtest(channel: Channel, request: GetBacktestRequest) -> Backtest:
    return JobClient(channel).result(request.job_id).backtest


def _edition(channel: Channel, request: GetEditionRequest) -> ForecastSheets:
    return fetching.sheets_of(*fetching.edition(channel, request))


def _editions(channel: Channel, request: ListEditionsRequest) -> list[Edition]:
    """A file cannot say that there is a next page, so it holds them all."""
    if request.page_size or request.page_token:
        raise InvalidInput("A download holds every edition. Only JSON comes in pages.")
    return PublishedClient(channel).list(request.name)


_POSTED = ("GET", "POST")
OPERATIONS = (
    Operation("/forecast", "ForecastService.GetForecast", sheets.FORECAST, fetching.live, _POSTED),
    Operation("/forecast/paths", "ForecastService.SamplePaths", verbs=_POSTED),
    Operation("/models", "ForecastService.ListModels"),
    Operation("/published", "PublishedService.ListLines", sheets.LINES),
    Operation("/published/{name}", "PublishedService.GetEdition", sheets.EDITION, _edition),
    Operation("/published/{name}/paths", "PublishedService.SampleEdition"),
    Operation(
        "/published/{name}/editions", "PublishedService.ListEditions", sheets.EDITIONS, _editions
    ),
    Operation("/published/{name}/score", "PublishedService.ScoreLine", sheets.RECORD, Hindsight),
    Operation("/series", "IngestionService.ListSeries", sheets.SERIES),
    Operation("/held", "RevisionService.ListHeldValues"),
    Operation("/jobs", "EvaluationService.ListJobs", sheets.JOBS),
    Operation("/jobs/{job_id}", "EvaluationService.GetBacktest", sheets.BACKTEST, _backtest),
)
