"""Runs services until the process is told to stop."""

import gc
import logging
import secrets
import signal
import tempfile
import threading
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from pydantic import SecretStr

from oilcast.errors import Unavailable
from oilcast.modelling.model import WORKER_FAMILIES
from oilcast.rpc.access import Access
from oilcast.rpc.local import Registration
from oilcast.rpc.server import Server
from oilcast.runtime import metrics
from oilcast.runtime.settings import Settings
from oilcast.work.task import patiently
from oilcast_host.local_redis import local_redis
from oilcast_host.processes import OILCAST, kept_running
from oilcast_host.watching.gauges import gauges
from oilcast_host.watching.health import dependencies, front_door
from oilcast_host.wiring import SERVICES, Services

_log = logging.getLogger(__name__)


def host_one(service: str, settings: Settings, host: str, port: int, anonymous: bool) -> None:
    stop = _stop_on_signal()
    server = Server(settings, host, port, anonymous)
    with _serving(server, settings, [service], host):
        stop.wait()


def host_web(settings: Settings, host: str, port: int, anonymous: bool) -> None:
    from oilcast_web.server import serving_web

    stop = _stop_on_signal()
    if settings.metrics_port is not None:
        metrics.serve(host, settings.metrics_port, [])
    with serving_web(settings, host, port, anonymous):
        stop.wait()


def host_all(
    settings: Settings, host: str, port: int, http_port: int | None, anonymous: bool
) -> None:
    """Every gRPC service on one port and the pages on another, with their own Redis and worker."""
    from oilcast_web.server import serving_web

    stop = _stop_on_signal()
    if not Access(settings).is_open and not settings.token.get_secret_value():
        settings = settings.model_copy(update={"token": SecretStr(secrets.token_urlsafe())})
    server = Server(settings, host, port, anonymous)
    with ExitStack() as running:
        private = Path(running.enter_context(tempfile.TemporaryDirectory(prefix="oilcast-")))
        if not settings.redis_url:
            url = running.enter_context(local_redis(private, settings.cache_megabytes))
            settings = settings.model_copy(update={"redis_url": url})
        address = server.listen_privately(private / "grpc.sock")
        environment = {
            "OILCAST_REDIS_URL": settings.redis_url,
            "OILCAST_TOKEN": settings.token.get_secret_value(),
            **{f"OILCAST_{service.upper()}_ADDRESS": address for service in SERVICES},
        }
        running.enter_context(_serving(server, settings, SERVICES, host))
        running.enter_context(serving_web(settings, host, http_port, anonymous, address))
        running.enter_context(kept_running([*OILCAST, "worker", *WORKER_FAMILIES], environment))
        if settings.sync_schedule:
            running.enter_context(kept_running([*OILCAST, "serve", "scheduler"], environment))
        stop.wait()


@contextmanager
def _serving(
    server: Server, settings: Settings, hosted: Collection[str], host: str
) -> Iterator[None]:
    services = Services(settings, hosted)
    with services.local:
        behind_door = front_door(services) if list(hosted) == ["combination"] else None
        offered = services.offered
        if len(hosted) == 1:
            offered = {name: partial(_register_patiently, each) for name, each in offered.items()}
        server.start(offered, dependencies(services), behind_door)
        # Scoring and pooling make objects by the hundred thousand. Each full collection that
        # these set off would walk every imported module.
        gc.freeze()
        gc.set_threshold(20_000)
        try:
            if settings.metrics_port is not None:
                metrics.serve(host, settings.metrics_port, gauges(services, server.status.readings))
            _log.info("Serving on %s", server.address)
            yield
        finally:
            _log.info("Draining")
            if "evaluation" in hosted:
                services.evaluation.stop()
            server.stop()


def _register_patiently(register: Registration, server: object) -> None:
    """A replica may start during an outage, and building a service opens its tables."""

    def attempt() -> None:
        try:
            register(server)
        except Unavailable as error:
            _log.warning("Waiting to start: %s", error)
            raise

    patiently(attempt)


def _stop_on_signal() -> threading.Event:
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    return stop
