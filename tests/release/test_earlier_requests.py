"""Requests and models that a release answered, and that no recorded name or column covers."""

from datetime import date, timedelta
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from oilcast import Forecast, Model, connect
from oilcast.errors import InvalidInput

SCORES = np.array([NormalDist().inv_cdf(x) for x in (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)])


class Banded(Model):
    """Quantiles without a joint distribution, and an option with the name of a later method."""

    name = "banded"
    pinned: float = 60

    def forecast(self, market, question):
        mean = np.full(question.horizon, self.pinned)
        return Forecast(mean, mean[:, None] + 5 * SCORES)


def test_a_models_own_range_gives_its_chances_and_paths(embedded):
    asked = {"as_of": "2017-12", "horizon": 2}
    result = embedded.forecast(Banded(pinned=50), above=55, **asked)
    np.testing.assert_allclose(result.path.q90, 50 + 5 * SCORES[5])
    np.testing.assert_allclose(result.path.p_above_55, 1 - NormalDist().cdf(1), atol=0.005)
    assert result.sample_paths(2000).price.median() == pytest.approx(50, abs=0.5)


def test_an_origin_may_be_to_come_while_prices_are_fresh_or_one_is_given():
    days = pd.bdate_range(end=date.today() - timedelta(1), periods=60)
    soon, far = (date.today() + timedelta(ahead) for ahead in (3, 90))
    with connect() as client:
        client.data.load(pd.Series(70.0, days), "own")
        assert client.forecast("last-price", target="own", as_of=soon).as_of == soon
        given = client.forecast("last-price", target="own", as_of=far, price=72)
        assert given.path["mean"].iloc[-1] == 72
        with pytest.raises(InvalidInput, match="--as-of"):
            client.forecast("last-price", target="own", as_of=far)
