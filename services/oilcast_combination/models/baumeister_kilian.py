"""The two combinations of Baumeister and Kilian (2013)."""

from pydantic import Field

from oilcast.modelling.model import DateText, Specification
from oilcast.modelling.registry import parse_model
from oilcast_combination.models.combination import WeightedCombination

_FOUR = {
    "var": "oil market VAR",
    "commodity": "commodity prices",
    "futures-spread:max_horizon=18": "futures spread",
    "tvp-spread": "product spreads",
}
_SIX = {**_FOUR, "gasoline-spread": "gasoline spread", "no-change": "month's average"}


class FourModels(WeightedCombination):
    """Baumeister and Kilian's preferred combination, of four models.

    The mean of `var`, `commodity`, `futures-spread` (to 18 months) and `tvp-spread`. It is `bk6`
    without the two members that added nothing in the paper.
    """

    name = "bk4"
    source = "Baumeister and Kilian (2013), section 4"
    examples = ("bk4:weights=inverse-mspe,window=24,delay=0",)

    since: DateText | None = Field("1991-12", description="The first origin whose errors count.")

    def pooled_models(self) -> tuple[Specification, ...]:
        return tuple(map(parse_model, _FOUR))

    def title(self, label: str) -> str:
        return next(title for text, title in _SIX.items() if _name(text) == _name(label))


class SixModels(FourModels):
    """Baumeister and Kilian's combination of six models.

    The mean of `var`, `commodity`, `futures-spread` (to 18 months), `tvp-spread`,
    `gasoline-spread` and `no-change`.
    """

    name = "bk6"
    source = "Baumeister and Kilian (2013), section 3"
    examples = ("bk6",)

    def pooled_models(self) -> tuple[Specification, ...]:
        return tuple(map(parse_model, _SIX))


def _name(label: str) -> str:
    return label.partition(":")[0]
