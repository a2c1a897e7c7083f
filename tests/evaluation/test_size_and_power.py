"""Each test rejects about as often as it says under its null, and mostly under an alternative.

With 1,000 draws a 5% rate has a standard error of 0.7 points. The bounds leave that much room and
some more for the small-sample distortion that the literature reports for each test.
"""

import numpy as np
import pytest

from oilcast_evaluation.statistics import accuracy, direction, predictability
from oilcast_evaluation.statistics.confidence_set import SIZE, confidence_set
from oilcast_evaluation.statistics.stability import fluctuation

DRAWS, COUNT = 1000, 250


def overlapping(random, horizon, count=COUNT):
    """A random walk's errors `horizon` steps ahead, with unit variance."""
    shocks = random.normal(size=count + horizon - 1)
    return np.convolve(shocks, np.ones(horizon), "valid") / np.sqrt(horizon)


def persistent(random, count=COUNT, root=0.9):
    shocks = random.normal(size=count + 100) * np.sqrt(1 - root**2)
    return np.convolve(shocks, root ** np.arange(101), "valid")


def rate(rejects, draws=DRAWS):
    random = np.random.default_rng(7)
    return float(np.mean([rejects(random) for _ in range(draws)]))


def diebold_mariano(horizon, scale=1.0):
    def rejects(random):
        errors = scale * overlapping(random, horizon), overlapping(random, horizon)
        return accuracy.diebold_mariano(*errors, horizon).p_value < 0.05

    return rate(rejects)


def equal_mean_error(horizon, bias=0.0):
    def rejects(random):
        errors = bias + overlapping(random, horizon), overlapping(random, horizon)
        return accuracy.equal_mean_error(*errors, horizon).p_value < 0.05

    return rate(rejects)


def clark_west(horizon, slope=0.0):
    """A recursive regression, which nests the forecast of no change."""

    def rejects(random):
        total = COUNT + 100
        predictor = random.normal(size=total)
        change = slope * predictor + overlapping(random, horizon, total)
        fitted = np.cumsum(predictor * change) / np.cumsum(predictor**2)
        forecast = fitted[100 - horizon : total - horizon] * predictor[100:]
        return accuracy.clark_west(change[100:] - forecast, change[100:], horizon).p_value < 0.05

    return rate(rejects)


def directions(test, horizon, skill=0.0):
    def rejects(random):
        signal = persistent(random) if horizon > 1 else random.normal(size=COUNT)
        return test(signal, skill * signal + overlapping(random, horizon)).p_value < 0.05

    return rate(rejects)


def pesaran_timmermann_2009(horizon, skill=0.0):
    return directions(
        lambda *both: direction.pesaran_timmermann_2009(*both, horizon), horizon, skill
    )


def giacomini_rossi(horizon, late_scale=1.0):
    def rejects(random):
        scale = np.where(np.arange(COUNT) < 0.6 * COUNT, 1.0, late_scale)
        losses = (scale * overlapping(random, horizon)) ** 2 - overlapping(random, horizon) ** 2
        return fluctuation(losses, horizon).rejects

    return rate(rejects)


def diebold_kilian(root=0.0, draws=60):
    """Changes whose variance clusters, and which an autoregression links if `root` is not 0."""

    def rejects(random):
        changes = persistent(random, root=root) * np.exp(persistent(random) / 2)
        return predictability.p_values(changes, 24, seed=random.integers(2**32))[0] <= 0.05

    return rate(rejects, draws)


def first_model_excluded(horizon, scale=1.0):
    def rejects(random):
        errors = np.column_stack([overlapping(random, horizon) for _ in range(3)]) * [scale, 1, 1]
        return confidence_set(errors**2, horizon, seed=1)[0] <= SIZE

    return rate(rejects, 20)


def any_model_excluded(horizon, draws=100):
    def rejects(random):
        errors = np.column_stack([overlapping(random, horizon) for _ in range(3)])
        return confidence_set(errors**2, horizon, seed=1).min() <= SIZE

    return rate(rejects, draws)


@pytest.mark.parametrize("horizon", [1, 6, 12])
@pytest.mark.parametrize(
    "test",
    [diebold_mariano, equal_mean_error, clark_west, pesaran_timmermann_2009, giacomini_rossi],
)
def test_size_is_near_five_percent_with_overlapping_horizons(test, horizon):
    assert 0.02 <= test(horizon) <= 0.09


@pytest.mark.parametrize(
    ("test", "departure"),
    [
        (diebold_mariano, 0.7),
        (equal_mean_error, 0.5),
        (clark_west, 0.3),
        (pesaran_timmermann_2009, 0.5),
        (giacomini_rossi, 2.0),
        (first_model_excluded, 1.5),
    ],
)
def test_power_is_high_against_a_real_difference(test, departure):
    assert test(3, departure) > 0.75


@pytest.mark.parametrize("test", [direction.pesaran_timmermann_1992, direction.fisher_exact])
def test_the_tests_for_independent_draws_hold_only_without_overlap(test):
    assert 0.025 <= directions(test, 1) <= 0.07
    assert directions(test, 1, skill=0.4) > 0.9
    assert directions(test, 12) > 0.15


def test_the_confidence_set_keeps_equal_models_nine_times_in_ten():
    # 100 draws give a standard error of 3 points.
    assert 0.04 <= any_model_excluded(1) <= 0.18


def test_predictability_is_found_where_it_is_and_seldom_elsewhere():
    # 60 draws give a standard error of 3 points.
    assert diebold_kilian() <= 0.11
    assert diebold_kilian(root=0.5, draws=10) > 0.75
