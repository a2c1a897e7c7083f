"""`oilcast serve`, `oilcast worker` and `oilcast health`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from oilcast.errors import InvalidInput, NotFound, did_you_mean
from oilcast_cli import session

_FAMILIES = "timeseries, futures, statespace or mixedfrequency"
Heartbeat = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Touch this file while consuming, for a liveness probe."),
]


def serve(
    service: Annotated[
        str,
        typer.Argument(help=f"ingestion, combination, evaluation, web, scheduler, {_FAMILIES}."),
    ] = "all",
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, show_default="50051, or the service's own")
    ] = None,
    http_port: Annotated[
        int | None,
        typer.Option(
            min=0, max=65535, show_default="8051, if it is free", help="For the pages and JSON."
        ),
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    allow_anonymous: Annotated[
        bool, typer.Option("--allow-anonymous", help="Listen beyond loopback with no token.")
    ] = False,
    heartbeat: Heartbeat = None,
) -> None:
    """Run everything on this machine, pages, Redis and workers included; or one service alone."""
    from oilcast.runtime.logs import log_as_json
    from oilcast.runtime.settings import DEFAULT_PORTS, Settings

    _check_platform()
    service = _one_of(service, [*DEFAULT_PORTS, "scheduler"], "service")
    settings = Settings.load()
    if http_port is not None and service not in ("all", "web"):
        raise InvalidInput(f"{service} serves no pages, so it takes no --http-port.")
    log_as_json(service)
    if service == "scheduler" or (service == "all" and settings.sync_schedule):
        from oilcast_host.celery_workers import check_scheduler, run_scheduler

        check_scheduler(settings)
        if service == "scheduler":
            return run_scheduler(settings, heartbeat)
    elif service == "all" and settings.publish_after_sync:
        raise InvalidInput("OILCAST_PUBLISH_AFTER_SYNC needs a sync. Set OILCAST_SYNC_SCHEDULE.")
    if heartbeat is not None:
        raise InvalidInput("--heartbeat is for the scheduler. Probe others with `oilcast health`.")

    from oilcast_host.hosting import host_all, host_one, host_web

    port = DEFAULT_PORTS[service] if port is None else port
    if service == "all":
        return host_all(settings, host, port, http_port, allow_anonymous)
    if service == "web":
        return host_web(settings, host, port if http_port is None else http_port, allow_anonymous)
    return host_one(service, settings, host, port, allow_anonymous)


def worker(
    families: Annotated[list[str], typer.Argument(metavar="FAMILY...", help=f"{_FAMILIES}.")],
    processes: Annotated[int | None, typer.Option(min=1, show_default="one a core")] = None,
    heartbeat: Heartbeat = None,
    server: session.Server = None,
) -> None:
    """Compute backtest tasks from the queues of these families."""
    from oilcast.modelling.model import WORKER_FAMILIES
    from oilcast.runtime.logs import log_as_json
    from oilcast.runtime.settings import Settings
    from oilcast_host.celery_workers import run_worker

    _check_platform()
    families = [_one_of(name, list(WORKER_FAMILIES), "family") for name in families]
    log_as_json("worker")
    run_worker(families, Settings.load(processes=processes, server=server), heartbeat)


def health(
    live: Annotated[
        bool, typer.Option("--live", help="Ask only if it runs, whatever its dependencies do.")
    ] = False,
    reading: Annotated[
        bool, typer.Option("--reading", help="Pass even if its store cannot be written.")
    ] = False,
    http_port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Ask the pages on this machine instead.")
    ] = None,
    server: session.Server = None,
) -> None:
    """Ask a server whether it can answer. Exits 0 only if it can."""
    from oilcast.rpc.status import LIVENESS, READING
    from oilcast.runtime.settings import Settings
    from oilcast_host.watching.probes import health_of_pages, health_of_server

    if reading and (live or http_port):
        raise InvalidInput("--reading is a question of its own. Leave out --live and --http-port.")
    settings, asked = Settings.load(server=server), LIVENESS if live else READING if reading else ""
    status = (
        health_of_pages(settings, http_port) if http_port else health_of_server(settings, asked)
    )
    print(status)
    raise typer.Exit(0 if status == "SERVING" else 1)


def _check_platform() -> None:
    if sys.platform not in ("linux", "darwin"):
        raise InvalidInput(
            f"Servers and workers run on Linux and macOS, and this is {sys.platform}. "
            "Use WSL or a container, or name a server elsewhere with --server."
        )


def _one_of(typed: str, known: list[str], noun: str) -> str:
    name = typed.lower().replace("-", "").replace("_", "")
    if name not in known:
        raise NotFound(
            f"Unknown {noun} '{typed}'.{did_you_mean(name, known)} Choose from {', '.join(known)}."
        )
    return name
