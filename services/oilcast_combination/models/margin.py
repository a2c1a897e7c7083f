"""Any model's forecast of crude, plus a margin."""

from typing import Self

from pydantic import Field, model_validator

from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.margins.follower import Follower, asked_of
from oilcast.modelling.model import DateText, Family, Specification
from oilcast.modelling.regrouping import underlying
from oilcast_combination.models.combination import Combination
from oilcast_combination.models.combine import NestedModel
from oilcast_combination.models.default import Default


class CrudePlusMargin(Follower):
    """A fuel or a grade is crude, plus a season, plus a margin.

    P(t+h) = factor ((1 - delay) C(t+h) + delay C(t+h-1)) + season + margin, where C is `model`'s
    forecast of the crude. The season is the margin's usual gap from its year's average. The margin
    starts from the latest prices and returns to its three-year average, halfway in six months.

    The range is crude's, widened by the margin's own past errors.
    """

    name = "margin"
    family = Family.COMBINATION
    source = "After Baumeister, Kilian and Lee (2017); see docs/models/fuels.md"
    examples = ("margin", "margin:crude=brent,delay=0.5,factor=0.9")
    follow_the_release = ("model",)
    takes_negative_prices = True
    must_follow = True

    model: NestedModel = Field(
        Default(), description="What forecasts the crude, with options in brackets: var(lags=2)."
    )
    since: DateText | None = Field(
        None, description="The first origin whose errors count, if `model` is a combination."
    )

    @model_validator(mode="after")
    def _since_applies(self) -> Self:
        if self.since and not isinstance(self.model, Combination):
            raise ValueError("`since` goes with a `model` that is a combination.")
        if isinstance(self.model, Follower) and self.model.insists:
            raise ValueError("`model` forecasts the crude itself, so it cannot have a margin.")
        return self

    def crude_model(self) -> Specification:
        given = self.model_dump(include={"since", "start"}, exclude_defaults=True)
        return self.model.model_copy(update=given)

    def parts(self, question: Question) -> tuple[Specification, ...]:
        return (self.crude_model(),)

    @property
    def takes_scenarios(self) -> bool:  # type: ignore[override]
        return self.model.takes_scenarios

    def presumes_oil(self, market: Market, question: Question) -> bool:
        """Its parts forecast the crude, and it finds out itself whether the target follows that."""
        return False

    def check(self, question: Question) -> None:
        super().check(question)
        self.crude_model().check(asked_of(self.crudes(question)[0], underlying(question)))
