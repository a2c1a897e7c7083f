"""PublishedService. Scoring is slow to import, so only the calls that score do so."""

from collections.abc import Iterator
from typing import Any

import grpc
import sqlalchemy as sa

from oilcast.calendars.days import to_date
from oilcast.calendars.periods import parse_span
from oilcast.errors import InvalidInput
from oilcast.limits import MAX_MESSAGE_BYTES
from oilcast.messages.editions import (
    Edition,
    EditionRequest,
    Pause,
    RenewalRequest,
    ScoreRequest,
    Withdrawal,
    line_name,
    remark,
)
from oilcast.messages.ports import Snapshots
from oilcast.notes import editions as notes
from oilcast.runtime.calls import caller_name
from oilcast.runtime.events import NOBODY, Notifier
from oilcast.v1 import published_pb2 as pb
from oilcast.v1.forecasts_pb2 import GetForecastResponse
from oilcast.v1.published_pb2_grpc import PublishedServiceServicer
from oilcast.wire.backtests import to_parts
from oilcast.wire.fields import fields_of, from_message, to_message
from oilcast.wire.forecasts import trace_to_message
from oilcast.wire.paging import page_asked
from oilcast.wire.replies import path_messages, reply_from_message
from oilcast_evaluation.published import publishing
from oilcast_evaluation.published.asking import Forecaster
from oilcast_evaluation.published.carrying import still_open
from oilcast_evaluation.published.issuing import Issuer
from oilcast_evaluation.published.reading import changes, forecast_in
from oilcast_evaluation.published.renewing import Renewer
from oilcast_evaluation.published.store import EditionStore
from oilcast_evaluation.published.tables import Role
from oilcast_evaluation.published.verifying import verify

_NO_REASON = "No reason was given."


class PublishedServicer(PublishedServiceServicer):
    def __init__(
        self,
        engine: sa.Engine,
        snapshots: Snapshots,
        combination: grpc.Channel,
        ingestion: grpc.Channel,
        notifier: Notifier = NOBODY,
    ) -> None:
        self._store, self._issuer = EditionStore(engine), Issuer(engine, notifier)
        self._snapshots = snapshots
        self._forecaster = Forecaster(combination)
        self._publisher = publishing.Publisher(self._issuer, self._forecaster, snapshots, ingestion)

    def Publish(self, request: pb.PublishRequest, context: Any) -> pb.PublishResponse:
        edition, created = self._publisher.publish(request)
        warnings = [*edition.warnings, *self._store.replies(edition)[Role.ASKED].warnings]
        warnings += self._of_its_line(edition) if created else [notes.REPEATED(edition=edition.id)]
        return pb.PublishResponse(edition=_message(edition), created=created, warnings=warnings)

    def ApproveEdition(
        self, request: pb.ApproveEditionRequest, context: Any
    ) -> pb.ApproveEditionResponse:
        edition = self._issuer.approve(request.edition_id, caller_name(), publishing.now())
        warnings = [*edition.warnings, *self._of_its_line(edition)]
        return pb.ApproveEditionResponse(edition=_message(edition), warnings=warnings)

    def RenewLine(self, request: pb.RenewLineRequest, context: Any) -> pb.RenewLineResponse:
        asked = from_message(request, RenewalRequest)
        renewer = Renewer(self._store, self._publisher)
        renewal = renewer.renew(line_name(asked.name), asked.once_per, asked.failed_series)
        return to_message(renewal, pb.RenewLineResponse)

    def PauseLine(self, request: pb.PauseLineRequest, context: Any) -> pb.PauseLineResponse:
        reason = remark(request.reason, "reason") or _NO_REASON
        pause = Pause(paused_at=publishing.now(), paused_by=caller_name(), reason=reason)
        line = self._issuer.change_rules(request.name, pause=None if request.resume else pause)
        return pb.PauseLineResponse(line=to_message(line, pb.Line))

    def SetLineRules(
        self, request: pb.SetLineRulesRequest, context: Any
    ) -> pb.SetLineRulesResponse:
        changes = {**fields_of(request), "set_by": caller_name(), "set_at": publishing.now()}
        line = self._issuer.change_rules(changes.pop("name", ""), **changes)
        return pb.SetLineRulesResponse(line=to_message(line, pb.Line))

    def GetEdition(self, request: pb.GetEditionRequest, context: Any) -> pb.GetEditionResponse:
        edition, forecast = self._read(request)
        response = pb.GetEditionResponse(edition=_message(edition), forecast=forecast)
        reply = reply_from_message(forecast)
        if edition.previous_id:
            previous = self._store.find(edition.previous_id)
            response.previous.CopyFrom(_message(previous))
            moved = changes(edition, reply, previous, self._store.replies(previous))
            if moved is not None:
                response.changes.extend(pb.Change(**row) for row in moved.records())
        if request.with_hindsight:
            from oilcast_evaluation.published.record.hindsight import neighbours
            from oilcast_evaluation.published.record.outcomes import Happened

            found = Happened(self._snapshots.current(), self._forecaster).to(edition, reply)
            response.hindsight.CopyFrom(neighbours(edition, self._store))
            response.hindsight.outcomes.CopyFrom(
                trace_to_message("outcomes", found.pop(reply.name))
            )
            response.hindsight.other_outcomes.extend(trace_to_message(*x) for x in found.items())
        if response.ByteSize() > MAX_MESSAGE_BYTES:
            response.ClearField("changes")
            for texts in (response.forecast.notes, response.forecast.warnings):
                texts.append(notes.NO_ROOM_FOR_CHANGES())
        return response

    def SampleEdition(
        self, request: pb.SampleEditionRequest, context: Any
    ) -> Iterator[pb.SampleEditionResponse]:
        edition, forecast = self._read(request.edition)
        for index, paths in enumerate(path_messages(reply_from_message(forecast), request.count)):
            yield pb.SampleEditionResponse(
                edition=None if index else _message(edition), paths=paths
            )

    def ListLines(self, request: pb.ListLinesRequest, context: Any) -> pb.ListLinesResponse:
        lines = self._store.lines(request.name)
        return pb.ListLinesResponse(lines=[to_message(each, pb.Line) for each in lines])

    def ListEditions(
        self, request: pb.ListEditionsRequest, context: Any
    ) -> pb.ListEditionsResponse:
        editions, rest = self._store.page(request.name, *page_asked(request))
        response = pb.ListEditionsResponse(
            editions=map(_message, editions), next_page_token=str(rest or "")
        )
        if request.with_paths:
            from oilcast_evaluation.published.record.counting import entries, leading
            from oilcast_evaluation.published.record.hindsight import paths_and_outcomes

            if not request.name:
                raise InvalidInput("`with_paths` needs the name of a series of editions.")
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
        reason = remark(request.reason, "reason") or _NO_REASON
        withdrawal = Withdrawal(
            withdrawn_at=publishing.now(), withdrawn_by=caller_name(), reason=reason
        )
        edition = self._issuer.withdraw(request.edition_id, withdrawal)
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
        from oilcast_evaluation.published.record.scoring import score_line

        terms, snapshot = from_message(request, ScoreRequest), self._snapshots.current()
        for part in to_parts(score_line(terms, self._store, snapshot, self._forecaster)):
            yield pb.ScoreLineResponse(part=part)

    def _of_its_line(self, edition: Edition) -> list[str]:
        """What one who has just published or approved an edition might not expect."""
        (line,) = self._store.lines(edition.name)
        warnings = list(line.warnings)
        previous = self._store.find(edition.previous_id) if edition.previous_id else None
        if previous and (lacking := [x for x in previous.contents if x not in edition.contents]):
            warnings.append(notes.LACKS(previous=previous.id, names=", ".join(lacking)))
        if previous and not edition.assumptions and (open_ := still_open(previous, edition.as_of)):
            warnings.append(notes.NO_VIEW(previous=previous.id, view=", ".join(open_)))
        if edition.draft or line.latest is None:
            return warnings
        if line.latest.as_of > edition.as_of:
            warnings.append(notes.NOT_LATEST(latest=line.latest.id))
        elif previous and previous.as_of > edition.as_of:
            warnings.append(notes.DISPLACES(previous=previous.id, as_of=previous.as_of))
        return warnings

    def _read(self, request: pb.GetEditionRequest) -> tuple[Edition, GetForecastResponse]:
        asked = from_message(request, EditionRequest)
        day = to_date(parse_span(asked.in_force_on)[1]) if asked.in_force_on else None
        edition = self._store.find(asked.name, day)
        replies = self._store.replies(edition)
        return edition, forecast_in(asked.frequency, asked.year_start, edition, replies)


def _message(edition: Edition) -> pb.Edition:
    return to_message(edition, pb.Edition)
