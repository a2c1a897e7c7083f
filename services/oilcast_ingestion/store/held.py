"""The values of providers that are kept out of the store."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import sqlalchemy as sa

from oilcast.calendars.days import to_date, to_day
from oilcast.market.misprints import Doubt, Misprint
from oilcast_ingestion.releases import Releases
from oilcast_ingestion.store.tables import held_values

_row = held_values.c
WAITING = _row.rejected_by.is_(None)


@dataclass(frozen=True)
class Held:
    """One value, dated as it was delivered. It waits, until somebody accepts or rejects it."""

    series: str
    misprint: Misprint
    vintage: int
    dating: int
    held_on: int
    rejected_by: str | None = None
    #: None until it is stored.
    id: int | None = None

    @property
    def is_waiting(self) -> bool:
        return self.rejected_by is None


def entries_of(held: Sequence[Held]) -> Releases:
    """In the order given."""
    rows = [(h.misprint.day, h.misprint.column, h.vintage, h.dating) for h in held]
    days, columns, vintages, dating = np.array(rows, dtype=np.int64).reshape(-1, 4).T
    return Releases(days, columns, vintages, dating, np.array([h.misprint.value for h in held]))


class HeldRows:
    """The table, within one transaction."""

    def __init__(self, connection: sa.Connection) -> None:
        self._connection = connection

    def of_series(self, name: str) -> list[Held]:
        return self.where(_row.series == name)

    def where(self, *conditions: sa.ColumnElement[bool], limit: int | None = None) -> list[Held]:
        """The newest first."""
        query = held_values.select().where(*conditions).order_by(_row.id.desc()).limit(limit)
        return list(map(_held, self._connection.execute(query)))

    def waiting_by_series(self) -> dict[str, int]:
        query = sa.select(_row.series, sa.func.count()).where(WAITING).group_by(_row.series)
        return {row[0]: row[1] for row in self._connection.execute(query)}

    def change(self, before: Collection[Held], after: Collection[Held]) -> None:
        """A value that is in both keeps its id."""
        were, execute = set(before), self._connection.execute
        if gone := [{"gone": each.id} for each in were - set(after)]:
            execute(held_values.delete().where(_row.id == sa.bindparam("gone")), gone)
        added = [each for each in after if each not in were]
        if changed := [{**_fields(each), "id": each.id} for each in added if each.id]:
            execute(held_values.insert(), changed)
        if new := [_fields(each) for each in added if not each.id]:
            execute(held_values.insert(), new)


def _held(row: sa.Row[Any]) -> Held:
    misprint = Misprint(to_day(row.period), row.rank, row.value, Doubt(row.doubt), row.expected)
    vintage, since = to_day(row.vintage), to_day(row.held_on)
    return Held(row.series, misprint, vintage, row.dating, since, row.rejected_by, row.id)


def _fields(held: Held) -> dict[str, Any]:
    misprint = held.misprint
    return {
        "series": held.series,
        "period": to_date(misprint.day),
        "rank": misprint.column,
        "vintage": to_date(held.vintage),
        "dating": held.dating,
        "value": misprint.value,
        "doubt": misprint.doubt.value,
        "expected": misprint.expected,
        "held_on": to_date(held.held_on),
        "rejected_by": held.rejected_by,
    }
