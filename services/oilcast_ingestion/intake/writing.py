"""One write to the store: what it does to each series, within the limits, as one revision."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from oilcast.calendars.days import to_date
from oilcast.errors import InvalidInput
from oilcast.market.catalog import SeriesInfo
from oilcast.market.history import Observations
from oilcast.market.snapshot import Provenance
from oilcast.market.tolerances import is_known
from oilcast.messages.datasets import SeriesChange
from oilcast.runtime.calls import current_call
from oilcast.runtime.events import Event, Notifier
from oilcast.text import printable
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.intake.pending import Pending, Taken
from oilcast_ingestion.intake.plausibility import check_plausible
from oilcast_ingestion.intake.screening import named, observed, overlaid
from oilcast_ingestion.releases import Dating, Releases
from oilcast_ingestion.store.transactions import Reader, Writer

SIMULATED = "The store holds a simulated market."
_OLDER = (
    "It ends before the stored series does, yet its changed values count as the latest. If it is "
    "an older download, `oilcast data undo` takes it back."
)
_DECIDE = "`oilcast data held` lists what waits to be accepted or rejected."


@dataclass(frozen=True)
class Limits:
    #: In an import, and in a series with its vintages. Merging takes memory for each.
    values: int | None = None
    #: Of its own, for each caller of a server.
    series: int | None = None

    def check_values(self, subject: str, values: int, cure: str) -> None:
        if self.values is not None and values > self.values:
            raise InvalidInput(
                f"{subject} {values:,} values, and the limit is {self.values:,}. {cure}, or raise "
                "OILCAST_MAX_SERIES_VALUES."
            )


class Write:
    """Nothing is stored until `save`, so that a dry run can do all the rest."""

    def __init__(self, reader: Reader, today: int, limits: Limits) -> None:
        self.reader, self._today, self._limits = reader, today, limits
        self._contents = reader.contents()
        self._pending: dict[str, Pending] = {}
        self._deliveries: Sequence[Delivery] = ()

    def series(self, name: str, info: SeriesInfo | None) -> Pending:
        """`info` defines it, if it is not stored."""
        if name not in self._pending:
            reader, stored = self.reader, self._contents.get(name)
            info = stored.info if stored else info
            assert info is not None
            before = Releases.none() if stored is None else reader.releases(stored)
            held, last_sync = reader.held.of_series(name), reader.last_sync(name)
            self._pending[name] = Pending(
                info, stored, before, held, self._today, last_sync, self._observed
            )
        return self._pending[name]

    def deliver(self, deliveries: Sequence[Delivery]) -> tuple[SeriesChange, ...]:
        revision, self._deliveries = self.reader.revision(), deliveries
        if revision is not None and revision.provenance is Provenance.SIMULATED:
            deliveries = list(map(_into_simulation, deliveries))
        changes = tuple(map(self._take, deliveries))
        self.check_series()
        return changes

    def check_series(self) -> None:
        """A series counts against the caller who last changed it."""
        call, most = current_call(), self._limits.series
        own = [each for each in self._pending.values() if not is_known(each.info)]
        if most is None or call is None or not call.caller or all(each.stored for each in own):
            return
        earlier = self.reader.series_changed_by(call.caller)
        names = {each.info.name for each in earlier if not is_known(each.info)}
        names |= {each.info.name for each in own}
        if len(names) > most:
            raise InvalidInput(
                f"This token would have {len(names):,} series of its own, and the limit is "
                f"{most:,}. Remove some with `oilcast data delete`, or raise OILCAST_MAX_SERIES."
            )

    def save(self, writer: Writer, notifier: Notifier) -> None:
        for name, series in self._pending.items():
            writer.held.change(series.were_held, series.held)
            if len(series.after):
                writer.save(series.info, series.stored, series.before, series.after)
            if new := [each.misprint for each in series.held if each.is_waiting and not each.id]:
                notifier.tell(
                    Event.HELD_VALUE,
                    f"Held back from '{name}': {named(new)}. {_DECIDE}",
                    writer.connection,
                    series=name,
                    count=len(new),
                    period=to_date(new[0].day),
                    value=new[0].value,
                )
        writer.delete(*(s.stored for s in self._pending.values() if s.stored and not len(s.after)))
        for delivery in self._deliveries:
            if delivery.synced:
                writer.record_sync(delivery.info.name, self._today)

    def _take(self, delivery: Delivery) -> SeriesChange:
        name = delivery.info.name
        series = self.series(name, delivery.info)
        check_plausible(delivery, series.after)
        earlier, is_redefined = series.after, _is_redefined(series.info, delivery)
        if is_redefined or delivery.info.namesake:
            series.held = []
        series.info, series.after = delivery.info, Releases.none() if is_redefined else earlier
        take = series.take_sync if delivery.is_from_provider else series.take_import
        taken = take(delivery)
        cure = f"Run `oilcast data delete {name}` and import what is still needed"
        self._limits.check_values(f"With its vintages '{name}' would have", len(series.after), cure)
        merged, notes = taken.merged, _remarks(taken)
        if merged.revised and _looks_older(delivery, earlier):
            notes.append(_OLDER)
        return change_of(
            replace(delivery, notes=(*delivery.notes, *notes)),
            merged.new,
            merged.revised,
            removed=len(earlier.latest) if is_redefined else merged.removed,
            held=len(taken.held),
        )

    def _observed(self, name: str) -> Observations | None:
        """A series with all that this write brings of it, checked or not."""
        parts = [each.releases for each in self._deliveries if each.info.name == name]
        if name in self._contents:
            parts.insert(0, self.series(name, None).before)
        return observed(overlaid(*parts)) if parts else None


def change_of(
    delivery: Delivery, new: int, revised: int, removed: int = 0, held: int = 0
) -> SeriesChange:
    releases = delivery.releases
    return SeriesChange(
        series=delivery.info.name,
        frequency=delivery.info.frequency,
        first=to_date(releases.days[0]),
        last=to_date(releases.days[-1]),
        new=new,
        revised=revised,
        unchanged=len(releases) - new - revised - held,
        skipped=delivery.skipped,
        removed=removed,
        held=held,
        notes=tuple(map(printable, delivery.notes)),
        summary=printable(delivery.summary),
    )


def _remarks(taken: Taken) -> list[str]:
    notes = [f"Held back: {named(taken.held)}. {_DECIDE}"] if taken.held else []
    if taken.rejected:
        notes.append(
            f"An operator has overruled {taken.rejected:,} of the provider's values. "
            "`oilcast data held --all` lists them."
        )
    return notes


def _looks_older(delivery: Delivery, stored: Releases) -> bool:
    incoming = delivery.releases
    is_undated = incoming.dating[0] != Dating.STATED and not delivery.options.replace
    published = stored.days[stored.dating != Dating.CLOSE]
    return bool(is_undated and len(published) and incoming.days[-1] < published[-1])


def _into_simulation(delivery: Delivery) -> Delivery:
    if delivery.info.is_catalogued and not delivery.options.force:
        raise InvalidInput(
            f"{SIMULATED} Set OILCAST_HOME to another folder for real data, or give --force to "
            f"mix this '{delivery.info.name}' into it."
        )
    return replace(delivery, notes=(*delivery.notes, f"{SIMULATED} Results will still say so."))


def _is_redefined(stored: SeriesInfo, delivery: Delivery) -> bool:
    """Whether the delivery dates or shapes its values otherwise, so that the two cannot mix."""
    if stored.namesake != delivery.info.namesake:
        raise InvalidInput(
            f"{delivery.source}: a series of your own and oilcast's are both named "
            f"'{stored.name}', and cannot be mixed. Import yours under another name."
        )
    for field in ("frequency", "kind", "release_lag"):
        was, now = getattr(stored, field), getattr(delivery.info, field)
        if was != now:
            if delivery.options.replace:
                return True
            raise InvalidInput(
                f"{delivery.source}: '{stored.name}' is stored with {field.replace('_', ' ')} "
                f"{was}, not {now}. Import it under another name, or use --replace."
            )
    return False
