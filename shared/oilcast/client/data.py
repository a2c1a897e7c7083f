"""Loading and reading data: `oilcast.connect().data`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import grpc
import numpy as np

from oilcast.arrays import Floats
from oilcast.client.retention import RevisionCalls
from oilcast.errors import InvalidInput, Unavailable
from oilcast.messages.datasets import (
    MAX_FILE_BYTES,
    DecimalMark,
    FileValues,
    ImportOptions,
    ImportReport,
    SeriesList,
    SyncProgress,
    SyncReport,
)
from oilcast.text import printable
from oilcast.v1 import ingestion_pb2 as pb
from oilcast.v1 import ingestion_pb2_grpc as rpc
from oilcast.wire.fields import from_message, to_message

if TYPE_CHECKING:
    import pandas as pd

_CHUNK_BYTES = 1024 * 1024
_ARCHIVE_SECONDS = 4 * 3600
_File = tuple[str, bytes, ImportOptions]


@dataclass(frozen=True)
class SeriesValues:
    """A series as it was known on one day, without pandas."""

    #: ISO dates; a month or a quarter as its first day.
    dates: tuple[str, ...]
    #: A curve's ranks or tenors. Empty for a plain series, whose table has one column.
    columns: tuple[int, ...]
    table: Floats
    notes: tuple[str, ...]


class DataClient(RevisionCalls):
    """Keyword `options` are the fields of `oilcast.messages.datasets.ImportOptions`."""

    def __init__(self, channel: grpc.Channel) -> None:
        super().__init__(channel)
        self._stub = rpc.IngestionServiceStub(channel)

    def import_file(
        self, path: str | PathLike[str], series: str = "", *, dry_run: bool = False, **options: Any
    ) -> ImportReport:
        """Import a CSV, TSV, workbook, Parquet or Stata file. Source codes can name its series."""
        return self._send([_file(Path(path), _options(series, options))], dry_run)

    def read_file(self, path: str | PathLike[str], series: str = "", **options: Any) -> FileValues:
        """A file's one series, which is not stored and may lie ahead, as a budget's volumes do.

        Of several columns, the one that is headed `series` is read.
        """
        pieces = _pieces(pb.ReadFileRequest, _file(Path(path), _options(series, options)))
        return from_message(self._stub.ReadFile(pieces), FileValues)

    def load_folder(
        self, path: str | PathLike[str], *, dry_run: bool = False, **options: Any
    ) -> ImportReport:
        """Import every SERIES.csv in a folder: all of them, or none."""
        try:
            found = sorted(Path(path).expanduser().iterdir())
        except OSError as error:
            raise InvalidInput(
                f"Cannot list {path}: {error.strerror}. Name a folder of SERIES.csv files, or "
                "use `oilcast data import` for one file."
            ) from None
        paths = [each for each in found if each.suffix.lower() == ".csv" and each.name[0] != "."]
        if not paths:
            raise InvalidInput(f"{path} holds no .csv file. Name each one after its series.")
        return self._send([_file(each, _options(each.stem, options)) for each in paths], dry_run)

    def load(
        self,
        data: "pd.Series[Any] | pd.DataFrame",
        name: str = "",
        *,
        dry_run: bool = False,
        **options: Any,
    ) -> ImportReport:
        """Import a Series indexed by date, or a DataFrame in any layout that a file may have."""
        import pandas as pd

        if isinstance(data, pd.Series):
            name, data = name or str(data.name or ""), data.to_frame("value")
        if not isinstance(data, pd.DataFrame):
            raise InvalidInput(f"Pass a pandas Series or DataFrame, not a {type(data).__name__}.")
        counts_rows = data.index.name is None and pd.api.types.is_integer_dtype(data.index.dtype)
        # The labels of weeks, and of quarters and years that are not the calendar's, would mislead.
        if isinstance(data.index, pd.PeriodIndex) and "-" in data.index.freqstr.removesuffix(
            "-DEC"
        ):
            data = data.set_axis(data.index.to_timestamp(how="end").normalize())
        text = data.to_csv(index=not counts_rows)
        checked = _options(name, {"decimal": DecimalMark.POINT, **options})
        return self._send([("The frame", text.encode(), checked)], dry_run)

    def sync(
        self,
        series: str | Iterable[str] = (),
        *,
        outlook_archive: bool = False,
        progress: Callable[[SyncProgress], object] | None = None,
    ) -> SyncReport:
        """Bring these series, or every free one, up to date from their providers.

        `outlook_archive` also fetches every past outlook of EIA's that is not stored yet.
        """
        names = [series] if isinstance(series, str) else series
        request = pb.StreamSyncRequest(series=names, outlook_archive=outlook_archive)
        timeout = _ARCHIVE_SECONDS if outlook_archive else None
        report = None
        for news in self._stub.StreamSync(request, timeout=timeout):
            if news.HasField("report"):
                report = from_message(news.report, SyncReport)
            elif progress is not None:
                progress(from_message(news.progress, SyncProgress))
        if report is None:
            raise Unavailable("The sync ended without a report. Run it again.")
        return report

    def simulate(self, seed: int = 0) -> ImportReport:
        """Fill an empty store with a made-up market."""
        if not 0 <= seed < 2**63:
            raise InvalidInput("The seed must be a whole number from 0 to 2**63 - 1.")
        reply = self._stub.SimulateMarket(pb.SimulateMarketRequest(seed=seed))
        return from_message(reply, ImportReport)

    def read(self, name: str, as_of: str | date | None = None) -> SeriesValues:
        request = pb.ReadSeriesRequest(series=name, as_of=_date_text(as_of))
        parts = list(self._stub.ReadSeries(request))
        dates, columns = tuple(day for part in parts for day in part.dates), tuple(parts[0].columns)
        table = np.concatenate([np.array(part.values) for part in parts])
        shape = len(dates), len(columns) or 1
        return SeriesValues(dates, columns, table.reshape(shape), tuple(parts[0].notes))

    def show(self, name: str, as_of: str | date | None = None) -> "pd.Series[float] | pd.DataFrame":
        """A series as it was known on a day, or its last vintage. A curve is a DataFrame."""
        import pandas as pd

        known = self.read(name, as_of)
        index = pd.DatetimeIndex(known.dates, name="date")
        if known.columns:
            return pd.DataFrame(known.table, index, list(known.columns))
        return pd.Series(known.table[:, 0], index, name=name)

    def summaries(self) -> SeriesList:
        return from_message(self._stub.ListSeries(pb.ListSeriesRequest()), SeriesList)

    def list(self) -> "pd.DataFrame":
        """One row for each stored series and each missing one of the catalog, indexed by name."""
        import pandas as pd

        rows = [summary.model_dump(mode="json") for summary in self.summaries().series]
        return pd.DataFrame(rows).set_index("name")

    def _send(self, files: Sequence[_File], dry_run: bool) -> ImportReport:
        pieces = (p for f in files for p in _pieces(pb.ImportFilesRequest, f, dry_run=dry_run))
        return from_message(self._stub.ImportFiles(pieces), ImportReport)


def _date_text(when: str | date | None) -> str:
    return when.isoformat()[:10] if isinstance(when, date) else str(when or "")


def _options(series: str, options: dict[str, Any]) -> ImportOptions:
    given = {name: value for name, value in options.items() if value is not None}
    return ImportOptions.checked(
        **{**given, "series": series, "vintage": _date_text(given.get("vintage"))}
    )


def _file(path: Path, options: ImportOptions) -> _File:
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except IsADirectoryError:
        raise InvalidInput(f"{path} is a folder. Use `oilcast data load {path}`.") from None
    except OSError as error:
        raise InvalidInput(f"Cannot read {path}: {error.strerror}.") from None
    name = printable(path.name)
    if len(content) > MAX_FILE_BYTES:
        raise InvalidInput(f"{name} is over the limit of {MAX_FILE_BYTES >> 20} MiB. Split it.")
    return name, content, options


def _pieces(request: Callable[..., Any], file: _File, **with_header: bool) -> Iterator[Any]:
    name, content, options = file
    header = pb.FileHeader(
        name=name, size_bytes=len(content), options=to_message(options, pb.ImportOptions)
    )
    yield request(header=header, **with_header)
    for start in range(0, len(content), _CHUNK_BYTES):
        yield request(chunk=content[start : start + _CHUNK_BYTES])
