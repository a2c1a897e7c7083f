"""Turns the models' answers into a finished backtest."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.calendars.days import to_date
from oilcast.market.snapshot import Snapshot
from oilcast.messages.backtest import (
    DEFAULT_HORIZONS,
    Backtest,
    BacktestSpec,
    FailedOrigin,
    InputUse,
    Remark,
    Track,
)
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.forecast import QUANTILE_LEVELS, Answer, Forecast, Point
from oilcast.statistics.comparison import Comparison, all_scores
from oilcast.version import __version__
from oilcast_evaluation.scoring.design import design, last_period
from oilcast_evaluation.scoring.notes import on_the_models
from oilcast_evaluation.scoring.outcomes import MONTHLY, latest_outcomes

#: Notes that name a date differ at every origin, so only the commonest are kept.
_MAX_REMARKS = 8
#: Revisions move the CPI by tenths of a percent. A gap this large is a new reference period.
_REBASED_LOG_GAP = 0.15
_MEDIAN = QUANTILE_LEVELS.index(0.5)


def score(
    spec: BacktestSpec, snapshot: Snapshot, answers: Mapping[str, Sequence[Answer]], recipe: int = 0
) -> Backtest:
    """`answers` has each label of `design(spec, snapshot)`, with one answer an origin."""
    plan = design(spec, snapshot, recipe)
    in_order = {label: answers[label] for label in plan.models}
    return assemble(plan.spec, snapshot, plan.origins, in_order, plan.benchmarks, plan.notes)


def assemble(
    spec: BacktestSpec,
    snapshot: Snapshot,
    origins: Sequence[int],
    answers: Mapping[str, Sequence[Answer]],
    benchmarks: Sequence[str],
    notes: Sequence[str] = (),
) -> Backtest:
    """Score answers from any rising `origins`. Horizon h is the hth period after an origin's.

    Each label of `answers` has one answer an origin. `benchmarks` are among those labels.
    """
    calendar, days, known = spec.calendar, np.array(origins), latest_outcomes(spec, snapshot)
    asked = last_period(spec)
    last = known.last_period if asked is None else min(asked, known.last_period)
    horizons = spec.horizons or DEFAULT_HORIZONS[spec.frequency]
    spec = spec.model_copy(update={"last_outcome": calendar.label(last), "horizons": horizons})
    periods = calendar.period_of(days)[:, None] + spec.steps
    own = [each for label, each in answers.items() if label not in benchmarks] or answers.values()
    is_scored = (periods <= last) & (spec.steps <= _reach(own)[:, None])
    outcomes = np.where(is_scored, known.prices.take(periods, mode="clip"), np.nan)
    unit, base = snapshot.target(spec.target).info.unit, 1.0
    if known.cpi is not None:
        month = MONTHLY.period_of(calendar.last_day(last))
        base, unit = float(known.cpi[month]), f"{unit} at {MONTHLY.label(month)} prices".strip()

    tracks, without = {}, {}
    for label, each in answers.items():
        factors = base / price_levels(each, days, known.cpi)
        forecasts = list(_as_scored(each, factors, spec.log_errors))
        tracks[label] = _track(each, forecasts, spec.steps)
        without[label] = _without_members(forecasts, spec.steps)
    backtest = Backtest(
        spec=spec,
        snapshot_id=snapshot.id,
        version=__version__,
        unit=unit,
        origins=days,
        outcomes=outcomes * base,
        tracks=tracks,
        benchmarks=tuple(benchmarks),
        notes=(*snapshot.notes(spec.target), *notes),
    )
    return scored(backtest, without)


def _reach(answers: Iterable[Sequence[Answer]]) -> Floats:
    """How far ahead each origin's paths run. What lies beyond was not asked, and is no failure.

    An edition of 24 months covers the year after next only if it is made at the year's end.
    """
    ends = [
        [
            a.forecast.first_horizon + len(a.forecast.mean) - 1 if a.forecast else np.nan
            for a in each
        ]
        for each in answers
    ]
    return np.nan_to_num(np.fmax.reduce(np.array(ends, dtype=np.float64)), nan=np.inf)


def scored(
    backtest: Backtest, without: Mapping[str, Mapping[str, Floats]] | None = None
) -> Backtest:
    """With its scores and the notes on its tracks.

    `without` has, for each combination and member, its forecasts with that member left out.
    """
    comparison = Comparison(backtest)
    return replace(
        backtest,
        scores=all_scores(backtest),
        contributions=tuple(
            each
            for label, reduced in (without or {}).items()
            for each in comparison.contributions(label, reduced)
        ),
        notes=(*backtest.notes, *on_the_models(backtest)),
    )


def price_levels(answers: Sequence[Answer], origins: Ints, cpi: Floats | None) -> Floats:
    """The CPI in whose dollars each real forecast is, on the latest vintage's reference period."""
    if cpi is None:
        return np.ones(len(answers))
    then = np.array([answer.price_level for answer in answers])
    latest = cpi.take(MONTHLY.period_of(origins), mode="clip")
    return np.where(np.abs(np.log(then / latest)) > _REBASED_LOG_GAP, latest, then)


def _as_scored(
    answers: Sequence[Answer], factors: Floats, log_errors: bool
) -> Iterator[Forecast | None]:
    """In the outcomes' dollars and, for errors in logs, at their medians."""
    for answer, factor in zip(answers, factors.tolist(), strict=True):
        forecast = answer.forecast
        if forecast is not None and factor != 1:
            forecast = forecast.scaled(factor)
        yield _at_median(forecast) if forecast is not None and log_errors else forecast


def _at_median(forecast: Forecast) -> Forecast:
    """The log of a mean lies above the mean of the log. A median carries over."""
    if forecast.point is Point.MEDIAN or forecast.quantiles is None:
        return forecast
    medians = forecast.quantiles[:, _MEDIAN]
    lacking = np.isnan(medians) & ~np.isnan(forecast.mean)
    medians = np.where(np.isnan(medians + forecast.mean), forecast.mean, medians)
    # A combination has no median without a member, so that forecast moves with the whole.
    ratios = np.divide(medians, forecast.mean, out=np.ones(len(medians)), where=forecast.mean > 0)
    members = tuple(replace(each, without=each.without * ratios) for each in forecast.members)
    point = None if lacking.any() else Point.MEDIAN
    return replace(forecast, mean=medians, members=members, point=point)


def _cells(forecast: Forecast, steps: Ints) -> Ints:
    """Where in a forecast's arrays lie those of the steps that it reaches."""
    cells = steps - forecast.first_horizon
    return cells[cells < len(forecast.mean)]


def _track(answers: Sequence[Answer], forecasts: Sequence[Forecast | None], steps: Ints) -> Track:
    mean, quantiles = np.full((len(answers), len(steps)), np.nan), None
    for row, forecast in enumerate(forecasts):
        if forecast is None:
            continue
        cells = _cells(forecast, steps)
        mean[row, : len(cells)] = forecast.mean[cells]
        if forecast.quantiles is not None:
            if quantiles is None:
                quantiles = np.full((*mean.shape, len(QUANTILE_LEVELS)), np.nan)
            quantiles[row, : len(cells)] = forecast.quantiles[cells]
    made = [forecast for forecast in forecasts if forecast is not None]
    points = {forecast.point for forecast in made}
    remarks = Counter(note for forecast in made for note in forecast.notes)
    reads = Counter((each.series, each.real_time) for answer in answers for each in answer.inputs)
    return Track(
        mean,
        quantiles,
        failures=tuple(
            FailedOrigin(to_date(each.day), each.failure.kind, each.failure.message)
            for each in answers
            if each.failure is not None
        ),
        inputs=tuple(
            InputUse(name, reads[name, True] + reads[name, False], reads[name, True])
            for name in sorted({name for name, _ in reads})
        ),
        remarks=tuple(Remark(*each) for each in remarks.most_common(_MAX_REMARKS)),
        point=points.pop() if len(points) == 1 else None,
        tails=_tails(forecasts, steps),
    )


def _tails(forecasts: Sequence[Forecast | None], steps: Ints) -> Distribution | None:
    """If any forecast has tails, each one's distribution, with a knot wherever any has one."""
    if not any(each and each.tails for each in forecasts):
        return None
    given = {row: each.distribution for row, each in enumerate(forecasts) if each}
    scores = np.unique(np.concatenate([each.scores for each in given.values() if each]))
    knots = np.full((len(forecasts), len(steps), len(scores)), np.nan)
    for row, forecast in enumerate(forecasts):
        if forecast and (own := given[row]):
            cells = _cells(forecast, steps)
            prices = own.knots if np.array_equal(own.scores, scores) else own.at_scores(scores)
            knots[row, : len(cells)] = prices[cells]
    return Distribution(knots, scores)


def _without_members(forecasts: Sequence[Forecast | None], steps: Ints) -> dict[str, Floats]:
    """For a combination, its forecasts without each member."""
    without: dict[str, Floats] = {}
    for row, forecast in enumerate(forecasts):
        if forecast is None or not forecast.members:
            continue
        cells = _cells(forecast, steps)
        for member in forecast.members:
            if member.model not in without:
                without[member.model] = np.full((len(forecasts), len(steps)), np.nan)
            without[member.model][row, : len(cells)] = member.without[cells]
    return without
