"""The numbers behind a study's charts."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.periods import parse_span
from oilcast.errors import FitFailed, InsufficientData, InvalidInput
from oilcast.messages.backtest import Backtest, BacktestSpec
from oilcast.modelling.forecast import Forecast
from oilcast.presenting.scores.line_charts import Line, LineChart, recursive_ratios
from oilcast.statistics.comparison import Comparison
from oilcast.statistics.predictability import Criterion, of_series
from oilcast_evaluation.scoring.views import price_changes
from oilcast_evaluation.studies.study import Estimates, Predictability, RecursiveRatio, Study

Run = Callable[[BacktestSpec], Backtest]
#: One model's forecast of a backtest's target from one day, with its parameters and traces.
Fit = Callable[[BacktestSpec, str, int], Forecast]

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
        spec, axis = study.chart_spec(chart), ""
        try:
            if isinstance(chart, RecursiveRatio):
                panels = _recursive_ratios(chart, run(spec))
            elif isinstance(chart, Estimates):
                panels = _estimates(chart, run(_bare(spec)), fit)
            else:
                panels = _predictability(chart, run(_bare(spec)), fit)
                axis = f"{spec.frequency.noun.capitalize()}s ahead"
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
    """An origin whose fit fails leaves a gap."""
    fitted, failure = {}, None
    for day in backtest.origins.tolist():
        try:
            fitted[day] = fit(backtest.spec, chart.model, day).parameters
        except (InsufficientData, FitFailed) as error:
            failure = error
    if failure is not None and not fitted:
        raise failure

    def over_time(name: str) -> Floats:
        if not any(name in each for each in fitted.values()):
            raise InvalidInput(
                f"'{chart.model}' has no parameter '{name}'. `oilcast forecast --show parameters` "
                "lists its own."
            )
        return np.array(
            [fitted.get(day, {}).get(name, np.nan) for day in backtest.origins.tolist()]
        )

    panels = {}
    for each in chart.parameters:
        margin = 2 * over_time(each.standard_error) if each.standard_error else None
        line = Line(backtest.origins, over_time(each.name), margin)
        panels[each.title or each.name] = LineChart({chart.model: line}, each.levels)
    return panels


def _predictability(chart: Predictability, backtest: Backtest, fit: Fit) -> dict[str, LineChart]:
    spec = backtest.spec
    traces = fit(spec, chart.model, parse_span(spec.last_outcome)[1]).traces
    if chart.trace not in traces:
        raise InvalidInput(
            f"'{chart.model}' has no trace '{chart.trace}'. It has: {', '.join(traces) or 'none'}."
        )
    series = {
        chart.trace.replace("_", " "): traces[chart.trace].values,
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
