"""Results to standard output as a table, CSV or JSON; notes to standard error."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from enum import StrEnum
from typing import Annotated, Any, TextIO

import typer
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

Row = Mapping[str, Any]


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


FormatOption = Annotated[Format, typer.Option("--format", help="How to print the results.")]


def console(stderr: bool = False) -> Console:
    """Prints text as it is: names and messages may hold what looks like markup."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def note(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def print_rows(rows: Iterable[Row], columns: Sequence[str], format: Format) -> None:
    """Print the same columns in any format. None and NaN are cells that do not apply."""
    if format is Format.CSV:
        write_csv(rows, columns, sys.stdout)
    elif format is Format.JSON:
        records = [{name: _present(row.get(name)) for name in columns} for row in rows]
        print(json.dumps(records, indent=2, default=str))
    else:
        print_table(columns, [[row.get(name) for name in columns] for row in rows])


def write_csv(rows: Iterable[Row], columns: Sequence[str], file: TextIO) -> None:
    """Numbers in full. Text that a spreadsheet would run as a formula gets a leading quote."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_inert, columns))
    writer.writerows([_inert(_present(row.get(name))) for name in columns] for row in rows)


def print_table(
    headers: Sequence[str],
    rows: Sequence[Sequence[Any]],
    title: str = "",
    digits: int | None = None,
) -> None:
    """Columns of numbers align right, with `digits` decimals if given. Nothing is cut off."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, header in enumerate(headers):
        numeric = any(isinstance(row[index], int | float) for row in rows)
        table.add_column(Text(header), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_shown(_present(cell), digits)) for cell in row))
    out = console()
    if not out.is_terminal:
        out.width = 1000
    if title:
        out.print(title, style="bold")
    out.print(table)


def _present(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value.item() if hasattr(value, "item") else value


def _inert(value: Any) -> Any:
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value


def _shown(value: Any, digits: int | None) -> str:
    if isinstance(value, float):
        return f"{value:.10g}" if digits is None else f"{value:.{digits}f}"
    return "" if value is None else str(value)
