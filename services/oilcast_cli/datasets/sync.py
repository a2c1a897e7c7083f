"""`oilcast data sync`: the providers' latest data, with progress."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oilcast_cli.datasets.tables import COUNTS, change_notes, fold_rates, grouped
from oilcast_cli.output import Format, FormatOption, console, note, print_rows
from oilcast_cli.session import Server, client

if TYPE_CHECKING:
    from oilcast.messages.datasets import SyncProgress, SyncReport, SyncResult

_COLUMNS = ("series", "provider", "status", *COUNTS)


def sync(
    series: Annotated[list[str] | None, typer.Argument(help="Every free series if none.")] = None,
    outlook_archive: Annotated[
        bool,
        typer.Option("--outlook-archive", help="Also EIA's past outlooks. Run it again to resume."),
    ] = False,
    format: FormatOption = Format.TABLE,
    server: Server = None,
) -> None:
    """Bring the free series up to date. It needs no key, and exits 1 if any failed."""
    with client(server) as oilcast, _progress_shown() as show:
        report = oilcast.data.sync(series or (), outlook_archive=outlook_archive, progress=show)
    _print(report, format)
    if any(result.status == "failed" for result in report.outcomes):
        raise typer.Exit(1)


def _print(report: "SyncReport", format: Format) -> None:
    if format is not Format.TABLE:
        # Programs get one row a series.
        closes = {
            each.series: {
                "close_status": each.status,
                "close_date": each.change and each.change.last,
            }
            for each in report.closes
        }
        held: Counter[str] = Counter()
        for each in report.outcomes:
            held[each.series] += each.change.held if each.change else 0
        rows = [
            {**_row(each), **closes.get(each.series, {}), "held": held[each.series]}
            for each in report.results
        ]
        print_rows(rows, (*_COLUMNS, "close_status", "close_date", "held"), format)
    elif not report.offline:
        rows = list(map(_row, report.outcomes))
        columns = (*_COLUMNS, "held") if any(row.get("held") for row in rows) else _COLUMNS
        print_rows(fold_rates(rows), columns, format)
    if report.offline:
        note(next(each.reason for each in report.results if each.status == "failed"), *report.notes)
        return
    note(*change_notes(result.change for result in report.outcomes if result.change))
    note(*grouped((each.series, each.reason) for each in report.outcomes if each.reason))
    note(*report.notes, "", *report.summary)


def _row(result: "SyncResult") -> dict[str, Any]:
    return {**dict(result.change or {}), **dict(result)}


@contextmanager
def _progress_shown() -> Iterator[Callable[["SyncProgress"], None]]:
    """A bar on a terminal, and a line for each step in a log."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    screen = console(stderr=True)
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    label = TextColumn("{task.description}", markup=False)
    with Progress(
        *columns, label, console=screen, transient=True, disable=not screen.is_terminal
    ) as bar:
        task = bar.add_task("", total=None)

        def show(now: "SyncProgress") -> None:
            bar.update(task, total=now.total, completed=now.done, description=now.finished)
            if now.done and not screen.is_terminal:
                note(f"[{now.done}/{now.total}] {now.finished}")

        yield show
