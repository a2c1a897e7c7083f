"""The smallest change of the joint path that meets all of a view's assumptions.

Smallest is measured in the forecast's own covariance S: the sources move by d = S A' m, where A
says how each assumed average answers to them, and m solves the assumptions. So the path bends
smoothly from the last price, the shift carries on after the period as errors do, and other prices
follow by regression. Exchange rates follow nothing.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from oilcast.arrays import Flags, Floats
from oilcast.calendars.days import to_day
from oilcast.errors import InsufficientData, InvalidInput
from oilcast.messages.forecast_reply import Assumed, ForecastReply
from oilcast.messages.plan import BASELINE
from oilcast.modelling.distribution import Distribution, normal_cdf
from oilcast.plans.prices.joint_prices import JointPrices, Moves
from oilcast.plans.prices.periods import by_number
from oilcast.plans.texts.view import Assumption, reading

#: A series' result in the models' own periods and the plan's currency, after some moves.
Shown = Callable[[str, Moves], ForecastReply]

_TOLERANCE, _MOST_STEPS = 1e-11, 60
#: In logs, for one step of Newton's method and for all. A thousandfold price is a slip.
_LONGEST_STEP, _FURTHEST = 1.0, np.log(1_000)
_SCORES = np.linspace(-3.0, 3.0, 25)


@dataclass(frozen=True, eq=False)
class _Goal:
    """An assumption as an equation: `weights` times the series' mean path makes `value`."""

    assumption: Assumption
    weights: Floats
    value: float
    #: The size against which a miss is judged.
    scale: float
    report: Assumed


def assumed(
    prices: JointPrices,
    moves: Moves,
    assumptions: Sequence[Assumption],
    shown: Shown,
    model: str,
    case: str,
) -> tuple[Moves, list[Assumed]]:
    """`moves` with the assumptions met, and a report of each."""
    reports: dict[Assumption, Assumed] = {}
    option = "assume" if case == BASELINE else "case"
    # A rate comes first, since a price may be assumed in its currency.
    for is_rate in (True, False):
        goals = []
        for each in assumptions:
            if (each.target in prices.basis.rates) is is_rate:
                with reading(option, _text(each, case)):
                    goals.append(_goal(prices, moves, each, shown, model, case))
        if goals:
            with reading(option):
                moves = _solved(prices, moves, goals)
            reports |= {goal.assumption: goal.report for goal in goals}
    return moves, [reports[each] for each in assumptions]


def _text(assumption: Assumption, case: str) -> str:
    return str(assumption) if case == BASELINE else f"{case}:{assumption}"


def _goal(
    prices: JointPrices, moves: Moves, assumption: Assumption, shown: Shown, model: str, case: str
) -> _Goal:
    name, span = assumption.target, assumption.span
    before = shown(name, moves)
    step, day = before.question.frequency, to_day(before.as_of)
    now = step.first_ahead(day)
    first, stop = step.period_of(span.first), step.period_of(span.last) + 1
    past = by_number(before.history, step, now)[first:]
    inside: Flags = np.isin(now + np.arange(prices.steps), range(first, stop))
    path, count = before.forecasts[model].mean, stop - first
    average = (past.sum() + path[inside].sum()) / count
    if np.isnan(average):
        raise InsufficientData(f"'{name}' has no price or forecast for some of {span}.")
    is_positive = prices.is_positive(name)
    if assumption.is_percent and not is_positive:
        raise InvalidInput(f"'{name}' can be negative, so a percentage of it has no meaning.")
    value = average * (1 + assumption.value / 100) if assumption.is_percent else assumption.value
    if is_positive and value <= 0:
        raise InvalidInput(f"The price of '{name}' must be above zero.")

    weights = inside * (1.0 if before.rates is None else before.rates) / count
    mean = np.nan_to_num(prices.mean(name, moves))
    to_come = float(weights @ (mean - prices.observed(name)))
    if is_positive and value <= average - to_come:
        raise InvalidInput(
            f"The days that are over already make the average of {span} {average - to_come:.4g}, "
            "even if the price were zero from now on."
        )
    report = Assumed(
        model=model,
        case=case,
        target=name,
        period=span.label,
        unit=before.unit,
        value=value,
        before=average,
        chance_below=_chance_below(shown(name, prices.unmoved), model, past, inside, value),
        reason=assumption.reason,
    )
    scale = max(abs(value), abs(average)) or 1.0
    return _Goal(assumption, weights, float(weights @ mean) + value - average, scale, report)


def _chance_below(
    own: ForecastReply, model: str, past: Floats, inside: Flags, value: float
) -> float:
    joint, steps = own.forecasts[model].joint, np.flatnonzero(inside)
    assert joint is not None
    joint = joint.between(int(steps[0]), int(steps[-1]) + 1)
    whole = Distribution(joint.knots[0], joint.scores)
    if len(past) + len(steps) > 1:
        joint = replace(joint, known=past, steps_a_period=len(past) + len(steps))
        whole = Distribution(joint.period_quantiles(normal_cdf(_SCORES).tolist())[0], _SCORES)
    return float(whole.probability_below(value))


def _solved(prices: JointPrices, start: Moves, goals: Sequence[_Goal]) -> Moves:
    """Newton's method on m, since an average of prices is not linear in their logs."""

    def misses(moves: Moves) -> Floats:
        means = (np.nan_to_num(prices.mean(goal.assumption.target, moves)) for goal in goals)
        return np.array(
            [(g.value - g.weights @ x) / g.scale for g, x in zip(goals, means, strict=True)]
        )

    directions = prices.spread @ (prices.spread.T @ _slopes(prices, start, goals).T)
    directions /= np.maximum(np.abs(directions).max(axis=0), 1e-300)
    in_logs = [row for name, row in prices.rows.items() if name in prices.in_logs]
    moves = start
    for _ in range(_MOST_STEPS):
        if np.abs(missed := misses(moves)).max() < _TOLERANCE:
            break
        amounts = np.linalg.lstsq(_slopes(prices, moves, goals) @ directions, missed, 1e-12)[0]
        change = (directions @ amounts).reshape(moves.shape)
        moves = moves + change / max(np.abs(change[in_logs]).max(initial=0) / _LONGEST_STEP, 1)
    missed = np.abs(misses(moves))
    if not missed.max() < 1e3 * _TOLERANCE:
        _refuse(
            [
                goal
                for goal, miss in zip(goals, missed, strict=True)
                if not miss < missed.max() / 1e3
            ]
        )
    is_wild = np.abs(moves[in_logs]).max(initial=0) > _FURTHEST
    sunk = [k for k in prices.rows if prices.is_positive(k) and (prices.mean(k, moves) <= 0).any()]
    if is_wild or sunk:
        how = f"take '{sunk[0]}' below zero" if sunk else "move some price a thousandfold"
        raise InvalidInput(
            f"To meet {_listed(goals)}, the path would have to {how}. Check the values and their "
            "units."
        )
    return moves


def _slopes(prices: JointPrices, moves: Moves, goals: Sequence[_Goal]) -> Floats:
    """A row a goal: how its average answers to a move of each source at each step."""

    def answer(name: str) -> Floats:
        if name not in prices.in_logs:
            return np.ones(prices.steps)
        return np.nan_to_num(prices.mean(name, moves) - prices.observed(name))

    slopes = np.zeros((len(goals), *moves.shape))
    for row, goal in zip(slopes, goals, strict=True):
        name, weights = goal.assumption.target, goal.weights / goal.scale
        row[prices.rows[name]] = weights * answer(name)
        if (link := prices.forecasts[name].link) is not None:
            crude = answer(link.crude) * prices.dearer_dollar(name, moves)
            row[prices.rows[link.crude]] = weights @ link.carried(np.diag(crude))
    return slopes.reshape(len(goals), -1)


def _refuse(goals: Sequence[_Goal]) -> None:
    if len(goals) == 1:
        raise InvalidInput(f"No path of prices above zero meets {_listed(goals)}.")
    raise InvalidInput(f"These assumptions contradict each other: {_listed(goals)}.")


def _listed(goals: Sequence[_Goal]) -> str:
    return ", ".join(str(goal.assumption) for goal in goals)
