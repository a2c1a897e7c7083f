from dataclasses import replace
from itertools import islice, repeat

import numpy as np
import pytest
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from oilcast.errors import InvalidInput
from oilcast.market.snapshot import Snapshot
from oilcast.modelling.registry import parse_model
from oilcast_mixedfrequency.weekly_var.gibbs import Draw, draw_coefficients, prior_moments, sample
from oilcast_mixedfrequency.weekly_var.latent import (
    OBSERVATION_VARIANCE,
    START_VARIANCE,
    LatentWeeks,
    WeeklyData,
)
from oilcast_mixedfrequency.weekly_var.prediction import Prediction
from tests.support.markets import ask, day

SPEC = "mf-var:form=state-space,lags=1,draws=100,burn_in=10,window=120"
LAGS = 4
CONSTANT = np.array([0.1, 0.0, -0.2])
#: Two monthly variables and a weekly one, which leads the second. Lag 1 has the last columns.
SLOPES = np.zeros((3, 3 * LAGS))
SLOPES[:, -3:] = [[0.3, 0, 0], [0, 0.9, 0.8], [0, 0, 0.2]]
SLOPES[1, 0] = 0.1
ROOT = np.array([[1, 0, 0], [0.3, 0.9, 0], [0, -0.2, 1.1]])


def simulated_weeks(weeks, paths=1, state=0.0):
    """[week, path, variable]"""
    random, values = np.random.default_rng(0), np.zeros((LAGS + weeks, paths, 3))
    values[:LAGS] = state
    for week in range(LAGS, LAGS + weeks):
        lagged = np.hstack(values[week - LAGS : week])
        values[week] = CONSTANT + lagged @ SLOPES.T + random.standard_normal((paths, 3)) @ ROOT.T
    return values[LAGS:]


def panel_of(weeks, so_far=4):
    return WeeklyData(weeks[:, :2].reshape(-1, 4, 2).mean(axis=1), weeks[:, 2].copy(), so_far)


def ragged_panel(months, so_far):
    panel = panel_of(simulated_weeks(4 * months)[:, 0], so_far)
    panel.monthly[-3:, 0] = panel.monthly[months // 2, 1] = panel.weekly[9:12] = np.nan
    panel.weekly[len(panel.weekly) - 4 + so_far :] = np.nan
    return panel


def kalman_smoother(panel):
    """The slow twin. Its state is the last four weeks, from the first month's on."""
    weeks = len(panel.weekly)
    observed, design = np.full((weeks, 6), np.nan), np.zeros((6, 12, weeks))
    observed[3::4, :2], observed[4:, 5] = panel.monthly, panel.weekly[4:]
    observed[3, 2:] = panel.weekly[:4]
    design[2:, 2::3] = np.eye(4)[:, :, None]
    for variable in range(2):
        design[variable, variable::3] = 1 / 4
        design[variable, variable::3, -1] = (np.arange(4) < panel.weeks_so_far) / panel.weeks_so_far
    smoother = KalmanSmoother(6, 12, 3)
    smoother.bind(observed[3:])
    smoother["design"], smoother["obs_cov"] = design[..., 3:], OBSERVATION_VARIANCE * np.eye(6)
    smoother["transition"] = np.vstack([np.eye(12)[3:], SLOPES])
    smoother["state_intercept"] = np.append(np.zeros(9), CONSTANT)
    smoother["selection"], smoother["state_cov"] = np.eye(12)[:, -3:], ROOT @ ROOT.T
    smoother.initialize_known(np.tile(panel.filled()[0], 4), START_VARIANCE * np.eye(12))
    return smoother.smooth()


def drawn(panel, noise):
    return LatentWeeks(panel, LAGS).draw(CONSTANT, SLOPES, np.linalg.inv(ROOT @ ROOT.T), noise)


@pytest.mark.parametrize("so_far", [1, 3, 4])
def test_the_weeks_mean_is_the_kalman_smoothers_over_gaps_and_a_ragged_edge(so_far):
    # Long enough for the factor to settle before the gap, and again after it.
    panel = ragged_panel(120, so_far)
    expected = kalman_smoother(panel).smoothed_state[-3:].T
    assert drawn(panel, np.zeros((480, 3)))[3:] == pytest.approx(expected, abs=1e-6)


def test_the_last_weeks_covariance_is_the_kalman_smoothers():
    panel = ragged_panel(12, so_far=2)
    mean = drawn(panel, np.zeros((48, 3)))
    loadings = [(drawn(panel, unit.reshape(48, 3)) - mean)[-4:].ravel() for unit in np.eye(144)]
    expected = kalman_smoother(panel).smoothed_state_cov[..., -1]
    assert np.transpose(loadings) @ loadings == pytest.approx(expected, abs=1e-6)


def test_the_coefficients_are_drawn_from_the_normal_inverse_wishart_posterior():
    weeks, persistence = simulated_weeks(60)[:, 0], np.array([0.0, 1, 0])
    regressors = np.column_stack([np.ones(56), *(weeks[k : k + 56] for k in range(LAGS))])
    weights = np.diag(np.append(0, (np.repeat([4, 3, 2, 1], 3) / 0.5) ** 2))
    centre = np.vstack([np.zeros((10, 3)), np.diag(persistence)])
    spread = np.linalg.inv(regressors.T @ regressors + weights)
    mean = spread @ (regressors.T @ weeks[LAGS:] + weights @ centre)
    errors = weeks[LAGS:] - regressors @ mean
    covariance = (
        np.eye(3) + errors.T @ errors + (mean - centre).T @ weights @ (mean - centre)
    ) / 57

    random, prior = np.random.default_rng(0), prior_moments(LAGS, persistence, 0.5)
    draws = [draw_coefficients(weeks, prior, random) for _ in range(3000)]
    _, slopes, roots = map(np.array, zip(*draws, strict=True))
    # Four standard errors of 3,000 draws.
    assert slopes.mean(axis=0) == pytest.approx(mean[1:].T, abs=0.012)
    assert (roots @ roots.mT).mean(axis=0) == pytest.approx(covariance, abs=0.02)
    variances = np.outer(covariance.diagonal(), spread.diagonal()[1:])
    assert slopes.var(axis=0) == pytest.approx(variances, rel=0.11)


def test_the_prediction_is_that_of_simulated_weeks():
    state = simulated_weeks(LAGS)
    chain = repeat(Draw(CONSTANT, SLOPES, ROOT, state.ravel()))
    prediction = Prediction.of(chain, 0, 100, variable=1, months=3)
    months = simulated_weeks(12, 50_000, state)[:, :, 1].reshape(3, 4, -1).mean(axis=1)
    assert prediction.mean == pytest.approx(months.mean(axis=1), abs=0.05)
    assert prediction.covariance == pytest.approx(np.cov(months), rel=0.04)


def test_the_chain_recovers_what_the_weekly_variable_does_to_a_later_month():
    def effect(slopes, root):
        """Monthly averages hardly tell in which week it acts, so this is six weeks on."""
        covariance = root @ root.T
        state = np.append(np.zeros(9), covariance[2] / covariance[2, 2])
        return (np.linalg.matrix_power(np.vstack([np.eye(12)[3:], slopes]), 6) @ state)[-2]

    panel, persistence = panel_of(simulated_weeks(2400)[:, 0]), np.array([0.0, 1, 0])
    chain = sample(panel, LAGS, persistence, 0.2, np.random.default_rng(0))
    effects = [effect(draw.slopes, draw.shock_root) for draw in islice(chain, 100, 400)]
    assert np.std(effects) < 0.05
    assert np.mean(effects) == pytest.approx(effect(SLOPES, ROOT), abs=3 * np.std(effects))


@pytest.mark.parametrize(("as_of", "so_far"), [("2018-06-30", 4), ("2018-06-15", 2)])
def test_each_series_ends_where_it_was_last_published(simulated, as_of, so_far):
    panel = parse_model(SPEC).panel(simulated.as_of(day(as_of)))
    # Production, activity, the price and inventories. A month comes out on a month's last day.
    late = int(so_far < 4)
    assert np.isnan(panel.monthly).sum(axis=0).tolist() == [4 + late, 1 + late, 0, 3 + late]
    assert (panel.weeks_so_far, np.isnan(panel.weekly).sum()) == (so_far, 4 - so_far)


def test_a_predictor_that_never_moves_or_a_short_sample_is_refused(simulated):
    stocks = simulated.histories["us_crude_stocks_weekly"]
    flat = Snapshot.of([*simulated.histories.values(), replace(stocks, table=stocks.table**0)])
    assert "never moves" in ask(SPEC, flat, "2018-06").failure.message
    assert "Widen" in ask("mf-var:form=state-space,window=30", simulated, "2018-06").failure.message


@pytest.mark.parametrize(
    ("options", "words"), [("draws=200", "form=state-space"), ("form=state-space,lags=7", "most 6")]
)
def test_options_that_do_not_suit_the_form_are_refused(options, words):
    with pytest.raises(InvalidInput, match=words):
        parse_model(f"mf-var:{options}")
