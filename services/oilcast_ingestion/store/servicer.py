"""RevisionService and HoldService."""

from typing import Any

from oilcast.messages.retention import Retention
from oilcast.v1 import holds_pb2, holds_pb2_grpc, revisions_pb2_grpc
from oilcast.v1 import revisions_pb2 as pb
from oilcast.wire.fields import to_message
from oilcast.wire.paging import page_asked
from oilcast_ingestion.store.retention import Revisions


class RevisionServicer(revisions_pb2_grpc.RevisionServiceServicer):
    def __init__(self, revisions: Revisions) -> None:
        self._revisions = revisions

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
