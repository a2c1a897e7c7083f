"""A spot price that has come loose from its futures, which the rules must not carry on for years.

Where a contract delivers the spot market's own oil, a gap between them is closed within days, by
delivery. Where it settles in cash, a glut or a scramble for prompt cargoes can hold it open.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.market.markets import MARKETS
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.basis import own_basis, share_closed

#: In logs. None of a smaller gap counts, and all of one that is twice as large.
_ORDINARY = 0.15


@dataclass(frozen=True, eq=False)
class SpotGap:
    #: The log of the spot price over the front contract.
    basis: float
    #: At each horizon, what its closing does to a path that starts from the spot price.
    factors: Floats

    @classmethod
    def of(cls, market: Market, question: Question, horizons: Ints) -> Self | None:
        """None unless the gap is out of the ordinary."""
        record = MARKETS.get(question.target)
        if record is None or not (record.contracts and record.contracts.settles_in_cash):
            return None
        basis = own_basis(market, question.target)
        if abs(basis) <= _ORDINARY:
            return None
        passing = np.sign(basis) * min(2 * (abs(basis) - _ORDINARY), abs(basis))
        return cls(basis, np.exp(-passing * share_closed(horizons, question.frequency, market.day)))

    @property
    def cause(self) -> str:
        side = "above" if self.basis > 0 else "below"
        return (
            f"The spot price is {abs(np.expm1(self.basis)):.0%} {side} the front contract, and so "
            "wide a gap is taken to close within months."
        )
