"""What a process tells Prometheus. Until `serve` is called, nothing is counted or imported."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from oilcast.errors import InvalidInput, Unavailable

_BUCKETS = (0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60)
_COUNTERS = {
    "calls": ("Calls served.", ["method", "code", "caller"]),
    "cache_lookups": ("Forecasts sought in the cache.", ["result"]),
    "failed_fits": ("Fits that broke down or did not converge.", ["model"]),
}
_served: dict[str, Any] = {}


@dataclass(frozen=True)
class Gauge:
    """Read at each scrape, as a value for each value of its label, which may be empty."""

    name: str
    meaning: str
    label: str
    read: Callable[[], Mapping[str, float]]

    def collect(self) -> Iterator[Any]:
        from prometheus_client.core import GaugeMetricFamily

        labels = [self.label] if self.label else []
        family = GaugeMetricFamily(f"oilcast_{self.name}", self.meaning, labels=labels)
        try:
            for label, value in self.read().items():
                family.add_metric([label], value)
        except Unavailable:
            # No reading is better than a false zero, and the outage has a gauge of its own.
            return
        yield family


def count_call(method: str, code: str, caller: str, seconds: float) -> None:
    if _served:
        _served["calls"].labels(method, code, caller).inc()
        _served["call_seconds"].labels(method).observe(seconds)


def count_cache_lookups(hits: int, misses: int) -> None:
    if _served:
        _served["cache_lookups"].labels("hit").inc(hits)
        _served["cache_lookups"].labels("miss").inc(misses)


def count_failed_fits(model: str, fits: int = 1) -> None:
    if _served:
        _served["failed_fits"].labels(model).inc(fits)


def serve(host: str, port: int, gauges: Iterable[Gauge]) -> None:
    from prometheus_client import REGISTRY, Counter, Histogram, start_http_server

    _served.update(
        {name: Counter(f"oilcast_{name}", *described) for name, described in _COUNTERS.items()},
        call_seconds=Histogram(
            "oilcast_call_seconds", "Time to serve a call.", ["method"], buckets=_BUCKETS
        ),
    )
    for gauge in gauges:
        REGISTRY.register(gauge)
    try:
        start_http_server(port, host)
    except OSError as error:
        raise InvalidInput(
            f"Cannot serve metrics on port {port}: {error.strerror}. Change OILCAST_METRICS_PORT."
        ) from None
