import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares
from scipy.stats import beta as beta_distribution
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import OLS

from oilcast_mixedfrequency import weighting
from oilcast_mixedfrequency.weighting import Moments

LAGS = np.arange(1, 5)
POLYNOMIALS = {
    weighting.almon: lambda shape: np.exp(shape[0] * LAGS + shape[1] * LAGS**2),
    weighting.beta: lambda shape: beta_distribution.pdf(LAGS / 5, *shape),
}


def coefficients(estimator, shape, slope=1.0):
    weights = POLYNOMIALS[estimator](shape)
    return slope * weights / weights.sum()


def regression(truth, rows=400, noise=0.5, seed=0):
    random = np.random.default_rng(seed)
    regressors = random.normal(size=(4, rows)) + random.normal(size=rows)
    return truth @ regressors + random.normal(0, noise, rows), regressors


def moments(outcome, regressors):
    return Moments.of(outcome[None], regressors[None])


def test_the_linear_weightings_are_those_of_statsmodels():
    outcome, regressors = regression(np.array([0.9, -0.2, 0.4, 0.1]))
    sums = moments(outcome, regressors)
    slope = OLS(outcome, regressors.mean(axis=0)).fit().params[0]
    summing_to_one = GLM(outcome, regressors.T).fit_constrained((np.ones(4), 1)).params
    assert weighting.equal(sums, False).coefficients[0] == pytest.approx([slope / 4] * 4)
    assert weighting.unrestricted(sums, False).coefficients[0] == pytest.approx(
        OLS(outcome, regressors.T).fit().params
    )
    assert weighting.unrestricted(sums, True).coefficients[0] == pytest.approx(summing_to_one)


@pytest.mark.parametrize("slope", [1.0, -2.0])
@pytest.mark.parametrize(
    ("estimator", "shape"), [(weighting.almon, (0.8, -0.25)), (weighting.beta, (1.5, 3.0))]
)
def test_a_polynomial_is_scipy_s_and_near_the_truth(estimator, shape, slope):
    truth = coefficients(estimator, shape, slope)
    outcome, regressors = regression(truth, rows=4000)
    reference = least_squares(
        lambda p: outcome - coefficients(estimator, p[:2], *p[2:]) @ regressors,
        shape if slope == 1 else (*shape, slope),
        ftol=1e-14,
    ).x
    found = estimator(moments(outcome, regressors), slope == 1)
    assert found.shape[0] == pytest.approx(reference[:2], abs=1e-4)
    assert found.coefficients[0] == pytest.approx(truth, abs=0.03)


@pytest.mark.parametrize("unit_slope", [True, False])
@pytest.mark.parametrize("estimator", POLYNOMIALS)
def test_on_pure_noise_the_search_converges_and_beats_every_single_week(estimator, unit_slope):
    random = np.random.default_rng(1)
    regressors = random.normal(size=(300, 4, 60)) + 5 * random.normal(size=(300, 1, 60))
    outcomes = random.normal(size=(300, 60))
    found = estimator(Moments.of(outcomes, regressors), unit_slope).coefficients
    loss = ((outcomes - (found[:, None] @ regressors)[:, 0]) ** 2).sum(axis=1)
    for weights in [*np.eye(4), np.full(4, 0.25)]:
        rival = weights @ regressors
        if not unit_slope:
            rival *= ((rival * outcomes).sum(axis=1) / (rival**2).sum(axis=1))[:, None]
        assert (loss <= ((outcomes - rival) ** 2).sum(axis=1) * (1 + 1e-9)).all()


def test_collinear_weeks_have_no_unrestricted_coefficients():
    outcome, regressors = regression(np.ones(4))
    regressors[1] = regressors[0]
    assert np.isnan(weighting.unrestricted(moments(outcome, regressors), False).coefficients).all()


def test_almon_weights_are_those_of_midasr(data_folder):
    variance = pd.read_csv(data_folder / "reference" / "midas_realized_variance.csv").iloc[:, 1]
    volatility = 100 * np.sqrt(252 * variance.to_numpy())
    outcome = volatility[20:]
    lags = np.array([volatility[20 - lag : -lag] for lag in range(1, 21)])
    # Centring both sides concentrates the constant out.
    centred = moments(outcome - outcome.mean(), lags - lags.mean(axis=1, keepdims=True))
    found = weighting.almon(centred, unit_slope=False)
    constant = outcome.mean() - found.coefficients[0] @ lags.mean(axis=1)
    # R's midasr; its optimiser stops within about this tolerance of the minimum.
    assert [constant, found.coefficients.sum(), *found.shape[0]] == pytest.approx(
        [0.83766, 0.94472, -0.76830, 0.02908], abs=1e-3
    )
