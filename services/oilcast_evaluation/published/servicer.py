"""PublishedService. Scoring is slow to import, so only the calls that score do so."""

from collections.abc import Iterator
from typing import Any

import grpc
import sqlalchemy as sa

from oilcast.calendars.days import to_date
from oilcast.calendars.periods import parse_span
from oilcast.errors import InvalidInput
from oilcast.messages.editions import Edition, EditionRequest, ScoreRequest, Withdrawal, remark
from oilcast.messages.ports import Snapshots
from oilcast.runtime.calls import caller_name
from oilcast.v1 import published_pb2 as pb
from oilcast.v1.forecasts_pb2 import GetForecastResponse
from oilcast.v1.published_pb2_grpc import PublishedServiceServicer
from oilcast.wire.backtests import to_parts
from oilcast.wire.fields import from_message, to_message
from oilcast.wire.forecasts import trace_to_message
from oilcast.wire.paging import page_asked
from oilcast.wire.replies import path_messages
from oilcast_evaluation.published.asking import Forecaster
from oilcast_evaluation.published.publishing import Publisher, now
from oilcast_evaluation.published.reading import changes, forecast_in
from oilcast_evaluation.published.store import EditionStore
from oilcast_evaluation.published.tables import Role
from oilcast_evaluation.published.verifying import verify


class PublishedServicer(PublishedServiceServicer):
    def __init__(
        self,
        engine: sa.Engine,
        snapshots: Snapshots,
        combination: grpc.Channel,
        ingestion: grpc.Channel,
    ) -> None:
        self._store = EditionStore(engine)
        self._snapshots = snapshots
        self._forecaster = Forecaster(combination)
        self._publisher = Publisher(self._store, self._forecaster, snapshots, ingestion)

    def Publish(self, request: pb.PublishRequest, context: Any) -> pb.PublishResponse:
        edition, created = self._publisher.publish(
            request.name, request.forecast, request.note, request.request_id
        )
        warnings = [*edition.warnings, *self._store.replies(edition)[Role.ASKED].warnings]
        if not created:
            warnings.append(f"{edition.id} is this very edition, so nothing was added.")
        elif (latest := self._store.find(edition.name)).as_of > edition.as_of:
            warnings.append(f"The line's latest is still {latest.id}, whose origin is later.")
        return pb.PublishResponse(edition=_message(edition), created=created, warnings=warnings)

    def GetEdition(self, request: pb.GetEditionRequest, context: Any) -> pb.GetEditionResponse:
        edition, forecast = self._read(request)
        response = pb.GetEditionResponse(edition=_message(edition), forecast=forecast)
        if edition.previous_id:
            previous = self._store.find(edition.previous_id)
            response.previous.CopyFrom(_message(previous))
            if (moved := changes(forecast, previous, self._store.replies(previous))) is not None:
                response.changes.extend(pb.Change(**row) for row in moved.records())
        return response

    def SampleEdition(
        self, request: pb.SampleEditionRequest, context: Any
    ) -> Iterator[pb.SampleEditionResponse]:
        edition, forecast = self._read(request.edition)
        for index, paths in enumerate(path_messages(forecast, request.count)):
            yield pb.SampleEditionResponse(
                edition=None if index else _message(edition), paths=paths
            )

    def ListLines(self, request: pb.ListLinesRequest, context: Any) -> pb.ListLinesResponse:
        return pb.ListLinesResponse(lines=[to_message(e, pb.Line) for e in self._store.lines()])

    def ListEditions(
        self, request: pb.ListEditionsRequest, context: Any
    ) -> pb.ListEditionsResponse:
        editions, rest = self._store.page(request.name, *page_asked(request))
        response = pb.ListEditionsResponse(
            editions=map(_message, editions), next_page_token=str(rest or "")
        )
        if request.with_paths:
            from oilcast_evaluation.published.hindsight import paths_and_outcomes
            from oilcast_evaluation.published.record import entries, leading

            if not request.name:
                raise InvalidInput("`with_paths` needs the name of a line.")
            *shown, lead = entries(
                self._store, [*editions, leading(self._store.line(request.name))]
            )
            paths, outcomes, response.unit = paths_and_outcomes(
                shown, lead, self._snapshots.current()
            )
            response.paths.extend(map(trace_to_message, (each.id for each in editions), paths))
            response.outcomes.CopyFrom(trace_to_message("outcomes", outcomes))
        return response

    def WithdrawEdition(
        self, request: pb.WithdrawEditionRequest, context: Any
    ) -> pb.WithdrawEditionResponse:
        reason = remark(request.reason, "reason") or "No reason was given."
        withdrawal = Withdrawal(withdrawn_at=now(), withdrawn_by=caller_name(), reason=reason)
        edition = self._store.withdraw(request.edition_id, withdrawal)
        return pb.WithdrawEditionResponse(edition=_message(edition))

    def VerifyEdition(
        self, request: pb.VerifyEditionRequest, context: Any
    ) -> pb.VerifyEditionResponse:
        edition = self._store.find(request.edition_id)
        asked, replies = self._store.request(edition), self._store.replies(edition)
        found = verify(edition, asked, replies, self._forecaster)
        return to_message(found, pb.VerifyEditionResponse)

    def ScoreLine(
        self, request: pb.ScoreLineRequest, context: Any
    ) -> Iterator[pb.ScoreLineResponse]:
        from oilcast_evaluation.published.record import score_line

        terms, snapshot = from_message(request, ScoreRequest), self._snapshots.current()
        for part in to_parts(score_line(terms, self._store, snapshot, self._forecaster)):
            yield pb.ScoreLineResponse(part=part)

    def _read(self, request: pb.GetEditionRequest) -> tuple[Edition, GetForecastResponse]:
        asked = from_message(request, EditionRequest)
        day = to_date(parse_span(asked.in_force_on)[1]) if asked.in_force_on else None
        edition = self._store.find(asked.name, day)
        replies = self._store.replies(edition)
        return edition, forecast_in(asked.frequency, asked.year_start, edition, replies)


def _message(edition: Edition) -> pb.Edition:
    return to_message(edition, pb.Edition)
