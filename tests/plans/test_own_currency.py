"""A user's pump price in euros, which is crude at the exchange rate plus a margin."""

from functools import partial

import numpy as np
import pytest

from oilcast import connect
from tests.plans.asking import AS_OF, of, paths_of, refusal


@pytest.fixture(scope="module")
def ask(planner, tmp_path_factory):
    home = tmp_path_factory.mktemp("pump")
    brent, euro = (planner.data.show(x, as_of=AS_OF)["2009":] for x in ("brent", "usd_per_eur"))
    pump = (brent / euro / 159 + 0.8).dropna()
    with connect(home=home) as client:
        for name, values in {"brent": brent, "usd_per_eur": euro, "pump": pump}.items():
            values.rename(name).to_csv(file := home / f"{name}.csv")
            unit = {"unit": "EUR/litre"} if name == "pump" else {}
            client.data.import_file(file, series=name, **unit)
        planner.data.show("cpi", as_of=AS_OF).rename("cpi").to_csv(home / "cpi.csv")
        client.data.import_file(home / "cpi.csv", series="cpi")
        yield partial(client.forecast, target=["pump", "brent", "usd_per_eur"], as_of=AS_OF)


def test_it_follows_what_is_assumed_for_its_currency(ask):
    result = ask(horizon=6, case="weak:usd_per_eur:2020Q1=-20%,brent:2020Q1=+10%")

    def change(value):
        return value("weak") - value("baseline")

    def mean(name):
        return lambda case: of(result, name, case)["mean"]["2020-02"]

    crude = change(lambda case: mean("brent")(case) / mean("usd_per_eur")(case) / 159)
    assert change(mean("pump")) == pytest.approx(crude, rel=0.03)
    drawn = paths_of(result, 10_000)["weak", "pump"].xs("2020-02", level="period")
    printed = of(result, "pump", "weak").loc["2020-02", ["q10", "q50", "q90"]]
    assert printed.tolist() == pytest.approx(np.quantile(drawn, [0.1, 0.5, 0.9]), rel=0.005)


def test_an_assumption_for_it_is_met_at_an_assumed_rate(ask):
    result = ask(horizon=6, assume=["usd_per_eur:2020Q1=-30%", "pump:2020Q1=1.5"])
    assert of(result, "pump")["mean"]["2020-01":].mean() == pytest.approx(1.5)


def test_us_consumer_prices_do_not_deflate_it(ask):
    assert "EUR/litre" in str(refusal(ask, target="pump", real=True))
