"""What a provider sent, as a file: it then passes the same checks as one that a user brings."""

import csv
import io
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self


class Quote(NamedTuple):
    """One value, in the provider's own text."""

    date: str
    value: str
    vintage: str = ""


@dataclass(frozen=True)
class Fetched:
    #: What error messages call it.
    name: str
    content: bytes
    #: The rank or tenor, if it is part of a curve.
    rank: int | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, name: str, quotes: Iterable[Quote], rank: int | None, notes: tuple[str, ...] = ()
    ) -> Self:
        rows = list(quotes)
        width = 3 if rows[0].vintage else 2
        text = io.StringIO()
        csv.writer(text).writerows(row[:width] for row in (Quote._fields, *rows))
        return cls(name, text.getvalue().encode(), rank, notes)
