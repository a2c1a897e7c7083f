"""The further columns that a plan asks of a result: quantiles, and chances of passing a level."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import to_day
from oilcast.calendars.periods import parse_span
from oilcast.errors import InvalidInput
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.messages.plan import Plan
from oilcast.modelling.forecast import QUANTILE_NAMES, Forecast
from oilcast.plans.spans import made_absolute
from oilcast.plans.view import Threshold, reading, thresholds_of


def levels_of(threshold: Threshold, periods: Sequence[str]) -> Floats:
    """NaN for a period that it does not cover."""
    levels = np.full(len(periods), np.nan if threshold.level is None else threshold.level)
    firsts, lasts = np.array([parse_span(period) for period in periods]).T
    for span, level in threshold.levels:
        levels[span.holds(firsts, lasts)] = level
    return levels


def check_thresholds(plan: Plan, names: Sequence[str], periods: Sequence[str]) -> None:
    """Refuse one that would have no effect on a result with these names and periods."""
    firsts, lasts = np.array([parse_span(period) for period in periods]).T
    for each in thresholds_of(plan):
        with reading(each.side, str(each)):
            if each.subject and each.subject not in names:
                raise InvalidInput(f"'{each.subject[:40]}' is none of {', '.join(names)}.")
            for span, _ in each.levels:
                if not span.holds(firsts, lasts).any():
                    raise InvalidInput(
                        f"{span} holds none of the forecast's periods, {periods[0]} to "
                        f"{periods[-1]}."
                    )


def with_columns(reply: ForecastReply, **columns: Any) -> ForecastReply:
    """With other quantiles or thresholds than its plan's, as when an edition is read."""
    if not (asked := {name: values for name, values in columns.items() if values}):
        return reply
    if all(each.distribution is None for each in reply.forecasts.values()):
        raise InvalidInput("A quantile or a chance needs a range, and these models gave none.")
    plan = (reply.plan or Plan(target=(reply.name,))).changed(**asked)
    day, year_start = to_day(reply.as_of), reply.question.year_start
    dated = {
        k: [made_absolute(x, day, year_start) for x in getattr(plan, k)] for k in ("above", "below")
    }
    plan = plan.changed(**dated)
    names = list(dict.fromkeys(each.name for each in reply.results))
    check_thresholds(
        Plan.checked(**{k: x for k, x in dated.items() if k in asked}), names, reply.periods
    )
    return replace(reply, plan=plan)


def threshold_columns(plan: Plan | None) -> dict[str, Threshold]:
    """As in `p_above_60`, `p_below_bill_5e+06` and `p_above_by_period`."""
    columns: dict[str, Threshold] = {}
    for each in thresholds_of(plan) if plan else ():
        level = "by_period" if each.level is None else f"{each.level:g}"
        name = "_".join(part for part in ("p", each.side, each.subject, level) if part)
        columns[f"{name}_{len(columns) + 1}" if name in columns else name] = each
    return columns


def quantile_columns(plan: Plan | None) -> dict[str, float]:
    """As in `q01` and `q97.5`, each with its level. The usual seven are always there."""
    percents = sorted(plan.quantile) if plan else ()
    names = {f"q{'0' * (percent < 10)}{percent:.10g}": percent / 100 for percent in percents}
    return {name: level for name, level in names.items() if name not in QUANTILE_NAMES}


def further_columns(
    plan: Plan | None, result: ForecastReply, forecast: Forecast
) -> dict[str, Floats]:
    """The chances and then the quantiles, with NaN where they do not apply."""
    thresholds, quantiles = threshold_columns(plan), quantile_columns(plan)
    columns = dict.fromkeys((*thresholds, *quantiles), np.full(len(result.periods), np.nan))
    if not columns or (whole := forecast.distribution) is None:
        return columns
    for name, each in thresholds.items():
        if each.subject in ("", result.name):
            below = whole.probability_below(levels_of(each, result.periods))
            columns[name] = below if each.side == "below" else 1 - below
    return columns | dict(zip(quantiles, whole.quantiles(list(quantiles.values())).T, strict=True))
