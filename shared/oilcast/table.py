"""A tidy table, which the command prints and the Python API turns into a frame."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]
    #: The longest tables are generators, and can be read once.
    rows: Iterable[tuple[Any, ...]]
    notes: tuple[str, ...] = ()

    def records(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(list(self.rows), columns=list(self.columns))
