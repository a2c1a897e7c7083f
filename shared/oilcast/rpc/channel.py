"""The base of the channels that generated stubs are given: in this process or over a network."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import grpc


@dataclass(frozen=True)
class Method:
    path: str
    streams_in: bool
    streams_out: bool
    serialize: Callable[[Any], bytes]
    deserialize: Callable[[bytes], Any]


class Channel(grpc.Channel):
    """Its calls take a request and an optional `timeout`, and raise only `OilcastError`."""

    @abstractmethod
    def caller(self, method: Method) -> Callable[..., Any]: ...

    def _stub(
        self,
        streams_in: bool,
        streams_out: bool,
        method: str,
        request_serializer: Any = None,
        response_deserializer: Any = None,
        _registered_method: bool = False,
    ) -> Any:
        return self.caller(
            Method(method, streams_in, streams_out, request_serializer, response_deserializer)
        )

    unary_unary: Any = property(lambda self: partial(self._stub, False, False))
    unary_stream: Any = property(lambda self: partial(self._stub, False, True))
    stream_unary: Any = property(lambda self: partial(self._stub, True, False))
    stream_stream: Any = property(lambda self: partial(self._stub, True, True))

    def subscribe(self, callback: Any, try_to_connect: bool = False) -> None:
        raise NotImplementedError

    def unsubscribe(self, callback: Any) -> None:
        raise NotImplementedError

    def close(self) -> None:
        """Release what the channel holds."""

    def __enter__(self) -> "Channel":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
