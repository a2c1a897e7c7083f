"""Every write to the editions. Each is one transaction, which also tells people of it."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import sqlalchemy as sa

from oilcast.errors import AccessDenied, InvalidInput
from oilcast.market.snapshot import Provenance
from oilcast.messages.editions import Edition, Line, LineRules, Withdrawal
from oilcast.notes import editions as notes
from oilcast.runtime.events import Event, Notifier
from oilcast.runtime.sql import transaction
from oilcast.v1 import published_pb2 as pb
from oilcast.v1.forecasts_pb2 import GetForecastRequest
from oilcast.wire.fields import to_message
from oilcast_evaluation.published import store
from oilcast_evaluation.published.store import STANDING, WAITING, Replies, edition_of, first
from oilcast_evaluation.published.tables import (
    draft_forecasts,
    drafts,
    editions,
    forecasts,
    line_rules,
)

#: What differs between an edition and a retry of it.
_OF_ITS_ISSUE = {
    *("id", "published_at", "previous_id"),
    *("draft", "drafted_at", "draft_reason", "approved_by"),
}


@dataclass(frozen=True)
class Candidate:
    """An edition that is not stored yet, and has no id."""

    edition: Edition
    request: GetForecastRequest
    request_id: str = ""
    #: For a renewal: the line as it stood when that was decided on.
    decided_on: Line | None = None


@dataclass(frozen=True)
class Issuer:
    engine: sa.Engine
    notifier: Notifier

    def add(self, candidate: Candidate, replies: Replies) -> tuple[Edition, bool]:
        """Give a candidate its id and store it, unless it is a retry. Says whether it is new."""
        name = candidate.edition.name
        with self._locked() as connection:
            if earlier := _earlier(connection, candidate):
                return earlier, False
            if candidate.decided_on and candidate.decided_on != store.line_of(connection, name):
                raise InvalidInput(f"'{name}' changed while it was being renewed. Try again.")
            count = sum(
                connection.execute(sa.select(sa.func.count()).where(t.c.name == name)).scalar_one()
                for t in (editions, drafts)
            )
            edition = _signed_off(connection, candidate.edition).model_copy(
                update={"id": f"{name}@{count + 1}-{secrets.token_hex(3)}"}
            )
            request = candidate.request.SerializeToString()
            return self._insert(connection, edition, request, candidate.request_id, replies), True

    def repeated(self, candidate: Candidate) -> Edition | None:
        """The edition that a candidate repeats. Raises if it does not belong in its line."""
        with transaction(self.engine) as connection:
            return _earlier(connection, candidate)

    def requested(
        self, request_id: str, name: str, note: str, request: GetForecastRequest
    ) -> Edition | None:
        with transaction(self.engine) as connection:
            return _requested(connection, request_id, name, note, request)

    def approve(self, edition_id: str, by: str, at: datetime) -> Edition:
        """A draft becomes an edition, published at that moment. The first approval stands."""
        with self._locked() as connection:
            draft = edition_of(store.row_with_id(connection, edition_id))
            if draft.withdrawal is not None:
                raise InvalidInput(f"It can no longer be approved. {draft.warnings[0]}")
            if not draft.draft:
                return draft
            if store.rules_of(connection, draft.name).second_person and by == draft.published_by:
                raise AccessDenied(
                    f"'{draft.name}' needs a second person, and {by} made {draft.id}. Someone else "
                    "must approve it, with a token of their own."
                )
            _check_belongs(connection, draft)
            row = connection.execute(drafts.select().where(drafts.c.id == draft.id)).one()
            replies = store.replies_of(connection, draft.id)
            of_it = draft_forecasts.c.edition_id == draft.id
            connection.execute(draft_forecasts.delete().where(of_it))
            connection.execute(drafts.delete().where(drafts.c.id == draft.id))
            approval = {"draft": False, "approved_by": by, "published_at": at}
            edition = draft.model_copy(update=approval)
            return self._insert(connection, edition, row.request, row.request_id, replies)

    def withdraw(self, edition_id: str, withdrawal: Withdrawal) -> Edition:
        """The first withdrawal stands."""
        with self._locked() as connection:
            edition = edition_of(store.row_with_id(connection, edition_id))
            if edition.withdrawal is None:
                edition = _withdrawn(connection, edition, withdrawal)
                self._tell(connection, Event.WITHDRAWAL, edition.warnings[0], edition)
        return edition

    def change_rules(self, name: str, **changes: Any) -> Line:
        with self._locked() as connection:
            name = store.known_line(connection, name)
            rules = LineRules.checked(**{**dict(store.rules_of(connection, name)), **changes})
            stored = to_message(rules, pb.LineRules).SerializeToString()
            connection.execute(line_rules.delete().where(line_rules.c.name == name))
            connection.execute(line_rules.insert().values(name=name, rules=stored))
            return store.line_of(connection, name)

    def _insert(
        self,
        connection: sa.Connection,
        edition: Edition,
        request: bytes,
        request_id: str | None,
        replies: Replies,
    ) -> Edition:
        """An edition goes to the end of its line.

        A backdated one goes where its origin belongs, so that filling in the past does not change
        what systems fetch.
        """
        of_line = editions.c.name == edition.name
        end = connection.scalar(sa.select(sa.func.max(editions.c.place)).where(of_line))
        place = edition.as_of if edition.afterwards or not end else max(edition.as_of, end)
        before = first(connection, STANDING.where(of_line, editions.c.place <= place))
        edition = edition.model_copy(update={"previous_id": before.id if before else ""})
        if edition.scheduled or not (edition.draft or (end and place < end)):
            _overtake(connection, edition)
        row = {
            "id": edition.id,
            "name": edition.name,
            "request_id": request_id or None,
            "edition": to_message(edition, pb.Edition).SerializeToString(),
            "request": request,
        }
        if edition.draft:
            connection.execute(drafts.insert().values(row))
            self._tell(connection, Event.DRAFT, edition.warnings[0], edition)
        else:
            day = edition.published_at.date()
            connection.execute(editions.insert().values(place=place, published_on=day, **row))
            text = notes.PUBLISHED(edition=edition.id, as_of=edition.as_of)
            self._tell(connection, Event.EDITION, text, edition)
        connection.execute(
            (draft_forecasts if edition.draft else forecasts)
            .insert()
            .values(edition_id=edition.id),
            [{"role": role, "forecast": r.SerializeToString()} for role, r in replies.items()],
        )
        return edition

    def _tell(self, connection: sa.Connection, event: Event, text: str, edition: Edition) -> None:
        latest = first(connection, STANDING.where(editions.c.name == edition.name))
        self.notifier.tell(
            event,
            text,
            connection,
            line=edition.name,
            edition=edition.id,
            as_of=edition.as_of,
            latest=latest.id if latest else None,
        )

    @contextmanager
    def _locked(self) -> Iterator[sa.Connection]:
        with transaction(self.engine, write=True) as connection:
            if connection.dialect.name == "postgresql":
                # This mode lets readers through.
                connection.execute(sa.text("LOCK TABLE editions IN EXCLUSIVE MODE"))
            yield connection


def _signed_off(connection: sa.Connection, edition: Edition) -> Edition:
    """As a draft, if it is meant as one or its line's rules make it one."""
    if not edition.draft and store.rules_of(connection, edition.name).second_person:
        reason = notes.NEEDS_SECOND_PERSON(name=edition.name)
        edition = edition.model_copy(update={"draft": True, "draft_reason": str(reason)})
    return edition.model_copy(update={"drafted_at": edition.published_at} if edition.draft else {})


def _overtake(connection: sa.Connection, newer: Edition) -> None:
    """A scheduled draft is the news of its day. A person's draft waits until someone decides."""
    reason = notes.OVERTAKEN(edition=newer.id)
    withdrawal = Withdrawal(withdrawn_at=newer.published_at, reason=reason, overtaken=True)
    for row in connection.execute(WAITING.where(drafts.c.name == newer.name)).all():
        if (draft := edition_of(row)).scheduled:
            _withdrawn(connection, draft, withdrawal)


def _withdrawn(connection: sa.Connection, edition: Edition, withdrawal: Withdrawal) -> Edition:
    table = drafts if edition.draft else editions
    named = table.c.id == edition.id
    # Merged as bytes, so that fields which a newer release wrote are kept.
    stored = connection.scalar(sa.select(table.c.edition).where(named))
    addition = pb.Edition(withdrawal=to_message(withdrawal, pb.Withdrawal)).SerializeToString()
    day = withdrawal.withdrawn_at.date()
    connection.execute(
        table.update().where(named).values(withdrawn_on=day, edition=stored + addition)
    )
    return edition.model_copy(update={"withdrawal": withdrawal})


def _earlier(connection: sa.Connection, candidate: Candidate) -> Edition | None:
    """The edition or draft of which this is a retry. Raises if it does not belong in its line."""
    new, request = candidate.edition, candidate.request
    if candidate.request_id and (
        found := _requested(connection, candidate.request_id, new.name, new.note, request)
    ):
        return found
    _check_belongs(connection, new)
    if candidate.request_id:
        return None
    standing = STANDING.where(editions.c.name == new.name)
    if new.afterwards:
        standing = standing.where(editions.c.place <= new.as_of)
    rows = [*connection.execute(standing.limit(1))]
    if _signed_off(connection, new).draft:
        rows += connection.execute(WAITING.where(drafts.c.name == new.name))
    for row in rows:
        old = edition_of(row)
        is_same = old.model_dump(exclude=_OF_ITS_ISSUE) == new.model_dump(exclude=_OF_ITS_ISSUE)
        if is_same and GetForecastRequest.FromString(row.request) == request:
            return old
    return None


def _check_belongs(connection: sa.Connection, new: Edition) -> None:
    """Systems that fetch a line's latest must not be handed another price by a slip."""
    if (latest := first(connection, STANDING.where(editions.c.name == new.name))) is None:
        return
    if new.subject != latest.subject:
        raise InvalidInput(
            f"'{new.name}' holds {latest.subject}, and this is {new.subject}. Give the same "
            "--target, --real and --currency, or publish it under another name."
        )
    if latest.provenance is Provenance.STORED and new.provenance is not Provenance.STORED:
        raise InvalidInput(
            f"'{new.name}' rests on your own data, and this on {new.provenance} data. "
            "Run `oilcast data sync`, or publish it under another name."
        )


def _requested(
    connection: sa.Connection, request_id: str, name: str, note: str, request: GetForecastRequest
) -> Edition | None:
    if (row := store.row_with(connection, "request_id", request_id)) is None:
        return None
    edition = edition_of(row)
    asked = edition.name, edition.note, GetForecastRequest.FromString(row.request)
    if asked != (name, note, request):
        raise InvalidInput(
            f"The request id '{request_id}' belongs to {edition.id}, which was asked otherwise. "
            "Use a new id."
        )
    return edition
