"""XLS and XLSX workbooks."""

import io
import json
import zipfile

from oilcast.errors import InvalidInput
from oilcast_ingestion.reading.cells import MAX_UNPACKED_BYTES, Sheet, check_size, trimmed
from oilcast_ingestion.reading.formats.isolation import parse_apart

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """A zip that cannot be opened counts as one, which `read_workbook` then calls damaged."""
    if not content.startswith(_ZIP):
        return content.startswith(_COMPOUND_FILE)
    members = _members(content)
    return not members or any(each.filename.startswith(("xl/", "content.xml")) for each in members)


def read_workbook(content: bytes) -> list[Sheet]:
    if sum(member.file_size for member in _members(content)) > MAX_UNPACKED_BYTES:
        raise InvalidInput(
            f"The workbook is over the limit of {MAX_UNPACKED_BYTES >> 20} MiB unpacked. "
            "Save the sheet that you need as CSV."
        )
    sheets = []
    for line in parse_apart("workbook", content).splitlines():
        sheet = json.loads(line)
        check_size(*sheet["size"])
        rows = sheet["rows"]
        for row in rows:
            row[:] = [trimmed(cell) if isinstance(cell, str) else cell for cell in row]
        sheets.append(Sheet(sheet["name"], rows, range(1, len(rows) + 1)))
    return sheets


def _members(content: bytes) -> list[zipfile.ZipInfo]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return []
