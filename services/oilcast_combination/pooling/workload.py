"""Which members' forecasts a combination needs, and what they and the pooling will cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oilcast.arrays import Ints
from oilcast.errors import InvalidInput
from oilcast.limits import MAX_BACKTEST_FORECASTS, MAX_MODELS, MAX_ORIGINS
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.modelling.model import Family, Specification
from oilcast.modelling.regrouping import underlying
from oilcast_combination.models.combination import Combination
from oilcast_combination.pooling.track_record import RANGE_PERIODS, Past

MAX_POOLING_SECONDS = 120
#: Measured: to pool one member at one origin, and to pass over one past error.
_SECONDS_A_MEMBER, _SECONDS_AN_ERROR = 1e-4, 2e-8


@dataclass(frozen=True)
class Workload:
    """Each of these single models must answer this question on each of these days."""

    models: tuple[Specification, ...]
    question: Question
    days: tuple[int, ...]
    pooling_seconds: float

    @property
    def values(self) -> int:
        """How many of the members' forecasts are held at once."""
        return len(self.models) * len(self.days) * self.question.horizon

    @property
    def seconds(self) -> float:
        """Roughly the processor's time for all of it, with nothing in the cache."""
        an_origin = sum(model.effort(self.question) for model in self.models)
        return an_origin * len(self.days) + self.pooling_seconds


def asked_of_members(question: Question, snapshot: Snapshot) -> Question:
    return underlying(question, snapshot.target(question.target).info.frequency)


def plan(
    model: Specification,
    question: Question,
    snapshot: Snapshot,
    days: Sequence[int],
    recorded: range = range(0),
) -> Workload:
    """The work for any model, or a refusal. Its paths from `recorded` periods are at hand."""
    question = asked_of_members(question, snapshot)
    models: dict[Specification, None] = {}
    needed: list[Ints] = []

    def visit(part: Specification, asked: Ints, is_outermost: bool) -> float:
        """Note what the part needs, and give the seconds that its pooling takes."""
        if not isinstance(part, Combination):
            if part.family is not Family.COMBINATION:
                models[part] = None
                needed.append(asked)
            return 0.0
        members, past = part.parts(question), Past.of(part, question, snapshot)
        weighings, errors = len(asked), 0
        if is_outermost:
            errors = len(asked) * RANGE_PERIODS
            behind = past.all_behind_ranges(days)
            asked = with_ends(asked, behind[(behind < recorded.start) | (behind >= recorded.stop)])
        if part.learns:
            behind = past.all_behind_weights([int(asked[-1])])
            # The weights are found again for each member left out.
            weighings = weighings * len(members) + len(asked)
            errors += weighings * len(behind) * len(members)
            asked = with_ends(asked, behind)
        own = len(asked) * len(members) * _SECONDS_A_MEMBER
        own += errors * question.horizon * _SECONDS_AN_ERROR
        return own + sum(visit(member, asked, False) for member in members)

    def with_ends(asked: Ints, periods: Ints) -> Ints:
        return np.union1d(asked, question.frequency.last_day(periods))

    seconds = visit(model, np.unique(days), True)
    every_day = np.unique(np.concatenate(needed)).tolist() if needed else []
    return _within_limits(model, Workload(tuple(models), question, tuple(every_day), seconds))


def _within_limits(model: Specification, needed: Workload) -> Workload:
    if len(needed.days) > MAX_ORIGINS or len(needed.models) > MAX_MODELS:
        raise InvalidInput(
            f"'{model.name}' needs {len(needed.models)} models at {len(needed.days)} origins; the "
            f"limits are {MAX_MODELS} and {MAX_ORIGINS}. Set a later `since`."
        )
    cure = "Set a later `since`, or ask for a shorter horizon or fewer members."
    if needed.values > MAX_BACKTEST_FORECASTS:
        raise InvalidInput(
            f"With its past origins '{model.name}' takes {needed.values:,} forecasts; the limit "
            f"is {MAX_BACKTEST_FORECASTS:,}. {cure}"
        )
    if needed.pooling_seconds > MAX_POOLING_SECONDS:
        raise InvalidInput(
            f"Pooling '{model.name}' would take about {needed.pooling_seconds:,.0f} s; the limit "
            f"is {MAX_POOLING_SECONDS} s. {cure}"
        )
    return needed
