"""What the store holds when a sync begins, which decides what is fetched and how it is read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

from oilcast.calendars.days import to_day
from oilcast.errors import InvalidInput
from oilcast.market.catalog import SeriesInfo, SeriesKind
from oilcast.messages.datasets import DecimalMark, ImportOptions
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.provider_files.fitting import fitted, in_dollars
from oilcast_ingestion.providers.fetched import Fetched
from oilcast_ingestion.reading.files import read_file
from oilcast_ingestion.releases import Releases
from oilcast_ingestion.store.transactions import Reader


@dataclass(frozen=True)
class StoredSeries:
    today: date
    definitions: Mapping[str, SeriesInfo]
    #: The first and last periods of each series that has been synced before.
    synced: Mapping[str, tuple[date, date]]
    #: The days on which each stored outlook was issued.
    issues: Mapping[str, frozenset[int]]

    @classmethod
    def of(cls, reader: Reader, today: date) -> Self:
        contents = reader.contents()
        return cls(
            today,
            {name: stored.info for name, stored in contents.items()},
            {
                name: (each.first_period, each.last_period)
                for name, each in contents.items()
                if reader.last_sync(name)
            },
            {
                name: frozenset(reader.releases(stored).vintages.tolist())
                for name, stored in contents.items()
                if stored.info.kind is SeriesKind.FORECASTS
            },
        )

    @property
    def _ours(self) -> dict[str, SeriesInfo]:
        """A namesake's definition must not hinder the reading of a file with other series."""
        return {name: info for name, info in self.definitions.items() if not info.namesake}

    def read(self, file: Fetched, series: str = "") -> list[Delivery]:
        """A file by the rules of an import: the named series, or all whose codes are known."""
        options = ImportOptions(series=series, rank=file.rank, decimal=DecimalMark.POINT)
        found = read_file(file.name, file.content, options, self._ours, to_day(self.today))
        return list(map(in_dollars, found))

    def read_series(self, files: Sequence[Fetched], series: str) -> Delivery:
        """A curve's ranks are stored together or not at all."""
        parts = [delivery for file in files for delivery in self.read(file, series)]
        return replace(
            parts[0],
            releases=Releases.joined(*(part.releases for part in parts)).ordered().distinct,
            skipped=sum(part.skipped for part in parts),
            notes=tuple(note for file in files for note in file.notes),
        )

    def read_publication(self, title: str, read: Callable[[], list[Delivery]]) -> list[Delivery]:
        """A file by its own reader. No other rules are tried, as they could misread it."""
        try:
            return [fitted(each, self._ours, to_day(self.today)) for each in read()]
        except InvalidInput as error:
            raise InvalidInput(
                f"{title} is not in the layout that oilcast knows, so nothing of it was stored. "
                f"{error}"
            ) from None
