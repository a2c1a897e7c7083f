"""The model protocol: a frozen specification that names its series and forecasts from a view."""

from abc import abstractmethod
from collections.abc import Callable
from enum import StrEnum
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import AfterValidator, ConfigDict, Field

from oilcast.arrays import Floats
from oilcast.calendars.periods import Frequency, parse_span
from oilcast.errors import InsufficientData, InvalidInput
from oilcast.market.catalog import STAND_INS
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.forecast import Forecast, Point
from oilcast.modelling.specs import Named

MONTHLY_ONLY = frozenset({Frequency.MONTHLY})
DAILY_TO_MONTHLY = frozenset({Frequency.DAILY, Frequency.WEEKLY, Frequency.MONTHLY})
#: Also for targets that have only quarters or years.
ANY_FREQUENCY = frozenset(Frequency)


def _is_a_date(text: str) -> str:
    parse_span(text)
    return text


#: An option such as `1991`, `1991-04` or `1991-04-15`.
DateText = Annotated[str, AfterValidator(_is_a_date)]


class Family(StrEnum):
    """Which service computes a model."""

    TIMESERIES = "timeseries"
    FUTURES = "futures"
    STATESPACE = "statespace"
    MIXEDFREQUENCY = "mixedfrequency"
    COMBINATION = "combination"


WORKER_FAMILIES: tuple[Family, ...] = tuple(f for f in Family if f is not Family.COMBINATION)


class Specification(Named):
    """Whatever `--model` can name. Its fields are its options.

    The docstring is its manual page: the first line is the summary, and the rest gives the
    equation. Each field's `description` documents that option.
    """

    model_config = ConfigDict(allow_inf_nan=False)

    family: ClassVar[Family]
    source: ClassVar[str] = ""
    #: Quarters and years are averaged from months, so monthly implies them.
    frequencies: ClassVar[frozenset[Frequency]] = MONTHLY_ONLY
    #: Specifications that between them show every variant. The contract test runs each.
    examples: ClassVar[tuple[str, ...]] = ()
    takes_scenarios: ClassVar[bool] = False
    #: It works in levels. Any other refuses a target that `Market.is_signed`.
    takes_negative_prices: ClassVar[bool] = False
    #: Its equations are oil's, so they say nothing of a target that does not move with oil.
    is_for_oil: ClassVar[bool] = False
    #: What its path is. None is a rule that claims to be neither.
    point: ClassVar[Point | None] = None
    #: Of a caller's own code, the call that it was passed to. Nobody knows what such code depends
    #: on, so no other call may find its answers in the cache.
    own_run: ClassVar[str] = ""

    start: Literal["average", "last-price"] = Field(
        "average", description="Apply the forecast growth to the period's average or last price."
    )

    def needs(self, question: Question) -> tuple[str, ...]:
        """The series it cannot do without, besides the target and a real question's CPI."""
        return ()

    def may_use(self, question: Question) -> tuple[str, ...]:
        """The series it reads only if they are there."""
        return ()

    def still_needs(self, question: Question, has: Callable[[str], bool]) -> tuple[str, ...]:
        """Its `needs`, but for those whose stand-in it may use and `has`."""
        usable = [
            name for name in self.may_use(question) if name in STAND_INS.values() and has(name)
        ]
        return tuple(name for name in self.needs(question) if STAND_INS.get(name) not in usable)

    def effort(self, question: Question) -> float:
        """Roughly the processor's seconds for one origin, by which a request's cost is judged."""
        return 0.002

    def at_origins(self, frequency: Frequency) -> Self:
        """As it is tested from the ends of such periods."""
        return self

    def parts(self, question: Question) -> tuple["Specification", ...]:
        """The models that it is made from, if it is a combination."""
        return ()

    def own_runs(self, question: Question) -> frozenset[str]:
        """Empty unless it, or a part of it, is a caller's own code."""
        own = frozenset(filter(None, [self.own_run]))
        return own.union(*(part.own_runs(question) for part in self.parts(question)))

    def reads(self, question: Question) -> frozenset[str]:
        """All that it may read. Its market view holds nothing else."""
        return frozenset(
            (question.target, *self.needs(question), *self.may_use(question))
            + (("cpi",) if question.real else ())
        ).union(*(part.reads(question) for part in self.parts(question)))

    def presumes_oil(self, market: Market, question: Question) -> bool:
        """Whether it would take this target for a price of oil."""
        parts = self.parts(question)
        return self.is_for_oil or any(part.presumes_oil(market, question) for part in parts)

    def check(self, question: Question) -> None:
        """Raise `InvalidInput` for a question that it could not answer on any data."""
        averaged = question.frequency.per_year < 12 and Frequency.MONTHLY in self.frequencies
        if not averaged and question.frequency not in self.frequencies:
            offered = " or ".join(each for each in Frequency if each in self.frequencies)
            raise InvalidInput(
                f"'{self.name}' makes no {question.frequency} forecasts. Ask for {offered} ones."
            )
        if question.scenario and not self.takes_scenarios:
            raise InvalidInput(f"'{self.name}' takes no scenario. Use `--model var`.")


class Model(Specification):
    """A forecasting method. `forecast` must be a pure function of its arguments."""

    #: Its path already starts from the latest prices, so `start=last-price` changes nothing.
    starts_from_last_price: ClassVar[bool] = False

    @abstractmethod
    def forecast(self, market: Market, question: Question) -> Forecast:
        """Horizons 1 to `question.horizon`. The frequency is one of its `frequencies`.

        Raise `InsufficientData` or `FitFailed` when there is no forecast to give.
        """

    def nowcast(self, market: Market, question: Question) -> float:
        """The average of a period in progress: its prices so far, then the last one held."""
        so_far = float(market.prices(question)[-1])
        if not market.has_last_price(question.target):
            return so_far
        frequency = question.frequency
        days = len(frequency.trading_days(frequency.period_of(market.day)))
        share_left = frequency.days_left(market.day) / days
        return (1 - share_left) * so_far + share_left * market.last_price(question.target)


class FittedModel(Model):
    """A model with estimated parameters, and so with an estimation sample."""

    since: DateText | None = Field(
        None, description="Start of the estimation sample, as in 1991-04."
    )
    window: int | None = Field(
        None, ge=2, description="Estimate on only this many of the latest periods."
    )

    def first_period(self, frequency: Frequency, periods: int) -> int:
        """Where the estimation sample starts in an array of `periods` that ends at the origin."""
        first = 0 if self.window is None else max(periods - self.window, 0)
        if self.since is not None:
            first = max(first, frequency.first_ending_from(parse_span(self.since)[0]))
        return first

    def sample(self, values: Floats, frequency: Frequency = Frequency.MONTHLY) -> Floats:
        """A copy of a market array with NaN before the estimation sample."""
        inside = values.copy()
        inside[: self.first_period(frequency, len(values))] = np.nan
        return inside

    def require_history(self, count: int, needed: int, of: str = "observations") -> None:
        """Refuse a sample that is too short to estimate on."""
        if count < needed:
            restricted = self.since is not None or self.window is not None
            cure = "Widen `since` or `window`" if restricted else "Load more or forecast from later"
            raise InsufficientData(
                f"Too little history: '{self.name}' needs {needed} {of} and has {count}. {cure}."
            )
