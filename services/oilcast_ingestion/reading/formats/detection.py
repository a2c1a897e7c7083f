"""Finds a file's format from its first bytes, and gives its sheets."""

import gzip
import io
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import PurePosixPath
from typing import Literal

from oilcast.errors import InvalidInput
from oilcast.messages.datasets import MAX_FILE_BYTES, ImportOptions
from oilcast_ingestion.reading.cells import Sheet, check_size, quoted
from oilcast_ingestion.reading.formats.delimited import NotATable, read_text
from oilcast_ingestion.reading.formats.isolation import parse_apart
from oilcast_ingestion.reading.formats.workbooks import is_workbook, read_workbook

MAX_ARCHIVED_FILES = 20

_ZIP, _GZIP, _PARQUET = b"PK\x03\x04", b"\x1f\x8b", b"PAR1"
#: Before Stata 13: the version, the byte order and the type of file.
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
#: What the standard library raises for an archive that is damaged, locked or oddly compressed.
_ARCHIVE_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    ValueError,
)
_OVER_THE_LIMIT = f"over the limit of {MAX_FILE_BYTES >> 20} MiB"


def sheets_of(content: bytes, options: ImportOptions | None = None) -> list[Sheet]:
    """The files of a zip count as its sheets."""
    if len(content) > MAX_FILE_BYTES:
        raise InvalidInput(f"It is {_OVER_THE_LIMIT}. Split it.")
    try:
        files = _unpacked(content)
    except InvalidInput:
        raise
    except _ARCHIVE_ERRORS:
        raise InvalidInput(
            "It is damaged, cut short or locked by a password. Download or save it again."
        ) from None
    options = options or ImportOptions()
    if len(files) > 1:
        return _of_archive(files, options)
    (content,) = files.values()
    if options.encoding and (is_workbook(content) or _binary_kind(content)):
        raise InvalidInput("It is no text file. Leave out --encoding.")
    return _of_file(content, options)


def _unpacked(content: bytes) -> dict[str, bytes]:
    """An archive's files by name, or else the content itself."""
    if content.startswith(_GZIP):
        unpacked = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
        _check_unpacked(1, len(unpacked))
        return {"": unpacked}
    if not content.startswith(_ZIP) or is_workbook(content):
        return {"": content}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # macOS adds a hidden twin of each file.
        members = [
            member
            for member in archive.infolist()
            if member.file_size and not PurePosixPath(member.filename).name.startswith(".")
        ]
        _check_unpacked(len(members), sum(member.file_size for member in members))
        # Only deflation is undone in bounded steps, whatever size the archive declares.
        if any(member.compress_type > zipfile.ZIP_DEFLATED for member in members):
            raise InvalidInput("The zip is compressed in an unusual way. Unpack it.")
        files = {each.filename: archive.open(each).read(each.file_size) for each in members}
    return files or {"": b""}


def _check_unpacked(files: int, size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InvalidInput(f"Unpacked, it is {_OVER_THE_LIMIT}. Unpack and split it.")
    if files > MAX_ARCHIVED_FILES:
        raise InvalidInput(
            f"The zip is over the limit of {MAX_ARCHIVED_FILES} files. Unpack it, and import "
            "those that you need."
        )


def _of_archive(files: dict[str, bytes], options: ImportOptions) -> list[Sheet]:
    """Documents that come with a table, such as a PDF, are passed over."""
    sheets, cells = [], 0
    for name, content in files.items():
        try:
            found = _of_file(content, options)
        except NotATable:
            continue
        except InvalidInput as error:
            raise InvalidInput(f"{quoted(name)}: {error}") from None
        sheets += [replace(each, name=f"{name} {each.name}".strip()) for each in found]
        cells += sum(len(row) for sheet in found for row in sheet.rows)
        check_size(0, 0, cells)
    return sheets


def _of_file(content: bytes, options: ImportOptions) -> list[Sheet]:
    if not content.strip():
        raise NotATable("It is empty. Download or save it again.")
    if is_workbook(content):
        return read_workbook(content)
    if content.startswith((_ZIP, _GZIP)):
        raise InvalidInput("It is an archive within an archive. Unpack it.")
    if kind := _binary_kind(content):
        return [read_text(parse_apart(kind, content), ImportOptions())]
    return [read_text(content, options)]


def _binary_kind(content: bytes) -> Literal["Parquet file", "Stata file"] | None:
    if content.startswith(_PARQUET):
        return "Parquet file"
    return "Stata file" if _STATA.match(content) else None
