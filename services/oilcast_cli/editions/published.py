"""`oilcast publish` and `oilcast published`."""

from dataclasses import replace
from typing import Annotated, Any, Literal

import typer

from oilcast.errors import InvalidInput
from oilcast_cli import output, session
from oilcast_cli.backtesting import backtest
from oilcast_cli.editions import sign_off
from oilcast_cli.editions.sign_off import LineName
from oilcast_cli.forecasting import options, plan_options
from oilcast_cli.forecasting.options import View
from oilcast_cli.forecasting.plan_options import takes_a_plan
from oilcast_cli.output import Format, FormatOption

#: Bad input exits 2.
NOT_VERIFIED = 1

app = typer.Typer(
    no_args_is_help=True, help="List, read, score, verify, approve and withdraw editions."
)
NameOrId = Annotated[
    str, typer.Argument(metavar="NAME|ID", help="An edition, or a name for its latest.")
]
Periods = Annotated[
    Literal["daily", "weekly", "monthly", "quarterly", "annual"] | None,
    typer.Option("--frequency", help="The periods to average over.", show_default=False),
]
Subject = Annotated[
    str,
    typer.Option(
        "--target", metavar="NAME", help="One of its targets or formulas.", show_default=False
    ),
]


@takes_a_plan
def publish(
    name: LineName,
    asked: dict[str, Any],
    note: Annotated[str, typer.Option(help="What readers should know.")] = "",
    request_id: Annotated[
        str, typer.Option(help="The same id gives the same edition, whatever has changed since.")
    ] = "",
    draft: Annotated[
        bool, typer.Option("--draft", help="Systems get it only after `published approve`.")
    ] = False,
    server: session.Server = None,
) -> None:
    """Store a forecast for good, as the next edition of NAME, and print its id."""
    with session.client(server) as client, output.working("Publishing"):
        made = client.published.publish(
            name, note=note, request_id=request_id, draft=draft, **asked
        )
    output.note(*made.warnings)
    print(made.id)


@app.command("list")
def list_editions(
    name: Annotated[
        str, typer.Argument(metavar="[NAME]", help="Only this series of editions.")
    ] = "",
    limit: Annotated[int | None, typer.Option(min=1, show_default="all")] = None,
    drafts: Annotated[
        bool, typer.Option("--drafts", help="List waiting drafts in CSV and JSON too.")
    ] = False,
    format: FormatOption = Format.TABLE,
    server: session.Server = None,
) -> None:
    """Editions, the last published first."""
    from oilcast.messages.editions import listing
    from oilcast.presenting import editions as wording

    with session.client(server) as client:
        editions, lines = client.published.list(name, limit), client.published.lines(name)
    # A program that takes the first row must not be handed a draft.
    if drafts or format is Format.TABLE:
        editions = [*(each for line in lines for each in line.drafts), *editions][:limit]
    table = listing(editions)
    rows, columns = list(table.records()), table.columns
    if format is Format.TABLE:
        for row, edition in zip(rows, editions, strict=True):
            row["status"] = ", ".join(wording.marks(edition))
        columns = ("id", "as_of", "published_at", "published_by", "target", "status", "note")
    output.print_rows(rows, columns, format)
    for line in lines:
        empty = "" if line.latest else wording.standing(line)
        output.note(*filter(None, (empty, wording.waiting(line), *line.warnings)))
    if not lines:
        output.note("Nothing is published yet. Start with `oilcast publish NAME`.")


@app.command()
def show(
    name: NameOrId,
    on: Annotated[
        str | None, typer.Option(metavar="DATE", help="The edition in force at that day's end.")
    ] = None,
    target: Subject = "",
    frequency: Periods = None,
    year_start: plan_options.YearStart = None,
    quantile: plan_options.Quantile = None,
    above: plan_options.Above = None,
    below: plan_options.Below = None,
    paths: options.Paths = None,
    chart: options.Chart = None,
    workbook: options.Workbook = None,
    changes: Annotated[
        bool, typer.Option("--changes", help="Show what moved since the edition before, and why.")
    ] = False,
    show: options.Show = View.PATH,
    format: FormatOption = Format.TABLE,
    server: session.Server = None,
) -> None:
    """One edition, as it was published."""
    from oilcast.plans.chances import with_columns
    from oilcast_cli.editions import page as published_page
    from oilcast_cli.forecasting import printing as forecast_output

    is_path = show is View.PATH and paths is None
    columns = {"quantile": quantile, "above": above, "below": below}
    forecast_output.check_output(format, show, paths, "--changes" * changes, columns)
    if show is View.BREAK_EVEN and (above or below):
        raise InvalidInput(
            "An edition has the break-evens of the thresholds that it was published with."
        )
    is_page = format is Format.TABLE and is_path and not changes
    with session.client(server) as client:
        found = client.published.get(
            name, in_force_on=on, frequency=frequency, year_start=year_start, with_hindsight=is_page
        )
        years = published_page.by_year(client, found, year_start) if is_page else None
    found = found.select(target)
    found = replace(found, forecast=found.forecast.of(with_columns(found.forecast, **columns)))
    if is_page:
        years = years and years.select(target)
        published_page.print_heading(found, years or found)
    else:
        output.note(published_page.byline(found.edition))
    if changes:
        published_page.print_changes(found, format)
    else:
        forecast_output.print_forecast(
            found.forecast, format, show, paths, years.forecast if years else None
        )
        published_page.print_outcomes(found)
    if chart is not None:
        forecast_output.save_chart(found.forecast, chart)
    if workbook is not None:
        found.to_workbook(workbook)
        output.note(f"Wrote {workbook}.")


@app.command()
def score(
    name: LineName,
    target: Subject = "",
    frequency: Periods = None,
    horizons: Annotated[
        str,
        typer.Option(metavar="1,3,6", help="Periods ahead; 1-12 is a range.", show_default=False),
    ] = "",
    benchmark: Annotated[
        str, typer.Option(help="Or last-price, futures-curve, or external for EIA's outlook.")
    ] = "no-change",
    without_afterwards: Annotated[
        bool,
        typer.Option(
            "--without-afterwards",
            help="Leave out backdated editions, and those published after an outcome.",
        ),
    ] = False,
    show: backtest.ShowOption = backtest.View.SCORES,
    format: FormatOption = Format.TABLE,
    report: backtest.ReportOption = None,
    export: backtest.ExportOption = None,
    server: session.Server = None,
) -> None:
    """Judge editions against outcomes, the last price, the futures curve and EIA's outlook."""
    with session.client(server) as client:
        result = client.published.score(
            name,
            frequency=frequency,
            horizons=backtest.parse_horizons(horizons),
            benchmark=benchmark,
            without_afterwards=without_afterwards,
            target=target,
        )
    backtest.present(result, format, report, export, show)


@app.command()
def verify(
    name: NameOrId, format: FormatOption = Format.TABLE, server: session.Server = None
) -> None:
    """Compute an edition again from the data that it used. Exits 1 if it differs."""
    from oilcast_cli.editions import page as published_page

    with session.client(server) as client, output.working("Verifying"):
        found = client.published.verify(name)
    published_page.print_verification(found, format)
    if not found.verified:
        raise typer.Exit(NOT_VERIFIED)


for command in (
    sign_off.approve,
    sign_off.withdraw,
    sign_off.rules,
    sign_off.renew,
    sign_off.pause,
    sign_off.resume,
):
    app.command()(command)
