"""Builds the service objects. Every size of installation runs the same ones."""

from collections.abc import Callable, Collection
from functools import cache, cached_property, partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

from oilcast.cache.answers import AnswerCache, open_cache
from oilcast.messages.amended_snapshots import AmendedSnapshots
from oilcast.messages.ports import Queues, Snapshots
from oilcast.messages.submission import Submission
from oilcast.modelling.model import WORKER_FAMILIES
from oilcast.rpc.channel import Channel
from oilcast.rpc.local import LocalChannel, Registration
from oilcast.runtime.events import NOBODY, Notifier
from oilcast.runtime.settings import Settings

if TYPE_CHECKING:
    from sqlalchemy import Engine

    from oilcast.v1.forecast_pb2 import Answer
    from oilcast.work.broker import CeleryQueues
    from oilcast.work.solver import Solver
    from oilcast_combination.pooling.combiner import Combiner
    from oilcast_evaluation.service import Evaluation
    from oilcast_host.records.syncs import SyncRecord
    from oilcast_ingestion.service import Ingestion
    from oilcast_ingestion.store.retention import Revisions

#: How many models a process fits at once, and how many combinations it pools. These bound its
#: memory. One caller gets half.
_FITS = 8
_POOLS = 8


def embedded(settings: Settings) -> Channel:
    """Every service in this process, with a cache on disk and local worker processes."""
    return Services(settings, SERVICES, embedded=True).local


class Services:
    """The `hosted` services live here and call each other directly; the others are remote.

    Each part is built, and its package imported, on first use: a forecast does not pay for the
    importer, nor a worker for SQL.
    """

    def __init__(self, settings: Settings, hosted: Collection[str], embedded: bool = False) -> None:
        self.settings, self.hosted, self._embedded = settings, hosted, embedded
        self.offered: dict[str, Registration] = {
            f"oilcast.v1.{name}": partial(self._register, name, offer)
            for service in hosted
            for name, offer in SERVICES[service].items()
        }
        self.local = LocalChannel(self.offered)
        self._remote: dict[str, Channel] = {}

    def channel(self, service: str) -> Channel:
        if service in self.hosted:
            return self.local
        if service not in self._remote:
            from oilcast.rpc.remote import RemoteChannel

            channel = RemoteChannel(self.settings.address_of(service), self.settings, service)
            self._remote[service] = self.local.resources.enter_context(channel)
        return self._remote[service]

    @property
    def has_store(self) -> bool:
        return "ingestion" in self.hosted or "evaluation" in self.hosted

    @cached_property
    def engine(self) -> "Engine":
        from oilcast.runtime.sql import open_engine

        # An import may think for long inside its transaction. Evaluation never does.
        idle_seconds = None if "ingestion" in self.hosted else max(self.settings.lease_seconds, 5)
        engine = open_engine(self.settings.store_url(), idle_seconds)
        self.local.resources.callback(engine.dispose)
        return engine

    @cached_property
    def notifier(self) -> Notifier:
        if not self.settings.webhook_url:
            return NOBODY

        from oilcast.runtime.webhook.outbox import Outbox
        from oilcast.runtime.webhook.receiver import Receiver

        outbox = Outbox(self.engine, Receiver.of(self.settings))
        outbox.start()
        self.local.resources.callback(outbox.stop)
        return outbox

    @cached_property
    def syncs(self) -> "SyncRecord":
        from oilcast_host.records.syncs import SyncRecord

        return SyncRecord(self.engine, self.notifier)

    @cached_property
    def ingestion(self) -> "Ingestion":
        from oilcast_ingestion.service import Ingestion

        return Ingestion(
            self.engine,
            most_values=self.settings.max_series_values,
            most_series=self.settings.max_series,
            notifier=self.notifier,
        )

    @cached_property
    def revisions(self) -> "Revisions":
        from oilcast_ingestion.store.retention import Revisions

        return Revisions(self.engine)

    @cached_property
    def snapshots(self) -> Snapshots:
        return AmendedSnapshots(self._stored_snapshots())

    @cached_property
    def cache(self) -> AnswerCache:
        return open_cache(self.settings, shared=not self._embedded)

    @cached_property
    def solver(self) -> "Solver":
        from oilcast.work.solver import Solver

        fits = max(_FITS, 2 * self.settings.processes)
        return Solver(self.snapshots, self.cache.with_fillers(fits))

    @cached_property
    def combiner(self) -> "Combiner":
        from oilcast_combination.pooling.combiner import Combiner

        channels = {family: self.channel(family) for family in WORKER_FAMILIES}

        def ask_family(submission: Submission) -> "list[Answer]":
            from oilcast.rpc.models import solve_through

            return solve_through(channels[submission.model.family], submission)

        return Combiner(self.cache.with_fillers(_POOLS), ask_family)

    @cached_property
    def broker(self) -> "CeleryQueues":
        from oilcast.work.broker import CeleryQueues

        return CeleryQueues(self.settings)

    @cached_property
    def queues(self) -> Queues:
        if not self._embedded:
            return self.broker

        from oilcast_host.local_workers import LocalWorkers

        workers = LocalWorkers(self.settings, self.local, self.solver, _helper_solver)
        self.local.resources.callback(workers.stop)
        return workers

    @cached_property
    def evaluation(self) -> "Evaluation":
        from oilcast_evaluation.service import Evaluation

        peers = self.channel("ingestion"), self.channel("combination")
        evaluation = Evaluation(
            self.settings, self.engine, self.snapshots, *peers, self.cache, self.queues
        )
        evaluation.start(only_watched=self._embedded)
        self.local.resources.callback(evaluation.stop)
        return evaluation

    def _stored_snapshots(self) -> Snapshots:
        if "ingestion" not in self.hosted:
            from oilcast.rpc.snapshots import RemoteSnapshots

            return RemoteSnapshots(self.channel("ingestion"))
        if self._embedded and (file := self.settings.sqlite_file()) is not None:
            from oilcast_ingestion.store.snapshot_files import FiledSnapshots

            folder = self.settings.home_folder() / "snapshot"
            return FiledSnapshots(file, folder, lambda: self.ingestion)
        return self.ingestion

    def _register(self, name: str, offer: "Offer", server: Any) -> None:
        servicer = getattr(import_module(offer.module), f"{name}r")(*offer.arguments(self))
        stubs = import_module(f"oilcast.v1.{offer.proto}_pb2_grpc")
        getattr(stubs, f"add_{name}Servicer_to_server")(servicer, server)


@cache
def _helper_solver(home: str, database_url: str) -> "Solver":
    settings = Settings.load(home=home, database_url=database_url)
    return Services(settings, ["ingestion"], embedded=True).solver


class Offer(NamedTuple):
    """A gRPC service, `NameService`."""

    #: The file that declares it.
    proto: str
    #: Where its `NameServicer` is, and what that is made with.
    module: str
    arguments: Callable[[Services], tuple[object, ...]]
    #: The front door lets it through.
    is_public: bool = False


_MODELS = Offer(
    "models",
    "oilcast.rpc.models",
    lambda s: (s.solver, [family for family in WORKER_FAMILIES if family in s.hosted]),
)

#: Each service, and the gRPC services that it offers.
SERVICES: dict[str, dict[str, Offer]] = {
    "ingestion": {
        "IngestionService": Offer(
            "ingestion",
            "oilcast_ingestion.servicer",
            lambda s: (s.ingestion, lambda report: s.syncs.add(report)),
            is_public=True,
        ),
        "RevisionService": Offer(
            "revisions",
            "oilcast_ingestion.revision_servicer",
            lambda s: (s.revisions, s.ingestion.review),
            is_public=True,
        ),
        "HoldService": Offer(
            "holds", "oilcast_ingestion.revision_servicer", lambda s: (s.revisions,)
        ),
        "SnapshotService": Offer("snapshots", "oilcast.rpc.snapshots", lambda s: (s.snapshots,)),
    },
    **{family: {"ModelService": _MODELS} for family in WORKER_FAMILIES},
    "combination": {
        "ForecastService": Offer(
            "forecasts",
            "oilcast_combination.servicer",
            lambda s: (s.combiner, s.snapshots),
            is_public=True,
        ),
        "CombinationService": Offer(
            "combination", "oilcast_combination.servicer", lambda s: (s.combiner, s.snapshots)
        ),
    },
    "evaluation": {
        "EvaluationService": Offer(
            "evaluation", "oilcast_evaluation.servicer", lambda s: (s.evaluation,), is_public=True
        ),
        "PublishedService": Offer(
            "published",
            "oilcast_evaluation.published.servicer",
            lambda s: (
                s.engine,
                s.snapshots,
                s.channel("combination"),
                s.channel("ingestion"),
                s.notifier,
            ),
            is_public=True,
        ),
        "RetentionService": Offer(
            "retention",
            "oilcast_evaluation.retention",
            lambda s: (s.engine, s.channel("ingestion"), s.settings.retention_days),
            is_public=True,
        ),
        "TaskService": Offer("tasks", "oilcast_evaluation.servicer", lambda s: (s.evaluation,)),
    },
}
