"""The one place where errors become status codes, and status codes errors."""

import grpc

from oilcast import errors
from oilcast.runtime.calls import outage

ERROR_KEY = "oilcast-error"
#: The field of the request that an error is about.
OPTION_KEY = "oilcast-option"
REQUEST_ID_KEY = "x-request-id"
#: On whose behalf a service makes a call.
CALLER_KEY = "oilcast-caller"
#: The health name that is SERVING as long as the process works, whatever its dependencies do.
LIVENESS = "liveness"
#: The same for a server that can answer, whether or not its store can be written.
READING = "reading"

_CODES: dict[type[errors.OilcastError], grpc.StatusCode] = {
    errors.NotFound: grpc.StatusCode.NOT_FOUND,
    errors.InvalidInput: grpc.StatusCode.INVALID_ARGUMENT,
    errors.InsufficientData: grpc.StatusCode.FAILED_PRECONDITION,
    errors.FitFailed: grpc.StatusCode.FAILED_PRECONDITION,
    errors.NoResult: grpc.StatusCode.FAILED_PRECONDITION,
    errors.Overloaded: grpc.StatusCode.RESOURCE_EXHAUSTED,
    errors.TimedOut: grpc.StatusCode.DEADLINE_EXCEEDED,
    errors.Unavailable: grpc.StatusCode.UNAVAILABLE,
    errors.Unauthenticated: grpc.StatusCode.UNAUTHENTICATED,
    errors.AccessDenied: grpc.StatusCode.PERMISSION_DENIED,
}


def came_through_front_door(context: grpc.ServicerContext) -> bool:
    """nginx says so. It changes what health and reflection describe, and grants nothing."""
    return any(key == "oilcast-front-door" for key, _ in context.invocation_metadata())


def code_of(error: errors.OilcastError) -> grpc.StatusCode:
    found = (code for kind, code in _CODES.items() if isinstance(error, kind))
    return next(found, grpc.StatusCode.INTERNAL)


def error_of(failed: grpc.RpcError, peer: str, address: str) -> errors.OilcastError:
    """What the server raised, or else what went wrong on the way to `peer`."""
    code, details = failed.code(), failed.details() or ""
    trailers = dict(failed.trailing_metadata() or ())  # type: ignore[arg-type,var-annotated]
    if ERROR_KEY in trailers:
        error = errors.rebuild(str(trailers[ERROR_KEY]), details)
        error.option = str(trailers.get(OPTION_KEY, ""))
        return error
    located = f"{peer} at {address}"
    if code is grpc.StatusCode.DEADLINE_EXCEEDED:
        advice = "did not answer in time. Allow more time, and try again."
        return outage(f"{peer} {advice}", f"{located} {advice}", errors.TimedOut)
    if code is grpc.StatusCode.RESOURCE_EXHAUSTED:
        refusal = f"refused the call: {details}"
        return outage(f"{peer} {refusal}", f"{located} {refusal}", errors.Overloaded)
    if code is grpc.StatusCode.UNIMPLEMENTED:
        return errors.InvalidInput(
            f"{located} does not serve this call. Name the front door, or a whole `oilcast serve`."
        )
    cause = details.rpartition("Error: ")[2].rpartition("remote host: ")[2]
    return outage(
        f"Cannot reach {peer}. Try again.",
        f"Cannot reach {located} ({cause}). Check the address and the TLS settings, "
        "or start it with `oilcast serve`.",
    )
