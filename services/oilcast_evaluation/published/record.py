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
from oilcast.modelling.forecast import Answer, Failure, Forecast
from oilcast.modelling.registry import parse_model
from oilcast.plans.pipeline import regrouped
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

    def reach(self, calendar: Calendar) -> int:
        """The last horizon that was published, in those periods. The reply may go further."""
        question, day = self.edition.question, to_day(self.edition.as_of)
        end = question.calendar.last_day(question.calendar.period_of(day) + question.horizon)
        return calendar.first_ending_from(end + 1) - 1 - calendar.period_of(day)

    @property
    def periods(self) -> tuple[str, ...]:
        """Those of the reply that were published."""
        beyond = self.reply.question.horizon - self.reach(Calendar(self.frequency))
        return tuple(self.reply.periods[: len(self.reply.periods) - beyond])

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
    question, name = lead.edition.question, lead.edition.name
    frequency = terms.frequency or lead.frequency
    if frequency is not lead.frequency and not frequency.per_year < lead.frequency.per_year <= 12:
        raise InvalidInput(
            f"'{lead.edition.name}' is scored by {lead.frequency.noun}, which cannot be made "
            f"{frequency}."
        )
    calendar = Calendar(frequency, question.year_start if frequency is Frequency.ANNUAL else 1)
    every = entries(store, editions)
    counted, notes = _counted(every, lead, snapshot, calendar, terms.without_afterwards)
    if _fill_in_benchmarks(counted, snapshot, forecaster):
        notes.append("Benchmarks that an edition's own data lacked come from today's store.")
    made = [_as_published(entry, calendar) for entry in counted]

    # A line may be named like a benchmark.
    label = f"{name} (the editions)" if name in BENCHMARKS else name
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
    usual = [h for h in DEFAULT_HORIZONS[calendar.frequency] if h <= reach]
    if beyond := [horizon for horizon in terms.horizons if horizon > reach]:
        notes.append(
            f"No edition reaches {beyond[0]} {frequency.noun}s ahead, so that has no score."
        )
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
    return _marked(assemble(spec, snapshot, origins, answers, benchmarks, notes), counted, snapshot)


def _counted(
    every: Sequence[Entry],
    lead: Entry,
    snapshot: Snapshot,
    calendar: Calendar,
    without_afterwards: bool,
) -> tuple[list[Entry], list[str]]:
    """The editions that are scored, one an origin and in its order, and what to say of them."""
    left_out: dict[str, list[Entry]] = {}
    by_origin: dict[date, Entry] = {}
    # Of one origin's editions the last counts, but hindsight never displaces what was said then.
    for entry in sorted(every, key=lambda each: _precedence(each, snapshot))[::-1]:
        edition = entry.edition
        if edition.withdrawal is not None and not _stood_through_an_outcome(entry, snapshot):
            reason = "withdrawn without having stood through an outcome"
        elif not entry.is_like(lead):
            reason = "of another price or frequency"
        elif not is_of_this_market(edition, snapshot):
            reason = f"made from {edition.provenance} data"
        elif entry.reach(calendar) < 1:
            reason = f"too short to cover a whole {calendar.frequency.noun} ahead"
        elif edition.afterwards and without_afterwards:
            reason = "backdated"
        elif without_afterwards and _is_late(entry, snapshot):
            reason = "published after their first outcome"
        elif by_origin.setdefault(edition.as_of, entry) is not entry:
            reason = "replaced by another of the same origin"
        else:
            continue
        left_out.setdefault(reason, []).append(entry)
    notes = [f"Left out, as {reason}: {_listed(each)}." for reason, each in left_out.items()]
    if not by_origin:
        raise NoResult(" ".join([f"No edition of '{lead.edition.name}' can be scored.", *notes]))
    counted = [by_origin[origin] for origin in sorted(by_origin)]
    return counted, [*_on_the_editions(counted, snapshot), *notes]


def _precedence(entry: Entry, snapshot: Snapshot) -> tuple[bool, bool]:
    return not entry.edition.afterwards, _stood_through_an_outcome(entry, snapshot)


def _first_outcome(entry: Entry, snapshot: Snapshot) -> date:
    """The day on which the period after the origin's ends or, for a slow series, comes out."""
    frequency, history = entry.frequency, snapshot.histories.get(entry.edition.question.target)
    period = frequency.period_of(to_day(entry.edition.as_of)) + 1
    end = frequency.last_day(period)
    if history is not None and not history.info.is_intramonth:
        end = max(end, int(history.info.release_days(np.array([frequency.first_day(period)]))[0]))
    return to_date(end)


def _is_late(entry: Entry, snapshot: Snapshot) -> bool:
    """A draft counts from its approval."""
    return entry.edition.published_at.date() > _first_outcome(entry, snapshot)


def _stood_through_an_outcome(entry: Entry, snapshot: Snapshot) -> bool:
    """Such an edition stays in the record, or a line could shed its misses by withdrawing them."""
    withdrawal = entry.edition.withdrawal
    until = date.max if withdrawal is None else withdrawal.withdrawn_at.date()
    return not _is_late(entry, snapshot) and _first_outcome(entry, snapshot) < until


def is_of_this_market(edition: Edition, snapshot: Snapshot) -> bool:
    """The sample's oil prices are the real ones, but its CPI is another index."""
    kinds = {edition.provenance, snapshot.provenance}
    return len(kinds) == 1 or not (Provenance.SIMULATED in kinds or edition.question.real)


def _on_the_editions(counted: Sequence[Entry], snapshot: Snapshot) -> Iterator[str]:
    kinds = {
        "are backdated, so this is partly a backtest, and not a record": [
            each for each in counted if each.edition.afterwards
        ],
        "were published or approved only after their first outcome": [
            each for each in counted if not each.edition.afterwards and _is_late(each, snapshot)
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
        yield "The editions are scored in dollars, because they forecast no exchange rate."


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


def _as_published(entry: Entry, calendar: Calendar) -> dict[str, Answer]:
    """Each model's answer, in the calendar's periods up to the last that the edition covered."""

    def cut(forecast: Forecast) -> Forecast:
        rows = slice(entry.reach(calendar) + 1 - forecast.first_horizon)
        return replace(
            forecast,
            mean=forecast.mean[rows],
            quantiles=None if forecast.quantiles is None else forecast.quantiles[rows],
            tails=forecast.tails and replace(forecast.tails, knots=forecast.tails.knots[rows]),
        )

    return {
        model: replace(answer, forecast=answer.forecast and cut(answer.forecast))
        for model, answer in _answers(entry, calendar).items()
    }


def _answers(entry: Entry, calendar: Calendar) -> dict[str, Answer]:
    reply = reply_from_message(entry.reply)
    if calendar.frequency is entry.frequency:
        return dict(reply.answers)
    return dict(regrouped(reply, calendar.frequency, calendar.year_start).answers)


def _missing(origin: date, why: str) -> Answer:
    return Answer(to_day(origin), failure=Failure.of(InsufficientData(why)))


def _marked(backtest: Backtest, counted: Sequence[Entry], snapshot: Snapshot) -> Backtest:
    """Each score that rests on a backdated or late edition says so, in any format."""
    afterwards = np.array([e.edition.afterwards or _is_late(e, snapshot) for e in counted])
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
