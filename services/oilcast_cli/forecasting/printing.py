"""A forecast in whichever form the command was asked for."""

from collections.abc import Sequence
from pathlib import Path

from oilcast.errors import InvalidInput
from oilcast.messages import forecast_tables as tables
from oilcast.messages.forecast_reply import ForecastReply
from oilcast_cli import output
from oilcast_cli.forecasting import page as forecast_page
from oilcast_cli.forecasting.options import View
from oilcast_cli.output import Format


def print_forecast(
    result: ForecastReply,
    format: Format,
    show: View = View.PATH,
    above: Sequence[float] = (),
    below: Sequence[float] = (),
    paths: int | None = None,
    years: ForecastReply | None = None,
) -> None:
    """`years` is the same forecast by year, where that reaches further than `result`."""
    if paths is not None:
        if show is not View.PATH or above or below:
            raise InvalidInput(
                "--paths prints its own table. Leave out --show, --above and --below."
            )
        table = tables.sample_paths(result, paths)
    elif show is View.PATH:
        table = tables.path(result, above, below)
    else:
        table = getattr(tables, show)(result)
    output.note(*result.warnings)
    if format is Format.TABLE and show is View.PATH and paths is None:
        forecast_page.print_answer(result, years, above, below)
        return
    output.print_rows(table.records(), table.columns, format)
    if show is not View.NOTES:
        output.note(*(note for note in result.notes if note not in result.warnings))


def print_changes(result: ForecastReply, earlier: ForecastReply, format: Format) -> None:
    table = tables.changes(result, earlier)
    output.note(*result.warnings)
    if format is Format.TABLE:
        forecast_page.print_changes(result, earlier.as_of, table)
    else:
        output.print_rows(table.records(), table.columns, format)
    output.note(*(note for note in result.notes if note not in result.warnings))


def save_chart(result: ForecastReply, path: Path) -> None:
    from matplotlib.figure import Figure

    from oilcast.client.fan_chart import draw

    figure = Figure(figsize=(9, 4.8), layout="constrained")
    draw(result, figure.add_subplot())
    try:
        figure.savefig(path, dpi=130)
    except OSError as error:
        raise InvalidInput(f"Cannot write {path}: {error.strerror}. Name another file.") from None
    output.note(f"Wrote {path}.")
