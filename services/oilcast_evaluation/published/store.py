"""Editions in SQL, and the order in which they stand in their line."""

import re
import secrets
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from oilcast.errors import InvalidInput, NotFound, did_you_mean
from oilcast.market.snapshot import Provenance
from oilcast.messages.editions import Edition, Line, Withdrawal
from oilcast.runtime.sql import migrate, transaction
from oilcast.v1 import published_pb2 as pb
from oilcast.v1.forecasts_pb2 import GetForecastRequest, GetForecastResponse
from oilcast.wire.fields import from_message, to_message
from oilcast_evaluation.published.recipes import OF_BARE_NAME, with_recipe
from oilcast_evaluation.published.tables import Role, editions, forecasts

MIGRATIONS = Path(__file__).with_name("migrations")
VERSION_TABLE = "editions_version"
_LAST_FIRST = editions.select().order_by(editions.c.place.desc(), editions.c.number.desc())
_STANDING = _LAST_FIRST.where(editions.c.withdrawn_on.is_(None))
#: Whatever else is typed names nothing, and PostgreSQL would refuse some of it.
_NAME_OR_ID = re.compile(r"[a-z0-9_@-]{1,100}")
_SEE_LIST = "`oilcast published list` shows what is published."


class EditionStore:
    def __init__(self, engine: sa.Engine) -> None:
        migrate(engine, MIGRATIONS, VERSION_TABLE)
        self._engine = engine

    def add(
        self,
        draft: Edition,
        request: GetForecastRequest,
        request_id: str,
        replies: Mapping[Role, GetForecastResponse],
    ) -> tuple[Edition, bool]:
        """Give a draft its id and store it, unless it is a retry. Says whether it is new.

        An edition goes to the end of its line. One made afterwards goes where its origin belongs,
        so that filling in the past does not change what systems fetch.
        """
        of_line = editions.c.name == draft.name
        with self._locked() as connection:
            if earlier := _earlier(connection, draft, request, request_id):
                return earlier, False
            count, end = connection.execute(
                sa.select(sa.func.count(), sa.func.max(editions.c.place)).where(of_line)
            ).one()
            place = draft.as_of if draft.afterwards or not count else max(draft.as_of, end)
            before = _first(connection, _STANDING.where(of_line, editions.c.place <= place))
            named = {
                "id": f"{draft.name}@{count + 1}-{secrets.token_hex(3)}",
                "previous_id": before.id if before else "",
            }
            edition = draft.model_copy(update=named)
            connection.execute(
                editions.insert().values(
                    id=edition.id,
                    name=edition.name,
                    place=place,
                    request_id=request_id or None,
                    published_on=edition.published_at.date(),
                    edition=to_message(edition, pb.Edition).SerializeToString(),
                    request=request.SerializeToString(),
                )
            )
            connection.execute(
                forecasts.insert().values(edition_id=edition.id),
                [{"role": role, "forecast": r.SerializeToString()} for role, r in replies.items()],
            )
        return edition, True

    def repeated(self, draft: Edition, request: GetForecastRequest) -> Edition | None:
        """The edition that a draft repeats. Raises if the draft does not belong in its line."""
        with transaction(self._engine) as connection:
            return _earlier(connection, draft, request, "")

    def requested(
        self, request_id: str, name: str, note: str, request: GetForecastRequest
    ) -> Edition | None:
        with transaction(self._engine) as connection:
            return _requested(connection, request_id, name, note, request)

    def withdraw(self, edition_id: str, withdrawal: Withdrawal) -> Edition:
        """The first withdrawal stands."""
        with self._locked() as connection:
            edition = _with_id(connection, edition_id)
            if edition.withdrawal is None:
                edition = edition.model_copy(update={"withdrawal": withdrawal})
                named = editions.c.id == edition.id
                # Merged as bytes, so that fields which a newer release wrote are kept.
                stored = connection.scalar(sa.select(editions.c.edition).where(named))
                addition = pb.Edition(withdrawal=to_message(withdrawal, pb.Withdrawal))
                connection.execute(
                    editions.update().where(named),
                    {
                        "withdrawn_on": withdrawal.withdrawn_at.date(),
                        "edition": stored + addition.SerializeToString(),
                    },
                )
        return edition

    def find(self, name: str, in_force_on: date | None = None) -> Edition:
        """By id, or a line's latest: now, or at the end of a day."""
        name, column = name.strip().lower(), editions.c
        with transaction(self._engine) as connection:
            if "@" in name:
                if in_force_on is not None:
                    raise InvalidInput("An id names one edition. Give a date with a line's name.")
                return _with_id(connection, name)
            _check_line(connection, name)
            query = _STANDING
            if in_force_on is not None:
                query = _LAST_FIRST.where(
                    column.published_on <= in_force_on,
                    column.withdrawn_on.is_(None) | (column.withdrawn_on > in_force_on),
                )
            if found := _first(connection, query.where(column.name == name)):
                return found
            first = connection.scalar(
                sa.select(sa.func.min(column.published_on)).where(column.name == name)
            )
        if in_force_on is not None and in_force_on < first:
            raise NotFound(
                f"No edition of '{name}' was in force on {in_force_on}: its first was published on "
                f"{first}. One made afterwards is in force only from then, and is read by its id."
            )
        when = "is" if in_force_on is None else f"up to {in_force_on} was"
        raise NotFound(
            f"Every edition of '{name}' {when} withdrawn. `oilcast published list {name}` shows "
            "their ids, by which they can still be read."
        )

    def lines(self) -> list[Line]:
        counts = sa.select(editions.c.name, sa.func.count()).group_by(editions.c.name)
        with transaction(self._engine) as connection:
            return [
                Line(
                    name=name,
                    editions=count,
                    latest=_first(connection, _STANDING.where(editions.c.name == name)),
                )
                for name, count in sorted(map(tuple, connection.execute(counts)))
            ]

    def line(self, name: str) -> list[Edition]:
        """All of a line's editions, in the order in which they stand."""
        name = name.strip().lower()
        with transaction(self._engine) as connection:
            _check_line(connection, name)
            rows = connection.execute(_LAST_FIRST.where(editions.c.name == name)).all()
        return [_edition(row) for row in reversed(rows)]

    def page(self, name: str, size: int, before: int | None) -> tuple[list[Edition], int | None]:
        """The last published that are numbered below `before`, and where the next page starts."""
        query = editions.select().order_by(editions.c.number.desc()).limit(size + 1)
        if before is not None:
            query = query.where(editions.c.number < before)
        with transaction(self._engine) as connection:
            if name := name.strip().lower():
                _check_line(connection, name)
                query = query.where(editions.c.name == name)
            rows = connection.execute(query).all()
        return list(map(_edition, rows[:size])), rows[size - 1].number if rows[size:] else None

    def request(self, edition: Edition) -> GetForecastRequest:
        query = sa.select(editions.c.request).where(editions.c.id == edition.id)
        with transaction(self._engine) as connection:
            return GetForecastRequest.FromString(connection.execute(query).scalar_one())

    def replies(self, edition: Edition) -> dict[str, GetForecastResponse]:
        """By role."""
        query = forecasts.select().where(forecasts.c.edition_id == edition.id)
        with transaction(self._engine) as connection:
            rows = connection.execute(query).all()
        return {row.role: GetForecastResponse.FromString(row.forecast) for row in rows}

    def scored_replies(self, chosen: Sequence[Edition]) -> Iterator[GetForecastResponse]:
        """One an edition, read a few at a time."""
        query = forecasts.select().where(forecasts.c.role == Role.SCORED)
        for start in range(0, len(chosen), 50):
            ids = [edition.id for edition in chosen[start : start + 50]]
            with transaction(self._engine) as connection:
                rows = connection.execute(query.where(forecasts.c.edition_id.in_(ids)))
                found = {row.edition_id: row.forecast for row in rows}
            yield from (GetForecastResponse.FromString(found[each]) for each in ids)

    @contextmanager
    def _locked(self) -> Iterator[sa.Connection]:
        with transaction(self._engine, write=True) as connection:
            if connection.dialect.name == "postgresql":
                # This mode lets readers through.
                connection.execute(sa.text("LOCK TABLE editions IN EXCLUSIVE MODE"))
            yield connection


def _earlier(
    connection: sa.Connection, draft: Edition, request: GetForecastRequest, request_id: str
) -> Edition | None:
    """The edition of which the draft is a retry. Raises if it does not belong in its line."""
    if request_id and (
        found := _requested(connection, request_id, draft.name, draft.note, request)
    ):
        return found
    standing = _STANDING.where(editions.c.name == draft.name)
    if (latest := _first(connection, standing)) is None:
        return None
    _check_belongs(draft, latest)
    if draft.afterwards:
        standing = standing.where(editions.c.place <= draft.as_of)
    row = connection.execute(standing.limit(1)).first()
    if request_id or row is None or GetForecastRequest.FromString(row.request) != request:
        return None
    own, last = {"id", "published_at", "previous_id"}, _edition(row)
    return last if last.model_dump(exclude=own) == draft.model_dump(exclude=own) else None


def _check_belongs(draft: Edition, latest: Edition) -> None:
    """Systems that fetch a line's latest must not be handed another price by a slip."""
    if draft.subject != latest.subject:
        raise InvalidInput(
            f"The line '{draft.name}' holds {latest.subject}, and this is {draft.subject}. Give "
            "the same --target, --real and --currency, or publish it under another name."
        )
    if latest.provenance is Provenance.STORED and draft.provenance is not Provenance.STORED:
        raise InvalidInput(
            f"The line '{draft.name}' rests on your own data, and this on {draft.provenance} data. "
            "Run `oilcast data sync`, or publish it under another name."
        )


def _requested(
    connection: sa.Connection, request_id: str, name: str, note: str, request: GetForecastRequest
) -> Edition | None:
    row = connection.execute(editions.select().where(editions.c.request_id == request_id)).first()
    if row is None:
        return None
    edition = _edition(row)
    asked = edition.name, edition.note, GetForecastRequest.FromString(row.request)
    if asked != (name, note, request):
        raise InvalidInput(
            f"The request id '{request_id}' belongs to {edition.id}, which was asked otherwise. "
            "Use a new id."
        )
    return edition


def _with_id(connection: sa.Connection, text: str) -> Edition:
    edition_id = text.strip().lower()
    query = editions.select().where(editions.c.id == edition_id)
    if _NAME_OR_ID.fullmatch(edition_id) and (found := _first(connection, query)):
        return found
    raise NotFound(f"There is no edition with the id '{text[:100]}'. {_SEE_LIST}")


def _check_line(connection: sa.Connection, name: str) -> None:
    exists = sa.select(sa.exists().where(editions.c.name == name))
    if not (_NAME_OR_ID.fullmatch(name) and connection.scalar(exists)):
        names = connection.scalars(sa.select(editions.c.name).distinct()).all()
        cure = _SEE_LIST if names else "Start one with `oilcast publish NAME`."
        raise NotFound(f"There is no line '{name[:80]}'.{did_you_mean(name[:80], names)} {cure}")


def _first(connection: sa.Connection, query: sa.Select[Any]) -> Edition | None:
    row = connection.execute(query.limit(1)).first()
    return None if row is None else _edition(row)


def _edition(row: sa.Row[Any]) -> Edition:
    stored = pb.Edition.FromString(row.edition)
    if not stored.specifications:
        stored.specifications[:] = [with_recipe(each, OF_BARE_NAME) for each in stored.models]
    return from_message(stored, Edition)
