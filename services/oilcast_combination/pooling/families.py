"""Fetches single models' answers from their families, for one request."""

from collections.abc import Callable, Collection, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

import numpy as np

from oilcast.errors import Overloaded, TimedOut, Unavailable
from oilcast.messages.submission import Submission
from oilcast.modelling.forecast import Answer, Failure, Forecast
from oilcast.modelling.model import Family, Specification
from oilcast.runtime.calls import stop_if_unwanted
from oilcast.v1 import forecast_pb2 as pb
from oilcast.wire.forecasts import answer_from_message, day_from_text, day_to_text, failed_answers
from oilcast_combination.models.own_range import OwnRange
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

        heavy = {model for model in needed.models if model.effort(needed.question) > _HEAVY_SECONDS}
        # Its member's answer is handed on whole.
        detailed = pooled.detailed and isinstance(pooled.model, OwnRange)
        submissions = [
            Submission(
                model,
                needed.question,
                needed.days[start : start + size],
                pooled.snapshot_id,
                detailed,
            )
            for model in needed.models
            for size in [_ORIGINS_A_HEAVY_CALL if model in heavy else _ORIGINS_A_CALL]
            for start in range(0, len(needed.days), size)
        ]
        answers: dict[Specification, dict[int, Answer]] = {model: {} for model in needed.models}
        threads = ThreadPoolExecutor(_CALLS_AT_ONCE)
        try:
            calls = [
                (submission.model, threads.submit(copy_context().run, fetch, submission))
                for submission in submissions
                if submission.model in heavy
            ]
            for submission in submissions:
                if submission.model not in heavy:
                    answers[submission.model] |= fetch(submission)
            for model, call in calls:
                answers[model] |= call.result()
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
        return answers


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
