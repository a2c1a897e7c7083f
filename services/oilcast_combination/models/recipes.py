"""The recipes of `default`: each one's members, weights and range."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from oilcast.arrays import Flags, Floats
from oilcast_combination.models.weights import in_proportion
from oilcast_combination.ranges import past_errors, robust
from oilcast_combination.ranges.past_errors import RangeMethod

CURVE = "futures-curve:basis_half_life=1"
#: The first forces, the curve and reversion, lead to a level. The rest carry the spot price on.
ANCHORED = 2
_MOMENTUM_HALF_LIFE_MONTHS = 3


@dataclass(frozen=True)
class Blend:
    """Members and their weights."""

    #: By label, in the order of the rows that `weigh` takes.
    titles: Mapping[str, str]
    weigh: Callable[[Floats], Floats]
    #: The curve comes first and the held price last. Each of the others is a gap to that price.
    is_of_forces: bool = False
    #: In place of the recipe's.
    ranges: RangeMethod | None = None


@dataclass(frozen=True)
class Recipe:
    #: For months and longer periods.
    blend: Blend
    ranges: RangeMethod
    #: A fuel or a grade is crude plus a margin, and what is not oil is not forecast as oil is.
    has_margins: bool = False
    #: The members that would hold on to a `SpotGap` let it close.
    closes_spot_gap: bool = False


def _weigh_forces(means: Floats) -> Floats:
    curve, reversion, stocks, momentum, _ = ~np.isnan(means)
    sixths = np.zeros_like(means)
    sixths[:3] = 2 * curve, (3 - curve) * reversion, 2 * stocks
    sixths[4] = 6 - sixths.sum(axis=0)
    return _tilted(means, sixths, 3, momentum)


def _weigh_models(means: Floats) -> Floats:
    curve, inventories, momentum, *_ = ~np.isnan(means)
    shares = np.zeros_like(means)
    shares[:2], shares[3:] = 1, _weigh_reserves(means[3:]) * ~(curve | inventories)
    return _tilted(means, shares, 2, momentum)


def _weigh_reserves(means: Floats) -> Floats:
    """Only a target with no daily price needs the second."""
    return in_proportion(means, np.array([np.ones(means.shape[1]), np.isnan(means[0])]))


def _tilted(means: Floats, shares: Floats, row: int, present: Flags) -> Floats:
    """The momentum in `row` has half of the weight at first, and the `shares` have the rest."""
    tilt = present * 0.5 ** (1 + np.arange(len(present)) / _MOMENTUM_HALF_LIFE_MONTHS)
    weights = in_proportion(means, shares) * (1 - tilt)
    weights[row] = tilt
    return in_proportion(means, weights)


#: For days and weeks, in every recipe.
LAST_PRICE = Blend({"last-price": "last price", "no-change": "last average"}, _weigh_reserves)
EXCHANGE_RATE = replace(LAST_PRICE, ranges=robust.around_path)
#: For the CPI, which must grow as real prices take it to.
INDEXED = Blend(
    {"inflation:always=true": "expected inflation"},
    lambda means: in_proportion(means, np.ones_like(means)),
    ranges=robust.around_path,
)
_MODELS = Blend(
    {
        CURVE: "futures curve",
        "midas:predictor=inventories,beta=1,start=last-price": "crude stocks",
        "commodity:index=raw_materials,start=last-price": "raw materials",
        **LAST_PRICE.titles,
    },
    _weigh_models,
)
_FORCES = Blend(
    {
        CURVE: "futures curve",
        "reversion": "reversion",
        "stocks": "crude stocks",
        "momentum": "momentum",
        "inflation": "price held",
    },
    _weigh_forces,
    is_of_forces=True,
)

#: A released recipe never changes: editions name it, and must give the same numbers again.
RECIPES = {
    1: Recipe(_MODELS, past_errors.with_ranges),
    2: Recipe(_FORCES, past_errors.with_ranges),
    3: Recipe(_FORCES, robust.lifted_far_ahead, has_margins=True, closes_spot_gap=True),
}
LATEST = max(RECIPES)
