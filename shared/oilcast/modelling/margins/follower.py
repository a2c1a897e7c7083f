"""What the models that can forecast crude plus a margin share: their options, and the choice."""

from abc import abstractmethod
from typing import ClassVar, Self

from pydantic import Field, model_validator

from oilcast.calendars.periods import Frequency
from oilcast.errors import InsufficientData, InvalidInput
from oilcast.market.catalog import CATALOG, SHARED_NAMES, SeriesKind
from oilcast.market.markets import MARKETS, is_crude, is_foreign_to_oil, market_of, own_curve
from oilcast.market.question import Question, SeriesName
from oilcast.market.units import CURRENCIES
from oilcast.market.view import Market
from oilcast.modelling.margins.following import (
    Following,
    best_following,
    crudes_to_follow,
    has_months,
    rates_of,
)
from oilcast.modelling.model import Specification
from oilcast.notes import margins as said
from oilcast.notes.note import Note

NONE = "none"
NO_TERMS = {"crude": None, "factor": None, "delay": None}
_RATES = tuple(name for code in CURRENCIES[1:] for name in rates_of(code))


def asked_of(crude: str, question: Question) -> Question:
    return question.model_copy(update={"target": crude})


class Follower(Specification):
    """It forecasts a fuel or a grade from `crude_model`'s forecast of the crude that it follows."""

    #: It has no other way to forecast, so it refuses a target that follows no crude.
    must_follow: ClassVar[bool] = False

    crude: SeriesName | None = Field(
        None, description="The crude that the target follows, or none. Found if not given."
    )
    factor: float | None = Field(
        None,
        gt=0,
        le=1e9,
        description="The target's move for one of crude in the target's currency: 0.0238 a gallon.",
    )
    delay: float | None = Field(
        None, ge=0, le=1, description="Months that crude's moves take to arrive: 0.5 at the pump."
    )

    @model_validator(mode="after")
    def _terms_agree(self) -> Self:
        crudes = [name for name in MARKETS if is_crude(name)] + [NONE] * (not self.must_follow)
        if self.crude is not None and self.crude not in crudes:
            raise ValueError(f"`crude` is one of {', '.join(crudes)}.")
        if self.crude == NONE and (self.factor, self.delay) != (None, None):
            raise ValueError("`factor` and `delay` do not go with crude=none.")
        return self

    @abstractmethod
    def crude_model(self) -> Specification: ...

    @property
    def insists(self) -> bool:
        """Whether the user has said that the target follows a crude."""
        has_terms = (self.crude, self.factor, self.delay) != (None, None, None)
        return self.must_follow or (has_terms and self.crude != NONE)

    def crudes(self, question: Question) -> tuple[str, ...]:
        """Those that the target may turn out to follow, whatever is stored."""
        target = question.target
        if self.crude == NONE or question.frequency in (Frequency.DAILY, Frequency.WEEKLY):
            return ()
        if not self.insists and (is_crude(target) or _is_catalogued_as_no_fuel(target)):
            return ()
        return (self.crude,) if self.crude else crudes_to_follow(target)

    def reads(self, question: Question) -> frozenset[str]:
        if not (crudes := self.crudes(question)):
            return super().reads(question)
        target, record = question.target, MARKETS.get(question.target)
        fuels = {target, record.wholesale} - {""} if record else {target}
        curves = map(own_curve, (*fuels, *crudes, *crudes_to_follow(target)))
        monthly = {each.monthly_curve for each in MARKETS.values() if each.monthly_curve}
        beneath = (self.crude_model().reads(asked_of(crude, question)) for crude in crudes)
        rates = _RATES if target in SHARED_NAMES or target not in CATALOG else ()
        series = ("cpi", *fuels, *curves, *monthly, *rates, *crudes_to_follow(target))
        return super().reads(question).union(series, *beneath)

    def check(self, question: Question) -> None:
        super().check(question)
        if self.crude == question.target:
            raise InvalidInput(f"'{question.target}' cannot follow itself. Name another crude.")
        if self.insists and not self.crudes(question):
            raise InvalidInput(
                f"A margin is forecast by the month, so `crude`, `factor` and `delay` do not go "
                f"with {question.frequency} forecasts."
            )

    def following(self, market: Market, question: Question) -> Following | Note | None:
        """How the target follows crude, or why it does not; None if that goes without saying.

        Raises if the user has said that it does and it cannot.
        """
        target, crudes = question.target, self.crudes(question)
        if not crudes:
            return said.FOLLOWS_NONE(target=target, why="as was asked") if self.crude else None
        info = market.info(target)
        market.observations(target)
        if is_foreign_to_oil(info) and self.insists:
            raise InvalidInput(f"'{target}' is no price of oil, so it has no margin over crude.")
        if not self.insists and (is_foreign_to_oil(info) or info.kind is SeriesKind.CURVE):
            return None
        stored = tuple(c for c in crudes if has_months(market, c))
        if self.insists and not stored:
            market.observations(crudes[0])
        found = None
        if not has_months(market, target):
            why = f"since it is {info.frequency}, and a margin needs monthly prices"
        elif not stored:
            why = f"since no fresh monthly or daily price of {' or '.join(crudes)} is stored"
        elif (found := best_following(market, target, stored, self.factor, self.delay)) is None:
            why = "since it has too few months beside crude's to tell"
        elif not found.changes or found.is_evident or self.factor or (self.crude and found.factor):
            return found
        else:
            why = f"since crude explains only {max(found.explained, 0):.0%} of its monthly changes"
        if self.insists:
            cure = (
                " Give `crude` and `factor`, if it does."
                if stored and has_months(market, target)
                else ""
            )
            raise InsufficientData(f"'{target}' cannot be taken to follow crude, {why}.{cure}")
        return said.FOLLOWS_NONE(target=target, why=why)


def _is_catalogued_as_no_fuel(target: str) -> bool:
    market = market_of(target)
    is_fuel = market is not None and market.spot == target and market.is_oil
    return target in CATALOG and target not in SHARED_NAMES and not is_fuel
