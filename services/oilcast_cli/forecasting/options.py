"""The options that say how to print a forecast, live or published."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from oilcast.errors import InvalidInput
from oilcast_cli.backtesting.backtest import writable

_CHART_TYPES = (".png", ".svg", ".pdf")


class View(StrEnum):
    PATH = "path"
    MEMBERS = "members"
    INPUTS = "inputs"
    PARAMETERS = "parameters"
    DRIVERS = "drivers"
    NOTES = "notes"
    ASSUMPTIONS = "assumptions"
    BREAK_EVEN = "break-even"
    PARTS = "parts"
    PLAN = "plan"


def _drawable(chart: Path | None) -> Path | None:
    if chart is not None and chart.suffix.lower() not in _CHART_TYPES:
        raise InvalidInput(f"Cannot draw {chart}. End its name in {', '.join(_CHART_TYPES)}.")
    return writable(chart)


def _a_workbook(path: Path | None) -> Path | None:
    if path is None:
        return None
    from oilcast.presenting.forecasts.sheets import workbook_path

    return writable(workbook_path(path))


Paths = Annotated[
    int | None, typer.Option(metavar="N", help="Print this many sample paths; at most 100,000.")
]
Chart = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.png",
        callback=_drawable,
        help="Draw a fan chart of each target and formula, with its cases. Or .svg or .pdf.",
    ),
]
Workbook = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.xlsx",
        callback=_a_workbook,
        help="Write a workbook to hand in: what it is, the years, the cases and every table.",
    ),
]
Show = Annotated[
    View,
    typer.Option(
        metavar="TABLE",
        help="Print members, drivers, inputs, parameters, notes, assumptions, break-even, parts "
        "(crude, season and margin), or the plan as a file.",
    ),
]
