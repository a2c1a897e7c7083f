"""A line's editions, what happened after them, and their score."""

from functools import cached_property

from oilcast.client.published import LineHistory, PublishedClient
from oilcast.messages.backtest import Backtest
from oilcast.rpc.channel import Channel
from oilcast.v1.published_pb2 import ScoreLineRequest
from oilcast.v1.published_pb2_grpc import PublishedServiceStub
from oilcast.wire.backtests import from_parts

#: Twenty years of monthly editions. The score counts older ones too.
MOST_EDITIONS = 240


class Hindsight:
    def __init__(self, channel: Channel, request: ScoreLineRequest) -> None:
        self._channel, self._request = channel, request

    @cached_property
    def score(self) -> Backtest:
        replies = PublishedServiceStub(self._channel).ScoreLine(self._request)
        return from_parts(reply.part for reply in replies)

    @cached_property
    def history(self) -> LineHistory:
        return PublishedClient(self._channel).history(self._request.name, MOST_EDITIONS)
