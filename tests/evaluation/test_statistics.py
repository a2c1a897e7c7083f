import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import fft, stats

from oilcast.messages.backtest import Variance
from oilcast.statistics import accuracy, direction, losses, predictability
from oilcast.statistics.confidence_set import confidence_set
from oilcast.statistics.inference import cosine_variance, long_run_variance, student_tail
from oilcast.statistics.stability import critical_value, fluctuation, running_ratio

RANDOM_ERRORS = np.random.default_rng(0).normal(size=(2, 100))


def test_diebold_mariano_matches_r_in_all_24_cases(data_folder):
    # R's forecast::dm.test. The formula is the same, so only rounding differs.
    cases = pd.read_csv(data_folder / "reference" / "dm_expected.csv")
    assert len(cases) == 24
    for case in cases.itertuples():
        errors = pd.read_csv(data_folder / "reference" / f"dm_errors_{case.sample}.csv")
        kernel = "bartlett" if case.varestimator == "bartlett" else "uniform"
        first, second = errors.abs().to_numpy().T ** case.power
        found = accuracy.harvey(first - second, case.h, kernel)
        assert found.statistic == pytest.approx(case.statistic, abs=1e-9)
        assert found.p_value == pytest.approx(case.p_two_sided, abs=1e-9)


def test_pesaran_timmermann_1992_matches_r(data_folder):
    # R's tstests, which prints four decimals.
    frame = pd.read_csv(data_folder / "reference" / "pt_1992.csv")
    found = direction.pesaran_timmermann_1992(
        frame["forecast"].to_numpy(), frame["actual"].to_numpy()
    )
    assert (found.statistic, found.p_value) == pytest.approx((0.3594, 0.3596), abs=5e-5)


@given(st.floats(-40, 40), st.integers(1, 3000))
def test_the_student_tail_is_scipys(statistic, degrees):
    assert student_tail(statistic, degrees) == pytest.approx(
        stats.t.sf(statistic, degrees), abs=1e-8
    )


@pytest.mark.parametrize("seed", range(5))
def test_fishers_test_is_scipys(seed):
    noise = np.random.default_rng(seed).normal(size=(2, 60))
    forecast, outcome = noise[0] - 0.3, 0.3 * noise[0] + noise[1] + 0.2
    table = stats.contingency.crosstab(forecast > 0, outcome > 0).count
    expected = stats.fisher_exact(table, alternative="greater").pvalue
    assert direction.fisher_exact(forecast, outcome).p_value == pytest.approx(expected)
    alone = stats.hypergeom.pmf(table[1, 1], 60, table[1].sum(), table[:, 1].sum())
    assert direction.fisher_exact(forecast, outcome, or_more=False).p_value == pytest.approx(alone)


@given(st.lists(st.integers(-50, 50), min_size=2, max_size=40), st.integers(0, 50))
def test_bartletts_variance_is_the_plain_double_sum_and_never_negative(values, lags):
    centred = np.array(values) - np.mean(values)
    gaps = np.abs(np.subtract.outer(*[np.arange(len(values))] * 2))
    expected = centred @ np.maximum(1 - gaps / (lags + 1), 0) @ centred / len(values)
    found = long_run_variance(np.array(values, dtype=float), lags, "bartlett")
    assert found == pytest.approx(expected, abs=1e-8)
    assert found >= -1e-9


@pytest.mark.parametrize(
    ("count", "overlap", "degrees"), [(250, 1, 15), (250, 24, 5), (110, 24, 2)]
)
def test_the_cosine_test_is_students_on_scipys_transform(count, overlap, degrees):
    values = np.random.default_rng(count).normal(0.2, 1, count)
    variance = np.mean(fft.dct(values, norm="ortho")[1 : degrees + 1] ** 2)
    assert cosine_variance(values, overlap) == pytest.approx((variance, degrees))
    expected = 2 * stats.t.sf(abs(values.mean()) / np.sqrt(variance / count), degrees)
    assert accuracy.zero_mean(values, overlap).p_value == pytest.approx(expected)


def test_a_confidence_set_of_two_is_the_diebold_mariano_test():
    first, second = RANDOM_ERRORS
    p_values = confidence_set(np.column_stack([(1.15 * first) ** 2, second**2]), 3, seed=0)
    # 1,999 rotations give a standard error of at most 0.011.
    expected = accuracy.diebold_mariano(1.15 * first, second, 3).p_value
    assert sorted(p_values) == pytest.approx([expected, 1], abs=0.025)


def test_the_fluctuation_tests_critical_value_nears_the_published_one_as_the_variance_is_known():
    # Giacomini and Rossi (2010), Table 1, for windows of 30%. Both are simulated.
    assert critical_value(200) == pytest.approx(3.012, abs=0.08)


def test_a_negative_plain_variance_gives_way_to_bartletts_and_says_so():
    alternating = np.tile([1.0, -0.8], 20)
    assert long_run_variance(alternating, 1, "uniform") < 0
    found = accuracy.zero_mean(alternating, 2, Variance.HARVEY)
    assert found.caveat == "bartlett"
    assert found.statistic == accuracy.harvey(alternating, 2, "bartlett").statistic > 0


@pytest.mark.parametrize(
    "test", [accuracy.diebold_mariano, accuracy.clark_west, accuracy.equal_mean_error]
)
def test_identical_or_too_few_forecasts_are_not_testable(test):
    first, second = RANDOM_ERRORS
    findings = test(first, first, 1), test(first[:9], second[:9], 1), test(first, second, 34)
    assert [each.caveat for each in findings] == ["identical", "too-few", "too-few"]
    assert all(np.isnan(each.p_value) for each in findings)


def test_a_forecast_that_always_points_up_has_no_testable_direction():
    always, outcome = np.ones(100), RANDOM_ERRORS[0]
    assert direction.pesaran_timmermann_2009(always, outcome, 1).caveat == "one-direction"
    assert direction.pesaran_timmermann_1992(always, outcome).caveat == "one-direction"
    assert direction.fisher_exact(outcome, always).caveat == "one-direction"


def test_perfect_direction_is_significant_though_it_leaves_no_residual():
    moves = np.tile([1.0, -1.0], 50)
    assert direction.pesaran_timmermann_2009(moves, moves, 1).p_value < 1e-6


def test_pattons_family_nests_the_squared_error_and_is_continuous_in_its_shape():
    outcomes, forecasts = np.array([50.0, 60.0]), np.array([55.0, 40.0])
    assert losses.patton(outcomes, forecasts, 0) == pytest.approx((outcomes - forecasts) ** 2 / 2)
    for shape in (-2, -1):
        nearby = losses.patton(outcomes, forecasts, shape + 1e-6)
        assert losses.patton(outcomes, forecasts, shape) == pytest.approx(nearby, rel=1e-4)


def test_a_negative_shape_punishes_forecasting_too_low():
    outcomes, forecasts = np.array([50.0, 50.0]), np.array([40.0, 60.0])
    (low, high), (cubic_low, cubic_high) = (losses.patton(outcomes, forecasts, b) for b in (-1, 1))
    assert low > high
    assert cubic_low < cubic_high


def test_pinball_and_coverage_on_a_worked_case():
    quantiles, outcomes = np.tile(np.arange(1.0, 8.0), (2, 1)), np.array([4.0, 6.5])
    assert losses.pinball(quantiles, outcomes)[0] == pytest.approx(2 * (0.15 + 0.2 + 0.25) / 7)
    assert losses.covered(quantiles, outcomes, 80).tolist() == [True, False]
    assert losses.covered(quantiles, outcomes, 90).tolist() == [True, True]


def test_the_confidence_set_treats_twins_as_one_model():
    good, bad = RANDOM_ERRORS[0] ** 2, (3 * RANDOM_ERRORS[1]) ** 2
    p_values = confidence_set(np.column_stack([bad, good, good]), 1, seed=0)
    assert p_values[0] < 0.01
    assert p_values[1] == p_values[2] == 1
    assert np.isnan(confidence_set(np.column_stack([good, good]), 1, seed=0)).all()


def test_the_fluctuation_test_finds_when_a_model_led():
    dates = np.arange(1000)
    differences = np.random.default_rng(0).normal(size=1000) - 3.0 * (
        (dates >= 400) & (dates < 700)
    )
    found = fluctuation(differences, 1)
    assert found.rejects
    assert found.statistics.argmin() + found.window == pytest.approx(700, abs=2)
    assert fluctuation(np.zeros(100), 1) is None
    assert fluctuation(differences[:20], 1) is None


def test_the_running_ratio_ends_at_the_whole_samples():
    first, second = RANDOM_ERRORS
    assert running_ratio(first, second)[[0, -1]] == pytest.approx(
        [(first[0] / second[0]) ** 2, (first @ first) / (second @ second)]
    )


@pytest.mark.parametrize("root", [0.0, 0.8])
def test_predictability_recovers_that_of_a_known_autoregression(root):
    shocks = np.random.default_rng(1).normal(size=4000)
    series = np.convolve(shocks, root ** np.arange(100), "valid")
    # An AR(1) has P(j, k) = root^2j for a long k. 0.03 is about two standard errors.
    assert predictability.of_series(series, 24)[:3] == pytest.approx(
        root ** (2 * np.arange(1, 4)), abs=0.03
    )
    near, far = series[1:-23] - root * series[:-24], series[24:] - root**24 * series[:-24]
    assert predictability.of_forecasts(near, far) == pytest.approx(root**2, abs=0.03)


@pytest.mark.parametrize("series", [np.zeros(200), np.arange(30.0), np.ones(3)])
def test_a_flat_or_short_series_has_no_predictability(series):
    assert np.isnan(predictability.p_values(series, 6, seed=0)).all()
