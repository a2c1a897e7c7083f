import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from oilcast.calendars.periods import Frequency
from oilcast.market.catalog import CATALOG
from oilcast.market.history import History
from oilcast.market.snapshot import Snapshot
from oilcast.messages.backtest import BacktestSpec
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.forecast import NORMAL_SCORES, Member, Point
from oilcast.statistics.comparison import Comparison
from oilcast_evaluation.scoring import views
from oilcast_evaluation.scoring.results import assemble
from tests.evaluation.backtests import fails, monthly_walk, row, run, says
from tests.support.markets import day, history
from tests.support.shared_data import PROJECT

WALK, PRICES = monthly_walk()
#: Origin i is month i, since the walk starts at the first origin.
SETTING = {"target": "price", "first_origin": "2000-01", "horizons": [1, 3]}


def too_high(index, origin):
    return says(origin, [PRICES[index] + 1] * 3)


def test_losses_are_those_of_a_plain_loop():
    score = row(run(WALK, {"drift": too_high}, models=["drift"], **SETTING), "drift", 3)
    moves = np.array([PRICES[i + 3] - PRICES[i] for i in range(237)])
    assert (score.n, score.failed) == (237, 0)
    assert score.mean_error == pytest.approx(np.mean(moves - 1))
    assert score.mae == pytest.approx(np.mean(np.abs(moves - 1)))
    assert score.rmse == pytest.approx(np.sqrt(np.mean((moves - 1) ** 2)))
    assert score.mspe_ratio == pytest.approx(np.mean((moves - 1) ** 2) / np.mean(moves**2))
    assert score.success_ratio == pytest.approx(np.mean(moves > 0))
    assert "one-direction" in score.caveats


def test_log_errors_are_differences_of_logs():
    score = row(run(WALK, models=["no-change"], log_errors=True, **SETTING), "no-change", 1)
    assert score.rmse == pytest.approx(np.sqrt(np.mean(np.diff(np.log(PRICES)) ** 2)))


def once_below_zero(index, origin):
    return says(origin, [-100.0 if index == 5 else PRICES[index]] * 3)


def test_a_forecast_below_zero_is_scored_and_left_out_only_of_pattons_losses():
    backtest = run(WALK, {"drift": once_below_zero}, models=["drift"], **SETTING)
    score, moves = row(backtest, "drift", 1), np.diff(PRICES)
    assert (score.n, score.failed, score.caveats[-1]) == (239, 0, "not-positive")
    extra = (PRICES[6] + 100) ** 2 - moves[5] ** 2
    assert score.mspe_ratio == pytest.approx(1 + extra / (moves @ moves))
    ratios = np.delete(PRICES[1:] / PRICES[:-1], 5)
    assert score.qlike == pytest.approx(np.mean(ratios - np.log(ratios) - 1))
    assert "2 of its 476 forecasts at or below zero. They are scored" in backtest.notes[0]


def test_a_forecast_below_zero_has_no_log_error_and_the_result_says_that_this_flatters():
    backtest = run(WALK, {"drift": once_below_zero}, models=["drift"], log_errors=True, **SETTING)
    assert row(backtest, "drift", 1).failed == 1
    assert "which flatters it" in backtest.notes[0]


def test_the_worst_forecasts_of_a_short_drift_count_against_it(real):
    # From an independent implementation. Without its 28 forecasts below zero it would score 3.03.
    backtest = run(real, models=["drift:window=12"], first_origin="1991-12", horizons=[24])
    score = row(backtest, "drift:window=12", 24)
    assert (score.n, score.failed, round(score.mspe_ratio, 2)) == (337, 0, 4.97)


def with_a_crash():
    """Daily prices near 20 in the spring of 2023, but for one of -30."""
    prices = np.resize([20.0, 20.2, 20.4, 20.1, 20.3], 62)
    prices[49] = -30
    return Snapshot.of([history("p", "2023-01-03", prices, "daily")])


def test_a_negative_outcome_is_scored_but_is_no_origins_price():
    setting = {"target": "p", "frequency": "daily", "first_origin": "2023-03-01", "horizons": [1]}
    backtest = run(with_a_crash(), models=["no-change"], **setting)
    score = row(backtest, "no-change", 1)
    assert (score.n, score.failed, round(score.rmse, 2)) == (22, 0, 10.68)
    assert (backtest.tracks["no-change"].mean > 0).all()
    assert (score.caveats, score.qlike < 0.001) == (("not-positive",), True)
    assert any("below zero: 1, the first in 2023-03-15" in note for note in backtest.notes)
    in_logs = row(
        run(with_a_crash(), models=["no-change"], log_errors=True, **setting), "no-change", 1
    )
    assert (in_logs.n, in_logs.failed, in_logs.caveats) == (21, 0, ("not-positive",))


def test_a_spread_is_scored_on_both_sides_of_zero():
    spread = np.random.default_rng(0).normal(0, 3, 240)
    snapshot = Snapshot.of([history("price", "2000-01", spread, "monthly")])
    invented = {"no-change": lambda _, origin: says(origin, [0.0] * 3)}
    backtest = run(snapshot, invented, models=["no-change"], **SETTING)
    score = row(backtest, "no-change", 1)
    assert (score.n, score.rmse) == (239, pytest.approx(np.sqrt(np.mean(spread[1:] ** 2))))
    assert sum("at or below zero" in note for note in backtest.notes) == 1
    # The changes of white noise are a moving average, half of whose variance can be foreseen.
    *_, changes = views.predictability(backtest).records()
    assert changes["predictability"] == pytest.approx(0.5, abs=0.1)


def skewed(point, quantiles=True):
    def forecast(index, origin):
        bands = PRICES[index] * np.exp(np.outer(np.ones(3), NORMAL_SCORES)) if quantiles else None
        return says(origin, [1.6 * PRICES[index]] * 3, quantiles=bands, point=point)

    return forecast


def test_log_errors_score_the_median_and_each_result_says_which_point_it_scored():
    invented = {"gbm": skewed(Point.MEAN), "drift": skewed(Point.MEAN, quantiles=False)}
    in_levels = run(WALK, invented, models=["gbm"], **SETTING)
    assert next(views.scores(in_levels).records())["point"] == "mean"
    assert row(in_levels, "gbm", 1).mspe_ratio > 10
    in_logs = run(WALK, invented, models=["gbm", "drift"], log_errors=True, **SETTING)
    assert row(in_logs, "gbm", 1).mspe_ratio == 1
    assert next(views.forecasts(in_logs).records())["point"] == "median"
    assert "drift gives no median, so its mean is scored" in in_logs.notes[0]


@pytest.mark.parametrize(("year_start", "label"), [(1, "2001"), ("July", "2001-07/2002-06")])
def test_a_year_is_the_mean_of_its_months(year_start, label):
    setting = {**SETTING, "first_origin": "2000-12", "horizons": [1]}
    backtest = run(WALK, models=["no-change"], frequency="annual", year_start=year_start, **setting)
    first = 12 if year_start == 1 else 18
    years = PRICES[first:][: (240 - first) // 12 * 12].reshape(-1, 12).mean(axis=1)
    errors = years - PRICES[first - 1 :: 12][: len(years)]
    rows = list(views.forecasts(backtest).records())
    assert [each["error"] for each in rows] == pytest.approx(errors)
    assert rows[0]["period"] == label
    assert repr(run(WALK, **dict(backtest.spec)).scores) == repr(backtest.scores)


@pytest.mark.parametrize("frequency", ["quarterly", "annual"])
def test_a_series_of_quarters_or_years_is_tested_in_those_unasked(frequency):
    snapshot = Snapshot.of([history("price", "1980-01", np.arange(40.0, 80), frequency)])
    backtest = run(snapshot, models=["no-change"], target="price", horizons=[2])
    assert backtest.spec.frequency == frequency
    assert backtest.outcomes[-1, 0] == 79


def test_origins_may_fall_on_any_days_and_their_overlap_is_counted():
    origins = [day(text) for text in ("2010-01-05", "2010-01-20", "2010-03", "2019-11", "2020-02")]
    answers = {
        "mine": [says(each, [50.0, 51.0]) for each in origins],
        "theirs": [says(each, [60.0] * 3, first_horizon=0) for each in origins],
    }
    spec = BacktestSpec(target="price", horizons=(1, 3))
    backtest = assemble(spec, WALK, origins, answers, ["theirs"])
    outcomes = PRICES[[121, 121, 123, 239]]
    assert row(backtest, "mine", 1).mean_error == pytest.approx(outcomes.mean() - 50)
    assert (row(backtest, "mine", 3).n, row(backtest, "mine", 3).failed) == (0, 0)
    assert [Comparison(backtest).overlap(horizon) for horizon in (1, 3)] == [2, 3]


def line(days, answer, **spec):
    """Scored as a series of editions is, against a path that runs on for ten years."""
    answers = {
        "mine": [answer(each) for each in days],
        "theirs": [says(each, [60.0] * 120) for each in days],
    }
    return assemble(BacktestSpec(target="price", **spec), WALK, days, answers, ["theirs"])


MONTH_ENDS = Frequency.MONTHLY.last_day(
    Frequency.MONTHLY.period_of(day("2001-01")) + np.arange(120)
)


@pytest.mark.parametrize(
    ("days", "frequency", "overlaps"),
    [
        (MONTH_ENDS, "monthly", [1, 2]),
        (MONTH_ENDS - 14, "monthly", [2, 3]),
        # The last trading days of their months.
        ([day(text) for text in ("2010-01-29", "2010-02-26", "2010-03-31")], "monthly", [1, 2]),
        # January's forecast of next year runs past the origins of the next 22 months.
        (MONTH_ENDS, "annual", [23, 35]),
    ],
)
def test_a_forecast_from_mid_period_overlaps_one_period_more(days, frequency, overlaps):
    backtest = line(days, lambda d: says(d, [50.0] * 2), frequency=frequency, horizons=(1, 2))
    assert [Comparison(backtest).overlap(horizon) for horizon in (1, 2)] == overlaps


def test_a_year_that_an_edition_does_not_cover_is_no_failure_and_is_not_scored():
    def two_years(origin):
        """By year: 24 months cover the year after next only from December."""
        if Frequency.ANNUAL.days_left(origin):
            return says(origin, [50.0, 51.0], first_horizon=0)
        return says(origin, [51.0, np.nan if origin == MONTH_ENDS[11] else 52.0])

    backtest = line(MONTH_ENDS, two_years, frequency="annual", horizons=(1, 2))
    assert [(s.n, s.failed) for s in backtest.scores] == [(120, 0), (9, 1), (120, 0), (10, 0)]


def test_a_whole_path_scores_every_step_up_to_the_horizon():
    backtest = run(WALK, models=["no-change"], target="price", whole_path=True, horizons=[3, 12])
    for length in (3, 12):
        errors = PRICES[-length:] - PRICES[-length - 1]
        score = row(backtest, "no-change", length)
        assert (score.n, score.rmse) == (length, pytest.approx(np.sqrt(np.mean(errors**2))))


def test_a_quarter_is_the_mean_of_its_months():
    backtest = run(WALK, models=["no-change"], frequency="quarterly", **SETTING)
    errors = PRICES.reshape(-1, 3).mean(axis=1)[1:] - PRICES[2::3][:-1]
    assert row(backtest, "no-change", 1).mean_error == pytest.approx(errors.mean())


def patchy(index, origin):
    if index < 10:
        return fails(origin)
    return says(origin, [PRICES[index] + 1, 0, np.nan if index < 30 else 50])


def test_failures_are_counted_and_change_no_other_models_row():
    invented = {"drift": too_high, "gbm": patchy}
    both = run(WALK, invented, models=["drift", "gbm"], **SETTING)
    assert [(s.n, s.failed) for s in both.scores if s.model == "gbm"] == [(229, 10), (207, 30)]
    assert "gbm failed at 10 of 239 origins, first on 2000-01-31" in both.notes[0]
    assert repr(row(both, "drift", 3)) == repr(
        row(run(WALK, invented, models=["drift"], **SETTING), "drift", 3)
    )
    moves = np.diff(PRICES)[10:]
    assert row(both, "gbm", 1).mspe_ratio == pytest.approx(
        ((moves - 1) ** 2).sum() / (moves @ moves)
    )


def test_common_origins_put_every_model_on_one_sample():
    backtest = run(WALK, {"gbm": patchy}, models=["gbm"], common_origins=True, **SETTING)
    assert (row(backtest, "no-change", 3).n, row(backtest, "no-change", 3).failed) == (207, 0)


def test_a_model_that_always_fails_is_a_result():
    backtest = run(WALK, {"gbm": lambda _, origin: fails(origin)}, models=["gbm"], **SETTING)
    assert (row(backtest, "gbm", 1).n, row(backtest, "gbm", 1).failed) == (0, 239)
    for view in views.VIEWS.values():
        table = view(backtest)
        assert all(len(each) == len(table.columns) for each in table.rows)


def test_the_benchmark_recomputed_with_rounding_error_is_identical():
    invented = {"drift": lambda i, origin: says(origin, [np.exp(np.log(PRICES[i]))] * 3)}
    score = row(run(WALK, invented, models=["drift"], **SETTING), "drift", 1)
    assert (score.mspe_ratio, score.caveats) == (1, ("identical",))
    assert np.isnan([score.dm_p, score.pt_p, score.success_ratio]).all()


def test_the_true_distribution_is_calibrated_and_beats_a_narrow_one():
    def bands(volatility):
        spread = np.exp(volatility * np.outer(np.sqrt([1, 2, 3]), NORMAL_SCORES))
        return lambda i, origin: says(origin, [PRICES[i]] * 3, quantiles=PRICES[i] * spread)

    invented = {"gbm": bands(0.06), "drift": bands(0.02)}
    backtest = run(WALK, invented, models=["gbm", "drift"], **SETTING)
    true, narrow = row(backtest, "gbm", 1), row(backtest, "drift", 1)
    # Two standard errors of a share of 239.
    assert (true.coverage_80, true.coverage_90) == pytest.approx((0.8, 0.9), abs=0.05)
    assert narrow.coverage_80 < 0.45
    assert true.crps < narrow.crps
    assert true.pinball < narrow.pinball
    tenths = {(r["model"], r["horizon"]): r["pit_1"] for r in views.calibration(backtest).records()}
    assert tenths["gbm", 1] == pytest.approx(0.1, abs=0.04)
    assert tenths["drift", 1] > 0.25


def test_a_forecasts_own_tails_are_scored_where_it_has_them():
    scores = np.concatenate([[-4], NORMAL_SCORES, [4]])
    widths = np.concatenate([[-1], 0.02 * NORMAL_SCORES, [1]])

    def forecast(has_tails):
        def at(index, origin):
            knots = np.tile(PRICES[index] * np.exp(widths), (3, 1))
            tails = Distribution(knots, scores) if has_tails(index) else None
            return says(origin, knots[:, 4], quantiles=knots[:, 1:-1], tails=tails)

        return at

    invented = {"gbm": forecast(lambda _: False), "drift": forecast(lambda index: index >= 100)}
    backtest = run(WALK, invented, models=["gbm", "drift"], **SETTING)
    moves = np.diff(np.log(PRICES))
    is_far = np.abs(moves) > 0.02 * stats.norm.ppf(0.999)
    thin, mixed = row(backtest, "gbm", 1), row(backtest, "drift", 1)
    assert (thin.tail_outcomes, mixed.tail_outcomes) == (is_far.sum(), is_far[:100].sum())
    assert (thin.coverage_90, thin.pinball) == (mixed.coverage_90, mixed.pinball)

    own = [invented["drift"](index, 0).forecast.distribution for index in range(239)]
    each = [(d.crps(y)[0], d.probability_below(y)[0]) for d, y in zip(own, PRICES[1:], strict=True)]
    crps, chances = np.transpose(each)
    assert thin.crps != mixed.crps == pytest.approx(crps.mean())
    rows = views.forecasts(backtest).records()
    shown = [r["pit"] for r in rows if (r["model"], r["horizon"]) == ("drift", 1)]
    assert shown == pytest.approx(chances)
    seen = list(views.calibration(backtest).records())[2]
    assert (seen["far_below"], seen["far_above"]) == (
        (is_far & (moves < 0))[:100].sum(),
        (is_far & (moves > 0))[:100].sum(),
    )


def test_leave_one_out_scores_the_combination_without_each_member():
    def combined(index, origin):
        path = np.full(3, PRICES[index])
        return says(origin, path + 1, members=(Member("gbm", path + 2, np.full(3, 0.5), path),))

    backtest = run(WALK, {"drift": combined}, models=["drift"], **SETTING)
    first = backtest.contributions[0]
    assert (first.model, first.member, first.horizon, first.n) == ("drift", "gbm", 1, 239)
    assert (first.mspe_ratio, first.mspe_ratio_without) == (row(backtest, "drift", 1).mspe_ratio, 1)


def inflating(cpi=None):
    """A price that is constant in real terms, under inflation of 1% a month."""
    levels = 100 * 1.01 ** np.arange(120)
    price = history("price", "2000-01", levels / 2, "monthly")
    return Snapshot.of([price, cpi or history("cpi", "2000-01", levels)]), levels


def test_real_forecasts_are_rebased_to_the_last_outcomes_dollars():
    snapshot, levels = inflating()
    setting = {**SETTING, "first_origin": "2001-01", "last_outcome": "2008-12"}
    backtest = run(snapshot, models=["no-change"], real=True, **setting)
    assert backtest.unit == "at 2008-12 prices"
    np.testing.assert_allclose(backtest.tracks["no-change"].mean, levels[107] / 2)
    assert row(backtest, "no-change", 3).rmse == pytest.approx(0, abs=1e-9)


def test_a_new_reference_period_of_the_cpi_is_no_forecast_error():
    levels = inflating()[1]
    days = Frequency.MONTHLY.first_day(np.arange(1200, 1320))
    # Until 2005 the index was published three times as high.
    cpi = History.published(
        CATALOG["cpi"],
        np.append(days[:60], days),
        np.append(3 * levels[:60], levels),
        np.append(
            np.full(60, day("2005-01")),
            np.maximum(day("2005-02"), CATALOG["cpi"].release_days(days)),
        ),
    )
    setting = {**SETTING, "first_origin": "2001-01"}
    backtest = run(inflating(cpi)[0], models=["no-change"], real=True, **setting)
    assert row(backtest, "no-change", 1).rmse == pytest.approx(0, abs=1e-9)
    assert [
        (use.series, use.real_time_origins > 0) for use in backtest.tracks["no-change"].inputs
    ] == [
        ("cpi", True),
        ("price", False),
    ]


def test_outcomes_are_the_latest_vintage():
    first = WALK.histories["price"]
    revised = replace(
        first,
        days=np.append(first.days, first.days[1]),
        released=np.append(first.released, day("2019-12")),
        vintaged=np.append(first.vintaged, True),
        table=np.vstack([first.table, [[99.0]]]),
    )
    backtest = run(Snapshot.of([revised]), models=["no-change"], **SETTING)
    assert (backtest.outcomes[0, 0], backtest.tracks["no-change"].mean[1, 0]) == (99, PRICES[1])


def test_a_gap_in_the_outcomes_is_skipped_and_is_no_failure():
    gappy = Snapshot.of(
        [history("price", "2000-01", np.where(np.arange(240) == 50, np.nan, PRICES), "monthly")]
    )
    score = row(run(gappy, models=["no-change"], **SETTING), "no-change", 1)
    assert (score.n, score.failed) == (238, 0)


def test_the_last_price_beats_the_monthly_average_of_a_daily_random_walk():
    # Ellwanger and Snudden (2023): 0.54 at one month. 1,100 months pin it to about 0.03.
    walk = 1000 + np.random.default_rng(3).normal(size=23_000).cumsum()
    snapshot = Snapshot.of([history("wti", "1920-01-02", walk)])
    backtest = run(snapshot, models=["last-price"], first_origin="1920-02", horizons=[1])
    score = row(backtest, "last-price", 1)
    assert (score.mspe_ratio, score.success_ratio) == pytest.approx((0.54, 0.74), abs=0.05)
    assert max(score.dm_p, score.pt_p, score.cw_p, score.pt92_p, score.fisher_p) < 1e-6
    assert row(backtest, "no-change", 1).mspe_ratio_last_price == pytest.approx(
        1 / score.mspe_ratio
    )


def test_scoring_and_its_summary_import_no_slow_library():
    code = (
        "import sys; from tests.evaluation.backtests import *;"
        "from oilcast.presenting.scores.text import summary;"
        "import oilcast_evaluation.scoring.views;"
        "snapshot = Snapshot.of([history('wti', '2000-01-03', 50 + np.sin(np.arange(2000)))]);"
        "summary(run(snapshot, models=['last-price']));"
        "print(sorted({'pandas', 'scipy', 'arch', 'statsmodels', 'matplotlib'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=PROJECT)
    assert done.stdout.strip() == "[]", done.stderr
