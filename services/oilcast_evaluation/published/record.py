"""A line's record: which editions count, and how they did beside the benchmarks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from oilcast.calendars.days import to_date, to_day
from oilcast.calendars.periods import Calendar, Frequency
from oilcast.errors import InsufficientData, InvalidInput, NoResult
from oilcast.market.snapshot import Provenance, Snapshot
from oilcast.messages.backtest import DEFAULT_HORIZONS, Backtest, BacktestSpec, Score
from oilcast.messages.editions import BENCHMARKS, Edition, ScoreRequest
from oilcast.modelling.forecast import Answer, Failure
from oilcast.modelling.registry import parse_model
from oilcast.v1.forecasts_pb2 import GetForecastRequest, GetForecastResponse
from oilcast.wire.fields import fields_of
from oilcast.wire.replies import reply_from_message
from oilcast_evaluation.published.asking import Forecaster, benchmark_request
from oilcast_evaluation.published.store import EditionStore
from oilcast_evaluation.scoring.results import assemble

_NAMES = {"futures-curve": "The futures curve", "external": "EIA's outlook"}


@dataclass(frozen=True)
class Entry:
    """An edition with the reply by which it is scored."""

    edition: Edition
    reply: GetForecastResponse

    @property
    def frequency(self) -> Frequency:
        return Frequency(fields_of(self.reply.question)["frequency"])

    def is_like(self, other: "Entry") -> bool:
        return (self.edition.subject, self.frequency) == (other.edition.subject, other.frequency)


def entries(store: EditionStore, editions: Sequence[Edition]) -> list[Entry]:
    return list(map(Entry, editions, store.scored_replies(editions)))


def leading(editions: Sequence[Edition]) -> Edition:
    """The one that says what a line is about: its latest or, if none stands, its last."""
    return next((each for each in reversed(editions) if each.withdrawal is None), editions[-1])


def score_line(
    terms: ScoreRequest, store: EditionStore, snapshot: Snapshot, forecaster: Forecaster
) -> Backtest:
    editions, benchmark = store.line(terms.name), terms.benchmark
    (lead,) = entries(store, [leading(editions)])
    counted, notes = _counted(entries(store, editions), lead, snapshot, terms.without_afterwards)
    question, name = lead.edition.question, lead.edition.name
    calendar = Calendar(terms.frequency or lead.frequency, question.year_start)
    if _fill_in_benchmarks(counted, snapshot, forecaster):
        notes.append("Benchmarks that an edition's own data lacked come from today's store.")
    made = [_answers(entry, calendar) for entry in counted]

    # A line may be named like a benchmark.
    label = f"{name} (the line)" if name in BENCHMARKS else name
    answers = {label: [each[e.edition.models[0]] for e, each in zip(counted, made, strict=True)]}
    for model in lead.edition.models[1:]:
        answers[f"{name}: {model}"] = [
            each.get(model) or _missing(entry.edition.as_of, "The edition lacks this model.")
            for entry, each in zip(counted, made, strict=True)
        ]
    own, benchmarks = tuple(answers), []
    for model in dict.fromkeys((benchmark, *BENCHMARKS)):
        theirs = [each[model] for each in made]
        if any(answer.forecast for answer in theirs):
            answers[model] = theirs
            benchmarks.append(model)
            continue
        reason = theirs[-1].failure.message if theirs[-1].failure else ""
        lacking = f"{_NAMES.get(model, model)} has no forecast on these dates: {reason}"
        if model == benchmark:
            raise InsufficientData(lacking)
        notes.append(lacking)

    reach = max((a.forecast.horizons[-1] for a in answers[label] if a.forecast), default=1)
    usual = [horizon for horizon in DEFAULT_HORIZONS[calendar.frequency] if horizon <= reach]
    spec = BacktestSpec.checked(
        models=own,
        target=question.target,
        real=question.real,
        frequency=calendar.frequency,
        year_start=calendar.year_start,
        first_origin=counted[0].edition.as_of,
        horizons=terms.horizons or usual,
        benchmark=benchmark,
    )
    origins = [to_day(entry.edition.as_of) for entry in counted]
    return _marked(assemble(spec, snapshot, origins, answers, benchmarks, notes), counted)


def _counted(
    every: Sequence[Entry], lead: Entry, snapshot: Snapshot, without_afterwards: bool
) -> tuple[list[Entry], list[str]]:
    """The editions that are scored, one an origin and in its order, and what to say of them."""
    left_out: dict[str, list[Entry]] = {}
    by_origin: dict[date, Entry] = {}
    # Of one origin's editions the last counts, but hindsight never displaces what was said then.
    for entry in sorted(every, key=_precedence)[::-1]:
        edition = entry.edition
        if edition.withdrawal is not None and not _stood_through_an_outcome(entry):
            reason = "withdrawn without having stood through an outcome"
        elif not entry.is_like(lead):
            reason = "of another price or frequency"
        elif not _is_of_this_market(edition, snapshot):
            reason = f"made from {edition.provenance} data"
        elif edition.afterwards and without_afterwards:
            reason = "made afterwards"
        elif by_origin.setdefault(edition.as_of, entry) is not entry:
            reason = "replaced by another of the same origin"
        else:
            continue
        left_out.setdefault(reason, []).append(entry)
    notes = [f"Left out, as {reason}: {_listed(each)}." for reason, each in left_out.items()]
    if not by_origin:
        raise NoResult(" ".join([f"No edition of '{lead.edition.name}' can be scored.", *notes]))
    counted = [by_origin[origin] for origin in sorted(by_origin)]
    return counted, [*_on_the_editions(counted), *notes]


def _precedence(entry: Entry) -> tuple[bool, bool]:
    return not entry.edition.afterwards, _stood_through_an_outcome(entry)


def _first_outcome(entry: Entry) -> date:
    """The day on which the period after the origin's ends."""
    frequency = entry.frequency
    return to_date(frequency.last_day(frequency.period_of(to_day(entry.edition.as_of)) + 1))


def _is_late(entry: Entry) -> bool:
    return entry.edition.published_at.date() > _first_outcome(entry)


def _stood_through_an_outcome(entry: Entry) -> bool:
    """Such an edition stays in the record, or a line could shed its misses by withdrawing them."""
    withdrawal = entry.edition.withdrawal
    until = date.max if withdrawal is None else withdrawal.withdrawn_at.date()
    return not _is_late(entry) and _first_outcome(entry) < until


def _is_of_this_market(edition: Edition, snapshot: Snapshot) -> bool:
    """The sample's oil prices are the real ones, but its CPI is another index."""
    kinds = {edition.provenance, snapshot.provenance}
    return len(kinds) == 1 or not (Provenance.SIMULATED in kinds or edition.question.real)


def _on_the_editions(counted: Sequence[Entry]) -> Iterator[str]:
    kinds = {
        "were made afterwards, so this is partly a backtest, and not a record": [
            each for each in counted if each.edition.afterwards
        ],
        "set out from old data, and were published after their first outcome": [
            each for each in counted if not each.edition.afterwards and _is_late(each)
        ],
        "were withdrawn, but only after an outcome, so they count": [
            each for each in counted if each.edition.withdrawal
        ],
        "are conditional on a scenario": [e for e in counted if e.edition.question.scenario],
    }
    for text, found in kinds.items():
        if found:
            yield f"{len(found)} of {len(counted)} editions {text}: {_listed(found)}."
    if counted[-1].edition.unit != counted[-1].reply.unit:
        yield "The line is scored in dollars, because it forecasts no exchange rate."


def _listed(found: Sequence[Entry]) -> str:
    ids = [each.edition.id for each in sorted(found, key=lambda each: each.edition.as_of)]
    return ", ".join(ids) if len(ids) <= 3 else f"{ids[0]}, {ids[1]} and {len(ids) - 2} more"


def _fill_in_benchmarks(
    counted: Sequence[Entry], snapshot: Snapshot, forecaster: Forecaster
) -> bool:
    """A curve or an outlook may be imported after an edition, and have been public before it."""
    question = counted[-1].edition.question
    usable = [
        model
        for model in _NAMES
        if (parse_model(model).reads(question) - {question.target, "cpi"}) & set(snapshot.histories)
    ]
    is_filled = False
    for entry in counted:
        reply = entry.reply
        failed = {e.model: e for e in reply.answers[-len(BENCHMARKS) :] if e.answer.failure.kind}
        lacking = [model for model in usable if model in failed]
        if not lacking or reply.snapshot_id == snapshot.id:
            continue
        asked = GetForecastRequest(
            question=reply.question, as_of=reply.as_of, snapshot_id=snapshot.id
        )
        for each in forecaster.answers(benchmark_request(asked, lacking)):
            if each.answer.HasField("forecast"):
                failed[each.model].CopyFrom(each)
                is_filled = True
    return is_filled


def _answers(entry: Entry, calendar: Calendar) -> dict[str, Answer]:
    reply = reply_from_message(entry.reply)
    if calendar.frequency is entry.frequency:
        return dict(reply.answers)
    if entry.frequency.per_year > 12 or calendar.frequency.per_year > entry.frequency.per_year:
        raise InvalidInput(
            f"'{entry.edition.name}' is scored by {entry.frequency.noun}, which cannot be made "
            f"{calendar.frequency}."
        )
    try:
        return dict(reply.regrouped(calendar.frequency, calendar.year_start).answers)
    except InvalidInput:
        too_short = f"The edition covers no whole {calendar.frequency.noun}."
        return dict.fromkeys(reply.answers, _missing(reply.as_of, too_short))


def _missing(origin: date, why: str) -> Answer:
    return Answer(to_day(origin), failure=Failure.of(InsufficientData(why)))


def _marked(backtest: Backtest, counted: Sequence[Entry]) -> Backtest:
    """Each score that rests on an edition made afterwards says so, in any format."""
    afterwards = np.array([entry.edition.afterwards for entry in counted])
    known = ~np.isnan(backtest.outcomes)

    def marked(score: Score) -> Score:
        column = backtest.spec.horizons.index(score.horizon)
        if score.model in backtest.spec.models and known[afterwards, column].any():
            return replace(score, caveats=(*score.caveats, "afterwards"))
        return score

    notes = backtest.notes
    if not known.any():
        first = backtest.spec.calendar.period_of(backtest.origins[0]) + backtest.spec.horizons[0]
        label = backtest.spec.calendar.label(first)
        notes = (f"No outcome is in yet. The first will be that of {label}.", *notes)
    return replace(backtest, scores=tuple(map(marked, backtest.scores)), notes=notes)
