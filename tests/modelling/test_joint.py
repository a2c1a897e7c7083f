import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oilcast import Forecast, Question
from oilcast.calendars.periods import Frequency
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.forecast import NORMAL_SCORES, QUANTILE_LEVELS, Answer, lognormal_quantiles
from oilcast.modelling.regrouping import regroup
from oilcast.wire.forecasts import answer_from_message, answer_to_message
from tests.support.markets import day

VARIANCES = 0.01 * np.arange(1, 36)
COVARIANCE = np.minimum.outer(VARIANCES, VARIANCES)
both_forms = pytest.mark.parametrize("spread", [VARIANCES, COVARIANCE], ids=["chain", "matrix"])


def walk(spread):
    """A random walk in logs from 50."""
    variances = VARIANCES[: len(spread)]
    quantiles = lognormal_quantiles(np.full(len(spread), np.log(50)), variances)
    return Forecast(50 * np.exp(variances / 2), quantiles).tied(spread)


def by_year(forecast, as_of="2020-06", history=(40.0,) * 6, **question):
    question = Question(frequency="annual", **question)
    return regroup(forecast, Frequency.MONTHLY, np.array(history), day(as_of), question)


@both_forms
def test_paths_have_the_means_and_covariances_of_the_process(spread):
    forecast = walk(spread)
    paths = forecast.joint.paths(20_000)
    np.testing.assert_allclose(paths.mean(axis=0), forecast.mean, rtol=0.015)
    np.testing.assert_allclose(np.cov(np.log(paths.T)), COVARIANCE, atol=0.01)
    np.testing.assert_allclose(
        Distribution(forecast.quantiles).expectation(), forecast.mean, rtol=1e-4
    )


@both_forms
def test_a_path_depends_on_its_seed_but_not_on_how_many_paths_or_horizons_are_asked(spread):
    joint = walk(spread).joint
    np.testing.assert_allclose(joint.between(0, 5).paths(3, 7), joint.paths(450, 7)[:3, :5])
    assert not np.allclose(joint.paths(3, 7), joint.paths(3, 8))
    assert len(np.unique(joint.paths(450)[:, 0])) == 450


@both_forms
def test_a_years_range_is_that_of_the_simulated_process(spread):
    months = 50 * np.exp(np.random.default_rng(1).normal(0, 0.1, (200_000, 30)).cumsum(axis=1))
    years = np.hstack([np.full((len(months), 6), 40), months]).reshape(-1, 3, 12).mean(axis=2)
    forecast = by_year(walk(spread))
    np.testing.assert_allclose(forecast.mean, years.mean(axis=0), rtol=0.003)
    np.testing.assert_allclose(forecast.quantiles, np.quantile(years, QUANTILE_LEVELS, 0).T, 0.007)
    drawn = np.quantile(forecast.joint.paths(20_000), QUANTILE_LEVELS, axis=0).T
    np.testing.assert_allclose(drawn, forecast.quantiles, rtol=0.02)


def test_independent_months_make_a_year_narrower_by_the_root_of_twelve():
    months = Forecast(np.zeros(12), np.tile(NORMAL_SCORES, (12, 1))).tied(np.eye(12))
    year = by_year(months, "2020-12", np.zeros(12), horizon=1)
    np.testing.assert_allclose(year.quantiles[0], NORMAL_SCORES / 12**0.5, atol=1e-3)


@given(st.integers(1, 12), st.integers(1, 12))
def test_every_month_falls_in_its_own_fiscal_year(year_start, month):
    origin = day(f"2020-{month:02d}")
    now = Frequency.MONTHLY.period_of(origin)
    numbered = np.arange(now + 36.0)
    years = by_year(
        Forecast(numbered[now + 1 :]), f"2020-{month}", numbered[: now + 1], year_start=year_start
    )
    firsts = years.mean - 5.5
    assert (firsts % 12 == year_start - 1).all()
    assert firsts[0] <= now + 1 <= firsts[0] + 11
    assert years.horizons[-1] == 2


def test_a_year_that_lacks_some_of_its_past_months_has_no_average_and_says_so():
    forecast = by_year(walk(VARIANCES), history=[40.0] * 3)
    assert np.isnan(forecast.mean).tolist() == [True, False, False]
    assert "2020 has no average" in forecast.notes[0]


@both_forms
def test_a_joint_distribution_crosses_the_wire_only_in_detail(spread):
    answer = Answer(day("2020-06"), by_year(walk(spread)))
    back = answer_from_message(answer_to_message(answer)).unwrap()
    np.testing.assert_allclose(back.joint.paths(5), answer.forecast.joint.paths(5))
    assert not answer_to_message(answer, detailed=False).forecast.HasField("joint")
