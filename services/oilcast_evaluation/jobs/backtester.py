"""A backtest's two ends: the tasks that it takes, and the result that their answers make."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain

import grpc

from oilcast.cache.answers import AnswerCache
from oilcast.cache.keys import answer_keys
from oilcast.errors import InvalidInput
from oilcast.limits import MAX_BACKTEST_FORECASTS
from oilcast.market.snapshot import Snapshot
from oilcast.messages.backtest import BacktestSpec
from oilcast.messages.submission import Submission
from oilcast.modelling.forecast import Answer
from oilcast.modelling.model import Family
from oilcast.modelling.oil_link import refuse_if_meaningless
from oilcast.runtime.calls import stop_if_unwanted
from oilcast.v1 import combination_pb2
from oilcast.v1 import forecast_pb2 as pb
from oilcast.v1.combination_pb2_grpc import CombinationServiceStub
from oilcast.v1.models_pb2 import SolveResponse
from oilcast.wire.backtests import to_parts
from oilcast.wire.forecasts import (
    answer_from_message,
    in_chunks,
    submission_from_message,
    submission_to_message,
)
from oilcast.work.task import TASK_SECONDS
from oilcast_evaluation.jobs.batches import NewTask, batches, narrowed
from oilcast_evaluation.scoring.design import design
from oilcast_evaluation.scoring.results import score

#: The work that a task holds, going by the model's own guess at its effort, which errs high. Each
#: task costs this service the same, and a worker hands back what it has not reached in time.
_SECONDS_A_TASK = 3 * TASK_SECONDS
_VALUES_A_TASK = 16_000
#: Of a larger backtest, the workers find what the cache holds, a task at a time.
_VALUES_LOOKED_UP = 500_000
#: So they do too if the cache holds none of this many origins, spread over all.
_PROBES = 5


class AnswersMissingError(Exception):
    """The job was planned by an earlier release, in which a combination had other members."""

    def __init__(self, work: Sequence[NewTask]) -> None:
        super().__init__("The job lacks answers that this release's models need.")
        self.work = work


class Backtester:
    def __init__(self, combination: grpc.Channel, cache: AnswerCache) -> None:
        self._combination = CombinationServiceStub(combination)
        self._cache = cache

    def tasks(self, spec: BacktestSpec, snapshot: Snapshot) -> list[NewTask]:
        """Each single model once at each origin, however many combinations share it."""
        submissions = self._orders(spec, snapshot).values()
        for each in submissions:
            refuse_if_meaningless(each.model, each.question, snapshot, each.days[-1])
        days = _days_of(map(self._singles, submissions))
        pooled = sum(map(_pooled_size, submissions))
        size = sum(len(each) * submission.question.horizon for submission, each in days.items())
        if max(size, pooled) > MAX_BACKTEST_FORECASTS:
            raise InvalidInput(
                f"With the members' records this takes {max(size, pooled):,} forecasts; the limit "
                f"is {MAX_BACKTEST_FORECASTS:,}. Ask for fewer models, origins or horizons."
            )
        return self._tasks_for(days, snapshot, look_up=size <= _VALUES_LOOKED_UP)

    def result(
        self,
        spec: BacktestSpec,
        snapshot: Snapshot,
        finished: Iterable[tuple[bytes, bytes]],
        recipe: int,
    ) -> Iterator[bytes]:
        """From orders and their answers as they are stored, the result's parts likewise."""
        answers = self._by_label(self._orders(spec, snapshot, recipe), finished, snapshot)
        backtest = score(spec, snapshot, answers, recipe)
        return (part.SerializeToString() for part in to_parts(backtest))

    def _by_label(
        self,
        submissions: Mapping[str, Submission],
        finished: Iterable[tuple[bytes, bytes]],
        snapshot: Snapshot,
    ) -> dict[str, list[Answer]]:
        # As bytes, because parsed messages take several times the room.
        known: dict[Submission, dict[int, bytes]] = defaultdict(dict)
        for order, answers in finished:
            submission = submission_from_message(pb.Order.FromString(order))
            packed = (
                each.SerializeToString() for each in SolveResponse.FromString(answers).answers
            )
            known[_undated(submission)].update(zip(submission.days, packed, strict=False))
        singles = {submission: self._singles(submission) for submission in submissions.values()}
        days = _days_of(singles.values())
        missing = {single: each - known[single].keys() for single, each in days.items()}
        if any(missing.values()):
            raise AnswersMissingError(self._tasks_for(missing, snapshot, look_up=False))

        def answered(single: Submission) -> Iterator[pb.Answer]:
            by_day = known[_undated(single)]
            return (pb.Answer.FromString(by_day[day]) for day in single.days)

        def pooled(submission: Submission) -> Iterator[pb.Answer]:
            members = [(submission_to_message(m), answered(m)) for m in singles[submission]]
            replies = self._combination.Pool(_pool_requests(submission, members))
            return (answer for reply in replies for answer in reply.answers)

        def decoded(submission: Submission) -> list[Answer]:
            stop_if_unwanted()
            source = pooled if submission.model.family is Family.COMBINATION else answered
            return list(map(answer_from_message, source(submission)))

        return {label: decoded(submission) for label, submission in submissions.items()}

    def _orders(
        self, spec: BacktestSpec, snapshot: Snapshot, recipe: int = 0
    ) -> dict[str, Submission]:
        designed = design(spec, snapshot, recipe)
        return {
            label: Submission(model, designed.question, designed.origins, snapshot.id)
            for label, model in designed.models.items()
        }

    def _singles(self, submission: Submission) -> list[Submission]:
        if submission.model.family is not Family.COMBINATION:
            return [submission]
        plan = self._combination.Plan(
            combination_pb2.PlanRequest(order=submission_to_message(submission))
        )
        return list(map(submission_from_message, plan.orders))

    def _tasks_for(
        self, days: Mapping[Submission, set[int]], snapshot: Snapshot, look_up: bool
    ) -> list[NewTask]:
        dated = (replace(single, days=tuple(sorted(each))) for single, each in days.items() if each)
        return [task for single in dated for task in self._split(single, snapshot, look_up)]

    def _split(
        self, submission: Submission, snapshot: Snapshot, look_up: bool
    ) -> Iterator[NewTask]:
        family, message = submission.model.family, submission_to_message(submission)
        if look_up:
            probes = submission.days[:: math.ceil(len(submission.days) / _PROBES)]
            found = self._cache.get(answer_keys(replace(submission, days=probes), snapshot))
            look_up = any(each is not None for each in found)
        cached = (
            self._cache.get(answer_keys(submission, snapshot))
            if look_up
            else [None] * len(submission.days)
        )
        for answers in in_chunks(answer for answer in cached if answer is not None):
            yield NewTask(family, narrowed(message, [answer.as_of for answer in answers]), answers)
        missing = [day for day, each in zip(message.origins, cached, strict=True) if each is None]
        affordable = math.ceil(
            _SECONDS_A_TASK / max(submission.model.effort(submission.question), 1e-6)
        )
        size = min(affordable, _VALUES_A_TASK // submission.question.horizon)
        yield from batches(family, message, missing, size)


def _days_of(singles: Iterable[Iterable[Submission]]) -> dict[Submission, set[int]]:
    days: dict[Submission, set[int]] = defaultdict(set)
    for single in chain.from_iterable(singles):
        days[_undated(single)].update(single.days)
    return days


def _undated(submission: Submission) -> Submission:
    return replace(submission, days=())


def _pooled_size(submission: Submission) -> int:
    """In single forecasts, which are 8 numbers. A combination's have 3 more for each member."""
    if submission.model.family is not Family.COMBINATION:
        return 0
    numbers = 8 + 3 * len(submission.model.parts(submission.question))
    return len(submission.days) * submission.question.horizon * numbers // 8


def _pool_requests(
    submission: Submission, members: Sequence[tuple[pb.Order, Iterable[pb.Answer]]]
) -> Iterator[combination_pb2.PoolRequest]:
    yield combination_pb2.PoolRequest(order=submission_to_message(submission))
    for order, answers in members:
        for chunk in in_chunks(answers):
            member = combination_pb2.MemberAnswers(
                model=order.model, target=order.question.target, answers=chunk
            )
            yield combination_pb2.PoolRequest(member=member)
