"""Who changed the store, and putting it right: held values, undoing, deleting and pruning."""

from numbers import Integral
from typing import Any

import grpc

from oilcast.errors import InvalidInput
from oilcast.messages.retention import HeldValue, Pruned, Revision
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

    def undo(self, revision: Revision | str | int) -> Revision:
        """Take a write back, as a new revision. Name it by its `snapshot_id` or its number."""
        named = revision.snapshot_id if isinstance(revision, Revision) else str(revision)
        reply = self._revisions.UndoRevision(pb.UndoRevisionRequest(revision=named))
        return from_message(reply.revision, Revision)

    def held(self, with_rejected: bool = False, limit: int | None = None) -> list[HeldValue]:
        """The likely misprints that syncs have held back. The newest first."""
        request = pb.ListHeldValuesRequest(with_rejected=with_rejected)
        replies = pages(self._revisions.ListHeldValues, request, limit)
        return [value for reply in replies for value in _values(reply)]

    def accept(self, *held: HeldValue | int | str) -> list[HeldValue]:
        """Store held values, named by their ids or their series. Returns all that went in."""
        return _values(self._revisions.AcceptHeldValues(pb.AcceptHeldValuesRequest(**_named(held))))

    def reject(self, *held: HeldValue | int | str) -> list[HeldValue]:
        """Keep held values out until their provider changes them."""
        return _values(self._revisions.RejectHeldValues(pb.RejectHeldValuesRequest(**_named(held))))


def _named(held: tuple[HeldValue | int | str, ...]) -> dict[str, Any]:
    ids = [each.id if isinstance(each, HeldValue) else each for each in held]
    ids = [each for each in ids if not isinstance(each, str)]
    if not all(isinstance(each, Integral) and 0 < int(each) < 2**31 for each in ids):
        raise InvalidInput("Name each held value by its id, as `oilcast data held` lists it.")
    return {"ids": ids, "series": [each for each in held if isinstance(each, str)]}


def _values(reply: Any) -> list[HeldValue]:
    return [from_message(each, HeldValue) for each in reply.values]


def prune(channel: grpc.Channel, days: float | None) -> Pruned:
    return from_message(RetentionServiceStub(channel).Prune(PruneRequest(days=days)), Pruned)
