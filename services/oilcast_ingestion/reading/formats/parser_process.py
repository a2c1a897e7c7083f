"""Run as a process: a workbook, Parquet or Stata file on standard input, and text on its output.

A tiny file can ask its parser for gigabytes: a workbook's allocates a sheet's whole bounding box,
and aborts when it cannot have it. Here that harms nobody.
"""

import io
import json
import sys
from contextlib import suppress
from datetime import date

MEMORY_BYTES = 1024 * 1024 * 1024
_TEXT_BYTES = 100 * 1024 * 1024


def print_workbook(file: io.BytesIO, max_cells: int) -> None:
    """A line of JSON a sheet. Stops at the one that passes `max_cells`, giving only its size."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    workbook = CalamineWorkbook.from_filelike(file)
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


def print_parquet(file: io.BytesIO, max_cells: int) -> None:
    """As CSV, through pandas, which restores an index, periods and headings of several rows."""
    import pandas as pd
    from pyarrow import parquet

    about = parquet.read_metadata(file)
    if about.num_rows * about.num_columns > max_cells:
        raise MemoryError
    frame = pd.read_parquet(file, use_threads=False, pre_buffer=False)
    counts_rows = isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0
    _print_text(frame.to_csv(index=not counts_rows or frame.columns.nlevels > 1))


def print_stata(file: io.BytesIO, max_cells: int) -> None:
    """As CSV. pandas knows Stata's counts of days, weeks, months and quarters."""
    import pandas as pd

    with pd.read_stata(file, iterator=True) as reader:
        labels = reader.variable_labels()
    frame = pd.read_stata(io.BytesIO(file.getvalue()))
    if frame.size > max_cells:
        raise MemoryError
    # A variable's label may name its unit.
    above = pd.DataFrame([labels]).to_csv(index=False, header=False) * any(labels.values())
    _print_text(above + frame.to_csv(index=False))


def _print_text(text: str) -> None:
    if len(content := text.encode()) > _TEXT_BYTES:
        raise MemoryError
    sys.stdout.buffer.write(content)


def _cell(value: object) -> str | float:
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    return float(value) if type(value) in (int, float) else str(value)  # type: ignore[arg-type]


def _limit_memory() -> None:
    # Windows has no such limit, and a lower one that is already in force cannot be raised.
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))


if __name__ == "__main__":
    _limit_memory()
    parsers = {"workbook": print_workbook, "Parquet file": print_parquet, "Stata file": print_stata}
    parsers[sys.argv[1]](io.BytesIO(sys.stdin.buffer.read()), int(sys.argv[2]))
