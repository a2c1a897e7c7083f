"""What the rules share: the price that they start from, their clock, and inflation."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.periods import Frequency
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.forecast import Driver, Forecast, Point
from oilcast.modelling.model import Family, Model
from oilcast.modelling.oil_link import crudes_to_compare, is_known_oil, link_to_crude

MONTHS_PER_YEAR = Frequency.MONTHLY.per_year


@dataclass(frozen=True, eq=False)
class Footing:
    """The target as a rule finds it at the origin."""

    market: Market
    question: Question
    #: The last daily price or, for a series that has none, the last period's as `carried`.
    price: float
    #: How crude has moved since that period, if the series follows crude.
    carried: Driver | None
    is_oil: bool
    #: The rule works in levels, where it would otherwise work in logs.
    is_signed: bool
    #: The rule works on the real price, even if the question is nominal.
    is_real: bool

    @classmethod
    def of(cls, market: Market, question: Question) -> Self:
        target = question.target
        daily = market.has_last_price(target)
        price = market.last_price(target) if daily else float(market.prices(question)[-1])
        is_known = is_known_oil(market.info(target))
        link = None if is_known else link_to_crude(market, target)
        is_oil, carried = is_known or link is not None, None
        if link is not None and link.move_since and not daily:
            price *= float(np.exp(link.slope * link.move_since))
            cause = (
                f"The last price of '{link.crude}' is {up_or_down(link.move_since)} on its average "
                f"over the last {market.info(target).frequency.noun} of '{target}', so the path "
                f"starts {up_or_down(link.slope * link.move_since)}."
            )
            step, last = market.info(target).frequency, int(market.observations(target).days[-1])
            carried = Driver("crude's latest move", cause, 1.0, step.label(step.period_of(last)))
        is_real = question.real or (is_oil and market.knows_inflation())
        return cls(market, question, price, carried, is_oil, market.is_signed(target), is_real)

    @property
    def months_a_period(self) -> int:
        return MONTHS_PER_YEAR // self.question.frequency.per_year

    @property
    def share_left(self) -> float:
        """How much of the origin's period is still to come."""
        frequency, day = self.question.frequency, self.market.day
        left = frequency.days_left(day)
        return left and left / len(frequency.trading_days(frequency.period_of(day)))

    @property
    def inflation_to_add(self) -> float:
        """In logs a month: what turns the rule's path into the one that was asked for."""
        return self.market.monthly_inflation() if self.is_real and not self.question.real else 0.0

    def history(self) -> Floats:
        """Period averages, in the dollars in which the rule works."""
        prices = self.market.prices(self.question)
        if self.is_real and not self.question.real:
            return self.market.deflate(prices, self.question.frequency)
        return prices

    def scale(self, prices: Floats) -> Floats:
        return prices if self.is_signed else np.log(prices)

    def moved(self, change: Floats) -> Floats:
        return self.price + change if self.is_signed else self.price * np.exp(change)


class Rule(Model):
    """A change in the real price, from the last one.

    A nominal forecast of an oil price adds expected inflation, if the CPI is stored. Any other
    series is taken as it is, since nothing says that it is in dollars. One that follows crude and
    has no daily price starts from its last average, moved with crude since.
    """

    family = Family.TIMESERIES
    point = Point.MEDIAN
    source = "Chosen with hindsight; see docs/accuracy.md"
    frequencies = frozenset({Frequency.MONTHLY, Frequency.QUARTERLY, Frequency.ANNUAL})
    starts_from_last_price = True

    @abstractmethod
    def change(self, footing: Footing, months: Floats) -> tuple[Floats, Driver | None]:
        """The change on the footing's scale after so many months, and what causes it."""

    def footing(self, market: Market, question: Question) -> Footing:
        return Footing.of(market, question)

    def may_use(self, question: Question) -> tuple[str, ...]:
        return ("cpi", *crudes_to_compare(question.target))

    def effort(self, question: Question) -> float:
        return 0.0005

    def forecast(self, market: Market, question: Question) -> Forecast:
        footing = self.footing(market, question)
        # With the days that are left counted in, the path does not jump when a month begins.
        months = (question.horizons + footing.share_left) * float(footing.months_a_period)
        change, driver = self.change(footing, months)
        inflation = footing.inflation_to_add * footing.months_a_period * question.horizons
        drivers = tuple(each for each in (driver, footing.carried) if each is not None)
        return Forecast(footing.moved(change) * np.exp(inflation), drivers=drivers)

    def nowcast(self, market: Market, question: Question) -> float:
        held, footing = super().nowcast(market, question), self.footing(market, question)
        if not market.has_last_price(question.target):
            return footing.price
        change, _ = self.change(footing, np.array([footing.share_left]))
        return held + footing.share_left * float(footing.moved(change)[0] - footing.price)


def up_or_down(log_change: float) -> str:
    """As in `up 4.2%`."""
    return f"{'up' if log_change >= 0 else 'down'} {abs(np.expm1(log_change)):.1%}"
