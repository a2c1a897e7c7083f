"""A forecast in whichever form the command was asked for."""

from collections.abc import Mapping
from pathlib import Path

from oilcast.errors import InvalidInput
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.plans.plan_file import plan_text
from oilcast.presenting.forecasts import tables
from oilcast.presenting.forecasts.grids import changes_grids
from oilcast.table import Table
from oilcast_cli import output
from oilcast_cli.forecasting import page
from oilcast_cli.forecasting.options import View
from oilcast_cli.output import Format


def check_output(
    format: Format, show: View, paths: int | None, changes: str, columns: Mapping[str, object]
) -> None:
    """Only one table is printed. `changes` is the flag that asks for those, if it was given."""
    own = ["--paths"] * (paths is not None) + [f"--show {show}"] * (show is not View.PATH)
    own += [changes] * bool(changes)
    # A plan has the columns in it, and a break-even is that of a threshold.
    used = {View.PLAN: tuple(columns), View.BREAK_EVEN: ("above", "below")}.get(show, ())
    lost = own[1:] + [f"--{name}" for name, asked in columns.items() if asked and name not in used]
    if own and lost:
        raise InvalidInput(f"{own[0]} prints its own table. Leave out {' and '.join(lost)}.")
    if show is View.PLAN and format is not Format.TABLE:
        raise InvalidInput("--show plan prints TOML. Leave out --format.")


def print_forecast(
    reply: ForecastReply,
    format: Format,
    show: View = View.PATH,
    paths: int | None = None,
    years: ForecastReply | None = None,
) -> None:
    """`years` is the same forecast by year, for a reply that does not have that itself."""
    if show is View.PLAN:
        if reply.plan is None:
            raise InvalidInput("This edition is from before plans were kept, so it has none.")
        print(plan_text(reply.plan), end="")
    elif format is Format.TABLE and show is View.PATH and paths is None:
        output.note(*reply.warnings)
        page.print_briefing(reply, years)
    else:
        table = tables.shown(show, reply) if paths is None else tables.sample_paths(reply, paths)
        if format is Format.TABLE and show in (View.ASSUMPTIONS, View.BREAK_EVEN, View.PARTS):
            table = table.rounded(digits=4)
        output.note(*reply.warnings)
        output.print_rows(table.records(), table.columns, format)
        if show is not View.NOTES:
            output.note(*(note for note in reply.notes if note not in reply.warnings))


def print_changes(reply: ForecastReply, changes: Table, since: str, format: Format) -> None:
    if format is Format.TABLE and changes.rows:
        page.print_blocks(changes_grids(reply, changes, since))
    else:
        output.print_rows(changes.records(), changes.columns, format)


def save_chart(result: ForecastReply, path: Path) -> None:
    from matplotlib.figure import Figure

    from oilcast.client.fan_chart import draw_panels
    from oilcast.presenting.fan import fans

    figure = Figure()
    draw_panels(fans(result), result.data_notes, figure)
    try:
        figure.savefig(path, dpi=130)
    except OSError as error:
        raise InvalidInput(f"Cannot write {path}: {error.strerror}. Name another file.") from None
    output.note(f"Wrote {path}.")
