"""Taking things out of the store: deleting a series, and pruning revisions that nobody holds."""

import time
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from itertools import pairwise

import sqlalchemy as sa

from oilcast.errors import NotFound, did_you_mean
from oilcast.messages.retention import Revision, RevisionKind
from oilcast.runtime.sql import transaction
from oilcast_ingestion.sample import SAMPLE_ID
from oilcast_ingestion.store.tables import observations, revisions, series
from oilcast_ingestion.store.transactions import Reader, Store

#: Later than any clock, and unlike infinity a number that every dump and restore can spell.
_FOR_GOOD = 1e18


class Revisions:
    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._store = Store(engine)

    def page(self, size: int, before: int | None) -> tuple[list[Revision], int | None]:
        """The newest revisions numbered below `before`, and where the next page starts."""
        query = revisions.select().order_by(revisions.c.number.desc()).limit(size + 1)
        if before is not None:
            query = query.where(revisions.c.number < before)
        changed: dict[int, list[str]] = defaultdict(list)
        with transaction(self._engine) as connection:
            rows = connection.execute(query).all()
            listed = series.c.revision.in_([row.number for row in rows])
            for each in connection.execute(series.select().where(listed)):
                changed[each.revision].append(each.name)
        found = [
            Revision(
                snapshot_id=f"{row.number}-{row.token}",
                made_at=_in_utc(row.created_at).replace(microsecond=0),
                made_by=row.made_by,
                series=tuple(sorted(changed[row.number])),
                pruned=row.pruned,
                kind=row.kind or None,
            )
            for row in rows[:size]
        ]
        return found, rows[size - 1].number if rows[size:] else None

    def delete_series(self, name: str) -> Revision:
        name = name.strip().lower()
        with self._store.writing(RevisionKind.DELETE) as writer:
            contents = writer.contents()
            if name not in contents:
                raise NotFound(
                    f"No series {name[:80]!r} is stored.{did_you_mean(name[:80], contents)} "
                    "`oilcast data list` shows what is."
                )
            writer.delete(contents[name])
        return self.numbered(writer.number)

    def numbered(self, number: int) -> Revision:
        return self.page(1, number + 1)[0][0]

    def hold(self, snapshot_id: str, seconds: float | None = None) -> None:
        """Keep a snapshot for so long, or for good. Raises `NotFound` if it is gone."""
        if snapshot_id == SAMPLE_ID:
            return
        until = _FOR_GOOD if seconds is None else time.time() + seconds
        with self._store.locked() as connection:
            number = Reader(connection).revision_of(snapshot_id).number
            shorter = (revisions.c.number == number) & (revisions.c.held_until < until)
            connection.execute(revisions.update().where(shorter).values(held_until=until))

    def prune(self, days: float, in_use: Collection[str] = ()) -> tuple[int, int]:
        """Drop what was last current more than `days` ago. Counts revisions and observations."""
        now = time.time()
        with self._store.locked() as connection:
            rows = connection.execute(revisions.select().order_by(revisions.c.number)).all()
            old = {
                row.number
                for row, successor in pairwise(rows)
                if _in_utc(successor.created_at).timestamp() <= now - 86_400 * days
                and not (row.pruned or row.held_until > now)
                and f"{row.number}-{row.token}" not in in_use
            }
            if not old:
                return 0, 0
            connection.execute(
                revisions.update().where(revisions.c.number == sa.bindparam("old")),
                [{"old": number, "pruned": True} for number in old],
            )
            kept = [row.number for row in rows if not row.pruned and row.number not in old]
            _drop_unseen_states(connection, kept)
            return len(old), _drop_unseen_observations(connection)


def _drop_unseen_states(connection: sa.Connection, kept: Sequence[int]) -> None:
    """A row of `series` is seen by the revisions from its own up to the series' next row."""
    keys = series.c.name, series.c.revision
    states = connection.execute(sa.select(*keys).order_by(*keys)).all()
    unseen = [
        {"of_name": state.name, "of_revision": state.revision}
        for state, following in pairwise(states)
        if following.name == state.name
        and kept[bisect_left(kept, state.revision)] >= following.revision
    ]
    if unseen:
        named = keys[0] == sa.bindparam("of_name"), keys[1] == sa.bindparam("of_revision")
        connection.execute(series.delete().where(*named), unseen)


def _drop_unseen_observations(connection: sa.Connection) -> int:
    row = observations.c
    seen = sa.exists().where(
        series.c.name == row.series,
        series.c.revision >= row.added_in,
        series.c.revision < row.retired_in,
    )
    unseen = observations.delete().where(row.retired_in.is_not(None), ~seen)
    return connection.execute(unseen).rowcount


def _in_utc(moment: datetime) -> datetime:
    """SQLite keeps no time zone, and PostgreSQL answers in the session's."""
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
