import numpy as np
import pandas as pd
import pytest

from benchmarks.schwartz_smith import StatsmodelsTwin
from oilcast.errors import FitFailed
from oilcast_statespace.schwartz_smith import estimation
from oilcast_statespace.schwartz_smith.dynamics import Dynamics
from oilcast_statespace.schwartz_smith.likelihood import CurveHistory, Likelihood
from oilcast_statespace.schwartz_smith.prediction import LogPrices, average_price

#: Schwartz and Smith's (2000) estimates.
PUBLISHED = Dynamics(
    kappa=1.49,
    sigma_chi=0.286,
    sigma_xi=0.145,
    rho=0.3,
    mu_xi=-0.0125,
    lambda_chi=0.157,
    risk_neutral_mu_xi=0.0115,
)
ERRORS = np.array([0.02, 0.006, 0.003, 0.004])
TRUTH = np.append(PUBLISHED, ERRORS**2)


def simulated_panel(dates, gaps=0.1):
    """Uneven steps, maturities that shorten and roll, and quotes missing at random."""
    random = np.random.default_rng(0)
    steps = random.integers(3, 8, dates) / 252
    expiries = np.array([1, 5, 9, 17]) / 12 - (steps.cumsum() % (1 / 12))[:, None]
    chi, xi, rows = 0.0, 3.0, []
    for step, years in zip(steps, expiries, strict=True):
        short, cross, long = PUBLISHED.shock_covariance(step)
        shocks = np.linalg.cholesky([[short, cross], [cross, long]]) @ random.normal(size=2)
        chi, xi = PUBLISHED.decay(step) * chi + shocks[0], xi + PUBLISHED.mu_xi * step + shocks[1]
        rows.append(PUBLISHED.decay(years) * chi + xi + PUBLISHED.intercept(years))
    prices = random.normal(rows, ERRORS)
    prices[random.random(prices.shape) < gaps] = np.nan
    prices[dates // 2] = np.nan
    return CurveHistory(prices, expiries, steps)


@pytest.fixture(scope="module")
def published_panel(data_folder):
    prices = pd.read_csv(data_folder / "reference" / "schwartz_smith_weekly.csv", index_col=0)
    expiries = np.tile(np.array([1, 5, 9, 13, 17]) / 12, (len(prices), 1))
    return CurveHistory(np.log(prices.to_numpy()), expiries, np.full(len(prices), 5 / 265))


def test_the_likelihood_at_the_published_estimates_is_that_of_nfcp(published_panel):
    errors = np.array([0.042, 0.006, 0.003, 0, 0.004])
    filtered = Likelihood(published_panel)(np.append(PUBLISHED, errors**2))
    # R's NFCP package, which gives two decimals.
    assert filtered.log_likelihood == pytest.approx(4018.63, abs=0.005)


def test_the_fit_to_the_published_data_is_at_least_as_likely_and_close(published_panel):
    fit = estimation.estimate(published_panel)
    assert fit.log_likelihood > 4018.63
    assert fit.dynamics.kappa == pytest.approx(1.49, abs=0.03)
    assert np.sqrt(fit.error_variances) == pytest.approx([0.042, 0.006, 0.003, 0, 0.004], abs=0.002)


def test_the_filter_agrees_with_statsmodels_on_gaps_and_uneven_steps():
    panel = simulated_panel(150)
    ours = Likelihood(panel)(TRUTH)
    theirs = StatsmodelsTwin(panel).filter(np.append(PUBLISHED, ERRORS), return_ssm=True)
    assert ours.log_likelihood == pytest.approx(theirs.llf, abs=1e-6)
    np.testing.assert_allclose(ours.states[:, :2], theirs.filtered_state.T, atol=1e-8)
    covariances = theirs.filtered_state_cov[[0, 1, 1], [0, 0, 1]].T
    np.testing.assert_allclose(ours.states[:, 2:], covariances, atol=1e-9)


def test_the_gradient_is_that_of_statsmodels():
    panel = simulated_panel(150)
    by_deviation = Likelihood(panel)(TRUTH).gradient * np.append(np.ones(7), 2 * ERRORS)
    expected = StatsmodelsTwin(panel).score(np.append(PUBLISHED, ERRORS))
    np.testing.assert_allclose(by_deviation, expected, rtol=1e-5)


def test_known_parameters_are_recovered():
    fit = estimation.estimate(simulated_panel(3000))
    standard_errors = np.sqrt(np.diag(np.linalg.inv(fit.information)))
    assert (np.abs(fit.parameters - TRUTH) < 3 * standard_errors).all()
    assert fit.parameters[:3] == pytest.approx(TRUTH[:3], rel=0.05)


def test_statsmodels_reaches_the_same_likelihood():
    panel = simulated_panel(150)
    twin = StatsmodelsTwin(panel)
    theirs = twin.loglike(twin.fit(maxiter=500, disp=False, return_params=True))
    assert estimation.estimate(panel).log_likelihood == pytest.approx(theirs, abs=0.01)


def test_a_fit_that_runs_out_of_steps_fails(monkeypatch):
    monkeypatch.setattr(estimation, "MAX_STEPS", 2)
    with pytest.raises(FitFailed, match="did not converge"):
        estimation.estimate(simulated_panel(150))


def test_the_convenience_yield_less_interest_is_the_curves_fall_at_maturity_zero():
    years = np.array([0, 1e-7])
    slope = np.diff(PUBLISHED.decay(years) * 0.2 + PUBLISHED.intercept(years))[0] / 1e-7
    assert PUBLISHED.convenience_yield_less_interest(0.2) == pytest.approx(-slope, rel=1e-5)


def test_an_average_prices_mean_variance_and_correlations_are_those_of_simulated_paths():
    random, paths, step = np.random.default_rng(0), 40_000, 1 / 252
    state, expiries = np.array([0.3, 3.0, 0.004, -0.003, 0.005]), np.linspace(0.3, 0, 60)
    chi, xi = random.multivariate_normal(state[:2], state[[[2, 3], [3, 4]]], paths).T
    total, days = 0, []
    for number in range(100):
        short, own = random.normal(0, np.sqrt(step), (2, paths))
        chi = chi - PUBLISHED.kappa * chi * step + PUBLISHED.sigma_chi * short
        xi = xi + PUBLISHED.mu_xi * step + PUBLISHED.sigma_xi * (0.3 * short + 0.91**0.5 * own)
        if number >= 40:
            years = expiries[number - 40]
            days.append(PUBLISHED.decay(years) * chi + xi + PUBLISHED.intercept(years))
            total += np.exp(days[-1]) / 60
    years_ahead = np.arange(41, 101) * step
    logs = LogPrices.of(PUBLISHED, state, years_ahead, expiries)
    mean, log_variance = average_price(logs.means, logs.within_periods(), np.full(60, 1 / 60))
    # About three Monte Carlo standard errors.
    assert mean == pytest.approx(total.mean(), rel=0.0025)
    assert log_variance == pytest.approx(np.log(total).var(), rel=0.025)

    months = LogPrices.of(PUBLISHED, state, years_ahead.reshape(3, 20), expiries.reshape(3, 20))
    pairs = np.triu_indices(3, 1)
    expected = np.corrcoef(np.reshape(days, (3, 20, -1)).mean(axis=1))[pairs]
    assert months.correlations(np.full((3, 20), 1 / 20), *pairs) == pytest.approx(
        expected, abs=0.01
    )
