"""Answers an order for one model: from the cache where it can, and by computing the rest."""

import math
import time
from dataclasses import dataclass

from oilcast.cache.answers import AnswerCache
from oilcast.cache.keys import answer_keys
from oilcast.errors import FitFailed
from oilcast.market.snapshot import Snapshot
from oilcast.messages.ports import Snapshots
from oilcast.messages.submission import Submission
from oilcast.modelling.answering import answer
from oilcast.modelling.model import Model
from oilcast.runtime import metrics
from oilcast.runtime.calls import stop_if_unwanted
from oilcast.v1.forecast_pb2 import Answer
from oilcast.wire.forecasts import answer_to_message

#: An answer that takes less is quicker to compute than to lock, look up and store.
_LOOKUP_SECONDS = 0.001


@dataclass(frozen=True)
class Progress:
    """The answers for an order's first origins, and how many of them were not in the cache."""

    answers: list[Answer]
    computed: int


class Solver:
    def __init__(self, snapshots: Snapshots, cache: AnswerCache) -> None:
        self._snapshots = snapshots
        self._cache = cache

    def solve_once(self, submission: Submission) -> list[Answer]:
        """Every origin. Of identical orders that arrive together, one computes."""
        snapshot = self._snapshots.get(submission.snapshot_id)
        if (
            len(submission.days) == 1
            and submission.model.effort(submission.question) < _LOOKUP_SECONDS
        ):
            return [_computed(submission, snapshot, submission.days[0])]
        keys = answer_keys(submission, snapshot)
        return self._cache.get_or_fill(
            keys, lambda found: self._complete(submission, snapshot, keys, found, math.inf).answers
        )

    def solve_for(self, submission: Submission, seconds: float) -> Progress:
        """As many origins as fit in about that time, and at least one."""
        snapshot = self._snapshots.get(submission.snapshot_id)
        keys = answer_keys(submission, snapshot)
        return self._complete(submission, snapshot, keys, self._cache.get(keys), seconds)

    def _complete(
        self,
        submission: Submission,
        snapshot: Snapshot,
        keys: list[str],
        found: list[Answer | None],
        seconds: float,
    ) -> Progress:
        answers: list[Answer] = []
        new: dict[str, Answer] = {}
        started = time.monotonic()
        try:
            for day, key, known in zip(submission.days, keys, found, strict=True):
                if known is None:
                    if new and time.monotonic() - started > seconds:
                        break
                    known = new[key] = _computed(submission, snapshot, day)
                answers.append(known)
        finally:
            # A caller who ran out of time finds this much done on trying again.
            self._cache.put(new)
        return Progress(answers, len(new))


def _computed(submission: Submission, snapshot: Snapshot, day: int) -> Answer:
    assert isinstance(submission.model, Model)
    stop_if_unwanted()
    message = answer_to_message(
        answer(submission.model, submission.question, snapshot, day), submission.detailed
    )
    if message.failure.kind == FitFailed.__name__:
        metrics.count_failed_fits(submission.model.name)
    return message
