"""Fetches single models' answers from their families, for one request."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import replace
from itertools import filterfalse

import numpy as np

from oilcast.errors import Overloaded, TimedOut, Unavailable
from oilcast.messages.submission import Submission
from oilcast.modelling.forecast import Answer, Failure, Forecast
from oilcast.modelling.model import Family, Specification
from oilcast.runtime.calls import stop_if_unwanted
from oilcast.v1 import forecast_pb2 as pb
from oilcast.wire.forecasts import answer_from_message, day_from_text, day_to_text, failed_answers
from oilcast_combination.pooling.members import Supplied
from oilcast_combination.pooling.workload import Workload

#: A heavy model's calls are short, so that a family's replicas and cores finish together.
_ORIGINS_A_CALL, _ORIGINS_A_HEAVY_CALL = 64, 16
_CALLS_AT_ONCE = 4
#: Lighter models are asked in turn. Side by side in one process they take three times as long,
#: which they spend handing over the interpreter's lock.
_HEAVY_SECONDS = 0.005


class Families:
    """With `allow_partial`, a family that is down gives failures, and is not asked again."""

    def __init__(
        self, ask_family: Callable[[Submission], list[pb.Answer]], allow_partial: bool
    ) -> None:
        self.allow_partial = allow_partial
        self._ask_family = ask_family
        self._down: dict[Family, Failure] = {}

    @property
    def has_outage(self) -> bool:
        return bool(self._down)

    def ask(self, submission: Submission) -> list[pb.Answer]:
        family = submission.model.family
        if family not in self._down:
            try:
                return self._ask_family(submission)
            except Unavailable as error:
                if not self.allow_partial or isinstance(error, Overloaded | TimedOut):
                    raise
                self._down[family] = Failure.of(error)
        return failed_answers(map(day_to_text, submission.days), self._down[family])

    def supply(self, needed: Workload, pooled: Submission) -> Supplied:
        """All that the plan for that order asks of its members."""

        def fetch(submission: Submission) -> dict[int, Answer]:
            stop_if_unwanted()
            return decoded(self.ask(submission), pooled.days)

        def is_heavy(order: Submission) -> bool:
            return order.model.effort(order.question) > _HEAVY_SECONDS

        submissions = [
            replace(order, days=order.days[start : start + size])
            for order in needed.orders
            for size in [_ORIGINS_A_HEAVY_CALL if is_heavy(order) else _ORIGINS_A_CALL]
            for start in range(0, len(order.days), size)
        ]
        answers: dict[tuple[Specification, str], dict[int, Answer]] = defaultdict(dict)
        threads = ThreadPoolExecutor(_CALLS_AT_ONCE)
        try:
            calls = [
                (submission, threads.submit(copy_context().run, fetch, submission))
                for submission in filter(is_heavy, submissions)
            ]
            for submission in filterfalse(is_heavy, submissions):
                answers[submission.model, submission.question.target] |= fetch(submission)
            for submission, call in calls:
                answers[submission.model, submission.question.target] |= call.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
        return dict(answers)


def decoded(messages: Iterable[pb.Answer], in_full: Collection[int]) -> dict[int, Answer]:
    """By day. Of a day that serves only for the record, the path is all that is needed."""
    answers = {}
    for message in messages:
        day = day_from_text(message.as_of)
        if day in in_full or message.HasField("failure"):
            answers[day] = answer_from_message(message)
        else:
            answers[day] = Answer(day, Forecast(np.array(message.forecast.mean[:])))
    return answers
