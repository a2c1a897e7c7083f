"""What an operator does after a write: accept or reject held values, and undo a revision."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from itertools import groupby

import numpy as np
import sqlalchemy as sa

from oilcast.calendars.days import to_date
from oilcast.errors import InvalidInput, NotFound
from oilcast.market.catalog import CATALOG, EXCHANGE_RATES
from oilcast.messages.retention import HeldValue, RevisionKind
from oilcast_ingestion.intake.pending import Pending
from oilcast_ingestion.intake.undoing import undo
from oilcast_ingestion.intake.writing import Write
from oilcast_ingestion.store.held import WAITING, Held, entries_of
from oilcast_ingestion.store.tables import held_values
from oilcast_ingestion.store.transactions import Store

_row = held_values.c
_MOST_IDS = 10_000
_LISTED = "`oilcast data held` lists what is."


class Review:
    def __init__(
        self, store: Store, writing: Callable[[RevisionKind], AbstractContextManager[Write]]
    ) -> None:
        self._store, self._writing = store, writing

    def counts(self) -> dict[str, int]:
        """How many values of each series wait for an operator."""
        with self._store.reading() as reader:
            return reader.held.waiting_by_series()

    def page(
        self, size: int, before: int | None, with_rejected: bool = False
    ) -> tuple[list[HeldValue], int | None]:
        """The newest with ids below `before`, and where the next page starts."""
        conditions: list[sa.ColumnElement[bool]] = [] if with_rejected else [WAITING]
        if before is not None:
            conditions.append(_row.id < before)
        with self._store.reading() as reader:
            found = reader.held.where(*conditions, limit=size + 1)
        return list(map(_shown, found[:size])), found[size - 1].id if found[size:] else None

    def accept(self, ids: Sequence[int], series: Sequence[str] = ()) -> list[HeldValue]:
        """Store these values, and the waiting ones of these series. Returns all that went in."""
        accepted: list[Held] = []
        with self._writing(RevisionKind.ACCEPT) as write:
            for pending, chosen in _chosen(write, ids, series):
                if len(np.unique(entries_of(chosen).cells)) < len(chosen):
                    raise InvalidInput(
                        f"Two of these values of '{pending.info.name}' are for one date. "
                        "Accept one of them, by its id."
                    )
                pending.accept(chosen)
                left = set(pending.held)
                accepted += [each for each in pending.were_held if each not in left]
        return list(map(_shown, accepted))

    def reject(self, ids: Sequence[int], series: Sequence[str] = ()) -> list[HeldValue]:
        """They stay out, and wait no longer."""
        rejected: list[Held] = []
        with self._writing(RevisionKind.ACCEPT) as write:
            for pending, chosen in _chosen(write, ids, series):
                pending.reject(chosen)
                named = {each.id for each in chosen}
                rejected += [each for each in pending.held if each.id in named]
        return list(map(_shown, rejected))

    def undo(self, revision: str) -> int:
        """Returns the number of the revision that takes it back."""
        with self._writing(RevisionKind.UNDO) as write:
            return undo(write, revision.strip())


def _chosen(
    write: Write, ids: Sequence[int], series: Sequence[str]
) -> Iterator[tuple[Pending, list[Held]]]:
    if not 0 < len(ids) + len(series) <= _MOST_IDS:
        raise InvalidInput(f"Name a series, or from 1 to {_MOST_IDS:,} held values by their ids.")
    names = {name.strip().lower() for name in series}
    # Only a provider's series has held values, and any other text is kept from the database.
    possible = [name for name in names if name in CATALOG or name in EXCHANGE_RATES]
    found = write.reader.held.where(_row.id.in_(ids) | (WAITING & _row.series.in_(possible)))
    if missing := set(ids) - {each.id for each in found}:
        raise NotFound(
            f"No value with the id {min(missing)} is held: its provider may have changed it. "
            f"{_LISTED}"
        )
    if unknown := names - {each.series for each in found}:
        raise NotFound(f"No value of {min(unknown)[:80]!r} is held. {_LISTED}")
    for name, part in groupby(sorted(found, key=lambda h: h.series), key=lambda h: h.series):
        yield write.series(name, CATALOG.get(name) or EXCHANGE_RATES.get(name)), list(part)


def _shown(held: Held) -> HeldValue:
    misprint = held.misprint
    return HeldValue(
        id=held.id or 0,
        series=held.series,
        period=to_date(misprint.day),
        rank=misprint.column or None,
        value=misprint.value,
        doubt=misprint.doubt,
        expected=misprint.expected,
        held_on=to_date(held.held_on),
        rejected_by=held.rejected_by or "",
    )
