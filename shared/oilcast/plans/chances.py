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
from oilcast.modelling.distribution import Distribution, normal_cdf
from oilcast.modelling.forecast import QUANTILE_NAMES, Forecast
from oilcast.plans.formulas.definitions import Formulas
from oilcast.plans.texts.spans import made_absolute
from oilcast.plans.texts.view import Threshold, reading, thresholds_of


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
        is_of_a_total = each.subject in _totals(plan)
        with reading(each.side, str(each)):
            if each.subject and each.subject not in names:
                raise InvalidInput(f"'{each.subject[:40]}' is none of {', '.join(names)}.")
            for span, _ in each.levels:
                if not span.holds(firsts, lasts).any():
                    raise InvalidInput(
                        f"{span} holds none of the forecast's periods, {periods[0]} to "
                        f"{periods[-1]}."
                    )
                if is_of_a_total and (count := span.holds(firsts, lasts).sum()) > 1:
                    raise InvalidInput(
                        f"{span} holds {count} of the forecast's periods, and each has a total of "
                        "its own. Give a level for each, or ask for annual --frequency."
                    )


def in_other_periods(plan: Plan) -> dict[str, tuple[str, ...]]:
    """Its thresholds for averages. One for a month's total says nothing of a year's."""
    totals, kept = _totals(plan), []
    averages = [x for x in (*plan.target, *Formulas.of(plan).by_name) if x not in totals]
    for each in thresholds_of(plan):
        subjects = averages if totals and not each.subject else [each.subject]
        kept += [replace(each, subject=name) for name in subjects if name not in totals]
    return {side: tuple(str(x) for x in kept if x.side == side) for side in ("above", "below")}


def _totals(plan: Plan) -> set[str]:
    return {name for name, each in Formulas.of(plan).by_name.items() if each.is_total}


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
    check_thresholds(plan.without(*dated.keys() - asked.keys()), names, reply.periods)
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
            columns[name] = _chance(whole, levels_of(each, result.periods), each.side)
    return columns | dict(zip(quantiles, whole.quantiles(list(quantiles.values())).T, strict=True))


@np.errstate(divide="ignore", invalid="ignore")
def _chance(whole: Distribution, levels: Floats, side: str) -> Floats:
    """A result that rests at the level, as a capped price does, is neither above nor below it."""
    knots, scores = whole.knots, whole.scores
    rounding = 1e-11 * np.abs(knots).max(axis=1)
    rises = np.diff(knots) * (np.diff(knots) > rounding[:, None])
    # An outermost knot that is the level itself is a cap or a floor which few paths reach.
    is_limit = np.abs(knots[:, 0 if side == "below" else -1] - levels) <= rounding
    levels = levels + (-rounding if side == "below" else rounding) * (rises == 0).any(axis=1)
    below = whole.probability_below(levels)
    # It comes to rest between two knots, where the slope of the piece beyond them takes it.
    piece = (knots <= levels[:, None]).sum(axis=1) - 1
    is_inside = (piece > 0) & (piece < len(scores) - 2)
    rows, piece = np.arange(len(knots)), piece.clip(1, len(scores) - 3)
    for near, beyond, bound in ((0, -1, np.fmin), (1, 1, np.fmax)):
        slopes = (rises / np.diff(scores))[rows, piece + beyond]
        reached = normal_cdf(scores[piece + near] + (levels - knots[rows, piece + near]) / slopes)
        rests = is_inside & (rises[rows, piece - beyond] == 0)
        below = np.where(rests, bound(below, reached), below)
    return np.where(is_limit, 0.0, below if side == "below" else 1 - below)
