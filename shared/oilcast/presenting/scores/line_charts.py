"""The numbers behind a chart of lines, which need no plotting library."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.presenting.scores.setting import ahead
from oilcast.statistics.comparison import Comparison
from oilcast.statistics.inference import MIN_FORECASTS
from oilcast.statistics.stability import running_ratio

#: A ratio of a handful of errors is noise, and would set the scale.
_SHARE_NOT_DRAWN = 0.2


@dataclass(frozen=True, eq=False)
class Line:
    #: Day numbers, or horizons.
    at: Ints
    values: Floats
    #: Half the width of a band around it.
    margin: Floats | None = None


@dataclass(frozen=True)
class LineChart:
    #: By the name that the legend gives them.
    lines: dict[str, Line]
    #: Where to rule it across.
    levels: tuple[float, ...] = ()
    #: Whether its lines are ratios, to be read against 1.
    is_ratio: bool = False


def recursive_ratios(
    comparison: Comparison,
    labels: Iterable[str],
    horizons: Iterable[int],
    first_day: int | None = None,
) -> dict[str, LineChart]:
    """By title, a panel a horizon: the MSPE ratio so far, dated by the last outcome in it."""
    backtest, labels, panels = comparison.backtest, list(labels), {}
    calendar = backtest.spec.calendar
    for horizon in horizons:
        lines = {}
        for label in labels:
            origins = backtest.origins[comparison.shared(label, horizon)]
            days = calendar.last_day(calendar.period_of(origins) + horizon)
            first = _SHARE_NOT_DRAWN * len(days) if first_day is None else (days < first_day).sum()
            shown = np.arange(len(days)) >= max(first, MIN_FORECASTS)
            if shown.sum() > 1:
                ratios = running_ratio(*comparison.pair(label, horizon))
                lines[label] = Line(days[shown], ratios[shown])
        if lines:
            panels[ahead(backtest.spec, horizon)] = LineChart(lines, is_ratio=True)
    return panels
