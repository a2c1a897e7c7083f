"""A backtest's two ends: the tasks that it takes, and the result that their answers make."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import grpc

from oilcast.cache.answers import AnswerCache
from oilcast.cache.keys import answer_keys
from oilcast.errors import InvalidInput
from oilcast.limits import MAX_BACKTEST_FORECASTS
from oilcast.market.snapshot import Snapshot
from oilcast.messages.backtest import Backtest, BacktestSpec
from oilcast.messages.submission import Submission
from oilcast.modelling.forecast import Answer
from oilcast.modelling.model import Family
from oilcast.modelling.oil_link import refuse_if_meaningless
from oilcast.runtime.calls import stop_if_unwanted
from oilcast.v1 import combination_pb2
from oilcast.v1 import forecast_pb2 as pb
from oilcast.v1.combination_pb2_grpc import CombinationServiceStub
from oilcast.wire.forecasts import (
    answer_from_message,
    in_chunks,
    submission_from_message,
    submission_to_message,
)
from oilcast_evaluation.jobs.task_store import NewTask, batches, narrowed
from oilcast_evaluation.scoring.design import design
from oilcast_evaluation.scoring.results import score

#: The work that a task holds, going by the model's own guess at its effort, which errs high. Each
#: task costs this service the same, and a worker hands back what it has not reached in a second.
_SECONDS_A_TASK = 3
_VALUES_A_TASK = 16_000
#: Of a larger backtest, the workers find what the cache holds, a task at a time.
_VALUES_LOOKED_UP = 500_000


class Backtester:
    def __init__(self, combination: grpc.Channel, cache: AnswerCache) -> None:
        self._combination = CombinationServiceStub(combination)
        self._cache = cache

    def tasks(self, spec: BacktestSpec, snapshot: Snapshot) -> list[NewTask]:
        """Each single model once at each origin, however many combinations share it."""
        days: dict[Submission, set[int]] = defaultdict(set)
        pooled = 0
        for submission in self._orders(spec, snapshot).values():
            for single in self._singles(submission):
                days[_undated(single)].update(single.days)
            pooled += _pooled_size(submission)
        size = sum(len(each) * submission.question.horizon for submission, each in days.items())
        if max(size, pooled) > MAX_BACKTEST_FORECASTS:
            raise InvalidInput(
                f"With the members' records this takes {max(size, pooled):,} forecasts; the limit "
                f"is {MAX_BACKTEST_FORECASTS:,}. Ask for fewer models, origins or horizons."
            )
        is_small = size <= _VALUES_LOOKED_UP
        return [
            task
            for submission, each in days.items()
            for task in self._split(
                replace(submission, days=tuple(sorted(each))), snapshot, is_small
            )
        ]

    def result(
        self,
        spec: BacktestSpec,
        snapshot: Snapshot,
        finished: Iterable[tuple[pb.Order, Sequence[pb.Answer]]],
    ) -> Backtest:
        return score(spec, snapshot, self._by_label(self._orders(spec, snapshot), finished))

    def _by_label(
        self,
        submissions: Mapping[str, Submission],
        finished: Iterable[tuple[pb.Order, Sequence[pb.Answer]]],
    ) -> dict[str, list[Answer]]:
        # As bytes, because parsed messages take several times the room.
        known: dict[Submission, dict[int, bytes]] = defaultdict(dict)
        for message, answers in finished:
            submission = submission_from_message(message)
            packed = (answer.SerializeToString() for answer in answers)
            known[_undated(submission)].update(zip(submission.days, packed, strict=False))

        def answered(single: Submission) -> Iterator[pb.Answer]:
            by_day = known[_undated(single)]
            return (pb.Answer.FromString(by_day[day]) for day in single.days)

        def pooled(submission: Submission) -> Iterator[pb.Answer]:
            members = [(submission_to_message(m), answered(m)) for m in self._singles(submission)]
            replies = self._combination.Pool(_pool_requests(submission, members))
            return (answer for reply in replies for answer in reply.answers)

        def decoded(submission: Submission) -> list[Answer]:
            stop_if_unwanted()
            source = pooled if submission.model.family is Family.COMBINATION else answered
            return list(map(answer_from_message, source(submission)))

        return {label: decoded(submission) for label, submission in submissions.items()}

    def _orders(self, spec: BacktestSpec, snapshot: Snapshot) -> dict[str, Submission]:
        designed = design(spec, snapshot)
        for model in designed.models.values():
            refuse_if_meaningless(model, designed.question, snapshot, designed.origins[-1])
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

    def _split(
        self, submission: Submission, snapshot: Snapshot, look_up: bool
    ) -> Iterator[NewTask]:
        family, message = submission.model.family, submission_to_message(submission)
        cached = (
            self._cache.get(answer_keys(submission, snapshot))
            if look_up
            else [None] * len(submission.days)
        )
        for answers in in_chunks(answer for answer in cached if answer is not None):
            yield NewTask(family, narrowed(message, [answer.as_of for answer in answers]), answers)
        missing = [day for day, found in zip(message.origins, cached, strict=True) if found is None]
        affordable = math.ceil(
            _SECONDS_A_TASK / max(submission.model.effort(submission.question), 1e-6)
        )
        size = min(affordable, _VALUES_A_TASK // submission.question.horizon)
        yield from batches(family, message, missing, size)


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
