"""Tidy tables of a finished backtest. The costly ones are computed here, on demand."""

from collections.abc import Callable, Iterator
from dataclasses import astuple, fields
from itertools import product
from math import nan

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import to_date
from oilcast.errors import InvalidInput
from oilcast.messages.backtest import (
    CAVEATS,
    FORECAST_COLUMNS,
    SCORE_COLUMNS,
    Backtest,
    Contribution,
)
from oilcast.presenting.scores.setting import form_of_the_tests
from oilcast.statistics import confidence_set as mcs
from oilcast.statistics import losses, stability
from oilcast.statistics.comparison import Comparison
from oilcast.statistics.predictability import of_forecasts, of_series, p_values
from oilcast.table import Table

PIT_BINS = 10
NOT_TESTABLE = "not testable"
PRICE_CHANGE = "price change"
#: Where the tests' assumptions fail whatever the data.
ASSUMPTIONS = (
    "Diebold-Mariano (dm_p) compares the forecasts as made. For a model that nests the benchmark "
    "it rejects too seldom: Clark-West (cw_p) is for that case, and for no other.",
    "Pesaran-Timmermann 1992 (pt92_p) and Fisher's test (fisher_p) assume independent forecasts, "
    "and reject far too often where horizons overlap. The 2009 test (pt_p) allows for overlap.",
)
#: Likewise, for a test that only a view runs.
FLUCTUATION_CAVEAT = (
    "The test assumes a steady variance. It finds too much where prices are high or volatile, "
    "more so with errors in levels than with --log-errors."
)


def scores(backtest: Backtest) -> Table:
    used = {word for score in backtest.scores for word in score.caveats}
    legend = tuple(f"{word}: {text}" for word, text in CAVEATS.items() if word in used)
    form = f"dm_p, cw_p, mean_error_p and pt_p are {form_of_the_tests(backtest.spec)}."
    return Table(SCORE_COLUMNS, backtest.score_rows(), (*legend, *ASSUMPTIONS, form))


def forecasts(backtest: Backtest) -> Table:
    return Table(FORECAST_COLUMNS, backtest.forecast_rows())


def leave_one_out(backtest: Backtest) -> Table:
    note = "A member helps where the ratio is higher without it."
    return Table(
        tuple(field.name for field in fields(Contribution)),
        [astuple(each) for each in backtest.contributions],
        (note if backtest.contributions else "None of the models is a combination.",),
    )


def confidence_set(backtest: Backtest) -> Table:
    comparison, rows = _over_origins(backtest), []
    for horizon in backtest.spec.horizons:
        cells = comparison.cells(horizon)
        # A model with no forecast at this horizon would leave the others no origin in common.
        columns = {
            label: errors[cells]
            for label, errors in comparison.errors.items()
            if not np.isnan(errors[cells]).all()
        }
        if not columns:
            continue
        errors = np.column_stack(list(columns.values()))
        errors = errors[~np.isnan(errors).any(axis=1)]
        chances = mcs.confidence_set(errors**2, comparison.overlap(horizon), backtest.spec.seed)
        for label, p_value in zip(columns, chances.tolist(), strict=True):
            verdict = NOT_TESTABLE if np.isnan(p_value) else "in" if p_value > mcs.SIZE else "out"
            rows.append((label, horizon, len(errors), p_value, verdict))
    order = list(backtest.tracks)
    return Table(
        ("model", "horizon", "n", "mcs_p", "verdict"),
        sorted(rows, key=lambda row: order.index(row[0])),
        (
            f"The set holds the best model with {1 - mcs.SIZE:.0%} confidence, by squared errors "
            "on the origins that all models share.",
        ),
    )


def fluctuation(backtest: Backtest) -> Table:
    comparison, rows = _over_origins(backtest), []
    for label, horizon in _challengers(backtest):
        errors, benchmark_errors = comparison.pair(label, horizon)
        found = stability.fluctuation(errors**2 - benchmark_errors**2, comparison.overlap(horizon))
        if found is None:
            rows.append((label, horizon, nan, "", nan, "", NOT_TESTABLE, nan))
            continue
        path = found.statistics
        ends = backtest.origins[comparison.shared(label, horizon)][found.window - 1 :]
        best, worst = (to_date(ends[index]).isoformat() for index in (path.argmin(), path.argmax()))
        spells = [
            word
            for word, peak in (("better", -path.min()), ("worse", path.max()))
            if peak > found.critical_value
        ]
        verdict = f"at times {' and '.join(spells)}" if found.rejects else "never apart"
        extremes = float(path.min()), best, float(path.max()), worst
        rows.append((label, horizon, *extremes, verdict, found.critical_value))
    return Table(
        (
            *("model", "horizon", "lowest", "lowest_at", "highest", "highest_at"),
            *("verdict", "critical_value"),
        ),
        rows,
        (
            f"Giacomini-Rossi statistics over windows of {stability.WINDOW_SHARE:.0%} of the "
            "origins, dated by their last. Below minus the critical value the model beat "
            f"{comparison.benchmark}, and above that value it lost (5% level).",
            FLUCTUATION_CAVEAT,
        ),
    )


def evolution(backtest: Backtest) -> Table:
    comparison = _over_origins(backtest)
    rows = (
        (label, horizon, to_date(day).isoformat(), ratio)
        for label, horizon in _challengers(backtest)
        for day, ratio in zip(
            backtest.origins[comparison.shared(label, horizon)],
            stability.running_ratio(*comparison.pair(label, horizon)).tolist(),
            strict=True,
        )
    )
    return Table(("model", "horizon", "origin", "mspe_ratio_so_far"), rows)


def calibration(backtest: Backtest) -> Table:
    comparison, rows = Comparison(backtest), []
    for (label, track), horizon in product(backtest.tracks.items(), backtest.spec.horizons):
        if track.quantiles is None:
            continue
        quantiles, distribution, outcomes = comparison.ranges(label, horizon)
        if count := len(outcomes):
            coverage = [losses.covered(quantiles, outcomes, band).mean() for band in (50, 80, 90)]
            chances = distribution.probability_below(outcomes)
            shares = np.histogram(chances, PIT_BINS, (0, 1))[0] / count
            rows.append((label, horizon, count, *coverage, *shares, *losses.in_the_tails(chances)))
    note = (
        "pit_k is the share of outcomes in the kth tenth of the forecast distribution. far_below "
        "and far_above count those beyond its 0.1% and 99.9% quantiles."
    )
    return Table(
        (
            *("model", "horizon", "n", "coverage_50", "coverage_80", "coverage_90"),
            *(f"pit_{tenth + 1}" for tenth in range(PIT_BINS)),
            *("far_below", "far_above"),
        ),
        rows,
        (note if rows else "None of the models gave quantiles.",),
    )


def predictability(backtest: Backtest) -> Table:
    horizons, rows = backtest.spec.horizons, []
    for label, errors in _over_origins(backtest).errors.items():
        reach = int(np.flatnonzero(~np.isnan(errors).all(axis=0)).max(initial=0))
        for near in range(reach):
            measure = of_forecasts(errors[:, near], errors[:, reach])
            rows.append((label, horizons[near], horizons[reach], measure, nan))
    if backtest.spec.step == 1:
        changes, far = price_changes(backtest), horizons[-1]
        measures = of_series(changes, far).tolist()
        chances = p_values(changes, far, backtest.spec.seed).tolist()
        rows += [(PRICE_CHANGE, h, far, measures[h - 1], chances[h - 1]) for h in horizons[:-1]]
    return Table(
        ("model", "horizon", "long_horizon", "predictability", "p_value"),
        rows,
        (
            "Diebold and Kilian's measure is 1 less the MSPE at a horizon over that at the "
            "longest. It presumes a stationary series: the level of a random walk scores high on "
            f"it. '{PRICE_CHANGE}' is of an autoregression in the target's changes, fitted on "
            "the outcomes and tested against none by a wild bootstrap. Averaging alone makes a "
            "random walk's changes predictable one period ahead.",
        ),
    )


def price_changes(backtest: Backtest) -> Floats:
    """From each outcome to the next: in logs, unless some are at or below zero."""
    prices = backtest.outcomes[:, 0]
    return np.diff(prices if (prices <= 0).any() else np.log(prices))


def failures(backtest: Backtest) -> Table:
    rows = (
        (label, failure.origin.isoformat(), failure.kind, failure.message)
        for label, track in backtest.tracks.items()
        for failure in track.failures
    )
    return Table(("model", "origin", "kind", "message"), rows)


def inputs(backtest: Backtest) -> Table:
    rows = [
        (label, *astuple(use)) for label, track in backtest.tracks.items() for use in track.inputs
    ]
    return Table(("model", "series", "origins", "real_time_origins"), rows)


def _over_origins(backtest: Backtest) -> Comparison:
    if backtest.spec.whole_path:
        raise InvalidInput("This view needs many origins. Run the backtest without --whole-path.")
    return Comparison(backtest)


def _challengers(backtest: Backtest) -> Iterator[tuple[str, int]]:
    labels = [label for label in backtest.tracks if label != backtest.benchmarks[0]]
    return product(labels, backtest.spec.horizons)


VIEWS: dict[str, Callable[[Backtest], Table]] = {
    view.__name__.replace("_", "-"): view
    for view in (
        *(scores, forecasts, leave_one_out, confidence_set, fluctuation, evolution),
        *(calibration, predictability, failures, inputs),
    )
}
