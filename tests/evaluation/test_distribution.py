import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from oilcast.modelling.distribution import Distribution
from oilcast.modelling.forecast import NORMAL_SCORES, QUANTILE_LEVELS

LOGNORMAL = 60 * np.exp(0.3 * NORMAL_SCORES)
NORMAL = 2 + 5 * NORMAL_SCORES
increasing = st.lists(st.integers(-500, 500), min_size=7, max_size=7, unique=True).map(
    lambda values: np.sort(values).astype(float)
)


@given(increasing)
def test_the_distribution_passes_through_its_quantiles_and_never_falls(quantiles):
    assert Distribution(quantiles).probability_below(quantiles) == pytest.approx(QUANTILE_LEVELS)
    assert (
        np.diff(Distribution(quantiles).probability_below(np.linspace(-900, 900, 200))) >= 0
    ).all()


def test_lognormal_and_normal_forecasts_are_recovered_far_into_the_tails():
    scores = np.array([-3.5, -0.2, 1.0, 3.5])
    assert Distribution(LOGNORMAL).probability_below(60 * np.exp(0.3 * scores)) == pytest.approx(
        norm.cdf(scores)
    )
    assert Distribution(NORMAL).probability_below(2 + 5 * scores) == pytest.approx(norm.cdf(scores))
    assert Distribution(LOGNORMAL).probability_below(-1.0) == 0


def test_crps_matches_the_closed_forms():
    # The quadrature meets a kink at the outcome, which costs up to 0.1%.
    z = np.array([-7.0, -1.3, 0.0, 0.6, 2.5])
    normal = 5 * (z * (2 * norm.cdf(z) - 1) + 2 * norm.pdf(z) - 1 / np.sqrt(np.pi))
    assert Distribution(NORMAL).crps(2 + 5 * z) == pytest.approx(normal, rel=1e-3)
    prices, mean = 60 * np.exp(0.3 * z), 60 * np.exp(0.3**2 / 2)
    spread = norm.cdf(z - 0.3) + norm.cdf(0.3 / np.sqrt(2)) - 1
    lognormal = prices * (2 * norm.cdf(z) - 1) - 2 * mean * spread
    assert Distribution(LOGNORMAL).crps(prices) == pytest.approx(lognormal, rel=1e-3)


def test_a_certain_forecast_is_a_step_and_scores_its_absolute_error():
    certain = np.full(7, 50.0)
    assert Distribution(certain).probability_below(np.array([49.0, 50.0, 51.0])).tolist() == [
        0,
        1,
        1,
    ]
    assert Distribution(certain).crps(47.0) == pytest.approx(3)


def test_rows_are_independent_and_a_missing_one_gives_nan():
    rows = np.array([LOGNORMAL, np.full(7, np.nan), NORMAL])
    for function in (Distribution.probability_below, Distribution.crps):
        expected = [
            function(Distribution(LOGNORMAL), 40.0),
            np.nan,
            function(Distribution(NORMAL), 40.0),
        ]
        np.testing.assert_allclose(function(Distribution(rows), 40.0), expected)
