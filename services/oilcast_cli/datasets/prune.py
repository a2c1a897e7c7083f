"""`oilcast prune`, and `oilcast data delete`, `revisions` and `undo`."""

from typing import TYPE_CHECKING, Annotated

import typer

from oilcast.errors import InvalidInput
from oilcast_cli import output, session
from oilcast_cli.output import Format, FormatOption

if TYPE_CHECKING:
    from oilcast.messages.retention import Revision


def prune(
    days: Annotated[
        float | None,
        typer.Option(help="How far back to keep.", show_default="OILCAST_RETENTION_DAYS, or 90"),
    ] = None,
    format: FormatOption = Format.TABLE,
    server: session.Server = None,
) -> None:
    """Forget old jobs and replaced data, except what an edition or a running job needs."""
    with session.client(server) as client:
        pruned = client.prune(days).model_dump()
    output.print_rows([pruned], list(pruned), format)


def delete(
    series: Annotated[str, typer.Argument(help="A stored series.")],
    yes: Annotated[bool, typer.Option("--yes", help="Confirm it.")] = False,
    server: session.Server = None,
) -> None:
    """Take a series out of the store, with all its vintages."""
    if not yes:
        raise InvalidInput(
            f"This deletes {series!r} with all its vintages. Give --yes to go ahead."
        )
    with session.client(server) as client:
        (deleted,) = client.data.delete(series).series
    output.note(
        f"Deleted {deleted}. Older snapshots keep it until they are pruned, and editions for good."
    )


def revisions(
    limit: Annotated[int, typer.Option(min=1, help="How many to show.")] = 50,
    format: FormatOption = Format.TABLE,
    server: session.Server = None,
) -> None:
    """Who changed which series, and when. The newest first."""
    with session.client(server) as client:
        found = client.data.revisions(limit)
    _print(found, format)


def undo(
    revision: Annotated[str, typer.Argument(help="Its id, as `data revisions` lists it.")],
    format: FormatOption = Format.TABLE,
    server: session.Server = None,
) -> None:
    """Take a write back, as a new revision. Later writes stay."""
    with session.client(server) as client:
        made = client.data.undo(revision)
    _print([made], format)
    output.note(
        "Editions keep their data. A provider's values that this took out stay out until the "
        "provider changes them: `oilcast data held --all` lists any."
    )


def _print(found: "list[Revision]", format: Format) -> None:
    rows = [{**each.model_dump(mode="json"), "series": " ".join(each.series)} for each in found]
    output.print_rows(
        rows, ("snapshot_id", "made_at", "made_by", "series", "pruned", "kind"), format
    )
