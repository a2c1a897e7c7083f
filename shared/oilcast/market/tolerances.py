"""How far each kind of series can really move from one value to the next."""

from dataclasses import dataclass, replace
from math import inf, log

import numpy as np

from oilcast.arrays import Floats, above_zero
from oilcast.market.catalog import DOLLARS_PER_MMBTU, EXCHANGE_RATES, SeriesInfo, SeriesKind
from oilcast.market.markets import is_crude


@dataclass(frozen=True)
class Tolerance:
    """Moves are in logarithms or, where a series can be zero, in asinh(value / `linear_below`)."""

    #: What a calm series may do at once. A rough one may do more, up to `most`.
    shock: float
    most: float
    #: It may move further by this, times the root of the years since its last value.
    drift: float
    #: What it may do when the prices that it goes with do not.
    alone: float = inf
    linear_below: float = 0

    def scaled(self, values: Floats) -> Floats:
        if self.linear_below:
            return np.arcsinh(values / self.linear_below)
        return np.log(above_zero(values))


# The worst days on record are 1991-01-17, with 0.47 in a calm week, and 2020-04-21, with 0.72 in a
# rough one. A slipped decimal is 2.3.
_MARKET = Tolerance(shock=0.55, most=log(4), drift=1.5)
_CRUDE = replace(_MARKET, alone=0.15)
# Henry Hub quadrupled for one cold weekend in January 2024.
_GAS = Tolerance(shock=log(5), most=log(7), drift=1.5)
# World production fell by 0.15 in May 2020.
_STATISTIC = Tolerance(shock=0.2, most=log(4), drift=0.3)
_INTEREST = Tolerance(shock=1.2, most=log(6), drift=1.5, linear_below=1)
_ACTIVITY = replace(_INTEREST, linear_below=100)
_OWN = Tolerance(shock=log(5), most=log(7), drift=0.3)
_FEWEST_CALM_STEPS = 5


def is_known(info: SeriesInfo) -> bool:
    """Whether oilcast knows what the series measures, and in which unit."""
    return info.is_catalogued or info.name in EXCHANGE_RATES


def tolerance_of(info: SeriesInfo, values: Floats) -> Tolerance:
    """Only its `values` say how a user's own series behaves."""
    if not is_known(info):
        return _of_own(values)
    if info.unit.startswith("%"):
        return _INTEREST
    if info.unit == DOLLARS_PER_MMBTU:
        return _GAS
    if info.name == "real_activity":
        return _ACTIVITY
    if info.name == "cpi" or "barrels" in info.unit:
        return _STATISTIC
    is_quoted = info.is_intramonth and info.kind is not SeriesKind.FORECASTS
    return _CRUDE if is_quoted and is_crude(info.name) else _MARKET


def _of_own(values: Floats) -> Tolerance:
    """A spread, a count or a price with spikes may do anything short of the absurd."""
    if (values > 0).all():
        leaps = abs(np.diff(np.log(values))) > log(2)
        # Two slips make four leaps.
        if (~leaps).sum() >= _FEWEST_CALM_STEPS and leaps.sum() <= 4 + len(leaps) // 100:
            return _OWN
    sizes = np.sort(abs(values[values != 0]))
    usual = float(sizes[(len(sizes) - 1) // 2]) if len(sizes) else 1
    return Tolerance(log(1e6), log(1e6), drift=0, linear_below=max(usual, 1e-6))
