"""Serves each operation as JSON and, where it has tables, as CSV and a workbook."""

import json
from collections.abc import Iterator
from functools import cache, partial
from itertools import chain, islice
from typing import Any

from starlette.requests import Request
from starlette.responses import JSONResponse, Response, StreamingResponse
from starlette.routing import Route

from oilcast.errors import InvalidInput, NotFound, OilcastError, Unauthenticated, kind_of
from oilcast.rpc.status import code_of
from oilcast_web.api import downloads, etags, openapi
from oilcast_web.api.mapping import read_request, to_json
from oilcast_web.api.operations import OPERATIONS, PREFIX, Operation
from oilcast_web.briefing import Briefing
from oilcast_web.gate import Gate, Visit, in_turn, status_of

_CHOICES = ("format", "table")


def routes(gate: Gate) -> Iterator[Route]:
    yield Route("/openapi.json", lambda _: JSONResponse(_description()))
    for operation in OPERATIONS:
        # A path with no suffix comes last, or a name would swallow the suffix.
        for suffix in (*(downloads.MEDIA_TYPES if operation.tables else ()), ""):
            path = f"{operation.path}.{suffix}" if suffix else operation.path
            answer = partial(_answer, operation, suffix)
            handle = in_turn(answer) if operation.holds_a_backtest else answer
            yield gate.route(path, handle, refusal, operation.verbs)


def refusal(request: Request, error: OilcastError) -> Response:
    body = {"code": code_of(error).name, "kind": kind_of(error), "message": str(error)}
    response = JSONResponse(body, status_of(error))
    if isinstance(error, Unauthenticated):
        response.headers.append("www-authenticate", 'Bearer realm="oilcast"')
        # For spreadsheets. A browser would keep the password beyond signing out.
        if "sec-fetch-mode" not in request.headers:
            response.headers.append("www-authenticate", 'Basic realm="oilcast"')
    return response


@cache
def _description() -> dict[str, Any]:
    return openapi.describe(OPERATIONS)


def _answer(operation: Operation, suffix: str, visit: Visit) -> Response:
    response = _result(operation, suffix, visit)
    is_tagged = operation.route.startswith("/published")
    return etags.tagged(visit.request, response) if is_tagged else response


def _result(operation: Operation, suffix: str, visit: Visit) -> Response:
    chosen = {name: value for name, value in visit.query if name in _CHOICES}
    query = [(name, value) for name, value in visit.parameters if name not in _CHOICES]
    request = read_request(operation.request_type, query, visit.body)
    form = suffix or chosen.get("format", "json").lower()
    offered = ["json", *(downloads.MEDIA_TYPES if operation.tables else ())]
    if form not in offered:
        raise InvalidInput(f"There is no format '{form[:20]}' here. Choose {' or '.join(offered)}.")
    if "table" in chosen and (form != "csv" or chosen["table"] not in operation.tables):
        raise InvalidInput(f"`table` goes with CSV, and is one of: {', '.join(operation.tables)}.")
    if form == "json":
        reply = operation.call(visit.channel, request)
        if operation.method.server_streaming:
            return StreamingResponse(_array(reply), media_type="application/json")
        return JSONResponse(to_json(reply))

    result = (operation.read or operation.call)(visit.channel, request)
    address = visit.request.url.path.removeprefix(PREFIX).removesuffix(f".{form}")
    name = f"oilcast {result.label if isinstance(result, Briefing) else address}"
    if form == "xlsx":
        tables = {title: build(result) for title, build in operation.tables.items()}
        return downloads.workbook({title: t for title, t in tables.items() if t is not None}, name)
    title = chosen.get("table") or next(iter(operation.tables))
    if (table := operation.tables[title](result)) is None:
        raise NotFound(f"This result has no table '{title}'.")
    return downloads.csv_file(table, name)


def _array(messages: Iterator[Any]) -> Iterator[str]:
    """The first message is awaited here, so that a refusal gets its status."""
    first = list(islice(messages, 1))
    items = (
        ("," if index else "") + json.dumps(to_json(message), separators=(",", ":"))
        for index, message in enumerate(chain(first, messages))
    )
    return chain("[", items, "]")
