"""A fuel or a grade as crude plus a margin.

    Y(t) = factor ((1 - late) C(t) + late C(t-1)) + season(t) + margin(t)

The margin's errors are independent of crude's. So joint paths, assumptions and cases move the
crude, and the fuel follows through `carried`.
"""

from dataclasses import dataclass, replace

import numpy as np

from oilcast.arrays import Floats, above_zero
from oilcast.modelling.distribution import Distribution, normal_cdf
from oilcast.modelling.joint import Joint, correlation_of

_FLOOR = 0.05
#: Normal scores: where terms are tabulated, and along and across the axis of their sum.
_GRID, _ALONG, _ACROSS = np.linspace(-7, 7, 281), np.linspace(-6, 6, 25), np.linspace(-4.2, 4.2, 15)
_ACROSS_WEIGHTS = np.exp(-(_ACROSS**2) / 2) / np.exp(-(_ACROSS**2) / 2).sum()
_FINE = np.linspace(-6, 6, 241)
_FINE_LEVELS = normal_cdf(_FINE)


@dataclass(frozen=True, eq=False)
class Link:
    """Its arrays run over the forecast's own periods, in the forecast's unit."""

    crude: str
    #: The specification whose forecast of `crude`, for the same question, the path rests on.
    crude_model: str
    #: The target's units for one of the crude's.
    factor: float
    #: The share of crude's move that arrives a period late.
    late: float
    #: The path less these two is crude's part.
    season: Floats
    margin: Floats
    #: The margin's errors, which have a mean of zero. Only a forecast in the model's own periods
    #: has them.
    errors: Joint | None = None

    def scaled(self, factor: float | Floats) -> "Link":
        """For a path that is multiplied by `factor`, as into another currency."""
        return replace(
            self,
            factor=self.factor * float(np.mean(factor)),
            season=self.season * factor,
            margin=self.margin * factor,
            errors=self.errors and self.errors.mapped(factor),
        )

    def carried(self, moves: Floats) -> Floats:
        """What moves of crude, a row a step, do to the target."""
        carried = self.factor * (1 - self.late) * moves
        if self.late:
            carried[1:] += self.factor * self.late * moves[:-1]
        return carried

    def distribution(self, mean: Floats, crude_mean: Floats, crude: Joint) -> Joint:
        """The target's own, around `mean`: of crude's carried paths plus the margin's errors."""
        gaps = crude.knots - crude_mean[:, None]
        widths = _widths(crude.scores, crude.knots)
        covariance = self.carried(self.carried(_covariance(crude, widths)).T)
        # Two months' prices do not move quite as one, which `carried` takes them to do.
        narrowing = np.sqrt(covariance.diagonal()) / above_zero(self.carried(widths))
        narrowing = np.nan_to_num(narrowing, nan=1)[:, None]

        if self.errors is None:
            knots = narrowing * self.carried(gaps)
        else:
            errors = self.errors
            own = _widths(errors.scores, errors.knots)
            prices = Distribution(crude.knots, crude.scores).at_scores(_GRID)
            knots = _quantiles_of_sum(
                narrowing * self.carried(prices - crude_mean[:, None]),
                Distribution(errors.knots, errors.scores).at_scores(_GRID),
                np.arctan2(own, np.sqrt(covariance.diagonal())),
                crude.scores,
            )
            covariance += _covariance(errors, own)
        knots = kept_positive(mean[:, None] + knots, mean[:, None])
        return Joint(crude.scores, knots, correlation_of(covariance))


def kept_positive(prices: Floats, mean: Floats) -> Floats:
    """Under a twentieth of a positive `mean`, prices near zero and never reach it.

    A margin's errors are in money, so far in the tail they could be more than the crude is worth.
    """
    floor = _FLOOR * above_zero(mean)
    if not (prices < floor).any():
        return prices
    return np.where(prices < floor, floor**2 / (2 * floor - np.minimum(prices, floor)), prices)


def _widths(scores: Floats, knots: Floats) -> Floats:
    """Each step's slope on its normal score: the part of its spread that correlations bear on."""
    prices = Distribution(knots, scores).at_scores(_ACROSS)
    return np.nan_to_num(prices @ (_ACROSS * _ACROSS_WEIGHTS)).clip(0)


def _covariance(joint: Joint, widths: Floats) -> Floats:
    correlation = joint.correlation
    if correlation.ndim == 1:
        later = np.tri(len(widths), k=-1, dtype=np.bool_)
        steps = np.where(later, np.append(1, correlation)[:, None], 1)
        below = steps.cumprod(axis=0) * later
        correlation = below + below.T + np.eye(len(widths))
    return correlation * np.outer(widths, widths)


def _quantiles_of_sum(first: Floats, second: Floats, angles: Floats, scores: Floats) -> Floats:
    """Of independent terms, each given a row a step at the scores of `_GRID`.

    Their scores are turned by `angles`, so that the sum rises along one axis and hardly changes
    across it. A few lines along that axis then give its distribution, and one would for normals.
    """
    missing = np.isnan((first + second).sum(axis=1))
    first, second = (np.where(missing[:, None], 0, each) for each in (first, second))
    along = np.union1d(_ALONG, scores)
    cos, sin = (turn(angles)[:, None, None] for turn in (np.cos, np.sin))
    across = _ACROSS[:, None]
    sums = _on_grid(first, cos * along - sin * across) + _on_grid(
        second, sin * along + cos * across
    )
    middle = sums[:, len(_ACROSS) // 2]
    knots = np.full((len(sums), len(scores)), np.nan)
    # Lines are laid end to end, so that one search serves all of a step's.
    lines, positions = np.arange(len(_ACROSS))[:, None], np.tile(along, len(_ACROSS))
    for step in np.flatnonzero(~missing):
        lined, apart = sums[step], 2 * np.ptp(sums[step])
        sought = middle[step].clip(lined[:, :1], lined[:, -1:]) + apart * lines
        reached = np.interp(sought, (lined + apart * lines).ravel(), positions)
        levels = _ACROSS_WEIGHTS @ np.interp(reached, _FINE, _FINE_LEVELS)
        knots[step] = np.interp(scores, np.interp(levels, _FINE_LEVELS, _FINE), middle[step])
    return knots


def _on_grid(values: Floats, scores: Floats) -> Floats:
    place = (scores - _GRID[0]) / (_GRID[1] - _GRID[0])
    piece = place.astype(np.int64).clip(0, len(_GRID) - 2)
    at = piece + len(_GRID) * np.arange(len(values))[:, None, None]
    low = values.take(at)
    joined: Floats = low + (values.take(at + 1) - low) * (place - piece)
    return joined
