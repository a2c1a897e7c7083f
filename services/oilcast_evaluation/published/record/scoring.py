"""How a line's editions did, beside the model without their judgement and the benchmarks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Calendar, Frequency
from oilcast.errors import InsufficientData, InvalidInput, NotFound, did_you_mean
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.messages.backtest import DEFAULT_HORIZONS, Backtest, BacktestSpec, Score
from oilcast.messages.editions import BENCHMARKS, Edition, ScoreRequest
from oilcast.modelling.forecast import Answer, Failure, Forecast
from oilcast.modelling.registry import parse_model
from oilcast.notes.editions import JUDGEMENT_SCORED
from oilcast.plans.pipeline import regrouped
from oilcast.plans.prices.currency import is_dollars
from oilcast.statistics.comparison import Comparison
from oilcast.statistics.ranking import mean_ratio
from oilcast.wire.fields import from_message
from oilcast.wire.forecasts import answer_from_message
from oilcast.wire.replies import reply_from_message
from oilcast_evaluation.published.asking import Forecaster
from oilcast_evaluation.published.record.counting import (
    Entry,
    counted_of,
    entries,
    is_late,
    leading,
    listed,
)
from oilcast_evaluation.published.record.formulas import formula_rows, with_own_outcomes
from oilcast_evaluation.published.record.outcomes import Happened
from oilcast_evaluation.published.record.rows import LINE, UNJUDGED, Rows, of_model, rows_of
from oilcast_evaluation.published.store import EditionStore
from oilcast_evaluation.published.tables import UNASSUMED
from oilcast_evaluation.scoring.results import assemble

_NAMES = {"futures-curve": "The futures curve", "external": "EIA's outlook"}


def score_line(
    terms: ScoreRequest, store: EditionStore, snapshot: Snapshot, forecaster: Forecaster
) -> Backtest:
    line = store.line(terms.name)
    subject = terms.target or leading(line).targets[0]
    editions, notes = _those_with(subject, line, bool(terms.target))
    is_formula = subject in leading(editions).formulas
    every = entries(store, editions, "" if is_formula or not terms.target else subject)
    lead = every[editions.index(leading(editions))]
    # Nobody hands in a month of a yearly bill.
    usual = lead.edition.question.frequency if is_formula else lead.frequency
    calendar = _calendar(terms.frequency or usual, lead)
    counted, said = counted_of(every, lead, snapshot, calendar, terms.without_afterwards)
    notes = [*said, *notes]
    if is_formula:
        happened = Happened(snapshot, forecaster)
        found = [formula_rows(subject, x.edition, calendar, store, happened) for x in counted]
        made = [each.rows for each in found]
    else:
        if _fill_in_benchmarks(counted, snapshot, forecaster):
            notes.append("Benchmarks that an edition's own data lacked come from today's store.")
        last = counted[-1]
        if last.edition.currency and is_dollars(last.reply.unit) > is_dollars(last.edition.unit):
            notes.append(
                "The editions are scored in dollars, because they forecast no exchange rate."
            )
        made = [_target_rows(entry, calendar) for entry in counted]
    made = [_cut(rows, entry.reach(calendar)) for rows, entry in zip(made, counted, strict=True)]

    answers = _own_tracks(lead.edition, counted, made)
    benchmarks = _benchmark_tracks(terms.benchmark, made, notes)
    paths = next(iter(answers.values()))
    # It is a yardstick for the judgement, and no rival that a verdict could pick.
    unjudged = f"{lead.edition.name} {UNJUDGED}"
    if any(UNJUDGED in each for each in made):
        benchmarks[unjudged] = [each.get(UNJUDGED, each[LINE]) for each in made]
    reach = max((each.forecast.horizons[-1] for each in paths if each.forecast), default=1)
    if beyond := [horizon for horizon in terms.horizons if horizon > reach]:
        noun = calendar.frequency.noun
        notes.append(f"No edition reaches {beyond[0]} {noun}s ahead, so that has no score.")
    spec = BacktestSpec.checked(
        models=tuple(answers),
        target=lead.reply.question.target,
        real=lead.reply.question.real and not is_formula,
        frequency=calendar.frequency,
        year_start=calendar.year_start,
        first_origin=counted[0].edition.as_of,
        horizons=terms.horizons or [h for h in DEFAULT_HORIZONS[calendar.frequency] if h <= reach],
        benchmark=terms.benchmark,
    )
    origins = [to_day(entry.edition.as_of) for entry in counted]
    tracks = answers | {k: x for k, x in benchmarks.items() if k == unjudged} | benchmarks
    backtest = assemble(spec, snapshot, origins, tracks, tuple(benchmarks), notes)
    if is_formula:
        backtest = with_own_outcomes(
            backtest, subject, found, (*snapshot.notes(spec.target), *notes)
        )
    backtest = replace(backtest, notes=(*_on_the_judgement(backtest, unjudged), *backtest.notes))
    return _marked(backtest, counted, snapshot)


def _on_the_judgement(backtest: Backtest, unjudged: str) -> Iterator[str]:
    """Whether the overrides helped, over all horizons."""
    if unjudged in backtest.tracks:
        against, label = Comparison(backtest, unjudged), backtest.spec.models[0]
        ratios = [against.score(label, each).mspe_ratio for each in backtest.spec.horizons]
        if ratios := [each for each in ratios if not np.isnan(each)]:
            yield JUDGEMENT_SCORED(percent=100 * (mean_ratio(ratios) - 1))


def _those_with(
    subject: str, line: Sequence[Edition], is_asked_for: bool
) -> tuple[list[Edition], list[str]]:
    """The editions that have a target or formula, and a note on those that lack it."""
    if not is_asked_for:
        return list(line), []
    having = [each for each in line if subject in (*each.targets, *each.formulas)]
    if not having:
        names = sorted({name for each in line for name in (*each.targets, *each.formulas)})
        raise NotFound(
            f"No edition of '{line[0].name}' has '{subject[:60]}'.{did_you_mean(subject, names)} "
            f"They have {', '.join(names)}."
        )
    is_formula = subject in leading(having).formulas
    having = [each for each in having if (subject in each.formulas) is is_formula]
    lacking = [each for each in line if each not in having]
    return having, [f"Left out, as without {subject}: {listed(lacking)}."] * bool(lacking)


def _calendar(frequency: Frequency, lead: Entry) -> Calendar:
    if frequency is not lead.frequency and not frequency.per_year < lead.frequency.per_year <= 12:
        raise InvalidInput(
            f"'{lead.edition.name}' is scored by {lead.frequency.noun}, which cannot be made "
            f"{frequency}."
        )
    year_start = lead.edition.question.year_start
    return Calendar(frequency, year_start if frequency is Frequency.ANNUAL else 1)


def _own_tracks(
    lead: Edition, counted: Sequence[Entry], made: Sequence[Rows]
) -> dict[str, list[Answer]]:
    # A line may be named like a benchmark.
    name = lead.name
    rows = {f"{name} (the editions)" if name in BENCHMARKS else name: LINE}
    rows |= {f"{name}: {model}": of_model(model) for model in lead.models[1:]}
    return {
        label: [
            each.get(row) or _missing(entry.edition.as_of, "The edition lacks this model.")
            for entry, each in zip(counted, made, strict=True)
        ]
        for label, row in rows.items()
    }


def _benchmark_tracks(
    first: str, made: Sequence[Rows], notes: list[str]
) -> dict[str, list[Answer]]:
    tracks = {}
    for model in dict.fromkeys((first, *BENCHMARKS)):
        theirs = [each[model] for each in made]
        if any(answer.forecast for answer in theirs):
            tracks[model] = theirs
            continue
        reason = theirs[-1].failure.message if theirs[-1].failure else ""
        lacking = f"{_NAMES.get(model, model)} has no forecast on these dates: {reason}"
        if model == first:
            raise InsufficientData(lacking)
        notes.append(lacking)
    return tracks


def _fill_in_benchmarks(
    counted: Sequence[Entry], snapshot: Snapshot, forecaster: Forecaster
) -> bool:
    """A curve or an outlook may be imported after an edition, and have been public before it."""
    question = from_message(counted[-1].reply.question, Question)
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
        for each in forecaster.benchmarks(lacking, reply, snapshot_id=snapshot.id):
            if each.answer.HasField("forecast"):
                failed[each.model].CopyFrom(each)
                is_filled = True
    return is_filled


def _target_rows(entry: Entry, calendar: Calendar) -> Rows:
    # By their places, since a line's model may be one of the benchmarks.
    every = [(each.model, answer_from_message(each.answer)) for each in entry.reply.answers]
    models = dict(every[: -len(BENCHMARKS)])
    own = {k.removesuffix(UNASSUMED): x for k, x in models.items() if k.endswith(UNASSUMED)}
    rows = rows_of(models, own) | dict(every[-len(BENCHMARKS) :])
    if calendar.frequency is entry.frequency:
        return rows
    reply = replace(reply_from_message(entry.reply), answers=rows)
    return dict(regrouped(reply, calendar.frequency, calendar.year_start).answers)


def _cut(rows: Rows, reach: int) -> Rows:
    """Up to the last period that the edition covered."""

    def cut(forecast: Forecast) -> Forecast:
        kept = slice(reach + 1 - forecast.first_horizon)
        return replace(
            forecast,
            mean=forecast.mean[kept],
            quantiles=None if forecast.quantiles is None else forecast.quantiles[kept],
            tails=forecast.tails and replace(forecast.tails, knots=forecast.tails.knots[kept]),
        )

    return {row: replace(x, forecast=x.forecast and cut(x.forecast)) for row, x in rows.items()}


def _missing(origin: date, why: str) -> Answer:
    return Answer(to_day(origin), failure=Failure.of(InsufficientData(why)))


def _marked(backtest: Backtest, counted: Sequence[Entry], snapshot: Snapshot) -> Backtest:
    """Each score that rests on a backdated or late edition says so, in any format."""
    afterwards = np.array([e.edition.afterwards or is_late(e, snapshot) for e in counted])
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
