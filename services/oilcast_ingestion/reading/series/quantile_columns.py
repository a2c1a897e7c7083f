"""Finds the columns that hold the quantiles of somebody's forecasts."""

import re

from oilcast.errors import InvalidInput
from oilcast.market.quantile_series import PERCENTS
from oilcast_ingestion.reading.cells import quoted
from oilcast_ingestion.reading.layout.columns import Column

_NUMBER, _WORD = r"(\d*\.?\d+)", r"(?:quantile|percentile|pctl)"
#: Q1 to Q4 are quarters.
_HEADING = re.compile(
    rf"(?!q[1-4]$)(?:q|p|{_WORD})[ _]?{_NUMBER}%?|{_NUMBER} ?(?:%|(?:%|th|st)? ?{_WORD})"
)


def percent_of(column: Column) -> float | None:
    """From a heading such as q10, p10, 10%, q0.1 or 10th percentile."""
    heading = column.heading.strip().lower()
    if heading == "median":
        return 50
    if (found := _HEADING.fullmatch(heading)) is None:
        return None
    number = float(found[1] or found[2])
    return round(100 * number, 6) if number < 1 and "%" not in heading else number


def beside(point: Column, columns: list[Column]) -> dict[float, Column]:
    """By percent, the quantiles in the same rows as the forecasts."""
    found: dict[float, Column] = {}
    for column in columns:
        percent = percent_of(column)
        if percent is None or (column.table, column.key) != (point.table, point.key):
            continue
        if percent not in PERCENTS or found.setdefault(percent, column) is not column:
            raise InvalidInput(
                f"{quoted(column.heading)} cannot be kept as a quantile. Give each once, at a "
                "multiple of 5% or at 1, 2.5, 16, 84, 97.5 or 99%."
            )
    return {percent: column for percent, column in found.items() if not column.is_empty}
