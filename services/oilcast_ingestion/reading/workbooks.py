"""XLS and XLSX workbooks, recognised by their first bytes."""

import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

from oilcast.errors import InvalidInput
from oilcast_ingestion.reading.cells import (
    MAX_CELLS,
    MAX_UNPACKED_BYTES,
    Sheet,
    check_size,
    trimmed,
)

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_PARSER = Path(__file__).with_name("workbook_process.py")
_SECONDS = 120
_TOO_LARGE = (b"Cell limit exceeded", b"memory allocation", b"MemoryError")
_DAMAGED = "The workbook is damaged, cut short or locked by a password. Download or save it again."


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(content: bytes) -> list[Sheet]:
    if content.startswith(_ZIP):
        _check_archive(content)
    sheets = []
    for line in _parse(content).splitlines():
        sheet = json.loads(line)
        check_size(*sheet["size"])
        rows = sheet["rows"]
        for row in rows:
            row[:] = [trimmed(cell) if isinstance(cell, str) else cell for cell in row]
        sheets.append(Sheet(sheet["name"], rows, range(1, len(rows) + 1)))
    return sheets


def _check_archive(content: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InvalidInput(_DAMAGED) from None
    if not any(member.filename.startswith(("xl/", "content.xml")) for member in members):
        raise InvalidInput("It is a ZIP archive, not a workbook. Unpack it and import its files.")
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise InvalidInput(
            f"The workbook is over the limit of {MAX_UNPACKED_BYTES >> 20} MiB unpacked. "
            "Save the sheet that you need as CSV."
        )


def _parse(content: bytes) -> bytes:
    command = [sys.executable, "-P", str(_PARSER), str(MAX_CELLS)]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise InvalidInput(
            f"The workbook was not read in {_SECONDS} s. Save the sheet that you need as CSV."
        ) from None
    if any(sign in done.stderr for sign in _TOO_LARGE):
        raise InvalidInput(
            f"The workbook is over the limit of {MAX_CELLS:,} cells or of the memory for reading "
            "it. Delete any stray cell far from the table, or save the sheet as CSV."
        )
    if done.returncode:
        raise InvalidInput(_DAMAGED)
    return done.stdout
