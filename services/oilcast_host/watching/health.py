"""The probes behind a host's health."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from uuid import uuid4

import sqlalchemy as sa
from cachetools import TTLCache, cached

from oilcast.modelling.model import WORKER_FAMILIES
from oilcast.rpc.health import FROZEN_SECONDS, WRITING, Probes, Status, ask_health
from oilcast.runtime.calls import Call, serving
from oilcast.runtime.sql import ping, transaction
from oilcast_host.records.tables import migrated, trial_writes
from oilcast_host.wiring import SERVICES, Services

_WRITE_SECONDS = 5


def dependencies(services: Services) -> Probes:
    """What these services cannot answer without. The cache is not among them."""

    def reach_ingestion() -> None:
        with serving(Call.lasting(FROZEN_SECONDS, "health")):
            services.snapshots.current()

    probes: dict[str, Callable[[], object]] = {}
    if "ingestion" not in services.hosted:
        probes["ingestion"] = reach_ingestion
    if services.has_store:
        probes["store"] = lambda: ping(services.engine)
        # Only a success is remembered.
        probes[WRITING] = cached(TTLCache(1, _WRITE_SECONDS))(lambda: try_writing(services.engine))
    if "evaluation" in services.hosted:
        probes["queue"] = lambda: services.queues.depth(WORKER_FAMILIES[0])
    return probes


def try_writing(engine: sa.Engine) -> None:
    """Only a commit meets a full disk. The row is its own, so no replica waits for another."""
    row = {"id": uuid4().hex}
    with transaction(migrated(engine), write=True) as connection:
        connection.execute(trial_writes.insert().values(row))
        connection.execute(trial_writes.delete().filter_by(**row))


def front_door(services: Services) -> Status:
    """The public services, each with the servers that it needs. Combination answers for them."""
    others = [name for name in SERVICES if name != "combination"]
    probes = {name: partial(ask_health, services.channel(name)) for name in others}
    needs = {}
    for host, offers in SERVICES.items():
        for name, offer in offers.items():
            if offer.is_public:
                # Reflection can describe only what has been imported.
                import_module(f"oilcast.v1.{offer.proto}_pb2")
                needed = WORKER_FAMILIES if host == "combination" else [host]
                needs[f"oilcast.v1.{name}"] = ["ingestion", *needed]
    return Status(probes, needs)
