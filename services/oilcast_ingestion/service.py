"""The ingestion service: files and providers in, snapshots out."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial

import sqlalchemy as sa

from oilcast.calendars.days import to_date, to_day
from oilcast.calendars.periods import parse_span
from oilcast.errors import InsufficientData, InvalidInput, NotFound, did_you_mean
from oilcast.market.catalog import CATALOG, EXCHANGE_RATES, SeriesInfo, how_to_get
from oilcast.market.history import Observations
from oilcast.market.snapshot import Provenance, Snapshot
from oilcast.messages.datasets import (
    ImportOptions,
    ImportReport,
    SeriesChange,
    SeriesList,
    SyncProgress,
    SyncReport,
)
from oilcast.text import printable
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.listing import last_known_day, summarize
from oilcast_ingestion.merging import merge
from oilcast_ingestion.plausibility import check_plausible
from oilcast_ingestion.readiness import readiness
from oilcast_ingestion.releases import Dating, Releases
from oilcast_ingestion.store.snapshots import StoredSnapshots
from oilcast_ingestion.store.transactions import Reader, Store, StoredSeries, Writer

_SIMULATED = "The store holds a simulated market."
_EMPTY = (
    "The store is empty, so forecasts use a sample history. Fill it with `oilcast data sync`, "
    "`oilcast data import FILE` or `oilcast data simulate`."
)
_OLDER = (
    "It ends before the stored series does, yet its changed values count as the latest. If it is "
    "an older download, import the newer one again."
)


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes
    options: ImportOptions

    def read(
        self, today: int, options: ImportOptions, stored: Mapping[str, SeriesInfo]
    ) -> list[Delivery]:
        from oilcast_ingestion.provider_files.fitting import in_dollars
        from oilcast_ingestion.provider_files.recognition import read_publication
        from oilcast_ingestion.reading.files import read_file

        publication = partial(read_publication, self.name, options, stored, today)
        found = read_file(self.name, self.content, options, stored, today, publication)
        return list(map(in_dollars, found))


@dataclass
class _Pending:
    """One series during a write, which several files may add to."""

    info: SeriesInfo
    stored: StoredSeries | None
    before: Releases
    after: Releases


class Ingestion:
    """Implements `oilcast.messages.ports.Snapshots`. Any number of these may share one store."""

    def __init__(
        self,
        engine: sa.Engine,
        today: Callable[[], date] = date.today,
        most_values: int | None = None,
    ) -> None:
        """Merging takes memory for each value. `most_values` bounds an import's and a series'."""
        self._most_values = most_values
        self._store = Store(engine)
        self._snapshots = StoredSnapshots(self._store)
        self._today = today

    def current(self) -> Snapshot:
        return self._snapshots.current()

    def get(self, snapshot_id: str, /) -> Snapshot:
        return self._snapshots.get(snapshot_id)

    def last_observations(self) -> dict[str, date]:
        """The end of each stored series' last period; for forecasts, their last issue."""
        with self._store.reading() as reader:
            contents = reader.contents()
        return {name: to_date(last_known_day(stored)) for name, stored in contents.items()}

    def list_series(self) -> SeriesList:
        with self._store.reading() as reader:
            contents, notes = reader.contents(), _remarks(reader)
        series = summarize(contents, to_day(self._today()), is_simulated=_SIMULATED in notes)
        return SeriesList(series=series, notes=notes)

    def read(self, name: str, as_of: str = "") -> tuple[Observations, tuple[str, ...]]:
        """A stored series as it was known, and what must be said of it."""
        snapshot, name = self.current(), name.strip().lower()
        stored = {} if snapshot.provenance is Provenance.SAMPLE else snapshot.histories
        if name not in stored:
            if name in CATALOG or name in EXCHANGE_RATES:
                raise InsufficientData(f"Nothing is stored for '{name}'. {how_to_get(name)}")
            raise NotFound(
                f"Unknown series '{name}'.{did_you_mean(name, {*stored, *CATALOG})} "
                "`oilcast data list` shows what is stored."
            )
        known = stored[name].known(parse_span(as_of)[1]) if as_of else stored[name].latest()
        notes = snapshot.notes(name)
        if not len(known):
            notes += (f"'{name}' was first released on {to_date(stored[name].released[0])}.",)
        return known, notes

    def import_files(self, uploads: Iterable[Upload], dry_run: bool = False) -> ImportReport:
        """All of the files are stored, or none."""
        from oilcast_ingestion.namesakes import read_for_owners

        with self._store.reading() as reader:
            known = {name: stored.info for name, stored in reader.contents().items()}
        today, deliveries = to_day(self._today()), []
        for upload in uploads:
            deliveries += read_for_owners(partial(upload.read, today), upload.options, known)
            brought = sum(len(delivery.releases) for delivery in deliveries)
            _check_size("This import has", brought, self._most_values, "Import it in parts")
        if not deliveries:
            raise InvalidInput("No file was sent.")
        return ImportReport(changes=self.deliver(deliveries, dry_run), dry_run=dry_run)

    def sync(self, series: Sequence[str] = (), outlook_archive: bool = False) -> SyncReport:
        *_, report = self.syncing(series, outlook_archive)
        assert isinstance(report, SyncReport)
        return report

    def syncing(
        self, series: Sequence[str], outlook_archive: bool
    ) -> Iterator[SyncProgress | SyncReport]:
        """Its progress, and last its report. If it is abandoned, what has arrived stays."""
        from oilcast_ingestion.providers.stored_series import StoredSeries
        from oilcast_ingestion.providers.sync import synchronize

        with self._store.reading() as reader:
            if _SIMULATED in _remarks(reader):
                raise InvalidInput(
                    f"{_SIMULATED} Set OILCAST_HOME to another folder for real data."
                )
            held = StoredSeries.of(reader, self._today())
        report = yield from synchronize(series, outlook_archive, held, self.deliver)
        summary = readiness(self.current(), to_day(self._today()))
        yield report.model_copy(update={"summary": summary})

    def simulate(self, seed: int = 0) -> tuple[SeriesChange, ...]:
        from oilcast_ingestion.simulation import simulate_market

        if seed < 0:
            raise InvalidInput("The seed must not be negative.")
        histories = simulate_market(seed).histories
        changes = []
        with self._store.writing() as writer:
            if not writer.is_empty:
                raise InvalidInput(
                    "The store is not empty, and simulated data never join other data. "
                    "Set OILCAST_HOME to a new folder."
                )
            writer.provenance = Provenance.SIMULATED
            for _, history in sorted(histories.items()):
                releases = Releases.of(history)
                writer.save(history.info, None, Releases.none(), releases)
                new = int(releases.is_first.sum())
                delivery = Delivery(history.info, releases, "simulation")
                changes.append(_change(delivery, new, len(releases) - new))
        return tuple(changes)

    def deliver(
        self, deliveries: Sequence[Delivery], dry_run: bool = False
    ) -> tuple[SeriesChange, ...]:
        """Merge series into the store as one revision."""
        today = to_day(self._today())
        if dry_run:
            with self._store.reading() as reader:
                return _merge_all(reader, deliveries, today, self._most_values)[0]
        with self._store.writing() as writer:
            changes, pending = _merge_all(writer, deliveries, today, self._most_values)
            _save_all(writer, pending)
            for delivery in deliveries:
                if delivery.synced:
                    writer.record_sync(delivery.info.name, today)
        return changes


def _remarks(reader: Reader) -> tuple[str, ...]:
    revision = reader.revision()
    if revision is None:
        return (_EMPTY,)
    return (_SIMULATED,) if revision.provenance is Provenance.SIMULATED else ()


def _merge_all(
    reader: Reader, deliveries: Sequence[Delivery], today: int, most_values: int | None
) -> tuple[tuple[SeriesChange, ...], list[_Pending]]:
    contents, is_simulated = reader.contents(), _SIMULATED in _remarks(reader)
    pending: dict[str, _Pending] = {}
    changes = []
    for delivery in deliveries:
        name = delivery.info.name
        if is_simulated:
            delivery = _into_simulation(delivery)
        if name not in pending:
            stored = contents.get(name)
            before = Releases.none() if stored is None else reader.releases(stored)
            pending[name] = _Pending(
                stored.info if stored else delivery.info, stored, before, before
            )
        series = pending[name]
        check_plausible(delivery, series.after)
        redefined = _is_redefined(series.info, delivery)
        last_sync = reader.last_sync(name) if delivery.synced else None
        merged = merge(Releases.none() if redefined else series.after, delivery, today, last_sync)
        cure = f"Run `oilcast data delete {name}` and import what is still needed"
        _check_size(
            f"With its vintages '{name}' would have", len(merged.releases), most_values, cure
        )
        removed = len(series.after.latest) if redefined else merged.removed
        if merged.revised and _looks_older(delivery, series.after):
            delivery = replace(delivery, notes=(*delivery.notes, _OLDER))
        series.info, series.after = delivery.info, merged.releases
        changes.append(_change(delivery, merged.new, merged.revised, removed))
    return tuple(changes), list(pending.values())


def _check_size(subject: str, values: int, most: int | None, cure: str) -> None:
    if most is not None and values > most:
        raise InvalidInput(
            f"{subject} {values:,} values, and the limit is {most:,}. {cure}, or raise "
            "OILCAST_MAX_SERIES_VALUES."
        )


def _looks_older(delivery: Delivery, stored: Releases) -> bool:
    incoming = delivery.releases
    is_undated = incoming.dating[0] != Dating.STATED and not delivery.options.replace
    published = stored.days[stored.dating != Dating.CLOSE]
    return bool(is_undated and len(published) and incoming.days[-1] < published[-1])


def _save_all(writer: Writer, pending: Iterable[_Pending]) -> None:
    for series in pending:
        writer.save(series.info, series.stored, series.before, series.after)


def _into_simulation(delivery: Delivery) -> Delivery:
    if delivery.info.is_catalogued and not delivery.options.force:
        raise InvalidInput(
            f"{_SIMULATED} Set OILCAST_HOME to another folder for real data, or give --force to "
            f"mix this '{delivery.info.name}' into it."
        )
    return replace(delivery, notes=(*delivery.notes, f"{_SIMULATED} Results will still say so."))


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


def _change(delivery: Delivery, new: int, revised: int, removed: int = 0) -> SeriesChange:
    releases = delivery.releases
    return SeriesChange(
        series=delivery.info.name,
        frequency=delivery.info.frequency,
        first=to_date(releases.days[0]),
        last=to_date(releases.days[-1]),
        new=new,
        revised=revised,
        unchanged=len(releases) - new - revised,
        skipped=delivery.skipped,
        removed=removed,
        notes=tuple(map(printable, delivery.notes)),
        summary=printable(delivery.summary),
    )
