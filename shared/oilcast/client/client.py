"""`connect`, and the calls of a client."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property
from importlib.metadata import entry_points
from os import PathLike
from typing import TYPE_CHECKING, Any, Self

from oilcast.calendars.periods import Frequency
from oilcast.client.asking import PlanSource, asked_plan
from oilcast.client.backtest_result import BacktestResult
from oilcast.client.forecast_result import ForecastResult
from oilcast.client.jobs import JobClient, OnProgress
from oilcast.client.own_models import Models, as_texts, listed
from oilcast.errors import InvalidInput
from oilcast.market.question import Condition
from oilcast.messages.backtest import BacktestSpec
from oilcast.messages.plan import Plan
from oilcast.rpc.channel import Channel
from oilcast.rpc.remote import RemoteChannel
from oilcast.runtime.settings import Settings
from oilcast.v1 import forecasts_pb2 as pb
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from oilcast.validated import Validated
from oilcast.wire.fields import from_message
from oilcast.wire.replies import plan_to_message, reply_from_message

if TYPE_CHECKING:
    from oilcast.client.data import DataClient
    from oilcast.client.published import PublishedClient
    from oilcast.messages.retention import Pruned


def connect(
    server: str | None = None, *, home: str | PathLike[str] | None = None, token: str | None = None
) -> "Client":
    """A client of the server at `host:port` or, with none, of services in this process.

    What is not given comes from `OILCAST_SERVER`, `OILCAST_HOME` and `OILCAST_TOKEN`.
    """
    settings = Settings.load(server=server, home=home, token=token)
    if settings.server:
        return Client(RemoteChannel(settings.server, settings))
    # Only the command's package knows the services, and this one may not import it.
    for embedded in entry_points(group="oilcast.backends", name="embedded"):
        return Client(embedded.load()(settings), _runs_own_models=True)
    raise InvalidInput(
        'oilcast-client needs a server: give connect("host:port"), or set OILCAST_SERVER. To '
        "forecast without one, install the full package, with `pip install .` in oilcast's source."
    )


class ModelOption(Validated):
    name: str
    default: str = ""
    choices: tuple[str, ...] = ()
    description: str = ""


class ModelDescription(Validated):
    name: str
    family: str
    summary: str = ""
    method: str = ""
    source: str = ""
    frequencies: tuple[Frequency, ...] = ()
    needs: tuple[str, ...] = ()
    may_use: tuple[str, ...] = ()
    options: tuple[ModelOption, ...] = ()
    examples: tuple[str, ...] = ()


class Client:
    """Made by `connect`. Close it, or use it in a `with`, to end its worker processes."""

    def __init__(self, channel: Channel, *, _runs_own_models: bool = False) -> None:
        # Not the same as `is_embedded`: the web service makes clients for its visitors.
        self._channel, self._runs_own_models = channel, _runs_own_models
        self._forecasts = ForecastServiceStub(channel)
        self.jobs = JobClient(channel)

    @property
    def is_embedded(self) -> bool:
        return not isinstance(self._channel, RemoteChannel)

    @cached_property
    def data(self) -> "DataClient":
        from oilcast.client.data import DataClient

        return DataClient(self._channel)

    @cached_property
    def published(self) -> "PublishedClient":
        from oilcast.client.published import PublishedClient

        return PublishedClient(self._channel)

    def forecast(
        self,
        models: Models = (),
        *,
        target: str | Sequence[str] | None = None,
        real: bool | None = None,
        frequency: str | None = None,
        horizon: int | None = None,
        as_of: str | date | None = None,
        scenario: str | Sequence[Condition | str] = (),
        seed: int | None = None,
        allow_partial: bool | None = None,
        timeout: float | None = None,
        year_start: int | str | None = None,
        price: float | None = None,
        currency: str | None = None,
        snapshot_id: str | None = None,
        diagnostics: bool | None = None,
        plan: PlanSource = None,
        **view: Any,
    ) -> ForecastResult:
        """What `oilcast forecast` gives, with the same options and defaults.

        Without a server, a model may be a `Model` of your own, or `./mine.py:Name`.
        `plan` is a plan file, or an earlier result's `plan`. Other options override it. `view`
        has the command's further options, as its texts or as mappings: `assume={"2026": 50}`,
        `case=["slump:2026=-20%"]`, `total={"bill": "gallons * jet_fuel"}`, `given`, `derive`,
        `unit`, `reason`, `fx`, `quantile`, `above`, `below`, `compare_to` and the rest.
        """
        options = {name: value for name, value in locals().items() if name in Plan.model_fields}
        with as_texts(models, self._runs_own_models) as texts:
            asked, notes = asked_plan(self._channel, plan, options | view | {"models": texts})
            reply = reply_from_message(self._forecasts.GetForecast(plan_to_message(asked), timeout))
        return ForecastResult.of(replace(reply, data_notes=reply.data_notes + notes))

    def backtest(
        self,
        models: Models = "default",
        progress: OnProgress | None = None,
        **fields: Any,
    ) -> BacktestResult:
        """Run a backtest and wait for it. `fields` are those of `BacktestSpec`.

        Without a server, a model or the benchmark may be your own, as for `forecast`.
        """
        benchmark = fields.pop("benchmark", BacktestSpec.model_fields["benchmark"].default)
        with as_texts([*listed(models), benchmark], self._runs_own_models) as (*texts, benchmark):
            job = self.jobs.submit(
                BacktestSpec.checked(models=texts, benchmark=benchmark, **fields)
            )
            try:
                return self.jobs.wait(job.id, progress)
            except KeyboardInterrupt:
                self.jobs.cancel(job.id)
                raise

    def models(self, name: str = "") -> list[ModelDescription]:
        """Every installed model, or the one named."""
        with as_texts(name, self._runs_own_models):
            reply = self._forecasts.ListModels(pb.ListModelsRequest(name=name))
        return [from_message(model, ModelDescription) for model in reply.models]

    def prune(self, days: float | None = None) -> "Pruned":
        """Forget old jobs and replaced data, except what an edition or a running job needs."""
        from oilcast.client.retention import prune

        return prune(self._channel, days)

    def close(self) -> None:
        self._channel.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
