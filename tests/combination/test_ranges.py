import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oilcast.calendars.periods import Frequency
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.modelling.forecast import QUANTILE_LEVELS
from oilcast.modelling.registry import parse_model
from oilcast.notes.note import kinds
from oilcast_combination.ranges.volatility import Walk
from tests.support.direct import answers, ask_any
from tests.support.markets import day, history

HELD = "combine:members=no-change"


@settings(max_examples=15)
@given(st.integers(0, 1000), st.integers(8, 90), st.floats(0.001, 0.4))
def test_quantiles_never_cross_and_widen_with_the_horizon(seed, months, volatility):
    prices = 50 * np.exp(volatility * np.random.default_rng(seed).standard_t(3, months).cumsum())
    market = Snapshot.of([history("own", "2000-01", prices, "monthly")])
    origin = Frequency.MONTHLY.last_day(Frequency.MONTHLY.period_of(day("2000-01")) + months - 1)
    (answer,) = answers(parse_model("default"), Question(target="own"), market, [origin])
    relative = answer.unwrap().quantiles / answer.unwrap().mean[:, None]
    assert (np.diff(relative) >= 0).all()
    assert (np.diff(relative[:, -1]) >= -1e-12).all()


def test_bands_cover_a_random_walk_at_their_nominal_rate():
    prices = 50 * np.exp(np.random.default_rng(1).normal(0, 0.05, 900).cumsum())
    market = Snapshot.of([history("own", "1945-01", prices, "monthly")])
    periods = Frequency.MONTHLY.period_of(day("1945-01")) + np.arange(100, 899)
    days = Frequency.MONTHLY.last_day(periods).tolist()
    found = answers(parse_model(HELD), Question(target="own", horizon=1), market, days)
    bands = np.array([answer.unwrap().quantiles[0] for answer in found])
    inside = (bands[:, 1] < prices[101:]) & (prices[101:] < bands[:, 5])
    # Three standard errors of a share of 799.
    assert inside.mean() == pytest.approx(0.8, abs=0.042)


def own(values, frequency="monthly"):
    return Snapshot.of([history("own", "1990-01", values, frequency)])


@pytest.mark.parametrize("as_of", ["2020-12", "2020-12-15"])
@pytest.mark.parametrize("spec", ["default:since=2015", "combine:members=drift+futures,since=2015"])
def test_a_longer_forecast_cut_short_is_the_shorter_one(simulated, spec, as_of):
    short, long = (ask_any(spec, simulated, as_of, horizon=h).unwrap() for h in (30, 120))
    cut = long.joint.between(0, len(short.mean))
    np.testing.assert_allclose(long.mean[: len(short.mean)], short.mean, rtol=1e-12)
    np.testing.assert_allclose(cut.knots, short.distribution.knots, rtol=1e-12)
    np.testing.assert_allclose(cut.correlation, short.joint.correlation, rtol=1e-12)
    assert np.isfinite(long.quantiles).all()
    np.testing.assert_allclose(long.distribution.expectation(), long.mean, rtol=1e-12)


@pytest.mark.parametrize("question", [{}, {"frequency": "annual", "horizon": 2}])
def test_paths_reproduce_the_means_and_quantiles(simulated, question):
    forecast = ask_any("default:since=2015", simulated, "2020-06-15", **question).unwrap()
    paths = forecast.joint.paths(20_000, seed=1)
    np.testing.assert_allclose(paths.mean(axis=0), forecast.mean, rtol=0.01)
    found = np.quantile(paths, QUANTILE_LEVELS, axis=0).T
    np.testing.assert_allclose(found, forecast.quantiles, rtol=0.025)


def test_the_errors_say_how_far_the_horizons_move_together():
    shocks = np.random.default_rng(2).normal(0, 0.05, 360)

    def third_with_sixth(logs):
        forecast = ask_any(HELD, own(50 * np.exp(logs)), "2019-12", target="own").unwrap()
        return forecast.joint.correlation[2, 5]

    # A walk's errors share three steps of six. Those of noise share only the origin's.
    assert third_with_sixth(shocks.cumsum()) == pytest.approx(0.5**0.5, abs=0.08)
    assert third_with_sixth(shocks) == pytest.approx(0.5, abs=0.08)


def test_a_turbulent_month_widens_the_near_range_more_than_the_far_one():
    shocks = np.random.default_rng(3).normal(0, 0.01, 2500)

    def widths(last_63_days):
        scaled = shocks * np.append(np.ones(len(shocks) - 63), np.full(63, last_63_days))
        market = own(50 * np.exp(scaled.cumsum()), "daily")
        origin = market.last_day("own")
        (answer,) = answers(parse_model(HELD), Question(target="own"), market, [origin])
        return np.log(answer.unwrap().quantiles[:, 5] / answer.unwrap().quantiles[:, 1])

    widened = widths(3) / widths(1)
    assert widened[1] > 1.7 > widened[-1] > 1


@pytest.mark.parametrize("months", [6, 20, 40])
def test_bands_stay_smooth_where_the_errors_run_out(months):
    prices = 50 * np.exp(np.random.default_rng(4).normal(0, 0.06, months).cumsum())
    market = own(prices)
    question = Question(target="own", horizon=60)
    (answer,) = answers(parse_model(HELD), question, market, [market.last_day("own")])
    forecast = answer.unwrap()
    assert np.abs(np.diff(forecast.quantiles[6:], 2, axis=0)).max() < 0.004 * prices[-1]
    assert "few_errors" in kinds(forecast.notes)


def test_a_series_that_never_moved_has_no_range():
    forecast = ask_any("default", own(np.full(60, 5.0)), "1994-12", target="own").unwrap()
    np.testing.assert_allclose(forecast.mean, 5)
    assert forecast.quantiles is None
    assert "no_range" in kinds(forecast.notes)


def test_a_gap_in_the_history_is_no_shock():
    prices = 50 * np.exp(np.random.default_rng(5).normal(0, 0.02, 120).cumsum())
    prices[118:] *= 1.07
    whole = history("own", "1990-01", prices, "monthly")
    kept = (np.arange(120) < 106) | (np.arange(120) >= 118)
    gappy = Snapshot.of([whole.published(whole.info, whole.days[kept], prices[kept])])
    moves = np.abs(np.diff(np.log(prices[kept])))
    moves[105] /= 13**0.5
    walk = Walk.from_origins(gappy.as_of(day("1999-12")), Question(target="own"), whole.days[-1:])
    usual, relative = moves.mean(), moves[-12:].mean() / moves.mean()
    assert walk.deviations[0, 0] == pytest.approx((np.pi / 2) ** 0.5 * usual * relative**0.7)
