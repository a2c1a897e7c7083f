"""What happens around every request: access, admission, deadline, status, log and metrics."""

import asyncio
import logging
import re
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import anyio
import grpc
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from oilcast.client.client import Client
from oilcast.errors import InvalidInput, OilcastError, TimedOut
from oilcast.limits import MAX_MESSAGE_BYTES
from oilcast.rpc.admission import Admission
from oilcast.rpc.channel import Channel
from oilcast.rpc.status import REQUEST_ID_KEY, code_of
from oilcast.runtime import metrics
from oilcast.runtime.calls import Call, serving
from oilcast.runtime.memory import giving_memory_back
from oilcast.runtime.quotas import Quotas
from oilcast.runtime.settings import Settings
from oilcast_web.backend import Backend
from oilcast_web.credentials import Credentials

_log = logging.getLogger(__name__)
_BODY_SECONDS = 10
#: Anyone may send a sign-in form, so it is held to far less than a message.
_PUBLIC_BODY_BYTES = 16 * 1024
_STATUSES = {
    grpc.StatusCode.INVALID_ARGUMENT: 400,
    grpc.StatusCode.FAILED_PRECONDITION: 400,
    grpc.StatusCode.UNAUTHENTICATED: 401,
    grpc.StatusCode.PERMISSION_DENIED: 403,
    grpc.StatusCode.NOT_FOUND: 404,
    grpc.StatusCode.RESOURCE_EXHAUSTED: 429,
    grpc.StatusCode.UNAVAILABLE: 503,
    grpc.StatusCode.DEADLINE_EXCEEDED: 504,
}


def status_of(error: OilcastError) -> int:
    """Google's mapping of gRPC's codes."""
    return _STATUSES.get(code_of(error), 500)


@dataclass(frozen=True)
class Visit:
    """A request that has been let in, and the services as its sender may call them."""

    request: Request
    body: bytes
    channel: Channel

    @cached_property
    def client(self) -> Client:
        return Client(self.channel)

    @property
    def query(self) -> list[tuple[str, str]]:
        return self.request.query_params.multi_items()

    @property
    def parameters(self) -> list[tuple[str, str]]:
        """Those of the query and of the path."""
        return [*self.query, *self.request.path_params.items()]


Handler = Callable[[Visit], Response]
#: Shows an error in a route's own way: as a page, or as JSON.
Refusal = Callable[[Request, OilcastError], Response]
#: What it puts on the stack is let go once the response has been sent, or broken off.
_Responder = Callable[[Request, ExitStack], Awaitable[Response]]
_Result = TypeVar("_Result")
_LOADING = Quotas(2)


def attribute(request: Request, caller: str) -> None:
    """From here on, the log and the metrics have the request under this name."""
    request.state.call = replace(request.state.call, caller=caller)


def in_turn(handle: Handler) -> Handler:
    """For a handler that holds a whole backtest in memory: one a caller, and two in all."""

    def waiting(visit: Visit) -> Response:
        with _LOADING.turn(), giving_memory_back():
            return handle(visit)

    return waiting


class Gate:
    """Each caller has its own places, so that one's flood cannot keep another waiting."""

    def __init__(self, settings: Settings, backend: Backend, credentials: Credentials) -> None:
        self._backend, self._credentials = backend, credentials
        self._admission = Admission(settings.max_concurrent_calls)
        self._seconds = settings.timeout_seconds

    def route(
        self, path: str, handle: Handler, refuse: Refusal, methods: tuple[str, ...] = ("GET",)
    ) -> Route:
        """A route that shows data. `handle` runs in a thread, and may wait for the services."""

        async def respond(request: Request, held: ExitStack) -> Response:
            token, caller = await _in_thread(lambda: self._credentials.identify(request))
            attribute(request, caller)
            held.enter_context(self._admission.place(caller, "HTTP"))
            body = await _body(request, MAX_MESSAGE_BYTES)
            visit = Visit(request, body, self._backend.channel(token))
            return await _while_wanted(request, held, lambda: handle(visit))

        return Route(path, self._endpoint(path, respond, refuse), methods=methods)

    def public_form(
        self, path: str, handle: Callable[[Request, bytes], Response], refuse: Refusal
    ) -> Route:
        """A route that anyone may post to."""

        async def respond(request: Request, _: ExitStack) -> Response:
            body = await _body(request, _PUBLIC_BODY_BYTES)
            return await _in_thread(lambda: handle(request, body))

        return Route(path, self._endpoint(path, respond, refuse), methods=["POST"])

    def _endpoint(
        self, path: str, respond: _Responder, refuse: Refusal
    ) -> Callable[[Request], Awaitable[ASGIApp]]:
        async def endpoint(request: Request) -> ASGIApp:
            async def serve(scope: Scope, receive: Receive, send: Send) -> None:
                with ExitStack() as held:
                    response = await answer(request, held)
                    await response(scope, receive, send)

            return serve

        async def answer(request: Request, held: ExitStack) -> Response:
            started, given_id = time.monotonic(), request.headers.get(REQUEST_ID_KEY, "")
            is_usable = re.fullmatch(r"[\w.:-]{1,128}", given_id, re.ASCII)
            request_id = given_id if is_usable else Call().request_id
            request.state.call = Call.lasting(self._seconds, request_id)
            try:
                response = await respond(request, held)
            except OilcastError as error:
                response = refuse(request, error)
            except Exception:
                with serving(request.state.call):
                    _log.exception("%s broke down", path)
                failure = OilcastError(f"The server broke down. Its log has {request_id}.")
                response = refuse(request, failure)
            seconds = time.monotonic() - started
            _record(request.state.call, f"{request.method} {path}", response.status_code, seconds)
            response.headers[REQUEST_ID_KEY] = request_id
            return response

        return endpoint


async def _body(request: Request, most_bytes: int) -> bytes:
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_SECONDS):
            async for chunk in request.stream():
                body += chunk
                if len(body) > most_bytes:
                    raise InvalidInput(f"The request is over the limit of {most_bytes:,} bytes.")
    except (TimeoutError, ClientDisconnect):
        raise TimedOut(f"The request did not arrive within {_BODY_SECONDS} seconds.") from None
    return bytes(body)


async def _while_wanted(
    request: Request, held: ExitStack, work: Callable[[], Response]
) -> Response:
    """The calls made for a visitor are cancelled once they have gone, even in mid-download."""
    ended: Future[None] = Future()

    def end() -> None:
        with suppress(InvalidStateError):
            ended.set_result(None)

    def on_end(cancel: Callable[[], None]) -> bool:
        ended.add_done_callback(lambda _: cancel())
        return True

    async def watch() -> None:
        # The body has been read, so all that can still come is the disconnection.
        await request.receive()
        end()

    held.callback(end)
    call = replace(request.state.call, is_wanted=lambda: not ended.done(), on_end=on_end)
    watching = asyncio.create_task(watch())
    try:
        with serving(call):
            return await _in_thread(work)
    finally:
        watching.cancel()


async def _in_thread(work: Callable[[], _Result]) -> _Result:
    """A thread of its own. Only a caller with a token can make it wait."""
    return await anyio.to_thread.run_sync(work, limiter=anyio.CapacityLimiter(1))


def _record(call: Call, route: str, status: int, seconds: float) -> None:
    """By the route's pattern, so that nothing a visitor typed reaches the log."""
    metrics.count_call(route, str(status), call.caller, seconds)
    fields = {"method": route, "code": status, "ms": round(1000 * seconds, 1)}
    with serving(call):
        _log.info("call", extra={"fields": fields})
