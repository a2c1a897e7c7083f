"""What a change in world supply or demand does to prices.

A share q of supply lost, or of demand gained, raises the log price of crude by
-log(1 - q) / (supply elasticity + |demand elasticity|).
"""

from collections.abc import Sequence

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.errors import InvalidInput
from oilcast.messages.plan import Plan
from oilcast.plans.prices.joint_prices import JointPrices, Moves
from oilcast.plans.texts.view import Shock

#: The short-run elasticities of Caldara, Cavallo and Iacoviello (2017 draft), and a rule of thumb.
USUAL = {"supply_elasticity": 0.11, "demand_elasticity": -0.13, "shock_half_life": 3.0}
SOURCE = "Caldara, Cavallo and Iacoviello, 2017"
_FURTHEST = np.log(100)


def shocked(prices: JointPrices, moves: Moves, shocks: Sequence[Shock], plan: Plan) -> Moves:
    """Every crude moves alike. Fuels follow by their link, and other prices by regression."""
    if not shocks:
        return moves
    first_horizon = next(iter(prices.forecasts.values())).first_horizon
    effect = _effect(shocks, first_horizon + np.arange(prices.steps), plan)
    return moves + following_crude(prices) * effect


def following_crude(prices: JointPrices) -> Moves:
    """How far each source moves, step by step, when crude moves by one in logs."""
    crudes = [prices.rows[name] for name in prices.basis.crudes]
    spread = prices.spread.reshape(len(prices.rows), prices.steps, -1)
    shared = np.einsum("stn,tn->st", spread, spread[crudes[0]])
    slopes = shared / np.maximum(shared[crudes[0]], 1e-300)
    slopes[crudes] = 1
    return slopes


def _effect(shocks: Sequence[Shock], horizons: Ints, plan: Plan) -> Floats:
    supply, demand, half_life = (getattr(plan, name) for name in USUAL)
    effect = np.zeros(len(horizons))
    for shock in shocks:
        share = shock.percent / 100 * (-1 if shock.side == "supply" else 1)
        since = np.maximum(horizons - shock.months, 0)
        left = 0.5 ** (since / half_life) if half_life else since == 0
        effect -= np.log1p(-share) * left * (horizons > 0)
    if not np.abs(effect).max() < _FURTHEST * (supply - demand):
        raise InvalidInput("With elasticities so near zero, the price would move a hundredfold.")
    return effect / (supply - demand)
