import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from oilcast.market.question import Question
from oilcast.modelling.registry import parse_model
from oilcast_combination.models import weights

NAN = np.nan
PRICES = st.one_of(st.floats(1, 200), st.just(NAN))


@given(arrays(float, (5, 4), elements=PRICES))
def test_every_rule_spreads_one_over_the_members_that_are_present(means):
    errors = np.random.default_rng(0).normal(size=(20, 5, 4))
    for spec in ("default", "bk4", "bk4:weights=median", "bk4:weights=inverse-mspe"):
        model = parse_model(spec)
        shares = model.weigh(means, errors if model.learns else None)
        assert (shares >= 0).all()
        assert not shares[np.isnan(means)].any()
        np.testing.assert_allclose(shares.sum(axis=0), ~np.isnan(means).all(axis=0))


@given(arrays(float, (4, 3), elements=st.floats(1, 200)), st.integers(0, 3))
def test_median_weights_give_the_median(means, absent):
    means[:absent, 0] = NAN
    pooled = weights.pooled(means, weights.median(means))
    np.testing.assert_allclose(pooled, np.nanmedian(means, axis=0))


def test_inverse_mspe_counts_only_errors_that_are_old_enough_and_inside_the_window():
    errors = np.array([[9.0, 1], [1, 2], [1, 2], [5, 0], [7, 0]])[:, :, None]
    rolling = weights.inverse_mspe(np.ones((2, 1)), errors, delay=2, window=2)
    np.testing.assert_allclose(rolling[:, 0], [0.8, 0.2])
    recursive = weights.inverse_mspe(np.ones((2, 1)), errors, delay=2, window=None)
    np.testing.assert_allclose(recursive[:, 0], [9 / 92, 83 / 92])
    unknown = weights.inverse_mspe(np.ones((2, 1)), errors, delay=5, window=None)
    np.testing.assert_allclose(unknown[:, 0], [0.5, 0.5])


def test_the_first_recipe_fades_momentum_and_keeps_the_last_price_in_reserve():
    default = parse_model("default:recipe=1")
    means = np.ones((len(default.parts(Question())), 7))
    means[0, 3:] = means[1, 6] = NAN
    shares = default.weigh(means, None)
    np.testing.assert_allclose(shares[:, 0], [0.25, 0.25, 0.5, 0, 0])
    np.testing.assert_allclose(shares[:, 3], [0, 0.75, 0.25, 0, 0])
    np.testing.assert_allclose(shares[:, 6], [0, 0, 0.125, 0.875, 0])
