"""The commands that decide which edition systems get."""

from typing import Annotated, Literal

import typer

from oilcast_cli import output, session

LineName = Annotated[
    str, typer.Argument(metavar="NAME", help="A series of editions, such as budget.")
]
EditionId = Annotated[str, typer.Argument(metavar="ID")]


def approve(edition_id: EditionId, server: session.Server = None) -> None:
    """Make a draft an edition. Systems get it, and its record counts, from now on."""
    from oilcast.presenting.editions import byline, standing

    with session.client(server) as client:
        made = client.published.approve(edition_id)
        (line,) = client.published.lines(made.edition.name)
    output.note(f"{made.id} was {byline(made.edition)}.", *made.warnings, standing(line))


def withdraw(
    edition_id: EditionId,
    reason: Annotated[str, typer.Option(help="Why. It is shown with the edition.")] = "",
    server: session.Server = None,
) -> None:
    """Take an edition out of force, or turn a draft down. It stays readable by its id."""
    from oilcast.presenting.editions import standing

    with session.client(server) as client:
        edition = client.published.withdraw(edition_id, reason)
        (line,) = client.published.lines(edition.name)
    output.note(edition.warnings[0], standing(line))


def rules(
    name: LineName,
    second_person: Annotated[
        bool | None,
        typer.Option(
            "--second-person/--no-second-person",
            help="Every edition waits until someone other than its publisher approves it.",
            show_default=False,
        ),
    ] = None,
    max_move: Annotated[
        float | None,
        typer.Option(
            metavar="PERCENT",
            help="The scheduler leaves a draft after a larger move. It is 20 until you set it.",
        ),
    ] = None,
    server: session.Server = None,
) -> None:
    """Show or set which editions need approval."""
    from oilcast.presenting import editions as wording

    with session.client(server) as client:
        if second_person is not None or max_move is not None:
            client.published.set_rules(name, second_person=second_person, max_move_percent=max_move)
        for line in client.published.lines(name):
            for text in filter(None, (*wording.rules(line), wording.waiting(line))):
                output.print_text(text)


def renew(
    name: LineName,
    once_per: Annotated[
        Literal["daily", "weekly", "monthly", "quarterly", "annual"] | None,
        typer.Option("--at-most", help="One edition a period, corrections apart."),
    ] = None,
    server: session.Server = None,
) -> None:
    """Ask the latest edition's question again, as the scheduler does. Prints any new id."""
    with session.client(server) as client, output.working("Renewing"):
        renewal = client.published.renew(name, once_per=once_per)
    output.note(renewal.message)
    if renewal.edition is not None:
        print(renewal.edition.id)


def pause(
    name: LineName,
    reason: Annotated[str, typer.Option(help="Why.")] = "",
    server: session.Server = None,
) -> None:
    """Stop the scheduler from adding editions. People can still publish."""
    from oilcast.presenting.editions import standing

    with session.client(server) as client:
        line = client.published.pause(name, reason)
    output.note(*line.warnings, standing(line))


def resume(name: LineName, server: session.Server = None) -> None:
    """Let the scheduler add editions again, from its next sync."""
    with session.client(server) as client:
        line = client.published.resume(name)
    output.note(f"'{line.name}' is not paused.")
