"""How far a margin may stray from its path: its rule's own past errors, with fat tails."""

import numpy as np

from oilcast.arrays import Floats, above_zero
from oilcast.modelling.distribution import normal_cdf
from oilcast.modelling.joint import Joint
from oilcast.modelling.margins.following import MONTHS
from oilcast.modelling.margins.margin import HALF_LIFE_MONTHS, USUAL_MONTHS, Margin

_HORIZONS = np.arange(1, 25)
#: What is assumed counts as this many independent errors. At horizon h, h errors overlap into one.
_PRIOR_ERRORS = 3
#: The share of a margin's errors that grows with the price of crude.
_WITH_CRUDE = 0.5
#: The last year's changes over the usual ones widen the range by this power, which halves yearly.
_RECENT_POWER, _CALMEST = 0.7, 0.5
#: Past the last of the horizons, a margin drifts half as fast as a random walk.
_FAR_POWER = 0.25
_SCORES = np.linspace(-4, 4, 17)


def _student(levels: Floats) -> Floats:
    """Quantiles of Student's t with four degrees of freedom, whose mean absolute value is 1."""
    root = np.sqrt(4 * levels * (1 - levels))
    size = 2 * np.sqrt((np.cos(np.arccos(root) / 3) / root - 1).clip(0))
    return np.copysign(size, levels - 0.5)


_SHAPE = _student(normal_cdf(_SCORES))


def margin_errors(margin: Margin, months: Floats, currency: Floats, crude: Floats) -> Joint | None:
    """Of the average of each month in `months`. None if the margin has no past changes.

    `currency` is the mean size, for each of them, of what a month's move in the rate does. `crude`
    is its price in each month up to the origin's.
    """
    changes = np.abs(np.diff(margin.averages))[-MONTHS:]
    changes = changes[~np.isnan(changes)]
    if not len(changes):
        return None
    step = float(changes.mean())
    ahead = (months + 0.5 + margin.lead - margin.time).clip(0)
    known = np.append(0, _mean_misses(margin, step, crude))
    sizes = np.sqrt(np.interp(ahead, np.append(0, _HORIZONS), known**2))
    sizes *= np.minimum(ahead, 1) * np.maximum(ahead / _HORIZONS[-1], 1) ** _FAR_POWER
    # Of neighbouring errors: their difference varies as the margin's monthly change does.
    now, then = sizes[:-1], sizes[1:]
    links = np.nan_to_num(
        (now**2 + then**2 - np.minimum(step, then) ** 2) / above_zero(2 * now * then)
    )
    unrest = max(changes[-12:].mean() / step, _CALMEST) if step else 1.0
    sizes *= unrest ** (_RECENT_POWER * 0.5 ** (ahead / 12)) * np.exp(margin.inflation * ahead)
    walk = currency * np.sqrt(ahead)
    total = np.hypot(sizes, walk)
    shared = links.clip(0, 1) * sizes[:-1] * sizes[1:] + walk[:-1] * currency[1:] * np.sqrt(
        ahead[:-1]
    )
    links = np.nan_to_num(shared / above_zero(total[:-1] * total[1:])).clip(0, 1)
    return Joint(_SCORES, np.outer(total, _SHAPE), links)


def _mean_misses(margin: Margin, step: float, crude: Floats) -> Floats:
    """The rule's mean absolute error at each horizon. Few errors lean on what it assumes."""
    averages = margin.averages
    known = ~np.isnan(averages)
    window = np.ones(USUAL_MONTHS)
    sums, counts = (
        np.convolve(each, window)[: len(known)] for each in (np.nan_to_num(averages), known)
    )
    usual = sums / above_zero(counts)
    left = 0.5 ** ((_HORIZONS - margin.lead) / HALF_LIFE_MONTHS)
    forecasts = usual[:, None] + np.outer(margin.closes - usual, left)
    rows = np.arange(len(known))[:, None] + _HORIZONS
    outcomes = np.append(averages, np.full(len(_HORIZONS), np.nan))[rows]
    then = crude[: int(margin.time) + 1][-len(known) :] * margin.indexation
    dearer = np.nan_to_num(above_zero(crude[-1:]) / above_zero(then), nan=1)
    misses = np.abs(outcomes - forecasts) * (1 + _WITH_CRUDE * (dearer - 1))[:, None]
    kept = 0.5 ** (2 / HALF_LIFE_MONTHS)
    assumed = step * np.sqrt((1 - kept**_HORIZONS) / (1 - kept))
    prior = _PRIOR_ERRORS * _HORIZONS
    means = (np.nansum(misses, axis=0) + prior * assumed) / (
        (~np.isnan(misses)).sum(axis=0) + prior
    )
    return np.maximum.accumulate(means)
