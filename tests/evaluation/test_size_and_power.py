"""Each test rejects about as often as it says under its null, and mostly under an alternative.

With 1,000 draws a 5% rate has a standard error of 0.7 points. `python -m` on this module prints
the table of docs/evaluation.md, from more draws.
"""

from functools import cache, partial
from types import SimpleNamespace

import numpy as np
import pytest

from oilcast.calendars.periods import Frequency
from oilcast.messages.backtest import BacktestSpec, Variance
from oilcast.statistics import accuracy, direction, predictability
from oilcast.statistics.comparison import Comparison
from oilcast.statistics.confidence_set import SIZE, confidence_set
from oilcast.statistics.stability import fluctuation

COSINE, HARVEY = Variance.COSINE, Variance.HARVEY
TRADING_DAYS = 21


def overlapping(random, horizon, count):
    """A random walk's errors `horizon` steps ahead, with unit variance."""
    shocks = random.normal(size=count + horizon - 1)
    return np.convolve(shocks, np.ones(horizon), "valid") / np.sqrt(horizon)


def persistent(random, count, root=0.9):
    shocks = random.normal(size=count + 100) * np.sqrt(1 - root**2)
    return np.convolve(shocks, root ** np.arange(101), "valid")


def rate(rejects, horizon, count=250, draws=1000, **departure):
    random = np.random.default_rng(7)
    return float(np.mean([rejects(random, horizon, count, **departure) for _ in range(draws)]))


def diebold_mariano(random, horizon, count, scale=1.0, variance=COSINE):
    errors = scale * overlapping(random, horizon, count), overlapping(random, horizon, count)
    return accuracy.diebold_mariano(*errors, horizon, variance).p_value < 0.05


def on_monthly_averages(random, horizon, count, variance=COSINE):
    """Two forecasts of a daily walk's average, equally far off for long spells."""
    days = random.normal(size=(count + horizon) * TRADING_DAYS).cumsum()
    averages = days.reshape(-1, TRADING_DAYS).mean(axis=1)
    change, gap = averages[horizon:] - averages[:-horizon], persistent(random, count)
    return accuracy.diebold_mariano(change + gap, change - gap, horizon, variance).p_value < 0.05


@cache
def counted_overlap(frequency, horizon, count):
    """As the scores count it, for an edition in the middle of each month from a January."""
    origins = Frequency.MONTHLY.first_day(12 * 100 + np.arange(count)) + 14
    spec = BacktestSpec(frequency=frequency)
    return Comparison(SimpleNamespace(spec=spec, origins=origins, tracks={}), "x").overlap(horizon)


def from_mid_month(random, horizon, count, months=12, overlap=None):
    """Two forecasts of a daily walk's average over so many months, one too high and one too low."""
    size, origins = months * TRADING_DAYS, TRADING_DAYS * np.arange(count) + 10
    days = random.normal(size=(origins[-1] // size + horizon + 1) * size).cumsum()
    change = days.reshape(-1, size).mean(axis=1)[origins // size + horizon] - days[origins]
    overlap = overlap or counted_overlap({1: "monthly", 12: "annual"}[months], horizon, count)
    return accuracy.diebold_mariano(change + 1, change - 1, overlap).p_value < 0.05


def equal_mean_error(random, horizon, count, bias=0.0):
    errors = bias + overlapping(random, horizon, count), overlapping(random, horizon, count)
    return accuracy.equal_mean_error(*errors, horizon).p_value < 0.05


def clark_west(random, horizon, count, slope=0.0):
    """A recursive regression, which nests the forecast of no change."""
    total = count + 100
    predictor = random.normal(size=total)
    change = slope * predictor + overlapping(random, horizon, total)
    fitted = np.cumsum(predictor * change) / np.cumsum(predictor**2)
    forecast = fitted[100 - horizon : total - horizon] * predictor[100:]
    return accuracy.clark_west(change[100:] - forecast, change[100:], horizon).p_value < 0.05


def directions(test, random, horizon, count, skill=0.0):
    signal = persistent(random, count) if horizon > 1 else random.normal(size=count)
    return test(signal, skill * signal + overlapping(random, horizon, count)).p_value < 0.05


def pesaran_timmermann_2009(random, horizon, count, skill=0.0):
    test = partial(direction.pesaran_timmermann_2009, overlap=horizon)
    return directions(test, random, horizon, count, skill)


def giacomini_rossi(random, horizon, count, late_scale=1.0):
    scale = np.where(np.arange(count) < 0.6 * count, 1.0, late_scale)
    first, second = overlapping(random, horizon, count), overlapping(random, horizon, count)
    found = fluctuation((scale * first) ** 2 - second**2, horizon)
    return found is not None and found.rejects


def diebold_kilian(random, horizon, count, root=0.0):
    """Changes whose variance clusters, and which an autoregression links if `root` is not 0."""
    changes = persistent(random, count, root) * np.exp(persistent(random, count) / 2)
    return predictability.p_values(changes, horizon, seed=random.integers(2**32))[0] <= 0.05


def a_model_is_dropped(random, horizon, count, models=3, scale=1.0):
    """Any of several equal models or, if its errors are `scale` times theirs, the first."""
    errors = np.column_stack([overlapping(random, horizon, count) for _ in range(models)])
    errors[:, 0] *= scale
    p_values = confidence_set(errors**2, horizon, seed=random.integers(2**32))
    return (p_values.min() if scale == 1 else p_values[0]) <= SIZE


@pytest.mark.parametrize("count", [250, 110])
@pytest.mark.parametrize("horizon", [1, 3, 6, 12, 18, 24])
def test_diebold_mariano_rejects_at_most_seven_times_in_a_hundred(horizon, count):
    assert 0.02 <= rate(diebold_mariano, horizon, count) <= 0.07


@pytest.mark.parametrize(("horizon", "count"), [(1, 250), (1, 110), (24, 250), (24, 110)])
def test_it_holds_its_size_for_monthly_averages_where_harveys_form_does_not(horizon, count):
    assert 0.02 <= rate(on_monthly_averages, horizon, count) <= 0.07
    assert rate(on_monthly_averages, horizon, count, variance=HARVEY) > 0.075


def test_it_holds_its_size_from_mid_period_once_the_rest_of_that_period_is_counted():
    # 3,000 draws give a standard error of 0.4 points.
    sizes = partial(rate, from_mid_month, 1, 120, 3000)
    assert 0.04 <= sizes(months=1) <= 0.06
    assert 0.04 <= sizes() <= 0.06 < sizes(overlap=12)


@pytest.mark.parametrize("horizon", [1, 12, 24])
@pytest.mark.parametrize(
    "test", [equal_mean_error, clark_west, pesaran_timmermann_2009, giacomini_rossi]
)
def test_the_other_tests_that_need_a_variance_hold_their_size_too(test, horizon):
    assert 0.01 <= rate(test, horizon) <= 0.085


@pytest.mark.parametrize(
    ("test", "departure"),
    [
        (diebold_mariano, {"scale": 0.7}),
        (equal_mean_error, {"bias": 0.5}),
        (clark_west, {"slope": 0.3}),
        (pesaran_timmermann_2009, {"skill": 0.5}),
        (giacomini_rossi, {"late_scale": 2.0}),
        (a_model_is_dropped, {"scale": 1.5}),
    ],
)
def test_power_is_high_against_a_real_difference(test, departure):
    assert rate(test, 3, draws=200, **departure) > 0.7


@pytest.mark.parametrize("test", [direction.pesaran_timmermann_1992, direction.fisher_exact])
def test_the_tests_for_independent_draws_hold_only_without_overlap(test):
    rejects = partial(directions, test)
    assert 0.025 <= rate(rejects, 1) <= 0.07
    assert rate(rejects, 1, draws=100, skill=0.4) > 0.9
    assert rate(rejects, 12, draws=300) > 0.15


@pytest.mark.parametrize(
    ("horizon", "count", "models"), [(1, 250, 3), (12, 250, 3), (24, 250, 3), (24, 110, 8)]
)
def test_the_confidence_set_keeps_equal_models_nine_times_in_ten(horizon, count, models):
    # 400 draws give a standard error of 1.5 points.
    assert 0.05 <= rate(a_model_is_dropped, horizon, count, draws=400, models=models) <= 0.15


def test_predictability_is_found_where_it_is_and_seldom_elsewhere():
    # 60 draws give a standard error of 3 points.
    assert rate(diebold_kilian, 24, draws=60) <= 0.11
    assert rate(diebold_kilian, 24, draws=10, root=0.5) > 0.75


if __name__ == "__main__":
    SHOWN = {
        "Diebold-Mariano": diebold_mariano,
        "in Harvey's form": partial(diebold_mariano, variance=HARVEY),
        "on monthly averages": on_monthly_averages,
        "those in Harvey's form": partial(on_monthly_averages, variance=HARVEY),
        "Equal mean error": equal_mean_error,
        "Clark-West": clark_west,
        "Pesaran-Timmermann 2009": pesaran_timmermann_2009,
        "Giacomini-Rossi": giacomini_rossi,
        "Pesaran-Timmermann 1992": partial(directions, direction.pesaran_timmermann_1992),
        "Fisher": partial(directions, direction.fisher_exact),
        "Confidence set": a_model_is_dropped,
        "Power of Diebold-Mariano": partial(diebold_mariano, scale=0.7),
        "its power in Harvey's form": partial(diebold_mariano, scale=0.7, variance=HARVEY),
    }
    for title, test in SHOWN.items():
        searched = test in (diebold_mariano, on_monthly_averages, a_model_is_dropped)
        rates = {
            horizon: np.array([rate(test, horizon, count, 4000) for count in (250, 110)])
            for horizon in (range(1, 25) if searched else (1, 12, 24))
        }
        pairs = [rates[1], rates[12], rates[24], *[np.max([*rates.values()], axis=0)] * searched]
        cells = ("{:.1f} / {:.1f}".format(*100 * pair) for pair in pairs)
        print(f"| {title} | {' | '.join(cells)} |", flush=True)
