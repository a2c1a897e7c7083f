"""What a model returns, and the answer that explains it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self

import numpy as np

from oilcast import errors
from oilcast.arrays import Floats, Ints
from oilcast.market.view import Input
from oilcast.modelling.distribution import NORMAL_SCORES as NORMAL_SCORES
from oilcast.modelling.distribution import QUANTILE_LEVELS as QUANTILE_LEVELS
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.joint import Joint, correlation_of
from oilcast.modelling.link import Link

QUANTILE_NAMES = tuple(f"q{round(100 * level):02d}" for level in QUANTILE_LEVELS)


class Point(StrEnum):
    """What the numbers in a forecast's `mean` are."""

    MEAN = "mean"
    MEDIAN = "median"


@dataclass(frozen=True, eq=False)
class LabelledValues:
    """A fitted quantity along time or maturity, such as a factor or a coefficient's path."""

    labels: tuple[str, ...]
    values: Floats


NO_VALUES = LabelledValues((), np.empty(0))


@dataclass(frozen=True, eq=False)
class Member:
    """One model's part in a combination. Its arrays run over the combination's horizons."""

    model: str
    mean: Floats
    #: Zero where the member is left out.
    weight: Floats
    #: The combination's forecast without this member; NaN where nothing would remain.
    without: Floats
    #: Why it is left out altogether, and what would bring it back; empty if it takes part.
    left_out: str = ""
    #: What to call it for a reader, as in "futures curve".
    title: str = ""


@dataclass(frozen=True)
class Driver:
    """One force that moves a path."""

    title: str
    #: One plain sentence. It gives effects in percent, which hold in any currency and period.
    sentence: str
    #: Its share of the path at the horizon that the sentence names, where it has one.
    weight: float | None = None
    #: The date or period that today's reading is compared with, where there is one.
    compared_with: str = ""


@dataclass(frozen=True, eq=False)
class Forecast:
    """A price path. Models fill horizons 1 to `question.horizon`, with NaN where they cannot."""

    mean: Floats
    #: One row a horizon and one column for each of `QUANTILE_LEVELS`.
    quantiles: Floats | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    traces: Mapping[str, LabelledValues] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    members: tuple[Member, ...] = ()
    #: 0 when the path starts with the period in progress.
    first_horizon: int = 1
    #: None leaves it to the model's own `point`.
    point: Point | None = None
    #: How the horizons move together: the source of sample paths, and of a year's range.
    joint: Joint | None = None
    drivers: tuple[Driver, ...] = ()
    #: Each period's distribution, where the seven quantiles would not give its tails.
    tails: Distribution | None = None
    #: For a fuel or a grade: the crude that it follows, and its margin.
    link: Link | None = None
    #: Its quantiles are those of averages over so many months, and not of single steps.
    range_months: int = 0

    @property
    def distribution(self) -> Distribution | None:
        """The source of any other quantile, and of chances."""
        if self.tails is None and self.quantiles is not None:
            return Distribution(self.quantiles)
        return self.tails

    @property
    def horizons(self) -> Ints:
        return np.arange(self.first_horizon, self.first_horizon + len(self.mean))

    def scaled(self, factor: float | Floats, shift: float | Floats = 0.0) -> Self:
        """Every price times a factor, plus a shift: one of each, or one for each horizon."""

        def moved(prices: Floats) -> Floats:
            return (prices.T * factor + shift).T

        return replace(
            self,
            mean=moved(self.mean),
            quantiles=None if self.quantiles is None else moved(self.quantiles),
            joint=None if self.joint is None else self.joint.mapped(factor, shift),
            tails=self.tails and replace(self.tails, knots=moved(self.tails.knots)),
            link=self.link and self.link.scaled(factor),
            members=tuple(
                replace(each, mean=moved(each.mean), without=moved(each.without))
                for each in self.members
            ),
        )

    def tied(self, spread: Floats) -> Self:
        """With the joint distribution of its quantiles, whose errors vary together as `spread`.

        That is their covariance matrix, in logs for a model in logs. For errors with independent
        increments their variances are enough, which keeps a long daily forecast small.
        """
        if self.quantiles is None:
            return self
        return replace(self, joint=Joint(NORMAL_SCORES, self.quantiles, correlation_of(spread)))

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=tuple(dict.fromkeys((*self.notes, *notes))))


def lognormal_quantiles(log_median: Floats, log_variance: Floats) -> Floats:
    """Quantiles of a price whose logarithm is normal at each horizon."""
    quantiles: Floats = np.exp(log_median[:, None] + np.outer(np.sqrt(log_variance), NORMAL_SCORES))
    return quantiles


@dataclass(frozen=True)
class Failure:
    """Why there is no forecast. `kind` names one of `oilcast.errors`."""

    kind: str
    message: str

    @classmethod
    def of(cls, error: errors.OilcastError) -> Self:
        return cls(errors.kind_of(error), str(error))

    def error(self) -> errors.OilcastError:
        return errors.rebuild(self.kind, self.message)


@dataclass(frozen=True, eq=False)
class Answer:
    """One model's result at one origin: a forecast, or the reason for none."""

    #: The origin, as a day number.
    day: int
    forecast: Forecast | None = None
    failure: Failure | None = None
    inputs: tuple[Input, ...] = ()
    #: For a real forecast, the CPI of the origin's month as then known: its dollars.
    price_level: float = float("nan")

    def unwrap(self) -> Forecast:
        """The forecast, or the failure raised."""
        if self.forecast is None:
            assert self.failure is not None
            raise self.failure.error()
        return self.forecast
