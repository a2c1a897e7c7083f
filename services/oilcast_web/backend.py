"""The gRPC services behind the pages, called with each visitor's own token."""

from collections.abc import Callable, Mapping
from typing import Any, Self

from oilcast.rpc.channel import Channel, Method
from oilcast.rpc.remote import RemoteChannel
from oilcast.runtime.settings import Settings

#: Who serves each public gRPC service.
_HOSTS = {
    "oilcast.v1.ForecastService": "combination",
    "oilcast.v1.IngestionService": "ingestion",
    "oilcast.v1.RevisionService": "ingestion",
    "oilcast.v1.EvaluationService": "evaluation",
    "oilcast.v1.PublishedService": "evaluation",
}


class Backend:
    """Holds the connections, which all visitors share."""

    def __init__(self, settings: Settings, address: str = "") -> None:
        self._channels = {
            host: RemoteChannel(address or settings.address_of(host), settings, host)
            for host in set(_HOSTS.values())
        }

    def channel(self, token: str) -> Channel:
        return _Routed({host: each.as_caller(token) for host, each in self._channels.items()})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for channel in self._channels.values():
            channel.close()


class _Routed(Channel):
    def __init__(self, channels: Mapping[str, Channel]) -> None:
        self._channels = channels

    def caller(self, method: Method) -> Callable[..., Any]:
        # A stub asks for all of its methods, and a request calls one or two.
        def call(request: Any, timeout: float | None = None) -> Any:
            channel = self._channels[_HOSTS[method.path.split("/")[1]]]
            return channel.caller(method)(request, timeout)

        return call
