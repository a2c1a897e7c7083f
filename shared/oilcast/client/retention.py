"""Deleting and pruning, and the record of who changed the store."""

import grpc

from oilcast.messages.retention import Pruned, Revision
from oilcast.v1 import revisions_pb2 as pb
from oilcast.v1.retention_pb2 import PruneRequest
from oilcast.v1.retention_pb2_grpc import RetentionServiceStub
from oilcast.v1.revisions_pb2_grpc import RevisionServiceStub
from oilcast.wire.fields import from_message
from oilcast.wire.paging import pages


class RevisionCalls:
    """A part of `client.data`."""

    def __init__(self, channel: grpc.Channel) -> None:
        self._revisions = RevisionServiceStub(channel)

    def revisions(self, limit: int = 50) -> list[Revision]:
        """Who changed which series, and when. The newest first."""
        replies = pages(self._revisions.ListRevisions, pb.ListRevisionsRequest(), limit)
        return [from_message(each, Revision) for reply in replies for each in reply.revisions]

    def delete(self, series: str) -> Revision:
        """Take a series out of the current data. Editions and running jobs keep theirs."""
        reply = self._revisions.DeleteSeries(pb.DeleteSeriesRequest(series=series))
        return from_message(reply.revision, Revision)


def prune(channel: grpc.Channel, days: float | None) -> Pruned:
    return from_message(RetentionServiceStub(channel).Prune(PruneRequest(days=days)), Pruned)
