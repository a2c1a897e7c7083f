"""A combination of any models."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from oilcast.arrays import Floats
from oilcast.limits import MAX_MODELS
from oilcast.modelling.model import ANY_FREQUENCY, Specification
from oilcast.modelling.registry import parse_model
from oilcast.modelling.specs import PLUS_LIST
from oilcast_combination.models import weights
from oilcast_combination.models.combination import WeightedCombination


def _parsed(member: Any) -> Any:
    return parse_model(member) if isinstance(member, str) else member


#: An option whose value is a model.
NestedModel = Annotated[Specification, BeforeValidator(_parsed)]


class Combine(WeightedCombination):
    """Any members, pooled with equal, given, median or inverse-MSPE weights.

    P(t+h) = sum over members k of w(k, h) P_k(t+h). A member that does not reach a horizon has
    no weight there. Inverse-MSPE weights use only errors that were known at the origin.
    """

    name = "combine"
    source = "Baumeister and Kilian (2013), section 3"
    frequencies = ANY_FREQUENCY
    examples = (
        "combine:members=var(lags=2)+commodity",
        "combine:members=no-change+last-price,weights=given,shares=0.25+0.75",
        "combine:members=no-change+last-price+futures-curve,weights=median",
        "combine:members=no-change+gasoline-spread,weights=inverse-mspe,window=24",
    )

    members: Annotated[tuple[NestedModel, ...], PLUS_LIST] = Field(
        (parse_model("no-change"), parse_model("last-price")),
        min_length=1,
        max_length=MAX_MODELS,
        description="Models joined by +, with options in brackets: var(lags=2)+commodity.",
    )
    weights: Literal["equal", "given", "median", "inverse-mspe"] = Field(  # type: ignore[assignment]
        "equal", description="How the members are pooled at each horizon."
    )
    shares: Annotated[tuple[Annotated[float, Field(gt=0)], ...], PLUS_LIST] = Field(
        (), description="With weights=given, one a member: 0.7+0.3. They are scaled to sum to 1."
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len(set(self.members)) < len(self.members):
            raise ValueError("A member is named twice. Give it more weight with weights=given.")
        if len(self.shares) != (len(self.members) if self.weights == "given" else 0):
            raise ValueError("weights=given and `shares`, one for each member, go together.")
        return self

    def pooled_models(self) -> tuple[Specification, ...]:
        return self.members

    def weigh(self, means: Floats, past_errors: Floats | None) -> Floats:
        if self.shares:
            return weights.in_proportion(means, np.array(self.shares)[:, None])
        return super().weigh(means, past_errors)
