"""An edition in the periods that a reader asks for, from what is stored and nothing else."""

from dataclasses import replace

from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.market.question import Question
from oilcast.messages.editions import Edition
from oilcast.plans.changes import changes as changes_since
from oilcast.plans.pipeline import regrouped
from oilcast.table import Table
from oilcast.v1.forecasts_pb2 import GetForecastResponse
from oilcast.wire.fields import from_message
from oilcast.wire.replies import reply_from_message, reply_to_message
from oilcast_evaluation.published.store import Replies
from oilcast_evaluation.published.tables import Role


def forecast_in(
    frequency: Frequency | None, year_start: int | None, edition: Edition, replies: Replies
) -> GetForecastResponse:
    """What is not given is as published. The edition's warnings go in front of the forecast's."""
    asked = edition.question
    frequency, year_start = frequency or asked.frequency, year_start or asked.year_start

    def is_given_by(reply: GetForecastResponse) -> bool:
        question = from_message(reply.question, Question)
        return question.frequency is frequency and (
            frequency is not Frequency.ANNUAL or question.year_start == year_start
        )

    stored = [replies[role] for role in (Role.ASKED, Role.EXTENDED) if role in replies]
    forecast = GetForecastResponse()
    forecast.CopyFrom(
        next(filter(is_given_by, stored), None)
        or reply_to_message(regrouped(reply_from_message(stored[-1]), frequency, year_start))
    )
    for each in forecast.note_kinds:
        each.index += len(edition.warnings)
    for texts in (forecast.notes, forecast.warnings):
        texts[:] = [*edition.warnings, *texts]
    return forecast


def changes(forecast: GetForecastResponse, previous: Edition, replies: Replies) -> Table | None:
    """What moved since an earlier edition. None if the two have no period in common."""
    now = reply_from_message(forecast)
    periods = now.question.frequency, now.question.year_start
    try:
        then = reply_from_message(forecast_in(*periods, previous, replies))
        # A line's path is its first model's, so a change of model is a move like any other.
        first = {next(iter(now.answers)): next(iter(then.answers.values()))}
        return changes_since(now, replace(then, answers={**first, **then.answers}))
    except InvalidInput:
        return None
