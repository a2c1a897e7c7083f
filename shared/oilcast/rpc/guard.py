"""What happens around every call: access, admission, deadline, status code, log and metrics."""

import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import grpc

from oilcast.errors import OilcastError, TimedOut, kind_of
from oilcast.rpc.access import Access
from oilcast.rpc.admission import Admission
from oilcast.rpc.local import behaviour_of
from oilcast.rpc.requests import Lobby, the_one
from oilcast.rpc.status import CALLER_KEY, ERROR_KEY, OPTION_KEY, REQUEST_ID_KEY, code_of
from oilcast.runtime import metrics
from oilcast.runtime.calls import Call, serving
from oilcast.text import printable

_log = logging.getLogger(__name__)
#: How long a call's one request may take to come, and each request of a stream.
REQUEST_SECONDS = 10.0
_STREAMED_REQUEST_SECONDS = 60.0
_LONGEST_CALL_SECONDS = 86_400
# A status message travels in a header, and those are limited to 8 KiB once escaped.
_LONGEST_MESSAGE_BYTES = 2000


class Guard(grpc.ServerInterceptor):
    """Lets a call in or refuses it on its headers, before anything waits for its request.

    gRPC holds a thread until a unary call's request has come, and only then runs its handler. So
    every handler here takes a stream, and reads the requests itself.
    """

    def __init__(self, access: Access, admission: Admission) -> None:
        self._access, self._admission = access, admission
        self._lobby = Lobby(crowd=admission.places)
        self._guarded: dict[str, Any] = {}

    def intercept_service(self, continuation: Any, handler_call_details: Any) -> Any:
        method = handler_call_details.method
        if method not in self._guarded:
            handler = continuation(handler_call_details)
            if handler is None or method.startswith("/grpc.health."):
                return handler
            self._guarded[method] = self._wrap(method, handler)
        return self._guarded[method]

    def _wrap(self, method: str, handler: Any) -> Any:
        seconds = _STREAMED_REQUEST_SECONDS if handler.request_streaming else REQUEST_SECONDS

        def run(stream: Iterator[bytes], context: grpc.ServicerContext) -> Any:
            requests = self._lobby.requests(stream, context, handler.request_deserializer, seconds)
            given = requests if handler.request_streaming else the_one(requests)
            return behaviour_of(handler)(given, context)

        def reply(stream: Iterator[bytes], context: grpc.ServicerContext) -> Any:
            with self._serving(method, context):
                return run(stream, context)

        def replies(stream: Iterator[bytes], context: grpc.ServicerContext) -> Iterator[Any]:
            with self._serving(method, context):
                yield from run(stream, context)

        if handler.response_streaming:
            return grpc.stream_stream_rpc_method_handler(replies, None, handler.response_serializer)
        return grpc.stream_unary_rpc_method_handler(reply, None, handler.response_serializer)

    @contextmanager
    def _serving(self, method: str, context: grpc.ServicerContext) -> Iterator[None]:
        started = time.monotonic()
        headers = {key: str(value) for key, value in context.invocation_metadata()}
        call = _call_of(context, headers.get(REQUEST_ID_KEY, ""))
        code, failure = grpc.StatusCode.CANCELLED, None
        try:
            caller = self._access.identify(
                headers.get("authorization", ""), headers.get(CALLER_KEY, "")
            )
            call = replace(call, caller=caller.name)
            caller.check(method)
            with serving(call), self._admission.place(caller.name, method):
                yield
            code = grpc.StatusCode.OK
        except OilcastError as error:
            failure = error
            if not (isinstance(error, TimedOut) and _was_cancelled(context)):
                code = code_of(error)
        except grpc.RpcError:
            # The caller went away while streaming.
            raise
        except Exception:
            with serving(call):
                _log.exception("%s broke down", method)
            code = grpc.StatusCode.INTERNAL
            failure = OilcastError(f"The server broke down. Its log has {call.request_id}.")
        finally:
            _record(call, method, code, time.monotonic() - started)
        if failure is not None:
            trailers = ((ERROR_KEY, kind_of(failure)), (REQUEST_ID_KEY, call.request_id))
            about = ((OPTION_KEY, failure.option),) if failure.option else ()
            context.set_trailing_metadata((*trailers, *about))
            message = printable(str(failure)).encode()[:_LONGEST_MESSAGE_BYTES]
            context.abort(code, message.decode(errors="ignore"))


def _call_of(context: grpc.ServicerContext, given_id: str) -> Call:
    return Call(
        given_id if re.fullmatch(r"[\w.:-]{1,128}", given_id, re.ASCII) else Call().request_id,
        time.monotonic() + min(context.time_remaining(), _LONGEST_CALL_SECONDS),
        is_wanted=context.is_active,
        on_end=context.add_callback,
    )


def _was_cancelled(context: grpc.ServicerContext) -> bool:
    # A caller's own clock ends the call a moment before the deadline here.
    return not context.is_active() and context.time_remaining() > 0.1


def _record(call: Call, method: str, code: grpc.StatusCode, seconds: float) -> None:
    metrics.count_call(method, code.name, call.caller, seconds)
    fields = {"method": method, "code": code.name, "ms": round(1000 * seconds, 1)}
    with serving(call):
        _log.info("call", extra={"fields": fields})
