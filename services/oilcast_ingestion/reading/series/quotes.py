"""Tells a quote's price from what comes with it: by its heading, or else by the numbers.

In any language, a high and a low bracket the open and the close, a change follows the close, and
an open lies near the close before it. The order of the columns tells nothing.
"""

import re
from collections import defaultdict
from itertools import permutations

import numpy as np

from oilcast.arrays import Floats
from oilcast_ingestion.reading.cells import Cell, as_text
from oilcast_ingestion.reading.layout.columns import Column, split_vintage
from oilcast_ingestion.reading.notation.dates import readings
from oilcast_ingestion.reading.notation.headings import closing_rank, names_a_commodity
from oilcast_ingestion.reading.notation.numbers import legible_numbers

_MOST_FIELDS, _SAMPLE_ROWS = 16, 300
#: The share of rows in which a relation must hold. Settlements can lie outside the day's range.
_MOSTLY, _SOMETIMES = 0.75, 0.15
_FEWEST_ROWS, _ENOUGH_ROWS = 5, 10
#: The gap from a close to the next open, as a share of that with the two exchanged. With too few
#: rows, only a stark one shows the close.
_STARK, _CLEAR = 0.2, 0.6
_DEAREST = 1000
_ABBREVIATED = re.compile(r"[\d.,]+ ?[KMB]")


def main_values(columns: list[Column]) -> list[Column]:
    """Without empty columns, and with only the closing price of each quote."""
    columns = [column for column in columns if not column.is_empty] or columns
    by_subject: dict[object, dict[int, Column]] = defaultdict(dict)
    for column in sorted(columns, key=lambda each: len(each.positions or ())):
        # In long form, the longest series speaks for all.
        by_subject[column.table, _subject(column)][column.index] = column
    kept = {
        (column.table, column.index)
        for fields in by_subject.values()
        for column in _prices([fields[index] for index in sorted(fields)])
    }
    return [column for column in columns if (column.table, column.index) in kept] or columns


def is_count(column: Column) -> bool:
    """Whether it holds whole numbers that are mostly beyond any price, as a volume does."""
    values = legible_numbers(column.cells()[:_SAMPLE_ROWS])
    values = values[~np.isnan(values)]
    return bool(len(values) and not (values % 1).any() and np.median(values) > _DEAREST)


def _subject(column: Column) -> object:
    labels = column.labels
    if column.key is None and not labels.ticker and (column.code or column.place):
        return column.code or column.place, split_vintage(labels.heading)[1]
    return labels.heading if split_vintage(labels.heading)[1] else labels.subject


def _prices(fields: list[Column]) -> list[Column]:
    """Those of one subject's columns that could be its price."""
    ranks = {column: closing_rank(column.labels.field) for column in fields}
    if closing := [rank for rank in ranks.values() if rank is not None]:
        best = [column for column in fields if ranks[column] == min(closing)]
        # Without an open or a volume, a grade of oil may well be what is wanted.
        is_quote = any(column.is_ancillary for column in fields)
        rivals = [c for c in fields if ranks[c] is None and names_a_commodity(c.heading)]
        return best if is_quote else best + rivals
    plain = [column for column in fields if not column.is_ancillary]
    if len(plain) < 2 or len(fields) > _MOST_FIELDS:
        return plain
    quote = _Quote(fields)
    plain = [column for column in plain if not quote.is_ancillary(column)] or plain
    if len(plain) < 2 or any(names_a_commodity(column.heading) for column in plain):
        return plain
    close = quote.close(plain)
    return [close] if close else plain


class _Quote:
    """The first rows of a subject's columns, in the order of time."""

    def __init__(self, fields: list[Column]) -> None:
        table, positions = fields[0].table, fields[0].positions
        rows = (positions or range(len(table.rows)))[:_SAMPLE_ROWS]
        days = readings([table.cells(table.periods)[row] for row in rows])
        rows = [rows[each] for each in days[0].argsort(kind="stable")] if days else rows
        self._fields, self._rows = fields, len(rows)
        self._cells = {c: [table.cells(c.index)[row] for row in rows] for c in fields}
        self._values = {column: legible_numbers(cells) for column, cells in self._cells.items()}
        #: Each column of changes or previous prices, and the columns that it could follow.
        self._followers = {
            column: followed
            for column in fields
            if (
                followed := [
                    each
                    for each in fields
                    if self._follows(column, each) or self._lags(column, each)
                ]
            )
        }

    def is_ancillary(self, column: Column) -> bool:
        """A change, the previous price, a volume like `1.2K`, a flag, a code or a row number."""
        cells, values = self._cells[column], self._present(column)
        distinct = set(values.tolist())
        is_flag = distinct <= {0, 1} or (len(distinct) == 1 and values[0] % 1 == 0)
        is_counter = column.index < column.table.periods and set(abs(np.diff(values))) == {1}
        return (
            column in self._followers
            or ("%" in column.heading and _mostly_match(cells, re.compile(r".*%")))
            or _mostly_match(cells, _ABBREVIATED)
            or ((is_flag or is_counter) and len(values) > 2)
        )

    def close(self, candidates: list[Column]) -> Column | None:
        """None unless the columns show it."""
        edges, inside = self._bracket()
        unique = {self._values[c].tobytes(): c for c in reversed(inside) if c in candidates}
        prices = sorted(unique.values(), key=lambda column: column.index)
        followed = {c for each in self._followers.values() for c in each if c in prices}
        if len(followed) == 1:
            return followed.pop()
        if len(inside) < 2 or abs(edges[0].index - edges[1].index) > 1:
            return None
        moving = [column for column in prices if np.ptp(self._present(column))] or prices
        if len(moving) != 2:
            return moving[0] if len(moving) == 1 else None
        nearer, share = self._close_by_gaps(moving[0], moving[1])
        # Grades of oil can bracket each other too, but they keep their order and have no volume.
        has_companions = any(c not in candidates or is_count(c) for c in self._fields)
        is_quote = has_companions or self._change_places(moving[0], moving[1])
        if self._rows < _ENOUGH_ROWS and share < _STARK:
            return nearer
        return nearer if is_quote and self._rows >= _FEWEST_ROWS and share < _CLEAR else None

    def _present(self, column: Column) -> Floats:
        values = self._values[column]
        return values[~np.isnan(values)]

    def _lags(self, column: Column, price: Column) -> bool:
        stated, prices = self._values[column][1:], self._values[price]
        moved = abs(np.diff(prices)) > 0
        # Of two straight lines, either could be the other's past.
        is_telling = len(set(np.diff(prices)[moved].round(6))) > 2
        return is_telling and (stated == prices[:-1])[moved].mean() >= _MOSTLY

    def _change_places(self, one: Column, other: Column) -> bool:
        gaps = self._values[one] - self._values[other]
        return bool(min((gaps > 0).mean(), (gaps < 0).mean()) >= _SOMETIMES)

    def _follows(self, change: Column, price: Column) -> bool:
        """As a difference, a percentage or a fraction, each rounded."""
        prices, stated = self._values[price], self._values[change][1:]
        steps = np.diff(prices)
        moved = (abs(steps) > 0) & (prices[:-1] != 0) & ~np.isnan(stated)
        if change is price or moved.sum() < (1 if "%" in change.heading else 2):
            return False
        steps, stated, before = steps[moved], stated[moved], prices[:-1][moved]
        return any(
            np.isclose(stated, expected, rtol=0.03, atol=rounding).mean() >= _MOSTLY
            for expected, rounding in (
                (steps, 1e-4 * abs(before)),
                (100 * steps / before, 0.011),
                (steps / before, 0.00011),
            )
        )

    def _bracket(self) -> tuple[list[Column], list[Column]]:
        """The low and the high, and the columns that lie between them."""
        sizes = {c: np.median(found) for c in self._fields if len(found := self._present(c))}
        best: tuple[list[Column], list[Column]] = [], []
        for low, high in permutations(sizes, 2):
            if 0 < sizes[low] < sizes[high] < 1.5 * sizes[low]:
                inside = [c for c in sizes if c not in (low, high) and self._lies(low, c, high)]
                best = max(best, ([low, high], inside), key=lambda found: len(found[1]))
        return best

    def _lies(self, *columns: Column) -> bool:
        low, middle, high = (self._values[column] for column in columns)
        known = ~np.isnan(low + middle + high)
        return bool(known.any() and ((low <= middle) & (middle <= high))[known].mean() >= _MOSTLY)

    def _close_by_gaps(self, one: Column, other: Column) -> tuple[Column, float]:
        """The one that the other, as the next day's open, stays nearer to, and by what share."""

        def gap(close: Column, open: Column) -> float:
            gaps = abs(self._values[open][1:] - self._values[close][:-1])
            return float(np.nanmean(gaps)) if (~np.isnan(gaps)).sum() > 1 else 0

        gaps = gap(one, other), gap(other, one)
        return one if gaps[0] < gaps[1] else other, min(gaps) / max(gaps) if max(gaps) else 1


def _mostly_match(cells: list[Cell], pattern: re.Pattern[str]) -> bool:
    texts = [as_text(cell) for cell in cells if re.search(r"\d", as_text(cell))]
    return 2 * sum(pattern.fullmatch(text[:60]) is not None for text in texts) > len(texts)
