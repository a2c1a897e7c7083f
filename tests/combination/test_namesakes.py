"""No model takes a series of the user's own for the catalog's of the same name."""

from dataclasses import replace

import numpy as np
import pytest

from oilcast.market.catalog import SeriesInfo
from oilcast.market.snapshot import Snapshot
from tests.support.direct import ask_any

#: A short record keeps these quick.
DEFAULT = "default:since=2010-05"
MODELS = (DEFAULT, f"{DEFAULT},recipe=2", "margin:since=2010-05", "futures-curve", "external")


def with_own(simulated, replaced, name, like):
    """The market with a series of the user's in place of `replaced`. Only its name differs."""
    histories = dict(simulated.histories)
    usual = histories[like].info
    info = SeriesInfo(name, usual.frequency, histories.pop(replaced).info.unit)
    own = replace(simulated.histories[like], info=replace(info, namesake=name == replaced))
    return Snapshot.of([*histories.values(), own])


@pytest.mark.parametrize("like", ["heating_oil", "equities"])
@pytest.mark.parametrize("name", ["diesel", "us_retail_gasoline", "natural_gas", "cpi_energy"])
def test_it_is_forecast_as_it_would_be_under_any_other_name(simulated, name, like):
    markets = {each: with_own(simulated, name, each, like) for each in (name, "mine")}
    for model in MODELS:
        namesake, other = (
            ask_any(model, market, "2010-06", target=target, horizon=6).forecast
            for target, market in markets.items()
        )
        assert (namesake is None) == (other is None), model
        assert other is not None or not model.startswith(DEFAULT)
        if other is not None:
            np.testing.assert_array_equal(namesake.mean, other.mean, model)
