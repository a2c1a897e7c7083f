"""The numbers behind a study's charts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.calendars.periods import parse_span
from oilcast.errors import FitFailed, InsufficientData, InvalidInput
from oilcast.messages.backtest import Backtest, BacktestSpec
from oilcast.modelling.forecast import Forecast, LabelledValues
from oilcast.presenting.scores.line_charts import Line, LineChart, recursive_ratios
from oilcast.statistics.comparison import Comparison
from oilcast.statistics.predictability import Criterion, of_series
from oilcast_evaluation.scoring.views import price_changes
from oilcast_evaluation.studies.study import (
    Estimates,
    FittedPath,
    Parameter,
    Predictability,
    RecursiveRatio,
    Study,
)

Run = Callable[[BacktestSpec], Backtest]
#: One model's forecast of a backtest's target from one day, to its last horizon.
Fit = Callable[[BacktestSpec, str, int], Forecast]
#: By origin, with None where the fit failed.
Fits = dict[int, Forecast | None]

_CRITERIA: tuple[Criterion, ...] = ("AIC", "BIC")


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    #: By title.
    panels: dict[str, LineChart] = field(default_factory=dict)
    #: What the lines run along, unless it is time.
    axis: str = ""
    #: What the data lack, if there are no panels.
    missing: str = ""

    @property
    def legend(self) -> list[str]:
        return list(dict.fromkeys(name for panel in self.panels.values() for name in panel.lines))


def plots(study: Study, run: Run, fit: Fit) -> Iterator[Plot]:
    for chart in study.charts:
        spec, by_horizon = study.chart_spec(chart), chart.kind in ("medians", "predictability")
        axis = f"{spec.frequency.noun.capitalize()}s ahead" if by_horizon else ""
        try:
            if isinstance(chart, RecursiveRatio):
                panels = _recursive_ratios(chart, run(spec))
            elif isinstance(chart, Estimates):
                panels = _estimates(chart, run(_bare(spec)), fit)
            elif isinstance(chart, Predictability):
                panels = _predictability(chart, run(_bare(spec)), fit)
            else:
                panels = _trace(chart, run(_bare(spec)), fit)
        except (InsufficientData, FitFailed) as error:
            yield Plot(chart.title, chart.caption, missing=str(error))
        else:
            yield Plot(chart.title, chart.caption, panels, axis)


def _bare(spec: BacktestSpec) -> BacktestSpec:
    """The cheapest backtest that has the same origins, and every outcome."""
    return spec.model_copy(update={"models": ("no-change",), "horizons": (1,)})


def _recursive_ratios(chart: RecursiveRatio, backtest: Backtest) -> dict[str, LineChart]:
    first_day = parse_span(chart.since)[0] if chart.since else None
    horizons = backtest.spec.horizons
    panels = recursive_ratios(Comparison(backtest), chart.models, horizons, first_day)
    if not panels:
        raise InsufficientData("No model has enough forecasts to draw.")
    return panels


def _estimates(chart: Estimates, backtest: Backtest, fit: Fit) -> dict[str, LineChart]:
    spec = backtest.spec.model_copy(update={"horizons": (chart.horizon,)})
    fits = {model: _fits(spec, model, backtest.origins, fit) for model in chart.models}
    line = _medians if chart.kind == "medians" else _over_time
    return {
        each.title or each.name: LineChart(
            {name: line(each, model, fits[model]) for name, model in chart.lines(each).items()},
            each.levels,
        )
        for each in chart.parameters
    }


def _fits(spec: BacktestSpec, model: str, origins: Ints, fit: Fit) -> Fits:
    fits: Fits = dict.fromkeys(origins.tolist())
    failure = None
    for day in fits:
        try:
            fits[day] = fit(spec, model, day)
        except (InsufficientData, FitFailed) as error:
            failure = error
    if failure is not None and not any(fits.values()):
        raise failure
    return fits


def _read(model: str, fits: Fits, name: str, label: str) -> Floats:
    """A parameter at each origin, or a trace's value at `label`. A failed fit leaves a gap."""
    found = [
        {} if each is None else _labelled(each, name) if label else each.parameters
        for each in fits.values()
    ]
    if not any((label or name) in each for each in found):
        kind, place = ("trace", f" at '{label}'") if label else ("parameter", "")
        raise InvalidInput(
            f"'{model}' has no {kind} '{name}'{place}. `oilcast forecast --show {kind}s` lists "
            "its own."
        )
    return np.array([each.get(label or name, np.nan) for each in found])


def _labelled(forecast: Forecast, name: str) -> dict[str, float]:
    trace = forecast.traces.get(name)
    return dict(zip(trace.labels, trace.values, strict=True)) if trace else {}


def _over_time(parameter: Parameter, model: str, fits: Fits) -> Line:
    error, label = parameter.standard_error, parameter.at
    margin = 2 * _read(model, fits, error, label) if error else None
    return Line(np.array(list(fits)), _read(model, fits, parameter.name, label), margin)


def _medians(parameter: Parameter, model: str, fits: Fits) -> Line:
    labels = {x for each in fits.values() if each for x in _labelled(each, parameter.name)}
    if not labels or not all(map(str.isdecimal, labels)):
        raise InvalidInput(f"'{model}' has no trace '{parameter.name}' that runs by horizon.")
    steps, error = sorted(map(int, labels)), parameter.standard_error

    def medians(name: str) -> Floats:
        return np.nanmedian([_read(model, fits, name, str(step)) for step in steps], axis=1)

    return Line(np.array(steps), medians(parameter.name), 2 * medians(error) if error else None)


def _last_trace(chart: FittedPath, spec: BacktestSpec, fit: Fit) -> LabelledValues:
    traces = fit(spec, chart.model, parse_span(spec.last_outcome)[1]).traces
    if chart.trace not in traces:
        raise InvalidInput(
            f"'{chart.model}' has no trace '{chart.trace}'. It has: {', '.join(traces) or 'none'}."
        )
    return traces[chart.trace]


def _trace(chart: FittedPath, backtest: Backtest, fit: Fit) -> dict[str, LineChart]:
    calendar, trace = backtest.spec.calendar, _last_trace(chart, backtest.spec, fit)
    ends = calendar.last_day(calendar.period_of(backtest.origins) + 1)
    days = np.array([parse_span(label)[1] for label in trace.labels])
    name = chart.trace.replace("_", " ")
    return {
        f"Price, {backtest.unit}": LineChart({"price": Line(ends, backtest.outcomes[:, 0])}),
        name.capitalize(): LineChart({name: Line(days, trace.values)}, (0.0,)),
    }


def _predictability(chart: Predictability, backtest: Backtest, fit: Fit) -> dict[str, LineChart]:
    series = {
        chart.trace.replace("_", " "): _last_trace(chart, backtest.spec, fit).values,
        "change in the price": price_changes(backtest),
    }
    horizons = np.arange(1, chart.long_horizon + 1)
    return {
        f"Lags by {criterion}": LineChart(
            {
                name: Line(horizons, of_series(values, chart.long_horizon, criterion))
                for name, values in series.items()
            },
            (0.0,),
        )
        for criterion in _CRITERIA
    }
