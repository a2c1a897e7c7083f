"""Editions' paths beside what happened, on one basis, and what came after an edition."""

from collections.abc import Sequence

import numpy as np

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Frequency
from oilcast.errors import InsufficientData, InvalidInput
from oilcast.market.snapshot import Snapshot
from oilcast.messages.backtest import BacktestSpec
from oilcast.messages.editions import Edition
from oilcast.modelling.forecast import NO_VALUES, LabelledValues
from oilcast.v1 import published_pb2 as pb
from oilcast.wire.forecasts import answer_from_message
from oilcast_evaluation.published.record.counting import Entry
from oilcast_evaluation.published.store import EditionStore
from oilcast_evaluation.scoring.outcomes import latest_outcomes
from oilcast_evaluation.scoring.results import price_levels

MONTHLY = Frequency.MONTHLY


def paths_and_outcomes(
    shown: Sequence[Entry], lead: Entry, snapshot: Snapshot
) -> tuple[list[LabelledValues], LabelledValues, str]:
    """A path an entry, what happened, and their unit. `lead` says what the line is about."""
    question, frequency, unit = lead.edition.question, lead.frequency, lead.reply.unit
    answers = [answer_from_message(entry.reply.answers[entry.path].answer) for entry in shown]
    days = np.array([to_day(entry.edition.as_of) for entry in shown], dtype=np.int64)
    spec = BacktestSpec(target=question.target, real=question.real, frequency=frequency)
    try:
        known = latest_outcomes(spec, snapshot)
    except (InsufficientData, InvalidInput):
        # The target has been deleted or redefined, and its editions are still worth seeing.
        known = None

    base, month, levels = 1.0, 0, np.ones(len(shown))
    if known is not None and (cpi := known.cpi) is not None:
        month = MONTHLY.period_of(frequency.last_day(known.last_period))
        base, levels = cpi[month], price_levels(answers, days, cpi)
    elif question.real:
        month = MONTHLY.period_of(to_day(lead.edition.as_of))
        base = lead.reply.answers[0].answer.price_level
        levels = np.array([answer.price_level for answer in answers])
    if question.real:
        unit = f"{unit} at {MONTHLY.label(month)} prices".strip()

    paths = [
        LabelledValues(entry.periods, answer.forecast.mean[: len(entry.periods)] * base / level)
        if answer.forecast is not None and entry.is_like(lead)
        else NO_VALUES
        for entry, answer, level in zip(shown, answers, levels, strict=True)
    ]
    if known is None or not shown:
        return paths, NO_VALUES, unit
    periods = np.flatnonzero(~np.isnan(known.prices))
    periods = periods[periods >= frequency.period_of(days.min()) - frequency.per_year]
    return (
        paths,
        LabelledValues(tuple(map(frequency.label, periods)), known.prices[periods] * base),
        unit,
    )


def neighbours(edition: Edition, store: EditionStore) -> pb.Hindsight:
    (line,) = store.lines(edition.name)
    latest_id = line.latest.id if line.latest else ""
    if edition.draft:
        return pb.Hindsight(earlier_id=edition.previous_id, latest_id=latest_id)
    ids = ["", *(each.id for each in store.line(edition.name)), ""]
    place = ids.index(edition.id)
    return pb.Hindsight(earlier_id=ids[place - 1], later_id=ids[place + 1], latest_id=latest_id)
