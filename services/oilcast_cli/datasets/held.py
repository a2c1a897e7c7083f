"""`oilcast data held`, `accept` and `reject`: the values that a sync has held back."""

from typing import TYPE_CHECKING, Annotated

import typer

from oilcast_cli.output import Format, FormatOption, note, print_rows
from oilcast_cli.session import Server, client

if TYPE_CHECKING:
    from oilcast.messages.retention import HeldValue

_COLUMNS = ("id", "series", "period", "rank", "value", "expected", "doubt", "held_on")

Named = Annotated[
    list[str],
    typer.Argument(metavar="ID...", help="From `data held`; or a series, for all its held values."),
]


def held(
    everything: Annotated[
        bool, typer.Option("--all", help="Also those that were rejected, corrected or undone.")
    ] = False,
    format: FormatOption = Format.TABLE,
    server: Server = None,
) -> None:
    """List the likely misprints that syncs have held back. No forecast uses them."""
    with client(server) as oilcast:
        values = oilcast.data.held(everything)
    if values or format is not Format.TABLE:
        _print(values, format, everything)
    note(
        "`oilcast data accept ID` stores a value, and `oilcast data reject ID` keeps it out. "
        "Or import the right one."
        if values
        else "No value is held."
    )


def accept(named: Named, format: FormatOption = Format.TABLE, server: Server = None) -> None:
    """Store held values that are right after all."""
    with client(server) as oilcast:
        _print(oilcast.data.accept(*map(_id_or_series, named)), format)
    note("These are now stored.")


def reject(named: Named, format: FormatOption = Format.TABLE, server: Server = None) -> None:
    """Keep held values out, and stop listing them."""
    with client(server) as oilcast:
        _print(oilcast.data.reject(*map(_id_or_series, named)), format)
    note("These stay out until their provider changes them.")


def _id_or_series(text: str) -> int | str:
    return int(text) if text.isdecimal() and len(text) < 10 else text


def _print(values: "list[HeldValue]", format: Format, with_rejected: bool = False) -> None:
    more = ("rejected_by",) if with_rejected or format is not Format.TABLE else ()
    print_rows([each.model_dump(mode="json") for each in values], (*_COLUMNS, *more), format)
