"""The ingestion service: files and providers in, snapshots out."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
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
from oilcast.messages.retention import RevisionKind
from oilcast.runtime.events import NOBODY, Notifier
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.intake.review import Review
from oilcast_ingestion.intake.writing import SIMULATED, Limits, Write, change_of
from oilcast_ingestion.listing import last_known_day, summarize
from oilcast_ingestion.readiness import readiness
from oilcast_ingestion.releases import Releases
from oilcast_ingestion.store.snapshots import StoredSnapshots
from oilcast_ingestion.store.transactions import Reader, Store

_HELD = "Likely misprints of {} are held back. `oilcast data held` lists them."
_EMPTY = (
    "The store is empty, so forecasts use a sample history. Fill it with `oilcast data sync`, "
    "`oilcast data import FILE` or `oilcast data simulate`."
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


class Ingestion:
    """Implements `oilcast.messages.ports.Snapshots`. Any number of these may share one store."""

    def __init__(
        self,
        engine: sa.Engine,
        today: Callable[[], date] = date.today,
        most_values: int | None = None,
        most_series: int | None = None,
        notifier: Notifier = NOBODY,
    ) -> None:
        self._limits, self._notifier = Limits(most_values, most_series), notifier
        self._store = Store(engine)
        self._snapshots = StoredSnapshots(self._store)
        self._today = today
        self.review = Review(self._store, self._writing)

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
            if held := sorted(reader.held.waiting_by_series()):
                notes += (_HELD.format(", ".join(held)),)
        series = summarize(contents, to_day(self._today()), is_simulated=SIMULATED in notes)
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
            self._limits.check_values("This import has", brought, "Import it in parts")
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
            if SIMULATED in _remarks(reader):
                raise InvalidInput(f"{SIMULATED} Set OILCAST_HOME to another folder for real data.")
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
        with self._store.writing(RevisionKind.SIMULATE) as writer:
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
                changes.append(change_of(delivery, new, len(releases) - new))
        return tuple(changes)

    def deliver(
        self, deliveries: Sequence[Delivery], dry_run: bool = False
    ) -> tuple[SeriesChange, ...]:
        """Merge series into the store as one revision."""
        if dry_run:
            with self._store.reading() as reader:
                return Write(reader, to_day(self._today()), self._limits).deliver(deliveries)
        is_sync = any(each.is_from_provider for each in deliveries)
        with self._writing(RevisionKind.SYNC if is_sync else RevisionKind.IMPORT) as write:
            return write.deliver(deliveries)

    @contextmanager
    def _writing(self, kind: RevisionKind) -> Iterator[Write]:
        with self._store.writing(kind) as writer:
            yield (write := Write(writer, to_day(self._today()), self._limits))
            write.save(writer, self._notifier)


def _remarks(reader: Reader) -> tuple[str, ...]:
    revision = reader.revision()
    if revision is None:
        return (_EMPTY,)
    return (SIMULATED,) if revision.provenance is Provenance.SIMULATED else ()
