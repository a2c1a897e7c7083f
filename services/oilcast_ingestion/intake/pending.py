"""One series during a write: its releases, and what its provider says that is kept out of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import compress, groupby

import numpy as np

from oilcast.arrays import Flags, Floats, Ints
from oilcast.errors import InvalidInput
from oilcast.market.catalog import SeriesInfo, SeriesKind
from oilcast.market.history import Observations
from oilcast.market.misprints import Doubt, Misprint
from oilcast.runtime.calls import caller_name
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.intake.merging import Merged, merge, same_values
from oilcast_ingestion.intake.screening import misprints_in, named
from oilcast_ingestion.releases import Dating, Releases, find
from oilcast_ingestion.store.held import Held, entries_of
from oilcast_ingestion.store.transactions import StoredSeries


@dataclass(frozen=True)
class Taken:
    """What became of a delivery."""

    merged: Merged
    #: Those of its values that wait for an operator.
    held: Sequence[Misprint] = ()
    #: How many of them an operator has rejected.
    rejected: int = 0


@dataclass
class Pending:
    """Several deliveries may add to it. `before` and `were_held` are as the store has them."""

    info: SeriesInfo
    stored: StoredSeries | None
    before: Releases
    were_held: Sequence[Held]
    today: int
    last_sync: int | None
    #: Another series, to set this one against.
    other: Callable[[str], Observations | None]

    def __post_init__(self) -> None:
        self.after, self.held = self.before, list(self.were_held)

    def take_import(self, delivery: Delivery) -> Taken:
        """A misprint refuses all of it. What it corrects stands against the provider."""
        merged = merge(self.after, delivery, self.today)
        if not delivery.options.force and (
            found := misprints_in(delivery.info, self.after, merged.releases, self.other)
        ):
            raise InvalidInput(
                f"{delivery.source}: '{self.info.name}' may have a misprint: {named(found)}. "
                "Correct it, or give --force if it is right."
            )
        was, self.after = self.after.latest, merged.releases
        is_providers = (was.dating == Dating.CLOSE) | (self.last_sync is not None)
        # Where the provider's word is on record, what is stored is an operator's.
        is_providers &= ~np.isin(was.cells, self._rejected().cells)
        is_providers &= self.info.kind is not SeriesKind.FORECASTS
        is_given = np.isin(entries_of(self.held).cells, delivery.releases.cells)
        self.reject(list(compress(self.held, is_given)))
        self.overrule(was[is_providers & np.isin(was.cells, delivery.releases.cells)])
        return Taken(merged)

    def take_sync(self, delivery: Delivery) -> Taken:
        """Misprints are held, and the rest goes in."""
        if self._is_late_close(delivery) and not self._has_held_close(delivery.releases.days[0]):
            return Taken(Merged(self.after, 0, 0, 0))
        said = delivery.releases.latest
        self._forget_what_is_unsaid(delivery)
        rejected = self._rejected()
        stands = np.unique(rejected.cells[_is_in(rejected, said)])
        delivery = _without(delivery, np.isin(delivery.releases.cells, stands))
        merged = self._merged(delivery)
        found = self._judge(merged.releases, delivery.releases.latest)
        if found:
            cells = _cells(found)
            merged = self._merged(_without(delivery, np.isin(delivery.releases.cells, cells)))
            stands = np.append(stands, cells)
        # A close that is right must not give way to a value that is kept out.
        closes = self.after[(self.after.dating == Dating.CLOSE) & np.isin(self.after.cells, stands)]
        self.after = Releases.joined(merged.releases, closes).ordered().distinct
        self._forget_what_is_stored()
        self._review(but=said)
        return Taken(replace(merged, releases=self.after), found, len(stands) - len(found))

    def accept(self, held: Sequence[Held]) -> None:
        """What waited only because it followed these values goes in with them."""
        self._release(held)
        self._review(but=entries_of(held))

    def reject(self, held: Sequence[Held]) -> None:
        chosen, name = {each for each in held if each.is_waiting}, caller_name()
        self.held = [replace(h, rejected_by=name) if h in chosen else h for h in self.held]

    def overrule(self, providers: Releases) -> None:
        """Keep out those of these values that an operator has just displaced."""
        latest, name = self.after.latest, caller_name()
        gone = providers[~_is_in(providers, latest)]
        for at, now in enumerate(_values_in(gone, latest).tolist()):
            place = int(gone.days[at]), int(gone.columns[at]), float(gone.values[at])
            misprint = Misprint(*place, Doubt.OVERRULED, None if np.isnan(now) else now)
            self.held.append(self._held(misprint, gone, at, name))
        self._forget_what_is_stored()

    def _merged(self, delivery: Delivery) -> Merged:
        if not len(delivery.releases):
            return Merged(self.after, 0, 0, 0)
        if self._is_late_close(delivery):
            # The provider has changed the close that an operator's value stood in for.
            delivery = replace(delivery, releases=delivery.releases.dated(0, Dating.LAG))
        return merge(self.after, delivery, self.today, self.last_sync if delivery.synced else None)

    def _judge(self, trial: Releases, said: Releases) -> list[Misprint]:
        """Hold the misprints among what was just said. One that is repeated keeps its record."""
        earlier = entries_of(self._waiting(but=said))
        found = misprints_in(self.info, self.after, trial, self.other, earlier, is_sync=True)
        is_said, at = find(_cells(found), said.cells)
        found = list(compress(found, is_said))
        on_record = {(h.misprint.day, h.misprint.column, h.misprint.value) for h in self.held}
        for misprint, position in zip(found, at.tolist(), strict=True):
            if (misprint.day, misprint.column, misprint.value) not in on_record:
                self.held.append(self._held(misprint, said, position))
        return found

    def _review(self, but: Releases) -> None:
        """Let in the waiting values that later ones have borne out."""
        if waiting := self._waiting(but):
            entries = entries_of(waiting)
            found = misprints_in(self.info, self.after, self.after, self.other, entries, True)
            doubted = _cells(found)
            self._release(list(compress(waiting, ~np.isin(entries.cells, doubted))))

    def _waiting(self, but: Releases) -> list[Held]:
        """Those that have a cell to themselves: of two values for one, an operator must choose."""
        cells = entries_of(self.held).cells
        unique, counts = np.unique(cells, return_counts=True)
        is_clear = np.isin(cells, unique[counts == 1]) & ~np.isin(cells, but.cells)
        return [each for each in compress(self.held, is_clear) if each.is_waiting]

    def _rejected(self) -> Releases:
        return entries_of([each for each in self.held if not each.is_waiting])

    def _release(self, held: Sequence[Held]) -> None:
        def batch(each: Held) -> tuple[int, int]:
            """Closes go in one by one. A stated vintage would not displace an operator's value."""
            if each.dating == Dating.CLOSE and not self._is_published(each.misprint.day):
                return Dating.CLOSE, each.misprint.day
            is_as_stated = each.is_waiting or self.info.kind is SeriesKind.FORECASTS
            if each.dating == Dating.STATED and is_as_stated:
                return Dating.STATED, each.vintage
            return Dating.LAG, 0

        ordered = sorted(((batch(each), each) for each in held), key=lambda pair: pair[0])
        for (dating, vintage), part in groupby(ordered, key=lambda pair: pair[0]):
            entries = entries_of([each for _, each in part]).dated(vintage, dating).ordered()
            # Merging ends every close between the first day and the last.
            closes = self.after[self.after.dating == Dating.CLOSE]
            closes = closes[~np.isin(closes.cells, entries.cells)]
            merged = self._merged(Delivery(self.info, entries, "A held value", synced=True))
            self.after = Releases.joined(merged.releases, closes).ordered().distinct
        released = set(held)
        self.held = [each for each in self.held if each not in released]

    def _forget_what_is_unsaid(self, delivery: Delivery) -> None:
        """A record ends when the provider changes its value, or takes a waiting one back."""
        said, held = delivery.releases.latest, entries_of(self.held)
        is_same, is_spoken = _is_in(held, said), np.isin(held.cells, said.cells)
        is_close = held.dating == Dating.CLOSE
        if delivery.is_close:
            is_over = is_spoken & is_close
        elif said.dating[0] == Dating.STATED:
            is_later = (held.dating == Dating.STATED) & (held.vintages > said.vintages.max())
            is_over = is_spoken & ~is_later
        else:
            is_covered = (held.days >= said.days[0]) & (~is_close | (held.days <= said.days[-1]))
            is_waiting = np.array([each.is_waiting for each in self.held], dtype=np.bool_)
            is_over = is_spoken | (is_covered & is_waiting & np.isin(held.columns, said.columns))
        # Once the regular publication has the same value, the daily page no longer speaks for it.
        is_published = is_same & is_close & (not delivery.is_close)
        self.held = [
            replace(each, dating=Dating.LAG.value, vintage=0) if is_published[at] else each
            for at, each in enumerate(self.held)
            if is_same[at] or not is_over[at]
        ]

    def _forget_what_is_stored(self) -> None:
        self.held = list(compress(self.held, ~_is_in(entries_of(self.held), self.after.latest)))

    def _is_late_close(self, delivery: Delivery) -> bool:
        return delivery.is_close and self._is_published(delivery.releases.days[0])

    def _has_held_close(self, day: int) -> bool:
        return any(each.dating == Dating.CLOSE and each.misprint.day == day for each in self.held)

    def _is_published(self, day: int) -> bool:
        return bool((self.after.days[self.after.dating != Dating.CLOSE] >= day).any())

    def _held(self, misprint: Misprint, among: Releases, at: int, by: str | None = None) -> Held:
        vintage, dating = int(among.vintages[at]), int(among.dating[at])
        return Held(self.info.name, misprint, vintage, dating, self.today, by)


def _without(delivery: Delivery, dropped: Flags) -> Delivery:
    return replace(delivery, releases=delivery.releases[~dropped])


def _cells(found: Sequence[Misprint]) -> Ints:
    days, columns = np.array([(m.day, m.column) for m in found], dtype=np.int64).reshape(-1, 2).T
    return Releases.undated(days, np.zeros(len(days)), columns).cells


def _values_in(entries: Releases, latest: Releases) -> Floats:
    """What `latest` has in their cells, or NaN."""
    found, at = find(entries.cells, latest.cells)
    values = np.full(len(entries), np.nan)
    values[found] = latest.values[at]
    return values


def _is_in(entries: Releases, latest: Releases) -> Flags:
    return same_values(entries.values, _values_in(entries, latest))
