"""A combination's whole answers: its members' paths, with ranges from its record."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from oilcast.arrays import Floats
from oilcast.errors import OilcastError
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.modelling.answering import answer
from oilcast.modelling.forecast import Answer, Failure
from oilcast.modelling.model import Model, Specification
from oilcast.modelling.regrouping import regrouped
from oilcast.runtime.calls import stop_if_unwanted
from oilcast_combination.models.combination import Combination
from oilcast_combination.pooling.linking import Linking
from oilcast_combination.pooling.members import Members, Supplied
from oilcast_combination.pooling.track_record import TrackRecord
from oilcast_combination.pooling.workload import asked_of_members


@np.errstate(all="ignore")
def pool(
    model: Specification,
    question: Question,
    snapshot: Snapshot,
    days: Sequence[int],
    supplied: Supplied,
    allow_partial: bool = False,
    record: TrackRecord | None = None,
) -> list[Answer]:
    """One answer a day. With the `record` that `track` gave, `plan` asks for far less."""
    if isinstance(model, Model):
        given = supplied.get((model, question.target))
        return [given[day] if given else answer(model, question, snapshot, day) for day in days]

    def alone(days: Sequence[int]) -> list[Answer]:
        assert isinstance(model, Combination)
        asked = asked_of_members(question, snapshot)
        members = Members(model, asked, snapshot, max(days), supplied, allow_partial)
        past = record or _record(members, days)
        return [_whole_answer(members, past, question, day) for day in days]

    def beneath(other: Specification, asked: Question, days: Sequence[int]) -> list[Answer]:
        return pool(other, asked, snapshot, days, supplied, allow_partial)

    return Linking(model, question, snapshot, days).answers(beneath, alone)


@np.errstate(all="ignore")
def track(
    model: Combination,
    question: Question,
    snapshot: Snapshot,
    day: int,
    supplied: Supplied,
    allow_partial: bool = False,
    earlier: TrackRecord | None = None,
) -> TrackRecord:
    """The past paths behind the ranges on `day`, and on any other day of its period.

    Those that an `earlier` record has are taken from it.
    """
    asked = asked_of_members(question, snapshot)
    return _record(Members(model, asked, snapshot, day, supplied, allow_partial), [day], earlier)


def _record(
    members: Members, days: Sequence[int], earlier: TrackRecord | None = None
) -> TrackRecord:
    def path(period: int) -> Floats:
        if earlier is not None and period in earlier.periods:
            return earlier.forecasts[period - earlier.first]
        return members.path_from_end_of(period)

    return TrackRecord.of(members.past.all_behind_ranges(days), (members.question.horizon,), path)


def _whole_answer(members: Members, record: TrackRecord, question: Question, day: int) -> Answer:
    stop_if_unwanted()
    result, market = members.answer(day), members.market(day)
    if result.forecast is None:
        return result
    try:
        periods = members.past.behind_ranges(day)
        outcomes, past = record.beside_outcomes(periods, market, members.question)
        with_ranges = members.model.ranges(members.question)
        forecast = with_ranges(result.forecast, outcomes, past, market, members.question)
        return replace(result, forecast=regrouped(forecast, market, question))
    except OilcastError as error:
        return Answer(day, failure=Failure.of(error))
