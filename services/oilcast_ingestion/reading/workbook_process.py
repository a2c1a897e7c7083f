"""Run as a process: a workbook on standard input, and one JSON line a sheet on standard output.

The parser allocates a sheet's whole bounding box, so two cells far apart in a tiny file can ask
for gigabytes, and it aborts when it cannot have it. Here that harms nobody.
"""

import io
import json
import sys
from contextlib import suppress
from datetime import date

from python_calamine import CalamineWorkbook, SheetTypeEnum

MEMORY_BYTES = 1024 * 1024 * 1024


def _cell(value: object) -> str | float:
    if isinstance(value, date):
        return value.isoformat()[:10]
    return float(value) if type(value) in (int, float) else str(value)  # type: ignore[arg-type]


def _limit_memory() -> None:
    # Windows has no such limit, and a lower one that is already in force cannot be raised.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))


def main(max_cells: int) -> None:
    """Stops at the sheet that passes `max_cells`, giving only its size."""
    _limit_memory()
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    cells = 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        height, width = (0, 0) if sheet.end is None else (sheet.end[0] + 1, sheet.end[1] + 1)
        cells += height * width
        values = sheet.to_python(skip_empty_area=False) if cells <= max_cells else []
        rows = [[_cell(value) for value in row] for row in values]
        print(json.dumps({"name": about.name, "size": (height, width, cells), "rows": rows}))
        if cells > max_cells:
            return


if __name__ == "__main__":
    main(int(sys.argv[1]))
