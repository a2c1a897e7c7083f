"""RevisionService and HoldService."""

from typing import Any

from oilcast.messages.retention import HeldValue, Retention
from oilcast.v1 import holds_pb2, holds_pb2_grpc, revisions_pb2_grpc
from oilcast.v1 import revisions_pb2 as pb
from oilcast.wire.fields import to_message
from oilcast.wire.paging import page_asked
from oilcast_ingestion.intake.review import Review
from oilcast_ingestion.store.retention import Revisions

#: These fit in one message.
_MOST_LISTED = 10_000


class RevisionServicer(revisions_pb2_grpc.RevisionServiceServicer):
    def __init__(self, revisions: Revisions, review: Review) -> None:
        self._revisions, self._review = revisions, review

    def ListRevisions(
        self, request: pb.ListRevisionsRequest, context: Any
    ) -> pb.ListRevisionsResponse:
        found, rest = self._revisions.page(*page_asked(request))
        return pb.ListRevisionsResponse(
            revisions=[to_message(each, pb.Revision) for each in found],
            next_page_token=str(rest or ""),
        )

    def DeleteSeries(
        self, request: pb.DeleteSeriesRequest, context: Any
    ) -> pb.DeleteSeriesResponse:
        revision = self._revisions.delete_series(request.series)
        return pb.DeleteSeriesResponse(revision=to_message(revision, pb.Revision))

    def UndoRevision(
        self, request: pb.UndoRevisionRequest, context: Any
    ) -> pb.UndoRevisionResponse:
        revision = self._revisions.numbered(self._review.undo(request.revision))
        return pb.UndoRevisionResponse(revision=to_message(revision, pb.Revision))

    def ListHeldValues(
        self, request: pb.ListHeldValuesRequest, context: Any
    ) -> pb.ListHeldValuesResponse:
        found, rest = self._review.page(*page_asked(request), request.with_rejected)
        return pb.ListHeldValuesResponse(values=_listed(found), next_page_token=str(rest or ""))

    def AcceptHeldValues(
        self, request: pb.AcceptHeldValuesRequest, context: Any
    ) -> pb.AcceptHeldValuesResponse:
        accepted = self._review.accept(list(request.ids), list(request.series))
        return pb.AcceptHeldValuesResponse(values=_listed(accepted))

    def RejectHeldValues(
        self, request: pb.RejectHeldValuesRequest, context: Any
    ) -> pb.RejectHeldValuesResponse:
        rejected = self._review.reject(list(request.ids), list(request.series))
        return pb.RejectHeldValuesResponse(values=_listed(rejected))


def _listed(values: list[HeldValue]) -> list[pb.HeldValue]:
    return [to_message(each, pb.HeldValue) for each in values[:_MOST_LISTED]]


class HoldServicer(holds_pb2_grpc.HoldServiceServicer):
    def __init__(self, revisions: Revisions) -> None:
        self._revisions = revisions

    def HoldSnapshot(
        self, request: holds_pb2.HoldSnapshotRequest, context: Any
    ) -> holds_pb2.HoldSnapshotResponse:
        seconds = request.seconds if request.HasField("seconds") else None
        self._revisions.hold(request.snapshot_id, seconds)
        return holds_pb2.HoldSnapshotResponse()

    def PruneSnapshots(
        self, request: holds_pb2.PruneSnapshotsRequest, context: Any
    ) -> holds_pb2.PruneSnapshotsResponse:
        days = Retention.checked(days=request.days).days
        revisions, observations = self._revisions.prune(days, set(request.in_use))
        return holds_pb2.PruneSnapshotsResponse(revisions=revisions, observations=observations)
