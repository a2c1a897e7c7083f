"""IngestionService: translates messages and delegates."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from typing import Any

from oilcast.calendars.days import to_datetime64, to_day
from oilcast.errors import InvalidInput
from oilcast.messages.datasets import (
    MAX_FILE_BYTES,
    MAX_IMPORT_BYTES,
    MAX_IMPORT_FILES,
    ImportOptions,
    SyncProgress,
    SyncReport,
)
from oilcast.v1 import ingestion_pb2 as pb
from oilcast.v1 import ingestion_pb2_grpc as rpc
from oilcast.wire.fields import from_message, to_message
from oilcast_ingestion.service import Ingestion, Upload

_VALUES_A_MESSAGE = 50_000


class IngestionServicer(rpc.IngestionServiceServicer):
    def __init__(
        self, ingestion: Ingestion, after_sync: Callable[[SyncReport], None] = lambda _: None
    ) -> None:
        self._ingestion, self._after_sync = ingestion, after_sync

    def ImportFiles(
        self, request_iterator: Iterable[pb.ImportFilesRequest], context: Any
    ) -> pb.ImportFilesResponse:
        report = self._ingestion.import_files(*_received(request_iterator))
        return to_message(report, pb.ImportFilesResponse)

    def ReadFile(
        self, request_iterator: Iterable[pb.ReadFileRequest], context: Any
    ) -> pb.ReadFileResponse:
        from oilcast_ingestion.reading.unstored import read_values

        uploads, _ = _received(request_iterator)
        if len(uploads) != 1:
            raise InvalidInput(f"Send one file, not {len(uploads)}.")
        (file,) = uploads
        values = read_values(file.name, file.content, file.options, to_day(date.today()))
        return to_message(values, pb.ReadFileResponse)

    def SyncSeries(self, request: pb.SyncSeriesRequest, context: Any) -> pb.SyncSeriesResponse:
        report = self._ingestion.sync(tuple(request.series), request.outlook_archive)
        self._after_sync(report)
        return to_message(report, pb.SyncSeriesResponse)

    def StreamSync(
        self, request: pb.StreamSyncRequest, context: Any
    ) -> Iterator[pb.StreamSyncResponse]:
        for news in self._ingestion.syncing(tuple(request.series), request.outlook_archive):
            if isinstance(news, SyncProgress):
                yield pb.StreamSyncResponse(progress=to_message(news, pb.SyncProgress))
            else:
                self._after_sync(news)
                yield pb.StreamSyncResponse(report=to_message(news, pb.SyncSeriesResponse))

    def SimulateMarket(
        self, request: pb.SimulateMarketRequest, context: Any
    ) -> pb.SimulateMarketResponse:
        changes = self._ingestion.simulate(request.seed)
        return pb.SimulateMarketResponse(changes=[to_message(c, pb.SeriesChange) for c in changes])

    def ListSeries(self, request: pb.ListSeriesRequest, context: Any) -> pb.ListSeriesResponse:
        return to_message(self._ingestion.list_series(), pb.ListSeriesResponse)

    def ReadSeries(
        self, request: pb.ReadSeriesRequest, context: Any
    ) -> Iterator[pb.ReadSeriesResponse]:
        known, notes = self._ingestion.read(request.series, request.as_of)
        step = _VALUES_A_MESSAGE // known.table.shape[1]
        for start in range(0, max(len(known), 1), step):
            yield pb.ReadSeriesResponse(
                columns=known.columns,
                dates=to_datetime64(known.days[start : start + step]).astype(str).tolist(),
                values=known.table[start : start + step].ravel().tolist(),
                notes=notes,
            )


def _received(
    requests: Iterable[pb.ImportFilesRequest | pb.ReadFileRequest],
) -> tuple[list[Upload], bool]:
    """The files of a stream, and whether it is a dry run. Too much is refused before it arrives."""
    files: list[tuple[pb.FileHeader, bytearray]] = []
    dry_run, announced_bytes = False, 0
    for request in requests:
        dry_run |= isinstance(request, pb.ImportFilesRequest) and request.dry_run
        if request.HasField("header"):
            files.append((request.header, bytearray()))
            announced_bytes += request.header.size_bytes
            _check_size(request.header, len(files), announced_bytes)
        elif request.chunk:
            if not files:
                raise InvalidInput("A file's bytes came before its header.")
            header, content = files[-1]
            content += request.chunk
            if len(content) > header.size_bytes:
                break
    return [_upload(header, content) for header, content in files], dry_run


def _check_size(header: pb.FileHeader, files: int, total_bytes: int) -> None:
    if not 0 <= header.size_bytes <= MAX_FILE_BYTES:
        raise InvalidInput(
            f"{header.name[:200]} is over the limit of {MAX_FILE_BYTES >> 20} MiB a file. Split it."
        )
    if files > MAX_IMPORT_FILES or total_bytes > MAX_IMPORT_BYTES:
        raise InvalidInput(
            f"One import is limited to {MAX_IMPORT_FILES} files and {MAX_IMPORT_BYTES >> 20} MiB. "
            "Import them in parts."
        )


def _upload(header: pb.FileHeader, content: bytearray) -> Upload:
    name = header.name[:200] or "The file"
    if len(content) != header.size_bytes:
        raise InvalidInput(
            f"{name} arrived with {len(content)} bytes, not the {header.size_bytes} of its header. "
            "Send it again."
        )
    return Upload(name, bytes(content), from_message(header.options, ImportOptions))
