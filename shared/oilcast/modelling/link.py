"""A fuel or a grade as crude plus a margin.

    Y(t) = factor ((1 - late) C(t) + late C(t-1)) + season(t) + margin(t)

The margin's errors are independent of crude's. So joint paths, assumptions and cases move the
crude, and the fuel follows through `carried`.
"""

from dataclasses import dataclass, replace

import numpy as np

from oilcast.arrays import Floats
from oilcast.modelling.joint import Joint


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
        carried[1:] += self.factor * self.late * moves[:-1]
        return carried

    def distribution(self, mean: Floats, crude_mean: Floats, crude: Joint) -> Joint:
        """The target's own, around `mean`, given crude's."""
        gaps = self.carried(crude.knots - crude_mean[:, None])
        if self.errors is not None:
            widths = np.ptp(self.errors.knots, axis=1) / np.ptp(self.errors.scores)
            crudes = np.ptp(gaps, axis=1) / np.ptp(crude.scores)
            gaps = gaps + np.outer(np.hypot(crudes, widths) - crudes, crude.scores)
        return replace(crude, knots=mean[:, None] + gaps)
