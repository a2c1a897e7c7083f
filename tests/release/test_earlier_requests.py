"""Requests and models that a release answered, and that no recorded name or column covers."""

from datetime import date, timedelta
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from oilcast import Condition, Forecast, Model, connect
from oilcast.errors import InvalidInput
from oilcast.v1.forecasts_pb2 import GetForecastRequest
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from oilcast.wire.replies import plan_to_message

SCORES = np.array([NormalDist().inv_cdf(x) for x in (0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95)])


class Banded(Model):
    """Quantiles without a joint distribution."""

    name = "banded"

    def forecast(self, market, question):
        mean = np.full(question.horizon, 50.0)
        return Forecast(mean, mean[:, None] + 5 * SCORES)


def test_a_models_own_range_gives_its_chances_and_paths(embedded):
    asked = {"as_of": "2017-12", "horizon": 2}
    result = embedded.forecast(Banded(), above=55, **asked)
    np.testing.assert_allclose(result.path.q90, 50 + 5 * SCORES[5])
    np.testing.assert_allclose(result.path.p_above_55, 1 - NormalDist().cdf(1), atol=0.005)
    assert result.sample_paths(2000).price.median() == pytest.approx(50, abs=0.5)


def test_an_option_may_be_called_pinned(embedded):
    class Pegged(Banded):
        pinned: bool = True

    assert embedded.forecast(Pegged(), as_of="2017-12", horizon=1).path["mean"].item() == 50


def test_the_last_clients_second_call_for_a_scenario_gets_no_baseline(embedded):
    scenario = [Condition(variable="production", path=(-2, -3), relative=True)]
    both = embedded.forecast("var", as_of="2017-12", horizon=2, scenario=scenario)
    request = GetForecastRequest(
        question=plan_to_message(both.plan).question,
        models=["var"],
        as_of=str(both.as_of),
        snapshot_id=both.snapshot_id,
    )
    stub = ForecastServiceStub(embedded._channel)
    (answer,) = stub.GetForecast(request).answers
    assert answer.model == "var"
    assert list(answer.answer.forecast.mean) == list(both.forecasts["var (scenario)"].mean)
    request.with_context = True
    assert [each.model for each in stub.GetForecast(request).answers] == list(both.answers)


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
