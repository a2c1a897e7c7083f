"""The options that say which forecast is meant, and how to print it."""

import re
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from oilcast.errors import InvalidInput
from oilcast_cli.backtesting.backtest import writable

if TYPE_CHECKING:
    from oilcast.market.question import Condition

_CHART_TYPES = (".png", ".svg", ".pdf")


class View(StrEnum):
    PATH = "path"
    MEMBERS = "members"
    INPUTS = "inputs"
    PARAMETERS = "parameters"
    DRIVERS = "drivers"
    NOTES = "notes"


def _drawable(chart: Path | None) -> Path | None:
    if chart is not None and chart.suffix.lower() not in _CHART_TYPES:
        raise InvalidInput(f"Cannot draw {chart}. End its name in {', '.join(_CHART_TYPES)}.")
    return writable(chart)


Models = Annotated[
    list[str] | None,
    typer.Option(
        "--model",
        metavar="SPEC",
        help="As in var:lags=2. Repeat it for several.",
        show_default="default",
    ),
]
AsOf = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="The origin.", show_default="the day of the latest price"),
]
Price = Annotated[
    float | None,
    typer.Option(help="The price at the origin, which is then today. It is not stored."),
]
Horizon = Annotated[
    int | None, typer.Option(help="Periods ahead.", show_default="24, 8 quarters or 2 years")
]
Periods = Annotated[
    Literal["daily", "weekly", "monthly", "quarterly", "annual"] | None,
    typer.Option(
        "--frequency",
        help="The periods to average over.",
        show_default="monthly, if the target has months",
    ),
]
YearStart = Annotated[
    str | None,
    typer.Option(
        metavar="MONTH", help="Of a fiscal year, as in 7 or July.", show_default="January"
    ),
]
Currency = Annotated[
    str | None,
    typer.Option(metavar="CODE", help="As in EUR. The forecast holds the latest rate."),
]
SnapshotId = Annotated[
    str | None, typer.Option(metavar="ID", help="Use the data of an earlier forecast.")
]
Scenario = Annotated[
    list[str] | None,
    typer.Option(
        metavar="DRIVER=PATH",
        help="Condition var on production, activity or inventories, month by month: "
        "production=-2%x12 (from today's level; activity in pt) or production=80000,80500.",
    ),
]
AllowPartial = Annotated[
    bool, typer.Option("--allow-partial", help="Answer without a family that is down.")
]
Above = Annotated[
    list[float] | None, typer.Option(metavar="PRICE", help="Add the chance of a higher price.")
]
Below = Annotated[
    list[float] | None, typer.Option(metavar="PRICE", help="Add the chance of a lower price.")
]
Paths = Annotated[
    int | None, typer.Option(metavar="N", help="Print this many sample paths; at most 100,000.")
]
Chart = Annotated[
    Path | None, typer.Option(metavar="FILE.png", callback=_drawable, help="Draw a fan chart.")
]
Show = Annotated[View, typer.Option(help="What to print.")]


def parse_condition(text: str) -> "Condition":
    """`production=-1%,-2%x11`, `activity=+20ptx6` or `inventories=900000,905000`."""
    from oilcast.market.question import Condition

    variable, _, values = (part.strip() for part in text.partition("="))
    suffix = "pt" if variable == "activity" else "%"
    pattern = rf"([+-]?(?:\d+\.?\d*|\.\d+))({suffix})?(?:x([1-9]\d{{0,2}}))?"
    steps = [re.fullmatch(pattern, value.strip()) for value in values.split(",")]
    found = [step for step in steps if step is not None]
    if len(found) < len(steps) or len({step[2] for step in found}) > 1:
        raise InvalidInput(
            f"Cannot read the scenario '{text}'. Give one value a month, all as levels or all as "
            "changes from today, as in production=-2%x12 or activity=+10pt,+20ptx5."
        )
    path = [float(step[1]) for step in found for _ in range(int(step[3] or 1))]
    return Condition.checked(variable=variable, path=path, relative=bool(found[0][2]))
