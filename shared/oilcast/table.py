"""A tidy table, which the command prints and the Python API turns into a frame."""

import csv
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    import pandas as pd

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]
    #: The longest tables are generators, and can be read once.
    rows: Iterable[tuple[Any, ...]]
    notes: tuple[str, ...] = ()

    def records(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def rounded(self, digits: int) -> "Table":
        """To so many significant digits."""
        rows = [
            tuple(float(f"{x:.{digits}g}") if isinstance(x, float) else x for x in row)
            for row in self.rows
        ]
        return Table(self.columns, rows, self.notes)

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(list(self.rows), columns=list(self.columns))


def write_csv(rows: Iterable[Row], columns: Sequence[str], file: TextIO) -> None:
    """Numbers in full. Text that a spreadsheet would run as a formula gets a leading quote."""
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(inert_cell, columns))
    writer.writerows([inert_cell(plain_cell(row.get(name))) for name in columns] for row in rows)


def plain_cell(value: Any) -> Any:
    """A Python value, and None for a number that does not exist."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return value.item() if hasattr(value, "item") else value


def inert_cell(value: Any) -> Any:
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value
