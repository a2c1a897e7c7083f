"""Fuels and their joint paths on the real data."""

import numpy as np
import pandas as pd
import pytest

from benchmarks import fuels, record
from benchmarks.accuracy import NOMINAL, TABLES
from tests.project.test_published_figures import figures, printed_rows


@pytest.fixture(scope="module")
def client(data_folder):
    with fuels.real_client() as client:
        yield client


@pytest.mark.parametrize(
    ("target", "most"),
    [
        ("us_retail_gasoline", [0.50, 0.72, 0.77]),
        ("us_retail_diesel", [0.62, 0.82, 0.90]),
        ("gasoline", [0.95, 0.87, 0.86]),
    ],
)
def test_a_fuel_beats_its_last_price_as_the_accuracy_page_says(real, target, most):
    scores = record.backtest(target=target, **NOMINAL)
    assert (scores["mspe_ratio_last_price"][:3] <= most).all()
    label = f"`{target}`"
    assert figures(TABLES["Fuels"][label]()) == figures(printed_rows()[label])


@pytest.mark.parametrize("target", ["gasoline", "us_retail_gasoline"])
def test_gasoline_has_a_summer(client, target):
    means = client.forecast(target=target, as_of="2021-09").path.set_index("period")["mean"]
    assert means["2022-06"] > means["2022-12"] + 0.1


def test_a_year_ahead_fuels_move_with_brent_and_the_euro_hardly_does(client):
    drawn, _ = fuels.correlations(client, pd.PeriodIndex(["2014-06", "2020-12"], freq="M"))
    # Those of past errors from origins 2000-2020. A rate's tie counts by half.
    np.testing.assert_allclose(drawn, [0.97, 0.95, 0.93, 0.99, 0.50 / 2, 0.75 / 2], atol=0.1)
    assert 0.85 < drawn[0] < 0.985


def test_a_brent_swap_leaves_the_risk_of_jet_fuels_margin(client):
    left = fuels.hedge(client, pd.PeriodIndex(["2014-12", "2020-12"], freq="M"))["left"]
    assert left.between(0.15, 0.6).all()
