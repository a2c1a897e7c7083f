"""The vintage store in SQL. Each write is a revision, which stays readable until it is pruned."""

import re
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import cached_property, lru_cache
from hashlib import blake2b
from pathlib import Path
from typing import Any

import numpy as np
import sqlalchemy as sa

from oilcast.arrays import Ints
from oilcast.calendars.days import FIRST_DATE, to_date, to_datetime64, to_day
from oilcast.calendars.periods import Frequency
from oilcast.errors import NotFound
from oilcast.market.catalog import CATALOG, SHARED_NAMES, SeriesInfo, SeriesKind
from oilcast.market.snapshot import Provenance
from oilcast.messages.retention import RevisionKind
from oilcast.runtime.calls import caller_name
from oilcast.runtime.sql import migrate, transaction
from oilcast.text import printable
from oilcast_ingestion.releases import Dating, Releases, find
from oilcast_ingestion.store import queries
from oilcast_ingestion.store.held import HeldRows
from oilcast_ingestion.store.tables import held_values, observations, revisions, series, syncs

MIGRATIONS = Path(__file__).parent.with_name("migrations")
VERSION_TABLE = "ingestion_version"
_CURVE_CELL = np.dtype([("column", "<u2"), ("value", "<f8")])
_ROWS_A_STATEMENT = 20_000
_BEYOND_ANY_REVISION = 2**31 - 1
#: The provenance of a revision that deleted the last series: the sample stands in again.
_EMPTIED = Provenance.SAMPLE


@dataclass(frozen=True)
class Revision:
    number: int
    token: str
    provenance: Provenance
    kind: str

    @property
    def id(self) -> str:
        return f"{self.number}-{self.token}"


@dataclass(frozen=True)
class StoredSeries:
    """A series as its last change left it."""

    info: SeriesInfo
    revision: int
    #: That revision's, so that two that are equal hold the same values.
    token: str
    first_period: date
    last_period: date
    last_vintage: date
    periods: int
    vintages: int

    @property
    def key(self) -> dict[str, Any]:
        return {"name": self.info.name, "at": self.revision}

    @cached_property
    def digest(self) -> bytes:
        """The catalog has a part in a history, so it has one here."""
        return blake2b(f"{self.token} {self.info!r}".encode(), digest_size=16).digest()


class Reader:
    """Reads within one transaction."""

    def __init__(self, connection: sa.Connection) -> None:
        self.connection = connection
        self.held = HeldRows(connection)

    def revision(self) -> Revision | None:
        """The last revision, or None if the store is empty."""
        row = self.connection.execute(queries.LAST_REVISION).first()
        return None if row is None or row.provenance == _EMPTIED else _revision(row)

    def revision_of(self, snapshot_id: str) -> Revision:
        """Raises `NotFound` unless that snapshot can be read."""
        row = None
        if number := re.match(r"[0-9]{1,9}(?=-)", snapshot_id):
            row = self.connection.execute(queries.REVISION_AT, {"at": int(number[0])}).first()
        if row is None or _revision(row).id != snapshot_id:
            raise NotFound(f"The store has no snapshot {snapshot_id[:80]!r}.")
        if row.pruned:
            raise NotFound(
                f"Snapshot {snapshot_id} has been pruned. Ask again without it. To keep a forecast "
                "and its data for good, publish it."
            )
        return _revision(row)

    def revision_and_the_one_before(self, named: str) -> tuple[Revision, Revision | None]:
        """By its id or its number. Raises `NotFound` unless both can be read."""
        number = re.fullmatch(r"([0-9]{1,9})(-[0-9a-f]+)?", named)
        at, read = int(number[1]) if number else 0, self.connection.execute
        row, earlier = (read(queries.REVISION_AT, {"at": n}).first() for n in (at, at - 1))
        if row is None or named not in (_revision(row).id, str(row.number)):
            raise NotFound(
                f"The store has no revision {named[:80]!r}. `oilcast data revisions` lists them."
            )
        if row.pruned or (earlier is not None and earlier.pruned):
            raise NotFound(
                f"What revision {named} changed has been pruned. Import the right values instead."
            )
        return _revision(row), None if earlier is None else _revision(earlier)

    def series_changed_by(self, caller: str) -> list[StoredSeries]:
        """Those whose last change was this caller's."""
        query = queries.CONTENTS.where(revisions.c.made_by == caller)
        rows = self.connection.execute(query, {"at": _BEYOND_ANY_REVISION})
        return list(map(_stored_series, rows))

    def contents(self, revision: int = _BEYOND_ANY_REVISION) -> dict[str, StoredSeries]:
        """Every series at a revision, or at the last."""
        found = map(_stored_series, self.connection.execute(queries.CONTENTS, {"at": revision}))
        return dict(sorted((stored.info.name, stored) for stored in found))

    def first_change(self, earlier: StoredSeries, stored: StoredSeries) -> int | None:
        """The day before which two states of a series are alike, if that can be told.

        It cannot where a stated vintage changed, because that may change how others are dated.
        """
        if earlier.info != stored.info or earlier.revision > stored.revision:
            return None
        between = {**stored.key, "since": earlier.revision + 1}
        rows = self.connection.execute(queries.CHANGES, between).all()
        # Pruning `earlier` also removes the rows that would show what it has lost.
        if not 0 < len(rows) < queries.MANY_CHANGES or not self.keeps(earlier):
            return None
        stated = any(row.dating == Dating.STATED for row in rows)
        return None if stated else to_day(min(row.period for row in rows))

    def keeps(self, stored: StoredSeries) -> bool:
        """Whether this state of a series has outlasted pruning, and any restored backup."""
        return bool(self.connection.scalar(queries.STATE_TOKEN, stored.key) == stored.token)

    def releases(self, stored: StoredSeries, since: int = 0) -> Releases:
        """Of the periods from the day `since` on."""
        is_curve = stored.info.kind is SeriesKind.CURVE
        query = queries.CURVES if is_curve else queries.VALUES
        rows = self.connection.execute(query, {**stored.key, "since": to_date(since)}).all()
        if not rows:
            return Releases.none()
        periods, vintages, dating, values = zip(*rows, strict=True)
        if is_curve:
            cells = np.frombuffer(b"".join(values), _CURVE_CELL)
            row = np.arange(len(values)).repeat([len(v) // _CURVE_CELL.itemsize for v in values])
            entries = Releases.undated(
                _days(periods)[row], cells["value"], cells["column"].astype(np.int64)
            )
        else:
            row = np.arange(len(values))
            entries = Releases.undated(_days(periods), np.array(values))
        return entries.dated(_days(vintages)[row], np.array(dating)[row]).ordered()

    def last_sync(self, name: str) -> int | None:
        day = self.connection.scalar(sa.select(syncs.c.synced_on).where(syncs.c.series == name))
        return None if day is None else to_day(day)


class Writer(Reader):
    """Makes at most one revision."""

    def __init__(self, connection: sa.Connection, kind: RevisionKind) -> None:
        super().__init__(connection)
        self._kind = kind
        last = self.revision()
        self.is_empty = last is None
        self.provenance = Provenance.STORED if last is None else last.provenance
        self.number = (connection.scalar(sa.func.max(revisions.c.number).select()) or 0) + 1
        self._has_changes = False

    def save(
        self, info: SeriesInfo, stored: StoredSeries | None, before: Releases, after: Releases
    ) -> None:
        """Write the rows in which a series' releases differ, before and after."""
        same, at = find(after.keys, before.keys)
        alike = after.values[same] == before.values[at]
        same[same] = alike
        lost = np.ones(len(before), dtype=np.bool_)
        lost[at[alike]] = False
        touched = np.union1d(before.rows[lost], after.rows[~same])
        if not len(touched) and stored is not None and stored.info == info:
            return
        self._open_revision()
        self._retire(info.name, before[find(before.rows, touched)[0]])
        self._add(info, after[find(after.rows, touched)[0]])
        self.connection.execute(
            series.insert().values(
                name=info.name,
                revision=self.number,
                frequency=info.frequency.value,
                kind=info.kind.value,
                unit=info.unit,
                description=info.description,
                release_lag=info.release_lag,
                catalogued=info.is_catalogued,
                first_period=to_date(after.days[0]),
                last_period=to_date(after.days[-1]),
                last_vintage=to_date(after.vintages.max()),
                periods=len(np.unique(after.days)),
                vintages=len(np.unique(after.vintages[after.is_vintaged])),
            )
        )

    def delete(self, *doomed: StoredSeries) -> None:
        """Retire whole series, and forget what their providers said."""
        execute = self.connection.execute
        for stored in doomed:
            name = stored.info.name
            self._open_revision()
            live = (observations.c.series == name) & observations.c.retired_in.is_(None)
            execute(observations.update().where(live).values(retired_in=self.number))
            last = series.select().where(
                series.c.name == name, series.c.revision == stored.revision
            )
            ending = {**execute(last).one()._asdict(), "revision": self.number, "deleted": True}
            execute(series.insert().values(ending))
            execute(syncs.delete().where(syncs.c.series == name))
            execute(held_values.delete().where(held_values.c.series == name))
        if doomed and not self.contents():
            this = revisions.c.number == self.number
            execute(revisions.update().where(this).values(provenance=_EMPTIED.value))

    def record_sync(self, name: str, day: int) -> None:
        self.connection.execute(syncs.delete().where(syncs.c.series == name))
        self.connection.execute(syncs.insert().values(series=name, synced_on=to_date(day)))

    def _open_revision(self) -> None:
        if not self._has_changes:
            self._has_changes = True
            self.connection.execute(
                revisions.insert().values(
                    number=self.number,
                    token=secrets.token_hex(8),
                    provenance=self.provenance.value,
                    created_at=datetime.now(UTC),
                    made_by=caller_name(),
                    kind=self._kind.value,
                )
            )

    def _retire(self, name: str, entries: Releases) -> None:
        table = observations.c
        statement = observations.update().values(retired_in=self.number)
        statement = statement.where(
            table.series == name,
            table.period == sa.bindparam("of_period"),
            table.vintage == sa.bindparam("of_vintage"),
            table.dating == sa.bindparam("of_dating"),
            table.retired_in.is_(None),
        )
        rows = entries[np.unique(entries.rows, return_index=True)[1]]
        self._execute_many(
            statement,
            of_period=_dates(rows.days),
            of_vintage=_dates(rows.vintages),
            of_dating=rows.dating.tolist(),
        )

    def _add(self, info: SeriesInfo, entries: Releases) -> None:
        entries = entries[entries.rows.argsort(kind="stable")]
        starts = np.flatnonzero(np.diff(entries.rows, prepend=-1))
        if info.kind is SeriesKind.CURVE:
            cells = np.empty(len(entries), _CURVE_CELL)
            cells["column"], cells["value"] = entries.columns, entries.values
            content = {"curve": [row.tobytes() for row in np.split(cells, starts)[1:]]}
        else:
            content = {"value": entries.values.tolist()}
        rows = entries[starts]
        self._execute_many(
            observations.insert(),
            series=[info.name] * len(rows),
            period=_dates(rows.days),
            vintage=_dates(rows.vintages),
            dating=rows.dating.tolist(),
            added_in=[self.number] * len(rows),
            **content,
        )

    def _execute_many(self, statement: sa.Executable, **columns: Sequence[Any]) -> None:
        for start in range(0, len(next(iter(columns.values()))), _ROWS_A_STATEMENT):
            batch = (column[start : start + _ROWS_A_STATEMENT] for column in columns.values())
            rows = [dict(zip(columns, row, strict=True)) for row in zip(*batch, strict=True)]
            self.connection.execute(statement, rows)


class Store:
    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        migrate(engine, MIGRATIONS, VERSION_TABLE)

    @contextmanager
    def reading(self) -> Iterator[Reader]:
        with transaction(self._engine) as connection:
            yield Reader(connection)

    @contextmanager
    def writing(self, kind: RevisionKind) -> Iterator[Writer]:
        """All of it is stored, or none."""
        with self.locked() as connection:
            yield Writer(connection, kind)

    @contextmanager
    def locked(self) -> Iterator[sa.Connection]:
        """A transaction that holds off other writers, and lets readers through."""
        with transaction(self._engine, write=True) as connection:
            if connection.dialect.name == "postgresql":
                connection.execute(sa.text("LOCK TABLE revisions IN EXCLUSIVE MODE"))
            yield connection


def _revision(row: Any) -> Revision:
    return Revision(row.number, row.token, Provenance(row.provenance), row.kind)


@lru_cache(maxsize=1024)
def _stored_series(row: sa.Row[Any]) -> StoredSeries:
    frequency = Frequency(row.frequency)
    own = SeriesInfo(row.name, frequency, namesake=row.name in SHARED_NAMES and not row.catalogued)
    info = replace(
        own if own.namesake else CATALOG.get(row.name, own),
        frequency=frequency,
        kind=SeriesKind(row.kind),
        # An older store may hold any text.
        unit=printable(row.unit),
        description=printable(row.description),
        release_lag=row.release_lag,
    )
    extent = row.first_period, row.last_period, row.last_vintage, row.periods, row.vintages
    return StoredSeries(info, row.revision, row.token, *extent)


def _days(dates: Sequence[date]) -> Ints:
    return np.fromiter(map(date.toordinal, dates), np.int64) - FIRST_DATE.toordinal()


def _dates(days: Ints) -> list[date]:
    return to_datetime64(days).tolist()
