"""Making an edition: its forecast, and all that will ever be asked of it, from one snapshot."""

import re
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime

import grpc

from oilcast.calendars.days import to_date
from oilcast.calendars.periods import parse_span
from oilcast.errors import InvalidInput, Unavailable
from oilcast.messages.editions import Edition, line_name, remark
from oilcast.messages.plan import Plan
from oilcast.messages.ports import Snapshots
from oilcast.modelling.forecast import Failure
from oilcast.plans.formulas.definitions import Formulas
from oilcast.plans.texts.view import View
from oilcast.runtime.calls import caller_name
from oilcast.text import printable
from oilcast.v1.forecasts_pb2 import GetForecastRequest, GetForecastResponse
from oilcast.v1.published_pb2 import PublishRequest
from oilcast.wire.replies import plan_from_message
from oilcast_evaluation.published.asking import Forecaster
from oilcast_evaluation.published.companions import companions
from oilcast_evaluation.published.issuing import Candidate, Issuer
from oilcast_evaluation.published.tables import Role
from oilcast_evaluation.retention import hold_for_good


@dataclass(frozen=True)
class Publisher:
    issuer: Issuer
    forecaster: Forecaster
    snapshots: Snapshots
    ingestion: grpc.Channel

    def publish(self, asked: PublishRequest) -> tuple[Edition, bool]:
        """The edition, and whether it is new. All of it is stored, or none."""
        name, note, request_id = line_name(asked.name), remark(asked.note, "note"), asked.request_id
        asked.forecast.with_context = True
        if request_id:
            if not re.fullmatch(r"[ -~]{1,128}", request_id):
                raise InvalidInput("A request id is at most 128 printable ASCII characters.")
            if earlier := self.issuer.requested(request_id, name, note, asked.forecast):
                return earlier, False
        candidate, reply = self.prepare(name, asked.forecast)
        edition = candidate.edition.model_copy(update={"note": note, "draft": asked.draft})
        return self.issue(replace(candidate, edition=edition, request_id=request_id), reply)

    def prepare(
        self, name: str, request: GetForecastRequest
    ) -> tuple[Candidate, GetForecastResponse]:
        """Make the forecast. Nothing is stored."""
        asked = plan_from_message(request)
        afterwards = self._is_afterwards(asked)
        reply = self.forecaster.ask(asked)
        if not asked.allow_partial:
            _refuse_failures(reply)
        if not reply.HasField("plan"):
            raise Unavailable("The combination service is not upgraded yet. Publish when it is.")
        plan = plan_from_message(reply.plan)
        view = View.of(plan)
        edition = Edition(
            id="",
            name=name,
            as_of=date.fromisoformat(reply.as_of),
            published_at=now(),
            published_by=caller_name(),
            afterwards=afterwards,
            question=plan.question,
            models=tuple(map(printable, plan.models)),
            specifications=tuple(map(printable, plan.pinned_models)),
            targets=plan.target,
            formulas=tuple(Formulas.of(plan).by_name),
            assumptions=tuple(map(str, view.assumptions)),
            cases=tuple(each.name for each in view.cases),
            unit=reply.unit,
            currency=plan.currency,
            snapshot_id=reply.snapshot_id,
            provenance=self.snapshots.get(reply.snapshot_id).provenance,
            code_version=reply.code_version,
        )
        return Candidate(edition, request), reply

    def issue(self, candidate: Candidate, reply: GetForecastResponse) -> tuple[Edition, bool]:
        if earlier := self.issuer.repeated(candidate):
            return earlier, False
        edition = candidate.edition
        # First the hold: a crash after it keeps some data needlessly, and no edition lacks its own.
        hold_for_good(self.ingestion, edition.snapshot_id)
        snapshot = self.snapshots.get(edition.snapshot_id)
        replies = {Role.ASKED.value: reply, **companions(reply, snapshot, self.forecaster)}
        edition = edition.model_copy(update={"published_at": now()})
        return self.issuer.add(replace(candidate, edition=edition), replies)

    def _is_afterwards(self, request: Plan) -> bool:
        # For some hours a day, this machine's date and the date in UTC are both today.
        first, last = sorted((date.today(), now().date()))
        origin = to_date(parse_span(request.as_of)[1]) if request.as_of else first
        if origin > last:
            raise InvalidInput(
                f"An edition cannot be as of {origin}, which is still to come. Leave out --as-of."
            )
        is_old_data = request.snapshot_id and request.snapshot_id != self.snapshots.current().id
        return origin < first or bool(is_old_data)


def now() -> datetime:
    return datetime.now(UTC).replace(microsecond=0)


def _refuse_failures(reply: GetForecastResponse) -> None:
    for each in reply.answers:
        if each.answer.HasField("failure"):
            failure = each.answer.failure
            message = f"Nothing is published, because {each.model} has no forecast: "
            raise Failure(failure.kind, message + failure.message).error()
