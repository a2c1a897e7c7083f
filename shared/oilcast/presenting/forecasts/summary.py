"""A workbook's sheets for people: each target and formula, and its cases side by side."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from oilcast.market.markets import title_of
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.messages.plan import Plan
from oilcast.plans.chances import further_columns, levels_of, threshold_columns
from oilcast.presenting.figures import Figures
from oilcast.presenting.forecasts.grids import name_of
from oilcast.presenting.workbook import Cell
from oilcast.table import Table

Blocks = Iterator[tuple[str, Table]]
Columns = Iterator[tuple[str, list[Cell]]]
#: Neither 0% nor 100% is said of what could happen.
CHANCE = '[<0.005]"<1%";[>=0.995]">99%";0%'
_SCALES = {1e6: ',," million"', 1e9: ',,," billion"', 1e12: ',,,," trillion"'}
_RANGES = ((80, 1, 5), (90, 0, 6))


def number_format(decimals: int, scale: float = 1.0, is_change: bool = False) -> str:
    """A scale is named in the cell, whose value stays whole."""
    shown = f"#,##0{'.' * (decimals > 0)}{'0' * decimals}{_SCALES.get(scale, '')}"
    return f"+{shown};-{shown};{shown}" if is_change else shown


def baselines(reply: ForecastReply) -> list[ForecastReply]:
    return [each for each in reply.results if each.case == reply.case]


def outlooks(reply: ForecastReply) -> Blocks:
    """Each target and formula with its ranges, and then the break-evens."""
    for result in baselines(reply):
        for model in result.forecasts:
            columns = _outlook(result, model, reply.plan, is_alone=len(baselines(reply)) == 1)
            yield _heading(result, model), _table(result, columns)
    yield from _break_evens(reply)


def _break_evens(reply: ForecastReply) -> Blocks:
    for result in baselines(reply):
        for model in result.forecasts:
            if not (found := [each for each in result.break_evens if each.model == model]):
                continue
            crude, written = title_of(found[0].crude), Figures.of(result)
            slopes = np.array([each.per_ten_dollars for each in found])
            more = _cells(slopes, Figures.for_values(slopes, result.unit), is_change=True)
            columns = [("for $10 a\nbarrel more", more)]
            if not np.isnan([each.threshold for each in found]).all():
                prices = _cells([each.price for each in found], Figures("$/barrel", 2))
                columns.append(("threshold", _cells([each.threshold for each in found], written)))
                columns.append((f"is met with\n{crude} at,\n$/barrel", prices))
            table = _table(result, columns, [each.period for each in found])
            yield f"{_heading(result, model)}, and the price of {crude}", table


def cases(reply: ForecastReply) -> Blocks:
    for result in baselines(reply):
        others = [x for x in reply.others if x.name == result.name and x.case != result.case]
        for model, forecast in result.forecasts.items() if others else ():
            written = Figures.of(result)
            columns = [(result.case, _cells(forecast.mean, written))]
            for case in others:
                mean = case.forecasts[model].mean
                columns.append((case.case, _cells(mean, written)))
                change = _cells(mean - forecast.mean, written, is_change=True)
                columns.append((f"{case.case}\nless {result.case}", change))
            yield _heading(result, model), _table(result, columns)


def _outlook(result: ForecastReply, model: str, plan: Plan | None, is_alone: bool) -> Columns:
    forecast, written = result.forecasts[model], Figures.of(result)
    ends = Figures(written.unit, written.range_decimals, written.scale)
    middle = "assumed" if model in result.own else forecast.point or "price"
    yield middle, [Cell(x.value, x.number_format, True) for x in _cells(forecast.mean, written)]
    if model in result.own:
        yield "model's own", _cells(result.own[model].unwrap().mean, written)
    if forecast.quantiles is not None:
        for share, low, high in _RANGES:
            yield f"{share}% range\nfrom", _cells(forecast.quantiles[:, low], ends)
            yield "to", _cells(forecast.quantiles[:, high], ends)
    if (whole := forecast.distribution) is not None:
        for percent in sorted(plan.quantile) if plan else ():
            yield f"{percent:g}%\nlie below", _cells(whole.quantiles([percent / 100])[:, 0], ends)
    yield from _chances(result, further_columns(plan, result, forecast), plan, is_alone)
    curve = result.futures_curve.values
    if len(curve) and not np.allclose(curve, forecast.mean, rtol=1e-6, equal_nan=True):
        yield "futures\ncurve", _cells(curve, written)


def _chances(
    result: ForecastReply, found: Mapping[str, np.ndarray], plan: Plan | None, is_alone: bool
) -> Columns:
    for name, threshold in threshold_columns(plan).items():
        chances = found[name]
        # A level that is meant for a bill says nothing of a price.
        is_telling = is_alone or threshold.subject or ((chances > 0.001) & (chances < 0.999)).any()
        if is_telling and not np.isnan(chances).all():
            levels = levels_of(threshold, result.periods)
            yield "threshold", _cells(levels, Figures.for_values(levels, result.unit))
            yield f"chance\n{threshold.side} it", [Cell(each, CHANCE) for each in chances]


def _cells(values: Iterable[float], written: Figures, is_change: bool = False) -> list[Cell]:
    shown = number_format(written.decimals, written.scale, is_change)
    return [Cell(each, shown) for each in values]


def _heading(result: ForecastReply, model: str) -> str:
    how = "total" if result.kind == "total" else "average"
    unit = f"{'real ' * result.question.real}{result.unit}".strip()
    words = ", ".join(filter(None, (name_of(result), f"{result.question.frequency} {how}", unit)))
    return f"{words} ({model})" if len(result.forecasts) > 1 else words


def _table(
    result: ForecastReply, columns: Iterable[tuple[str, list[Cell]]], periods: Sequence[str] = ()
) -> Table:
    headings, values = zip(*columns, strict=True)
    rows = list(zip(periods or result.periods, *values, strict=True))
    has_gap = any(np.isnan(cell.value) for each in values for cell in each)
    notes = ("An empty cell: there is no such figure for that period.",) * has_gap
    return Table((result.question.frequency.noun, *headings), rows, notes)
