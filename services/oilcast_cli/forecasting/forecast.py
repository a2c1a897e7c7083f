"""`oilcast forecast`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from oilcast.errors import InvalidInput
from oilcast_cli import output, session
from oilcast_cli.forecasting import options
from oilcast_cli.forecasting.options import View
from oilcast_cli.output import Format, FormatOption

if TYPE_CHECKING:
    from oilcast.client.forecast_result import ForecastResult


def forecast(
    model: options.Models = None,
    target: session.Target = "wti",
    real: session.Real = False,
    as_of: options.AsOf = None,
    price: options.Price = None,
    horizon: options.Horizon = None,
    frequency: options.Periods = None,
    year_start: options.YearStart = None,
    currency: options.Currency = None,
    above: options.Above = None,
    below: options.Below = None,
    paths: options.Paths = None,
    chart: options.Chart = None,
    compare_to: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="Show how the forecast has moved since then, and why."),
    ] = None,
    scenario: options.Scenario = None,
    show: options.Show = View.PATH,
    snapshot_id: options.SnapshotId = None,
    allow_partial: options.AllowPartial = False,
    seed: session.Seed = 0,
    format: FormatOption = Format.TABLE,
    server: session.Server = None,
) -> None:
    """Forecast the price of oil, with a range, from what was public at the origin."""
    from oilcast.calendars.days import to_day
    from oilcast.modelling.regrouping import budget_horizon
    from oilcast_cli.forecasting import printing as forecast_output

    if compare_to and (show is not View.PATH or paths is not None):
        raise InvalidInput("--compare-to prints its own table. Leave out --show and --paths.")
    conditions = [options.parse_condition(text) for text in scenario or ()]
    earlier = years = None
    with session.client(server) as client, output.working("Forecasting"):
        ask = partial(
            client.forecast,
            model or (["var"] if conditions else []),
            target=target,
            real=real,
            frequency=frequency,
            year_start=year_start or 1,
            currency=currency,
            seed=seed,
            allow_partial=allow_partial,
        )
        result = ask(
            horizon=horizon,
            as_of=as_of,
            price=price,
            scenario=conditions,
            snapshot_id=snapshot_id,
            diagnostics=show is View.PARAMETERS,
        )
        again = partial(ask, snapshot_id=result.snapshot_id)
        is_first_screen = format is Format.TABLE and show is View.PATH and paths is None
        if compare_to:
            earlier = again(horizon=_reach_from(compare_to, result), as_of=compare_to)
        elif is_first_screen and _is_quick_to_extend(result):
            ahead = budget_horizon(to_day(result.as_of), result.question.year_start)
            years = again(frequency="annual", horizon=ahead, as_of=result.as_of, price=price)

    if chart is not None:
        forecast_output.save_chart(result, chart)
    if earlier is not None:
        forecast_output.print_changes(result, earlier, format)
    else:
        forecast_output.print_forecast(result, format, show, above or (), below or (), paths, years)


def _is_quick_to_extend(result: "ForecastResult") -> bool:
    """Whether to ask for this year and the next two as well. Other models can be slow."""
    names = [model.partition(":")[0].strip().lower() for model in result.answers]
    return names == ["default"] and result.question.frequency in ("monthly", "quarterly")


def _reach_from(earlier: str, result: "ForecastResult") -> int:
    """The horizon at which a forecast from that date ends where `result` does."""
    from oilcast.calendars.days import to_day
    from oilcast.calendars.periods import parse_span
    from oilcast.limits import MAX_HORIZON

    then, now, question = parse_span(earlier)[1], to_day(result.as_of), result.question
    if then >= now:
        raise InvalidInput(f"--compare-to must be before the origin, {result.as_of}.")
    gap = question.calendar.period_of(now) - question.calendar.period_of(then)
    return min(question.horizon + gap, MAX_HORIZON[question.frequency])
