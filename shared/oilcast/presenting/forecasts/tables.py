"""A forecast as tidy tables, which the command prints and the Python API turns into frames."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from oilcast.arrays import Floats
from oilcast.errors import InvalidInput
from oilcast.messages.forecast_reply import Assumed, BreakEven, ForecastReply
from oilcast.messages.plan import BASELINE
from oilcast.modelling.forecast import QUANTILE_NAMES, Forecast
from oilcast.plans import paths
from oilcast.plans.chances import further_columns, quantile_columns, threshold_columns
from oilcast.table import Table


def path(reply: ForecastReply) -> Table:
    """Every target, formula and case. `model_mean` and `from_baseline` come with a view."""
    plan, rows = reply.plan, []
    chances, quantiles = tuple(threshold_columns(plan)), tuple(quantile_columns(plan))
    has_own, has_cases = any(x.own for x in reply.results), bool(plan and plan.case)
    baselines = {each.name: each.forecasts for each in reply.results if each.case == BASELINE}
    for result in reply.results:
        for model, forecast in result.forecasts.items():
            nothing, ranges = forecast.mean * np.nan, forecast.quantiles
            if ranges is None:
                ranges = np.outer(nothing, np.ones(len(QUANTILE_NAMES)))
            further = further_columns(plan, result, forecast)
            first = [forecast.mean, ranges, *(further[name] for name in chances)]
            last: list[Floats] = [further[name] for name in quantiles]
            if has_own:
                last.append(result.own[model].unwrap().mean if model in result.own else nothing)
            if has_cases:
                baseline = baselines.get(result.name, {}).get(model)
                last.append(forecast.mean - baseline.mean if baseline else nothing)
            what = (result.name, result.case, result.unit, result.as_of.isoformat())
            for row, values in enumerate(np.column_stack(first).tolist()):
                when = (model, result.periods[row], forecast.first_horizon + row)
                rows.append((*when, *values, *what, *(float(each[row]) for each in last)))
    columns = (
        *("model", "period", "horizon", "mean", *QUANTILE_NAMES, *chances),
        *("target", "case", "unit", "as_of", *quantiles),
        *["model_mean"] * has_own,
        *["from_baseline"] * has_cases,
    )
    return Table(columns, rows)


def sample_paths(reply: ForecastReply, count: int) -> Table:
    rows = (
        (block.model, number, period, price, block.target, block.case)
        for block in paths.blocks(reply, count)
        for number, prices in enumerate(block.values.tolist(), block.first)
        for period, price in zip(reply.periods, prices, strict=True)
    )
    return Table(("model", "path", "period", "price", "target", "case"), rows)


def drivers(reply: ForecastReply) -> Table:
    rows = [
        (model, each.title, each.sentence, each.weight, each.compared_with, target)
        for target, model, forecast in _baselines(reply)
        for each in forecast.drivers
    ]
    return Table(("model", "driver", "sentence", "weight", "compared_with", "target"), rows)


def notes(reply: ForecastReply) -> Table:
    return Table(("note", "kind"), [(str(x), getattr(x, "kind", "")) for x in reply.notes])


def members(reply: ForecastReply) -> Table:
    rows = [
        (model, each.model, period, int(horizon), float(mean), float(weight), each.left_out, target)
        for target, model, forecast in _baselines(reply)
        for each in forecast.members
        for period, horizon, mean, weight in zip(
            reply.periods, forecast.horizons, each.mean, each.weight, strict=True
        )
    ]
    columns = ("model", "member", "period", "horizon", "mean", "weight", "left_out", "target")
    return Table(columns, rows)


def parts(reply: ForecastReply) -> Table:
    """A fuel's mean as crude's part, the season and the margin."""
    rows = [
        (model, target, period, link.crude, mean - season - margin, season, margin, mean)
        for target, model, forecast in _baselines(reply)
        if (link := forecast.link) is not None
        for period, mean, season, margin in zip(
            reply.periods,
            *(x.tolist() for x in (forecast.mean, link.season, link.margin)),
            strict=True,
        )
    ]
    return Table(
        ("model", "target", "period", "follows", "crude", "season", "margin", "mean"), rows
    )


def inputs(reply: ForecastReply) -> Table:
    sources = reply.basis.series.values() if reply.basis else (reply,)
    rows = [
        (
            *(model, each.series, each.last_observation),
            max((reply.as_of - each.last_observation).days, 0),
            *(each.nowcast_months, each.real_time),
        )
        for source in sources
        for model, answer in source.answers.items()
        for each in answer.inputs
    ]
    columns = ("model", "series", "last_observation", "age_days", "nowcast_months", "real_time")
    return Table(columns, list(dict.fromkeys(rows)))


def parameters(reply: ForecastReply) -> Table:
    rows: list[tuple[Any, ...]] = []
    for target, model, forecast in _baselines(reply):
        rows += [(model, name, "", value, target) for name, value in forecast.parameters.items()]
        for name, trace in forecast.traces.items():
            points = zip(trace.labels, trace.values.tolist(), strict=True)
            rows += [(model, name, label, value, target) for label, value in points]
    return Table(("model", "name", "label", "value", "target"), rows)


def assumptions(reply: ForecastReply) -> Table:
    return Table(tuple(Assumed.model_fields), [tuple(dict(x).values()) for x in reply.assumed])


def break_even(reply: ForecastReply) -> Table:
    rows = [
        (*dict(each).values(), result.name, result.unit)
        for result in reply.results
        for each in result.break_evens
    ]
    return Table((*BreakEven.model_fields, "target", "unit"), rows)


#: By the name that `--show` takes, each with what a forecast needs to have any of its rows.
SHOWN: dict[str, tuple[Callable[[ForecastReply], Table], str]] = {
    "path": (path, ""),
    "members": (members, ""),
    "inputs": (inputs, ""),
    "parameters": (parameters, ""),
    "drivers": (drivers, ""),
    "notes": (notes, ""),
    "assumptions": (assumptions, "--assume, or a --case with a price"),
    "break-even": (break_even, "a formula that moves with crude"),
    "parts": (parts, "a target that is crude plus a margin"),
}


def shown(name: str, reply: ForecastReply) -> Table:
    build, needs = SHOWN[name]
    table = build(reply)
    if needs and not table.rows:
        raise InvalidInput(f"This forecast has no {name}: that needs {needs}.")
    return table


def _baselines(reply: ForecastReply) -> Iterator[tuple[str, str, Forecast]]:
    for result in reply.results:
        if result.case == reply.case:
            yield from ((result.name, model, each) for model, each in result.forecasts.items())
