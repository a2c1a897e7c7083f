"""`oilcast jobs`."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated

import typer

from oilcast_cli import output, session
from oilcast_cli.backtesting import backtest
from oilcast_cli.backtesting.following import follow
from oilcast_cli.output import Format, FormatOption

if TYPE_CHECKING:
    from oilcast.messages.jobs import Job

app = typer.Typer(no_args_is_help=True, help="List, fetch, cancel and delete backtests.")
JobId = Annotated[str, typer.Argument(metavar="ID")]


@app.command("list")
def list_jobs(
    limit: Annotated[int, typer.Option(min=1, help="How many to show.")] = 50,
    format: FormatOption = Format.TABLE,
    server: session.Server = None,
) -> None:
    """The newest jobs first."""
    with session.client(server) as client:
        _print(client.jobs.list(limit), format)


@app.command()
def show(
    job_id: JobId,
    wait: Annotated[bool, typer.Option("--wait", help="Wait until the job has ended.")] = False,
    show: backtest.ShowOption = backtest.View.SCORES,
    format: FormatOption = Format.TABLE,
    report: backtest.ReportOption = None,
    export: backtest.ExportOption = None,
    server: session.Server = None,
) -> None:
    """A job's result or, while it has none, its state."""
    with session.client(server) as client:
        job = client.jobs.get(job_id)
        if wait or report or export or job.state in ("succeeded", "failed"):
            backtest.present(follow(client, job, own=False), format, report, export, show)
        else:
            _print([job], format)


@app.command()
def cancel(
    job_id: JobId, format: FormatOption = Format.TABLE, server: session.Server = None
) -> None:
    """Stop a job's work. What it has computed stays in the cache."""
    with session.client(server) as client:
        _print([client.jobs.cancel(job_id)], format)


@app.command()
def delete(job_id: JobId, server: session.Server = None) -> None:
    """Forget a job that has ended, with its result."""
    with session.client(server) as client:
        output.note(f"Deleted job {client.jobs.delete(job_id).id}.")


def _print(jobs: "Iterable[Job]", format: Format) -> None:
    from oilcast.presenting.scores.jobs import JOB_COLUMNS, job_row

    rows = list(map(job_row, jobs))
    if format is Format.TABLE:
        for row in rows:
            price = f"{'real ' * row['real']}{row['target']}, {row['frequency']}"
            row["backtest"] = f"{row['models']} for {price}. {row['span']} {row['options']}".strip()
    short = ("id", "submitted", "caller", "ending", "backtest")
    output.print_rows(rows, short if format is Format.TABLE else JOB_COLUMNS, format)
