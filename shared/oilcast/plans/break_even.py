"""Formulas read the other way round: their change for $10 a barrel, and the price that meets a
threshold. Crude moves in all the months to come, and the other prices follow it from their means.
"""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from oilcast.arrays import Floats
from oilcast.messages.forecast_reply import BreakEven
from oilcast.plans.cases import CasePrices
from oilcast.plans.chances import levels_of
from oilcast.plans.prices.draws import pieces
from oilcast.plans.prices.shocks import following_crude
from oilcast.plans.texts.view import Threshold

_DOLLARS = 10.0
#: A difference on the same draws is fixed to three digits by far fewer paths than a tail is.
_MOST_PATHS = 4_000
#: Multiples of crude's path. Between two of them a formula is taken to be straight.
_MULTIPLES = np.geomspace(1 / 50, 50, 801)
_UNCHANGED = len(_MULTIPLES) // 2


def break_evens(case: CasePrices, thresholds: Sequence[Threshold]) -> dict[str, list[BreakEven]]:
    """For each formula that crude moves."""
    frame, found = case.frame, {}
    if not (frame.basis.crudes and frame.formulas.by_name):
        return {}
    crude, names = frame.basis.crudes[0], list(frame.formulas.by_name)
    multiples = _MULTIPLES if thresholds else _MULTIPLES[_UNCHANGED:][:1]
    dearer = 1 + _DOLLARS / case.means[crude]
    paths = _following(case, np.hstack([dearer, np.ones_like(dearer) * multiples]))
    values = case.evaluated(names, paths, is_strict=False)
    begun = frame.past[crude][frame.steps.start :]
    steps = np.vstack([np.outer(begun, np.ones(len(multiples))), paths[crude][:, 1:]])
    prices = steps[: len(frame.steps)].reshape(-1, frame.size, len(multiples)).mean(axis=1)
    rises = {name: each[:, :1] - case.means[name] for name, each in paths.items()}
    over_paths = _mean_changes(case, rises)
    for name in names:
        at_means = values[name][:, 0] - values[name][:, 1 + len(multiples) // 2]
        changes = over_paths.get(name, at_means)
        levels = [levels_of(x, frame.periods) for x in thresholds if x.subject in ("", name)]
        if levels or np.nan_to_num(changes).any():
            rows = zip(frame.periods, changes, values[name][:, 1:], prices, *levels, strict=True)
            found[name] = [
                BreakEven(
                    model=case.model,
                    period=period,
                    crude=crude,
                    per_ten_dollars=change,
                    threshold=level,
                    price=price,
                )
                for period, change, results, averages, *own in rows
                for level, price in _met(own, results, averages)
            ]
    return found


def _mean_changes(case: CasePrices, rises: Mapping[str, Floats]) -> dict[str, Floats]:
    """Of the formulas that bend, such as a collar, whose mean is not their value at mean prices."""
    frame = case.frame
    sums = {name: 0.0 for name, prices in frame.formulas.linear_in.items() if prices is None}
    count = min(frame.plan.draws or 0, _MOST_PATHS) if sums else 0
    for own in pieces(case.prices, frame.plan.seed, frame.day, count):
        paths = case.moved(frame.formulas.series, own)
        dearer = {name: each + rises[name][: len(each)] for name, each in paths.items()}
        before, after = (case.evaluated(sums, each, is_strict=False) for each in (paths, dearer))
        sums = {name: x + (after[name] - before[name]).sum(axis=1) for name, x in sums.items()}
    return {name: np.asarray(each / count) for name, each in sums.items()}


def _following(case: CasePrices, multiples: Floats) -> dict[str, Floats]:
    paths: dict[str, Floats] = {}
    prices, slopes = case.prices, following_crude(case.prices)
    for name, row in prices.rows.items():
        mean, link = case.means[name], prices.forecasts[name].link
        move = slopes[row, :, None] * np.log(multiples)
        if link is not None:
            dollar = prices.dearer_dollar(name, case.moves)[:, None]
            paths[name] = mean + link.carried(dollar * (paths[link.crude] - case.means[link.crude]))
        elif name in prices.in_logs:
            paths[name] = mean + (mean - prices.observed(name)[:, None]) * np.expm1(move)
        else:
            paths[name] = mean + move
    return paths


def _met(levels: Sequence[float], results: Floats, prices: Floats) -> Iterator[tuple[float, float]]:
    """Each threshold with the price nearest the forecast at which the results pass it."""
    stated = [level for level in dict.fromkeys(levels) if not np.isnan(level)]
    if not stated:
        yield np.nan, np.nan
    for level in stated:
        gaps = results - level
        crossings = np.flatnonzero((gaps[:-1] * gaps[1:] <= 0) & (gaps[:-1] != gaps[1:]))
        if not len(crossings):
            yield level, np.nan
            continue
        at = crossings[np.abs(crossings - _UNCHANGED).argmin()]
        share = gaps[at] / (gaps[at] - gaps[at + 1])
        yield level, prices[at] + share * (prices[at + 1] - prices[at])
