"""An edition in the periods that a reader asks for, from what is stored and nothing else."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.market.question import Question
from oilcast.messages.editions import Edition
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.messages.plan import UNDER_SCENARIO, Plan
from oilcast.modelling.forecast import Answer
from oilcast.plans.changes import all_changes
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


def changes(
    edition: Edition, reply: ForecastReply, previous: Edition, replies: Replies
) -> Table | None:
    """What moved since an earlier edition. None if the two have no period in common."""
    try:
        periods = reply.question.frequency, reply.question.year_start
        now = _in_todays_form(reply, edition)
        then = _in_todays_form(
            reply_from_message(forecast_in(*periods, previous, replies)), previous
        )
        old, new = path_label(then.answers), path_label(now.answers)

        def alike(answers: Mapping[str, Answer]) -> dict[str, Answer]:
            """A line has one path, so a change of model is a move like any other."""
            return {**({new: answers[old]} if old in answers else {}), **answers}

        main, *others = (
            replace(x, answers=alike(x.answers), own=alike(x.own)) for x in then.results
        )
        moves = all_changes(now, replace(main, others=tuple(others), plan=then.plan))
    except InvalidInput:
        return None
    shown = dict(zip(now.answers, reply.answers, strict=True))
    return Table(moves.columns, [(shown[model], *rest) for model, *rest in moves.rows])


def _in_todays_form(reply: ForecastReply, edition: Edition) -> ForecastReply:
    """One of version 0.2.0 gets today's labels, and a plan that says what its models meant."""
    if reply.plan is not None:
        return reply
    meant = dict(zip(edition.models, edition.specifications, strict=True))
    plan = Plan(models=tuple(meant), pinned_models=tuple(meant.values()))
    return replace(with_todays_labels(reply), plan=plan)


def path_label(labels: Collection[str]) -> str:
    """A line's path is its first model's, under the scenario if there is one."""
    first = next(iter(labels))
    return first + UNDER_SCENARIO if first + UNDER_SCENARIO in labels else first


def with_todays_labels(reply: ForecastReply) -> ForecastReply:
    """Version 0.2.0 gave a scenario with no baseline, under the model's plain name."""
    if reply.plan is not None or not reply.question.scenario:
        return reply
    return replace(reply, answers={k + UNDER_SCENARIO: x for k, x in reply.answers.items()})
