"""As `filling`, with a made-up market that is long enough for editions of real models."""

import json
import os
import sys

import numpy as np
import pandas as pd

import oilcast
from tests.release.printing import printed

#: By name. Those with no `as_of` start from the last price, in the middle of a month.
EDITIONS = {
    "plain": {"horizon": 6},
    "euros": {"horizon": 6, "currency": "EUR"},
    "fiscal": {"horizon": 1, "frequency": "annual", "year_start": 7, "as_of": "2017-12-15"},
    "quarters": {"horizon": 2, "frequency": "quarterly", "year_start": 4, "as_of": "2018-12"},
    # Far from the stored price, which the release allowed.
    "priced": {"horizon": 6, "price": 61.5, "as_of": "2019-03-12"},
    "outage": {
        "horizon": 6,
        "target": "rac",
        "as_of": "2019-03",
        "scenario": [{"variable": "production", "path": [-2, -3], "relative": True}],
    },
}
#: Of models whose plain names have changed their meaning since, and a scenario of two models.
TWICE = {
    "weekly": {"models": ["midas", "midas:beta=1", "combine:members=midas(weights=equal)+gbm"]},
    "fuel": {"models": "futures-curve", "target": "heating_oil"},
    "both": {**EDITIONS["outage"], "models": ["var:lags=2", "var:lags=3"]},
}


def fill(client):
    random = np.random.default_rng(7)
    days = pd.bdate_range("2016-01-04", "2019-09-16")
    months = pd.period_range("2000-01", "2019-08", freq="M")

    def walk(index, start, step, drift=0.0, digits=2):
        steps = random.normal(drift, step, len(index))
        return pd.Series(start * np.exp(steps.cumsum()), index).round(digits)

    wti = walk(days, 55, 0.015)
    curve = pd.DataFrame({str(rank): wti[-130:] * 0.995**rank for rank in range(1, 5)})
    client.data.load(wti, "wti")
    client.data.load(curve.round(2), "wti_futures")
    client.data.load(walk(days[-300:], 1.15, 0.004, digits=4), "usd_per_eur")
    client.data.load(walk(months, 170, 0.002, 0.002), "cpi")
    client.data.load(walk(months, 50, 0.05), "rac")
    client.data.load(walk(months, 70_000, 0.008, digits=0), "world_production")
    client.data.load(walk(months, 100, 0.1) - 100, "real_activity")
    client.data.load(walk(months, 1_000_000, 0.008, digits=0), "us_crude_stocks")
    client.data.load(walk(months, 1_800_000, 0.008, digits=0), "us_petroleum_stocks")
    client.data.load(walk(months, 4_000, 0.008, digits=0), "oecd_petroleum_stocks")
    weeks = pd.date_range("2015-01-02", "2019-09-06", freq="W-FRI")
    client.data.load(walk(weeks, 1_000_000, 0.004, digits=0), "us_crude_stocks_weekly")
    client.data.load((wti / 42 + walk(days, 0.4, 0.01)).round(3), "heating_oil")
    for name, options in TWICE.items():
        for day in ("2019-04", "2019-06"):
            client.published.publish(name, **{**options, "horizon": 4, "as_of": day})
    client.published.publish("plain", horizon=6, as_of="2019-06")
    for name, options in EDITIONS.items():
        client.published.publish(name, **options)


def read_back():
    views = ("", " --frequency annual", " --paths 2")
    commands = (
        "published list",
        *(f"published show {name}{view}" for name in EDITIONS for view in views),
        "published show plain --show members",
        "published show euros --frequency quarterly --above 50",
        "published score priced --horizons 1,3 --show forecasts",
    )
    return {command: printed(command) for command in commands}


if __name__ == "__main__":
    os.environ["OILCAST_DATABASE_URL"] = sys.argv[1]
    with oilcast.connect() as connected:
        fill(connected)
    print(json.dumps(read_back()))
