"""Reading editions and drafts from SQL. `issuing` writes them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from oilcast.errors import InvalidInput, NotFound, did_you_mean
from oilcast.messages.editions import Edition, Line, LineRules
from oilcast.runtime.sql import migrate, transaction
from oilcast.v1 import published_pb2 as pb
from oilcast.v1.forecasts_pb2 import GetForecastRequest, GetForecastResponse
from oilcast.wire.fields import from_message
from oilcast_evaluation.published.released import as_it_was_meant
from oilcast_evaluation.published.tables import (
    draft_forecasts,
    drafts,
    editions,
    forecasts,
    line_rules,
)

Replies = Mapping[str, GetForecastResponse]

MIGRATIONS = Path(__file__).with_name("migrations")
VERSION_TABLE = "editions_version"
_LAST_FIRST = editions.select().order_by(editions.c.place.desc(), editions.c.number.desc())
STANDING = _LAST_FIRST.where(editions.c.withdrawn_on.is_(None))
_DRAFTS = drafts.select().order_by(drafts.c.number.desc())
WAITING = _DRAFTS.where(drafts.c.withdrawn_on.is_(None))
_NAMES = sa.union(sa.select(editions.c.name), sa.select(drafts.c.name))
#: Whatever else is typed names nothing, and PostgreSQL would refuse some of it.
_NAME_OR_ID = re.compile(r"[a-z0-9_@-]{1,100}")
_SEE_LIST = "`oilcast published list` shows what is published."


class EditionStore:
    """Only an id, `lines` and `drafts` lead to a draft."""

    def __init__(self, engine: sa.Engine) -> None:
        migrate(engine, MIGRATIONS, VERSION_TABLE)
        self.engine = engine

    def find(self, name: str, in_force_on: date | None = None) -> Edition:
        """By id, or a line's latest: now, or at the end of a day."""
        column = editions.c
        with transaction(self.engine) as connection:
            if "@" in name:
                if in_force_on is not None:
                    raise InvalidInput("An id names one edition. Give a date with a name instead.")
                return edition_of(row_with_id(connection, name))
            name, query = _issued_line(connection, name), STANDING
            if in_force_on is not None:
                query = _LAST_FIRST.where(
                    column.published_on <= in_force_on,
                    column.withdrawn_on.is_(None) | (column.withdrawn_on > in_force_on),
                )
            if found := first(connection, query.where(column.name == name)):
                return found
            began = connection.scalar(
                sa.select(sa.func.min(column.published_on)).where(column.name == name)
            )
        if in_force_on is not None and in_force_on < began:
            raise NotFound(
                f"No edition of '{name}' was in force on {in_force_on}: its first was published on "
                f"{began}. A backdated one is in force only from then, and is read by its id."
            )
        when = "is" if in_force_on is None else f"up to {in_force_on} was"
        raise NotFound(
            f"Every edition of '{name}' {when} withdrawn. `oilcast published list {name}` shows "
            "their ids, by which they can still be read."
        )

    def lines(self, name: str = "") -> list[Line]:
        """All by name, or one."""
        with transaction(self.engine) as connection:
            names = [known_line(connection, name)] if name else connection.scalars(_NAMES).all()
            return [line_of(connection, each) for each in sorted(names)]

    def line(self, name: str) -> list[Edition]:
        """All of a line's editions, in the order in which they stand."""
        with transaction(self.engine) as connection:
            query = _LAST_FIRST.where(editions.c.name == _issued_line(connection, name))
            return list(map(edition_of, connection.execute(query)))[::-1]

    def drafts(self, name: str) -> list[Edition]:
        """Those of a line that were never approved, the last first."""
        with transaction(self.engine) as connection:
            return list(map(edition_of, connection.execute(_DRAFTS.where(drafts.c.name == name))))

    def page(self, name: str, size: int, before: int | None) -> tuple[list[Edition], int | None]:
        """The last published that are numbered below `before`, and where the next page starts."""
        query = editions.select().order_by(editions.c.number.desc()).limit(size + 1)
        if before is not None:
            query = query.where(editions.c.number < before)
        with transaction(self.engine) as connection:
            if name.strip():
                query = query.where(editions.c.name == known_line(connection, name))
            rows = connection.execute(query).all()
        return list(map(edition_of, rows[:size])), rows[size - 1].number if rows[size:] else None

    def request(self, edition: Edition) -> GetForecastRequest:
        """As it was typed."""
        with transaction(self.engine) as connection:
            return GetForecastRequest.FromString(row_with_id(connection, edition.id).request)

    def replies(self, edition: Edition) -> dict[str, GetForecastResponse]:
        """By role."""
        with transaction(self.engine) as connection:
            return replies_of(connection, edition.id)

    def replies_as(self, role: str, chosen: Sequence[Edition]) -> Iterator[GetForecastResponse]:
        """One an edition, read a few at a time."""
        query = forecasts.select().where(forecasts.c.role == role)
        for start in range(0, len(chosen), 20):
            ids = [edition.id for edition in chosen[start : start + 20]]
            with transaction(self.engine) as connection:
                rows = connection.execute(query.where(forecasts.c.edition_id.in_(ids)))
                found = {row.edition_id: row.forecast for row in rows}
            yield from (GetForecastResponse.FromString(found[each]) for each in ids)


def line_of(connection: sa.Connection, name: str) -> Line:
    of_line = editions.c.name == name
    return Line(
        name=name,
        editions=connection.execute(sa.select(sa.func.count()).where(of_line)).scalar_one(),
        latest=first(connection, STANDING.where(of_line)),
        last=first(connection, _LAST_FIRST.where(of_line)),
        drafts=tuple(map(edition_of, connection.execute(WAITING.where(drafts.c.name == name)))),
        rules=rules_of(connection, name),
    )


def rules_of(connection: sa.Connection, name: str) -> LineRules:
    stored = connection.scalar(sa.select(line_rules.c.rules).where(line_rules.c.name == name))
    return from_message(pb.LineRules.FromString(stored or b""), LineRules)


def replies_of(connection: sa.Connection, edition_id: str) -> dict[str, GetForecastResponse]:
    # One statement, so that an approval at this moment hides nothing.
    query = sa.union_all(
        *(
            each.select().where(each.c.edition_id == edition_id)
            for each in (forecasts, draft_forecasts)
        )
    )
    rows = connection.execute(query)
    return {row.role: GetForecastResponse.FromString(row.forecast) for row in rows}


def row_with(connection: sa.Connection, column: str, value: str) -> sa.Row[Any] | None:
    """Of an edition or a draft."""
    queries = (
        sa.select(each.c.edition, each.c.request).where(each.c[column] == value)
        for each in (editions, drafts)
    )
    return connection.execute(sa.union_all(*queries)).first()


def row_with_id(connection: sa.Connection, text: str) -> sa.Row[Any]:
    edition_id = text.strip().lower()
    if _NAME_OR_ID.fullmatch(edition_id) and (found := row_with(connection, "id", edition_id)):
        return found
    raise NotFound(f"There is no edition with the id '{text[:100]}'. {_SEE_LIST}")


def known_line(connection: sa.Connection, text: str) -> str:
    """Its name as it is stored."""
    name = text.strip().lower()
    if _NAME_OR_ID.fullmatch(name) and any(_has(connection, t, name) for t in (editions, drafts)):
        return name
    names = connection.scalars(_NAMES).all()
    cure = _SEE_LIST if names else "Start one with `oilcast publish NAME`."
    raise NotFound(
        f"There is no series of editions '{name[:80]}'.{did_you_mean(name[:80], names)} {cure}"
    )


def _issued_line(connection: sa.Connection, text: str) -> str:
    name = known_line(connection, text)
    if not _has(connection, editions, name):
        raise NotFound(
            f"No edition of '{name}' has been approved. `oilcast published list {name}` shows the "
            "drafts that wait."
        )
    return name


def _has(connection: sa.Connection, table: sa.Table, name: str) -> bool:
    return bool(connection.scalar(sa.select(sa.exists().where(table.c.name == name))))


def first(connection: sa.Connection, query: sa.Select[Any]) -> Edition | None:
    row = connection.execute(query.limit(1)).first()
    return None if row is None else edition_of(row)


def edition_of(row: sa.Row[Any]) -> Edition:
    stored = pb.Edition.FromString(row.edition)
    if not stored.specifications:
        stored.specifications.extend(
            as_it_was_meant(each, stored.question.target) for each in stored.models
        )
    if not stored.targets:
        stored.targets.append(stored.question.target)
    return from_message(stored, Edition)
