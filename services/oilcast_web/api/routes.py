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
from oilcast.presenting.forecasts.sheets import ForecastSheets
from oilcast.presenting.workbook import xlsx
from oilcast.rpc.status import code_of
from oilcast_web.api import downloads, etags, openapi
from oilcast_web.api.mapping import read_request, to_json, with_names
from oilcast_web.api.operations import OPERATIONS, PREFIX, Operation
from oilcast_web.gate import Gate, Refusal, Visit, in_turn, status_of

_CHOICES = ("format", "table")


def routes(gate: Gate, as_a_page: Refusal) -> Iterator[Route]:
    def refuse(request: Request, error: OilcastError) -> Response:
        """Someone who has clicked on a download is answered with a page."""
        is_a_file = request.url.path.rpartition(".")[2] in downloads.MEDIA_TYPES
        is_for_a_reader = is_a_file or isinstance(error, Unauthenticated)
        return (as_a_page if is_for_a_reader and _is_a_click(request) else refusal)(request, error)

    yield Route("/openapi.json", lambda _: JSONResponse(_description()))
    for operation in OPERATIONS:
        # A path with no suffix comes last, or a name would swallow the suffix.
        for suffix in (*operation.files, ""):
            path = f"{operation.path}.{suffix}" if suffix else operation.path
            answer = partial(_answer, operation, suffix)
            handle = in_turn(answer) if operation.holds_a_backtest else answer
            yield gate.route(path, handle, refuse, operation.verbs)


def refusal(request: Request, error: OilcastError) -> Response:
    message = with_names(str(error), lambda option: f"`{option}`")
    body = {"code": code_of(error).name, "kind": kind_of(error), "message": message}
    response = JSONResponse(body | {"option": error.option}, status_of(error))
    if isinstance(error, Unauthenticated):
        response.headers.append("www-authenticate", 'Bearer realm="oilcast"')
        # For spreadsheets. A browser would keep the password beyond signing out.
        if "sec-fetch-mode" not in request.headers:
            response.headers.append("www-authenticate", 'Basic realm="oilcast"')
    return response


def _is_a_click(request: Request) -> bool:
    """Browsers send the first header only over TLS or loopback, and spreadsheets send neither."""
    headers = request.headers
    return headers.get("sec-fetch-mode") == "navigate" or "upgrade-insecure-requests" in headers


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
    offered = ["json", *operation.files]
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
    is_forecast = isinstance(result, ForecastSheets)
    name = f"{downloads.name_of(result) if is_forecast else address} {chosen.get('table', '')}"
    if form == "toml":
        content = downloads.plan_file(result)
    elif form == "xlsx" and is_forecast:
        content = result.workbook(data_first=True)
    elif form == "xlsx":
        tables = {title: build(result) for title, build in operation.tables.items()}
        content = xlsx({title: each for title, each in tables.items() if each is not None})
    else:
        title = chosen.get("table") or next(iter(operation.tables))
        if (table := operation.tables[title](result)) is None:
            raise NotFound(f"This result has no table '{title}'.")
        content = downloads.csv_text(table)
    return downloads.attachment(content, name, form)


def _array(messages: Iterator[Any]) -> Iterator[str]:
    """The first message is awaited here, so that a refusal gets its status."""
    first = list(islice(messages, 1))
    items = (
        ("," if index else "") + json.dumps(to_json(message), separators=(",", ":"))
        for index, message in enumerate(chain(first, messages))
    )
    return chain("[", items, "]")
