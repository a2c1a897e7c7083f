"""`oilcast forecast`."""

from typing import Annotated, Any

import typer

from oilcast_cli import output, session
from oilcast_cli.forecasting import options
from oilcast_cli.forecasting.options import View
from oilcast_cli.forecasting.plan_options import takes_a_plan
from oilcast_cli.output import Format, FormatOption


@takes_a_plan
def forecast(
    asked: dict[str, Any],
    paths: options.Paths = None,
    chart: options.Chart = None,
    workbook: options.Workbook = None,
    compare_to: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Show how the forecast has moved since then, and why."),
    ] = None,
    show: options.Show = View.PATH,
    format: FormatOption = Format.TABLE,
    server: session.Server = None,
) -> None:
    """Forecast oil and its fuels, with a range, under your own view and in your own numbers."""
    from oilcast.plans.changes import all_changes
    from oilcast_cli.forecasting import printing

    columns = {name: asked[name] for name in ("quantile", "above", "below")}
    printing.check_output(format, show, paths, "--compare-to" * bool(compare_to), columns)
    is_briefing = format is Format.TABLE and show is View.PATH and paths is None
    with session.client(server) as client, output.working("Forecasting"):
        result = client.forecast(
            **asked,
            compare_to=compare_to,
            diagnostics=show is View.PARAMETERS,
            with_range=paths is not None,
            with_years=(is_briefing and not compare_to) or workbook is not None,
        )
    if chart is not None:
        printing.save_chart(result, chart)
    if workbook is not None:
        result.to_workbook(workbook)
        output.note(f"Wrote {workbook}.")
    if (earlier := result.earlier) is None:
        printing.print_forecast(result, format, show, paths)
        return
    printing.check_output(format, show, paths, "The plan's compare_to", {})
    output.note(*result.warnings)
    printing.print_changes(result, all_changes(result, earlier), str(earlier.as_of), format)
    output.note(*(note for note in result.notes if note not in result.warnings))
