"""The front page with a warm cache, against the forecast that it shows over gRPC."""

import socket
import time
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from http.client import HTTPConnection
from itertools import count
from statistics import median

import grpc

from benchmarks.measure import Comparison, timed
from benchmarks.release import installed
from benchmarks.setups import serving
from oilcast.market.snapshot import Snapshot
from oilcast.v1.forecasts_pb2 import GetForecastRequest
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub

REPEATS = 100
_LEVELS = count(30)
VIEWS = {
    "The web page's first view, with a warm cache": "/",
    # With `allow_partial` no basis is kept, and the threshold makes each reply a new one.
    "The same, for a choice that no one has opened yet": "/?allow_partial=true&above={}",
}


def run(snapshot: Snapshot) -> Iterator[Comparison]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with installed() as ours:
        serve = ours.command("serve", "--http-port", str(port))
        with (
            serving(serve, ours.environment) as (address, _),
            grpc.insecure_channel(address) as channel,
        ):
            ask = partial(ForecastServiceStub(channel).GetForecast, GetForecastRequest())
            reply = ask()
            calls = [ask, *(partial(_page, port, path) for path in VIEWS.values())]
            # The first round fills the caches.
            rounds = [[timed(x, clock=time.perf_counter) for x in calls] for _ in range(REPEATS)]
    forecasts, *views = zip(*rounds[1:], strict=True)
    cached = median(seconds for seconds, _ in forecasts)
    prices = [f">{mean:.2f}<" for mean in reply.answers[0].answer.forecast.mean]
    for work, runs in zip(VIEWS, views, strict=True):
        ours_seconds = median(seconds for seconds, _ in runs)
        same = all(price in page for _, page in runs for price in prices)
        shown = "it shows that forecast's prices"
        yield Comparison(work, "a cached forecast", ours_seconds, cached, 1 / 10, same, shown)


def _page(port: int, path: str) -> str:
    """As a new visitor asks for it, on a new connection. Drawing it is the browser's work."""
    with closing(HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("GET", path.format(next(_LEVELS)))
        return connection.getresponse().read().decode()
