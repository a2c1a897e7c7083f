"""A forecast as tidy tables, which the command prints and the Python API turns into frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from oilcast.arrays import Floats
from oilcast.errors import InvalidInput
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.forecast import QUANTILE_NAMES
from oilcast.table import Table

#: In `changes`: the whole move, and what is left of it once the members' own moves are counted.
TOTAL, REWEIGHTING = "total", "weights"


def path(result: ForecastReply, above: Sequence[float] = (), below: Sequence[float] = ()) -> Table:
    if not np.isfinite([*above, *below]).all():
        raise InvalidInput("A price to compare with must be a finite number.")
    if (above or below) and all(each.quantiles is None for each in result.forecasts.values()):
        raise InvalidInput(
            "A chance needs a range, and these models give none. Use `default`, or give one a "
            "range from its past errors with `combine:members=NAME`."
        )
    rows = []
    for model, forecast in result.forecasts.items():
        quantiles = forecast.quantiles
        if quantiles is None:
            quantiles = np.full((len(forecast.mean), len(QUANTILE_NAMES)), np.nan)
        chances = [1 - Distribution(quantiles).probability_below(level) for level in above]
        chances += [Distribution(quantiles).probability_below(level) for level in below]
        cells = np.column_stack([forecast.mean, quantiles, *chances]).tolist()
        for period, horizon, values in zip(result.periods, forecast.horizons, cells, strict=True):
            rows.append((model, period, int(horizon), *values))
    chance_names = [*(f"p_above_{x:g}" for x in above), *(f"p_below_{x:g}" for x in below)]
    return Table(("model", "period", "horizon", "mean", *QUANTILE_NAMES, *chance_names), rows)


def sample_paths(result: ForecastReply, count: int) -> Table:
    rows = (
        (model, number, period, price)
        for model, first, block in result.path_blocks(count)
        for number, prices in enumerate(block.tolist(), first)
        for period, price in zip(result.periods, prices, strict=True)
    )
    return Table(("model", "path", "period", "price"), rows)


def drivers(result: ForecastReply) -> Table:
    rows = [
        (model, each.title, each.sentence)
        for model, forecast in result.forecasts.items()
        for each in forecast.drivers
    ]
    return Table(("model", "driver", "sentence"), rows)


def notes(result: ForecastReply) -> Table:
    return Table(("note",), [(note,) for note in result.notes])


def members(result: ForecastReply) -> Table:
    rows = [
        (model, member.model, period, int(horizon), float(mean), float(weight), member.left_out)
        for model, forecast in result.forecasts.items()
        for member in forecast.members
        for period, horizon, mean, weight in zip(
            result.periods, forecast.horizons, member.mean, member.weight, strict=True
        )
    ]
    return Table(("model", "member", "period", "horizon", "mean", "weight", "left_out"), rows)


def inputs(result: ForecastReply) -> Table:
    rows = [
        (
            *(model, each.series, each.last_observation),
            max((result.as_of - each.last_observation).days, 0),
            *(each.nowcast_months, each.real_time),
        )
        for model, answer in result.answers.items()
        for each in answer.inputs
    ]
    columns = ("model", "series", "last_observation", "age_days", "nowcast_months", "real_time")
    return Table(columns, rows)


def parameters(result: ForecastReply) -> Table:
    rows: list[tuple[Any, ...]] = []
    for model, forecast in result.forecasts.items():
        rows += [(model, name, "", value) for name, value in forecast.parameters.items()]
        for name, trace in forecast.traces.items():
            points = zip(trace.labels, trace.values.tolist(), strict=True)
            rows += [(model, name, label, value) for label, value in points]
    return Table(("model", "name", "label", "value"), rows)


def changes(result: ForecastReply, earlier: ForecastReply) -> Table:
    """For each period that both cover: the total move, then parts that sum to it.

    A member's part is its own move at today's weight. Real forecasts are in today's dollars.
    """
    asked = result.question
    if (
        len(
            {
                (r.question.target, r.question.real, r.question.frequency, r.unit)
                for r in (result, earlier)
            }
        )
        > 1
    ):
        raise InvalidInput("Only forecasts of one target, frequency, unit and price basis compare.")
    shared = [period for period in result.periods if period in earlier.periods]
    now_rows = [result.periods.index(period) for period in shared]
    then_rows = [earlier.periods.index(period) for period in shared]
    rows = []
    for model, then in earlier.forecasts.items():
        if model not in result.answers or (now := result.answers[model].forecast) is None:
            continue
        levels = (result.answers[model].price_level, earlier.answers[model].price_level)
        inflation = levels[0] / levels[1] if asked.real else 1.0
        old, new = then.mean[then_rows] * inflation, now.mean[now_rows]
        parts: dict[str, tuple[Floats, Floats, Floats]] = {TOTAL: (old, new, new - old)}
        unexplained = new - old
        former = {member.model: member for member in then.members}
        for member in now.members:
            if member.weight.any() and (was := former.get(member.model)) is not None:
                its_old, its_new = was.mean[then_rows] * inflation, member.mean[now_rows]
                part = np.nan_to_num(member.weight[now_rows] * (its_new - its_old))
                parts[member.model] = (its_old, its_new, part)
                unexplained = unexplained - part
        if now.members and (np.abs(unexplained) > 1e-9 * np.abs(new)).any():
            parts[REWEIGHTING] = (old * np.nan, new * np.nan, unexplained)
        for row, period in enumerate(shared):
            rows += [
                (model, period, name, *(float(x[row]) for x in p)) for name, p in parts.items()
            ]
    if not rows:
        raise InvalidInput(f"The forecast of {earlier.as_of} shares no model and period with this.")
    return Table(("model", "period", "part", "before", "now", "change"), rows)
