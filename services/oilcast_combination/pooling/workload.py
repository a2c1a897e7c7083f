"""Which members' forecasts a combination needs, and what they and the pooling will cost."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oilcast.arrays import Ints
from oilcast.errors import InvalidInput
from oilcast.limits import MAX_BACKTEST_FORECASTS, MAX_MODELS, MAX_ORIGINS
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.messages.submission import Submission
from oilcast.modelling.model import Family, Model, Specification
from oilcast.modelling.regrouping import underlying
from oilcast_combination.models.combination import Combination
from oilcast_combination.models.own_range import OwnRange
from oilcast_combination.pooling.linking import Linking
from oilcast_combination.pooling.track_record import RANGE_PERIODS, Past

MAX_POOLING_SECONDS = 120
#: Measured: to pool one member at one origin, and to pass over one past error.
_SECONDS_A_MEMBER, _SECONDS_AN_ERROR = 1e-4, 2e-8
_SECONDS_A_MARGIN = 0.005


@dataclass(frozen=True)
class Workload:
    """What single models must answer. A fuel's are asked about its crude."""

    orders: tuple[Submission, ...]
    pooling_seconds: float

    @property
    def values(self) -> int:
        """How many of the members' forecasts are held at once."""
        return sum(len(each.days) * each.question.horizon for each in self.orders)

    @property
    def seconds(self) -> float:
        """Roughly the processor's time for all of it, with nothing in the cache."""
        efforts = (each.model.effort(each.question) * len(each.days) for each in self.orders)
        return sum(efforts) + self.pooling_seconds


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
    models: dict[tuple[Specification, Question], bool] = {}
    needed: dict[Question, list[Ints]] = defaultdict(list)

    def visit(
        part: Specification, question: Question, asked: Ints, last: int | None, whole: bool = False
    ) -> float:
        """Note what the part needs, and give the seconds that its pooling takes.

        `last` is the last day of the combination around it. With none, it has a range of its own.
        """
        if isinstance(part, Model):
            if part.family is not Family.COMBINATION:
                models[part, question] = whole or models.get((part, question), False)
                needed[question].append(asked)
            return 0.0
        linking = Linking(part, question, snapshot, asked.tolist())
        seconds = sum(
            visit(other, its, np.array(when), last, last is None) + len(when) * _SECONDS_A_MARGIN
            for other, its, when in linking.needs()
        )
        if linking.alone:
            assert isinstance(part, Combination)
            seconds += visit_members(part, question, np.array(linking.alone), last)
        return seconds

    def visit_members(
        part: Combination, question: Question, asked: Ints, last: int | None
    ) -> float:
        members, past = part.parts(question), Past.of(part, question, snapshot)
        weighings, errors = len(asked), 0
        # That member's answer is handed on as it is.
        whole = last is None and isinstance(part, OwnRange)
        if last is None:
            last, errors = int(asked[-1]), len(asked) * RANGE_PERIODS
            behind = past.all_behind_ranges(asked.tolist())
            asked = with_ends(asked, behind[(behind < recorded.start) | (behind >= recorded.stop)])
        if part.learns:
            behind = past.all_behind_weights([last])
            # The weights are found again for each member left out.
            weighings = weighings * len(members) + len(asked)
            errors += weighings * len(behind) * len(members)
            asked = with_ends(asked, behind)
        own = len(asked) * len(members) * _SECONDS_A_MEMBER
        own += errors * question.horizon * _SECONDS_AN_ERROR
        return own + sum(visit(member, question, asked, last, whole) for member in members)

    def with_ends(asked: Ints, periods: Ints) -> Ints:
        return np.union1d(asked, outermost.frequency.last_day(periods))

    outermost = asked_of_members(question, snapshot)
    seconds = visit(model, outermost, np.unique(days), None)
    every_day = {its: tuple(np.unique(np.hstack(each)).tolist()) for its, each in needed.items()}
    orders = tuple(
        Submission(part, its, every_day[its], snapshot.id, whole)
        for (part, its), whole in models.items()
    )
    return _within_limits(model, Workload(orders, seconds))


def _within_limits(model: Specification, needed: Workload) -> Workload:
    models = len({each.model for each in needed.orders})
    origins = max((len(each.days) for each in needed.orders), default=0)
    if origins > MAX_ORIGINS or models > MAX_MODELS:
        raise InvalidInput(
            f"'{model.name}' needs {models} models at {origins} origins; the "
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
