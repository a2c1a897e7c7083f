"""What is asked of the ingestion service, and what it reports."""

from datetime import date
from enum import StrEnum
from typing import Literal

from pydantic import Field, field_validator

from oilcast.calendars.periods import Frequency, parse_month
from oilcast.market.catalog import Refresh, SeriesKind
from oilcast.validated import Validated

MAX_FILE_BYTES = 50 * 1024 * 1024
#: The files of one import together.
MAX_IMPORT_BYTES = 2 * MAX_FILE_BYTES
MAX_IMPORT_FILES = 500
MAX_RANK = 999


class DateOrder(StrEnum):
    DAY_FIRST = "day_first"
    MONTH_FIRST = "month_first"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class ImportOptions(Validated):
    """How to read one file. `ingestion.proto` explains each field."""

    series: str = Field("", max_length=200)
    column: str = ""
    sheet: str = ""
    vintage: str = ""
    replace: bool = False
    force: bool = False
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    missing: tuple[str, ...] = ()
    scale: float | None = Field(None, gt=0, allow_inf_nan=False)
    rank: int | None = Field(None, ge=1, le=MAX_RANK)
    contract: str = ""
    frequency: Frequency | None = None
    kind: SeriesKind | None = None
    unit: str = Field("", max_length=100)
    description: str = Field("", max_length=300)
    release_lag: int | None = Field(None, ge=0, le=120)
    timezone: str = Field("", max_length=64)
    dates: str = Field("", max_length=300)
    date_format: str = Field("", max_length=64)
    rows: str = Field("", max_length=200)
    encoding: str = Field("", max_length=32)
    year_start: int | None = None
    year_end: int | None = None

    @field_validator("year_start", "year_end", mode="before")
    @classmethod
    def _named_month(cls, value: str | int | None) -> int | None:
        return None if value is None else parse_month(value)


class SeriesChange(Validated):
    """What an import read of one series. Counts are of values, so a curve has several a day."""

    series: str
    frequency: Frequency
    first: date
    last: date
    new: int = 0
    revised: int = 0
    unchanged: int = 0
    skipped: int = 0
    removed: int = 0
    #: Kept out as likely misprints, until an operator accepts them.
    held: int = 0
    notes: tuple[str, ...] = ()
    #: How an imported file was read, with its first and last values.
    summary: str = ""


class ImportReport(Validated):
    changes: tuple[SeriesChange, ...] = ()
    dry_run: bool = False


class FileValues(Validated):
    """The one series of a file that was read and not stored."""

    frequency: Frequency
    #: In order, and as `parse_span` reads them.
    periods: tuple[str, ...]
    values: tuple[float, ...]
    unit: str = ""
    notes: tuple[str, ...] = ()


class SeriesSummary(Validated):
    """A stored series, or one of the catalog that is still missing."""

    name: str
    frequency: Frequency
    kind: SeriesKind
    unit: str = ""
    description: str = ""
    release_lag: int = 0
    status: Literal["fresh", "stale", "missing"] = "missing"
    first: date | None = None
    last: date | None = None
    observations: int = 0
    vintages: int = 0
    age_days: int | None = None
    unlocks: tuple[str, ...] = ()
    #: None for a simulated series, which nothing refreshes.
    refresh: Refresh | None = None
    #: It is the user's, even if oilcast knows a series of its name.
    own: bool = False


class SeriesList(Validated):
    series: tuple[SeriesSummary, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def stale(self) -> dict[Refresh, list[str]]:
        """The names of the stale series, by what would bring them up to date."""
        stale = [each for each in self.series if each.status == "stale"]
        named = {way: [each.name for each in stale if each.refresh is way] for way in Refresh}
        return {way: names for way, names in named.items() if names}


class SyncResult(Validated):
    series: str
    provider: str
    status: Literal["synced", "skipped", "failed"]
    reason: str = ""
    change: SeriesChange | None = None


class SyncReport(Validated):
    #: One for each series.
    results: tuple[SyncResult, ...] = ()
    notes: tuple[str, ...] = ()
    #: How the last close of WTI and of Brent fared, which come apart from their histories.
    closes: tuple[SyncResult, ...] = ()
    #: What the default forecast can now use, line by line.
    summary: tuple[str, ...] = ()
    #: No provider could be reached at all.
    offline: bool = False

    @property
    def outcomes(self) -> tuple[SyncResult, ...]:
        return self.closes + self.results


class SyncProgress(Validated):
    """Counts the things to fetch: a series, a file or an issue of the outlook."""

    done: int = 0
    total: int = 0
    #: The one that has just ended, well or not.
    finished: str = ""
