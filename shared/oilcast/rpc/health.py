"""Whether a server can answer. Anyone may ask, so it has threads that no other call can take."""

import logging
import threading
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from grpc_health.v1 import health
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

from oilcast.errors import OilcastError, Unavailable
from oilcast.rpc.requests import Lobby, the_one
from oilcast.rpc.status import LIVENESS, READING, came_through_front_door

_log = logging.getLogger(__name__)
_PROBE_SECONDS = 1.0
#: A probe that has had no answer for this long has found something frozen.
FROZEN_SECONDS = 5.0
#: The probe that writes to the store. It may have to wait for another writer, as any write may.
WRITING = "store_writes"
_WRITING_SECONDS = 90.0
_THREADS = 64
_REQUEST_SECONDS = 5.0

#: Each raises an `OilcastError` if what it is named after cannot be used.
Probes = Mapping[str, Callable[[], object]]


def ask_health(channel: grpc.Channel) -> None:
    """A probe of another server."""
    reply = HealthStub(channel).Check(HealthCheckRequest(), FROZEN_SECONDS)
    if reply.status != HealthCheckResponse.SERVING:
        raise Unavailable("It lacks something that it needs.")


class Status:
    """The health of some gRPC services, kept current by a thread for each probe.

    `needs` names the probes that each service depends on. The empty name depends on them all.
    """

    def __init__(self, probes: Probes, needs: Mapping[str, Collection[str]]) -> None:
        self.services = tuple(needs)
        self.servicer = health.HealthServicer()
        self._probes, self._needs = probes, {"": probes, READING: set(probes) - {WRITING}, **needs}
        self._up: dict[str, bool] = {}
        self._asked_at: dict[str, float] = {}
        self._shown: dict[str, bool] = {}
        self._changed = threading.Condition()
        self._started = False
        self._stopping = threading.Event()

    def start(self) -> None:
        """Returns once every probe has had its say. It may be called again."""
        with self._changed:
            if not self._started:
                self._started = True
                self.servicer.set(LIVENESS, HealthCheckResponse.SERVING)
                self._show()
                for name in self._probes:
                    threading.Thread(target=self._keep_probing, args=(name,), daemon=True).start()
                threading.Thread(target=self._watch_for_frozen, daemon=True).start()
            self._changed.wait_for(lambda: len(self._up) == len(self._probes), 2 * FROZEN_SECONDS)

    def stop(self) -> None:
        self._stopping.set()
        self.servicer.enter_graceful_shutdown()

    def readings(self) -> dict[str, float]:
        with self._changed:
            return {name: float(is_up) for name, is_up in self._up.items()}

    def _keep_probing(self, name: str) -> None:
        while not self._stopping.is_set():
            self._asked_at[name] = time.monotonic()
            try:
                self._probes[name]()
                problem = ""
            except Exception as error:
                problem = str(error) if isinstance(error, OilcastError) else repr(error)
            with self._changed:
                del self._asked_at[name]
                self._note(name, problem)
            self._stopping.wait(_PROBE_SECONDS)

    def _watch_for_frozen(self) -> None:
        while not self._stopping.wait(_PROBE_SECONDS):
            with self._changed:
                for name, asked_at in self._asked_at.copy().items():
                    patience = _WRITING_SECONDS if name == WRITING else FROZEN_SECONDS
                    if time.monotonic() - asked_at > patience:
                        self._note(name, "It does not answer.")

    def _note(self, name: str, problem: str) -> None:
        if self._stopping.is_set():
            return
        if problem and self._up.get(name, True):
            _log.warning("%s is down: %s", name, problem)
        elif not problem and not self._up.get(name, True):
            _log.info("%s is back", name)
        self._up[name] = not problem
        self._show()
        self._changed.notify_all()

    def _show(self) -> None:
        for service, needed in self._needs.items():
            is_up = all(self._up.get(name, False) for name in needed)
            # Each setting is sent to the watchers, changed or not.
            if self._shown.get(service) != is_up:
                self._shown[service] = is_up
                self.servicer.set(service, "SERVING" if is_up else "NOT_SERVING")


def add_health(server: grpc.Server, own: Status, front_door: Status) -> None:
    """Through the front door, the answer is for all that stands behind it."""
    lobby, threads = Lobby(crowd=_THREADS // 2), ThreadPoolExecutor(_THREADS)

    def answering(method: str) -> Any:
        def answer(stream: Iterator[bytes], context: Any, *send: Any) -> Any:
            try:
                parse = HealthCheckRequest.FromString
                request = the_one(lobby.requests(stream, context, parse, _REQUEST_SECONDS))
            except OilcastError as error:
                context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))
            status = own
            if came_through_front_door(context) and request.service != LIVENESS:
                (status := front_door).start()
            return getattr(status.servicer, method)(request, context, *send)

        # gRPC looks for these. A watcher is given `send`, and holds no thread.
        vars(answer).update(experimental_thread_pool=threads, experimental_non_blocking=True)
        return answer

    serialize = HealthCheckResponse.SerializeToString
    handlers: dict[str, Any] = {
        "Check": grpc.stream_unary_rpc_method_handler(answering("Check"), None, serialize),
        "Watch": grpc.stream_stream_rpc_method_handler(answering("Watch"), None, serialize),
    }
    server.add_generic_rpc_handlers(
        [grpc.method_handlers_generic_handler(health.SERVICE_NAME, handlers)]
    )
