"""The options that say which forecast is meant. `forecast` and `publish` both take them all.

None has a default here: what is not given is left to the plan file, and then to the server.
"""

from collections.abc import Callable
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

_WHAT, _VIEW, _FORMULAS, _RANGES = "What to forecast", "Your own view", "Your own numbers", "Ranges"
Texts = list[str] | None


def _option(panel: str, metavar: str | None, help: str, *flags: str, usual: str = "") -> Any:
    shown = usual or False
    return typer.Option(
        *flags, metavar=metavar, help=help, show_default=shown, rich_help_panel=panel
    )


YearStart = Annotated[
    str | None, _option(_WHAT, "MONTH", "Of a fiscal year, as in 7 or July.", usual="January")
]
Quantile = Annotated[
    list[float] | None, _option(_RANGES, "PERCENT", "Add a quantile, as in 1 or 97.5.")
]
Above = Annotated[
    Texts,
    _option(
        _RANGES,
        "LEVEL",
        "Add the chance of more than 60, than 2026=60,2027=62, or for one result bill:5e6.",
    ),
]
Below = Annotated[Texts, _option(_RANGES, "LEVEL", "Add the chance of less.")]

_OPTIONS: dict[str, Any] = {
    "plan": Annotated[
        Path | None,
        _option(_WHAT, "FILE.toml", "Any of these options, from a file. Others override it."),
    ],
    "target": Annotated[
        Texts,
        _option(
            _WHAT,
            "SERIES",
            "A crude, a fuel such as jet_fuel, or any stored series. Repeat it for joint ranges.",
            usual="wti",
        ),
    ],
    "models": Annotated[
        Texts,
        _option(
            _WHAT, "SPEC", "As in var:lags=2. Repeat it for several.", "--model", usual="default"
        ),
    ],
    "frequency": Annotated[
        Literal["daily", "weekly", "monthly", "quarterly", "annual"] | None,
        _option(_WHAT, "PERIODS", "daily, weekly, monthly, quarterly or annual.", usual="monthly"),
    ],
    "horizon": Annotated[
        int | None, _option(_WHAT, "N", "Periods ahead.", usual="24, 8 quarters or 2 years")
    ],
    "year_start": YearStart,
    "real": Annotated[
        bool | None, _option(_WHAT, None, "Deflate by the US CPI.", "--real/--nominal")
    ],
    "currency": Annotated[str | None, _option(_WHAT, "CODE", "As in EUR, at the latest rate.")],
    "as_of": Annotated[
        str | None,
        _option(_WHAT, "DATE", "Use only what was public then.", usual="the latest price's day"),
    ],
    "snapshot_id": Annotated[str | None, _option(_WHAT, "ID", "Use an earlier forecast's data.")],
    "allow_partial": Annotated[
        bool | None,
        _option(_WHAT, None, "Answer without a family that is down.", "--allow-partial"),
    ],
    "assume": Annotated[
        Texts,
        _option(
            _VIEW,
            "PERIOD=VALUE",
            "Fix a period's mean: 2026=50, brent:2026Q2=-10%, 2026-01..2026-06=70, FY2027=60 or "
            "next-year=60.",
        ),
    ],
    "reason": Annotated[Texts, _option(_VIEW, "TEXT", "Why. Give one, or one for each --assume.")],
    "case": Annotated[
        Texts,
        _option(
            _VIEW,
            "NAME:ITEM,...",
            "An alternative: slump:2026=-20%, outage:supply=-3%x15 (15 months) or "
            "boom:demand=+2%x12.",
        ),
    ],
    "supply_elasticity": Annotated[
        float | None, _option(_VIEW, "X", "For supply and demand cases.", usual="0.11")
    ],
    "demand_elasticity": Annotated[float | None, _option(_VIEW, "X", "Likewise.", usual="-0.13")],
    "shock_half_life": Annotated[
        float | None,
        _option(_VIEW, "MONTHS", "How fast such a case fades after its end.", usual="3"),
    ],
    "price": Annotated[
        float | None,
        _option(_VIEW, "PRICE", "Start from this price, in the target's own unit, today."),
    ],
    "insist": Annotated[
        bool | None, _option(_VIEW, None, "Use a --price that looks like a slip.", "--insist")
    ],
    "fx": Annotated[float | None, _option(_VIEW, "RATE", "Units of --currency for a dollar.")],
    "scenario": Annotated[
        Texts,
        _option(
            _VIEW,
            "DRIVER=PATH",
            "Condition var on production, activity or inventories, month by month: "
            "production=-2%x12 (from today's level; activity in pt) or production=80000,80500. "
            "Several make one scenario.",
        ),
    ],
    "derive": Annotated[
        Texts,
        _option(
            _FORMULAS,
            "NAME=FORMULA",
            "A price or rate, averaged over a period: blend=brent-3. A formula has + - * /, "
            "brackets, min, max, lag(x, months) and futures(series).",
        ),
    ],
    "total": Annotated[
        Texts,
        _option(_FORMULAS, "NAME=FORMULA", "An amount a month, added up: bill=gallons*jet_fuel."),
    ],
    "given": Annotated[
        Texts,
        _option(
            _FORMULAS,
            "NAME=VALUES",
            "An input's value in each month: gallons=1000, duty=2026:0.65,2027:0.70 or "
            "barrels=volumes.csv.",
        ),
    ],
    "unit": Annotated[Texts, _option(_FORMULAS, "NAME=UNIT", "A formula's unit: bill=USD.")],
    "draws": Annotated[
        int | None, _option(_FORMULAS, "N", "Sample paths behind formulas.", usual="20000")
    ],
    "quantile": Quantile,
    "above": Above,
    "below": Below,
    "currency_risk": Annotated[
        bool | None, _option(_RANGES, None, "Let the exchange rate vary too.", "--currency-risk")
    ],
    "seed": Annotated[
        int | None, _option(_RANGES, "N", "Of sample paths, and of models that draw.", usual="0")
    ],
}


def takes_a_plan(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command these options. Its `asked` has them as `Client.forecast` takes them."""

    @wraps(command)
    def with_options(**given: Any) -> None:
        asked = {name: given.pop(name) for name in _OPTIONS}
        command(asked=asked, **given)

    own = [each for each in signature(command).parameters.values() if each.name != "asked"]
    kind = Parameter.POSITIONAL_OR_KEYWORD
    own += [Parameter(name, kind, default=None, annotation=x) for name, x in _OPTIONS.items()]
    with_options.__signature__ = signature(command).replace(parameters=own)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in own}
    return with_options
