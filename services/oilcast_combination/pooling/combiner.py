"""Answers with any model: single ones come from their family, and combinations are pooled here."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from oilcast.cache.answers import AnswerCache
from oilcast.cache.keys import answer_keys
from oilcast.errors import InvalidInput, Unavailable
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.messages.submission import Submission
from oilcast.modelling.forecast import Answer
from oilcast.modelling.model import Family, Specification
from oilcast.modelling.oil_link import refuse_if_meaningless
from oilcast.modelling.specs import spec_text
from oilcast.v1 import forecast_pb2 as pb
from oilcast.wire.forecasts import (
    answer_from_message,
    answer_to_message,
    day_to_text,
)
from oilcast_combination.models.combination import Combination
from oilcast_combination.pooling.answers import pool, track
from oilcast_combination.pooling.families import Families, decoded
from oilcast_combination.pooling.linking import Linking
from oilcast_combination.pooling.members import Supplied
from oilcast_combination.pooling.track_record import TrackRecord
from oilcast_combination.pooling.track_record_entry import (
    record_from_entry,
    record_keys,
    record_to_entry,
)
from oilcast_combination.pooling.workload import plan

#: By model and target.
MemberAnswers = Mapping[tuple[Specification, str], Sequence[pb.Answer]]


class Combiner:
    """`ask_family` has a single model's order answered by its family's service."""

    def __init__(
        self, cache: AnswerCache, ask_family: Callable[[Submission], list[pb.Answer]]
    ) -> None:
        self._cache = cache
        self._ask_family = ask_family

    def answer(self, submission: Submission, snapshot: Snapshot, allow_partial: bool) -> pb.Answer:
        """The order's one origin. With `allow_partial`, a family that is down is a failure."""
        refuse_if_meaningless(submission.model, submission.question, snapshot, submission.days[0])
        return self._answer(submission, snapshot, Families(self._ask_family, allow_partial))

    def _answer(self, submission: Submission, snapshot: Snapshot, families: Families) -> pb.Answer:
        keys = answer_keys(submission, snapshot)
        if submission.model.family is not Family.COMBINATION:
            cached = self._cache.get(keys)[0]
            return cached if cached is not None else families.ask(submission)[0]
        linking = Linking(submission.model, submission.question, snapshot, submission.days)
        if not linking.alone:
            # It holds no place in the cache while it waits for crude's forecast, which needs one.
            cached = self._cache.get(keys)[0]
            return cached or self._on_crude(linking, submission, snapshot, keys[0], families)

        def fill(found: list[pb.Answer | None]) -> list[pb.Answer]:
            if found[0] is not None:
                return [found[0]]
            return [self._compute(submission, snapshot, keys[0], families)]

        return self._cache.get_or_fill(keys, fill)[0]

    def pool(
        self, submission: Submission, snapshot: Snapshot, members: MemberAnswers
    ) -> list[pb.Answer]:
        """Every origin, from members' answers that the caller brings."""
        needed = plan(submission.model, submission.question, snapshot, submission.days)
        given: dict[tuple[Specification, str], list[pb.Answer]] = defaultdict(list)
        for (model, target), sent in members.items():
            # A caller who names no target means that of the plan's first order.
            given[model, target or next((o.question.target for o in needed.orders), "")] += sent
        for order in needed.orders:
            sent_for = {answer.as_of for answer in given[order.model, order.question.target]}
            if not sent_for.issuperset(map(day_to_text, order.days)):
                raise InvalidInput(f"Answers of '{spec_text(order.model)}' are missing. See Plan.")
        keys = dict(zip(submission.days, answer_keys(submission, snapshot), strict=True))
        answers = dict(zip(keys, self._cache.get(list(keys.values())), strict=True))
        if days := [day for day, found in answers.items() if found is None]:
            wanted = [(order.model, order.question.target) for order in needed.orders]
            supplied = {key: decoded(given[key], set(days)) for key in wanted}
            new = {
                each.day: answer_to_message(each, submission.detailed)
                for each in pool(submission.model, submission.question, snapshot, days, supplied)
            }
            self._keep({keys[day]: answer for day, answer in new.items()}, supplied)
            answers |= new
        return [answer for day in submission.days if (answer := answers[day]) is not None]

    def _on_crude(
        self,
        linking: Linking,
        submission: Submission,
        snapshot: Snapshot,
        key: str,
        families: Families,
    ) -> pb.Answer:
        """Crude's forecast is the one that a request for crude gets, and is cached as that."""

        def ask(model: Specification, question: Question, days: Sequence[int]) -> list[Answer]:
            order = Submission(model, question, tuple(days), snapshot.id, detailed=True)
            return [answer_from_message(self._answer(order, snapshot, families))]

        (result,) = linking.answers(ask, lambda days: ())
        message = answer_to_message(result, submission.detailed)
        if not families.has_outage:
            self._cache.put({key: message})
        return message

    def _compute(
        self, submission: Submission, snapshot: Snapshot, key: str, families: Families
    ) -> pb.Answer:
        """A combination's record is kept, so a new day asks the members only for that day.

        A new period adds one origin to the record of the period before.
        """
        model, question, (day,) = submission.model, submission.question, submission.days
        supplied: Supplied = {}
        entries, record = {}, None
        if isinstance(model, Combination):
            kept_as, last_kept_as = record_keys(submission, snapshot)
            current = self._kept_record(kept_as)
            record = current or self._kept_record(last_kept_as)
            recorded = record.periods if record else range(0)
            supplied = families.supply(plan(model, question, snapshot, [day], recorded), submission)
            if current is None:
                partial = families.allow_partial
                record = track(model, question, snapshot, day, supplied, partial, record)
                entries[kept_as] = record_to_entry(record)
        (result,) = pool(
            model, question, snapshot, submission.days, supplied, families.allow_partial, record
        )
        entries[key] = answer_to_message(result, submission.detailed)
        self._keep(entries, supplied)
        return entries[key]

    def _kept_record(self, key: str) -> TrackRecord | None:
        (entry,) = self._cache.get([key])
        return None if entry is None else record_from_entry(entry)

    def _keep(self, entries: Mapping[str, pb.Answer], supplied: Supplied) -> None:
        """What was pooled during an outage is not what its key stands for, and is not kept."""
        failures = (answer.failure for each in supplied.values() for answer in each.values())
        if not any(failure and failure.kind == Unavailable.__name__ for failure in failures):
            self._cache.put(entries)
