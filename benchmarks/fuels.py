"""Prices together, and a hedged fuel bill, asked of the product at past origins."""

import atexit
from functools import cache
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from oilcast import connect
from oilcast.calendars.days import to_datetime64
from tests.support.shared_data import DATA, real_snapshot

BESIDE_BRENT = ("jet_fuel", "gasoline", "us_retail_gasoline", "dubai", "usd_per_eur", "usd_per_nok")
FIRST_YEAR, LAST_YEAR = 2000, 2020
_PATHS = 2000
_BILLS = {"bill": "jet_fuel", "hedged": "jet_fuel - (brent - futures(brent)) / 42"}


@cache
def _client():
    home = TemporaryDirectory()
    client = connect(home=home.name)
    atexit.register(home.cleanup)
    atexit.register(client.close)
    for part in ("market", "fuels"):
        client.data.load_folder(DATA / part)
    return client


def _origins(months):
    years = range(FIRST_YEAR, LAST_YEAR + 1)
    return [pd.Period(year=year, month=month, freq="M") for year in years for month in months]


@cache
def _outcomes(name):
    known = real_snapshot().histories[name].latest()
    months = pd.DatetimeIndex(to_datetime64(known.days)).to_period("M")
    return pd.Series(known.values).groupby(months).mean()


@cache
def correlations(origins=None):
    """With Brent, of log prices a year ahead: in the paths, on average, and in the errors."""
    names, drawn, errors = ["brent", *BESIDE_BRENT], [], []
    for origin in origins or _origins([3, 6, 9, 12]):
        result = _client().forecast(target=names, as_of=str(origin), horizon=12)
        paths = result.sample_paths(_PATHS).query("period == @result.periods[-1]")
        prices = paths.pivot(index="path", columns="target", values="price")[names]
        drawn.append(np.log(prices).corr().iloc[0, 1:])
        errors.append(np.log([_outcomes(name)[origin + 12] for name in names] / prices.mean()))
    return np.mean(drawn, axis=0), pd.DataFrame(errors).corr().iloc[0, 1:].to_numpy()


def spread_inside(horizons=(1, 3, 6, 12, 24)):
    """By horizon, the % of jet fuel less Brent inside the 80% and the 90% range."""
    spread, rows = 42 * _outcomes("jet_fuel") - _outcomes("brent"), []
    asked = {"target": "brent", "derive": {"spread": "42 * jet_fuel - brent"}, "draws": _PATHS}
    for origin in _origins(range(1, 13)):
        path = _client().forecast(as_of=str(origin), horizon=horizons[-1], **asked).path
        rows.append(path.query("target == 'spread' and horizon in @horizons"))
    found = pd.concat(rows)
    found["outcome"] = spread.reindex(pd.PeriodIndex(found["period"], freq="M")).to_numpy()
    found = found.dropna(subset="outcome")
    return [
        100 * found.eval(f"{low} <= outcome <= {high}").groupby(found["horizon"]).mean().to_numpy()
        for low, high in (("q10", "q90"), ("q05", "q95"))
    ]


def hedge(origins=None):
    """Next year's jet fuel with a Brent swap of as many barrels, a row an origin.

    `left` is its 80% range's width over that of the open bill, and `held` whether it held.
    """
    rows = []
    for origin in origins or _origins(range(1, 13)):
        year = str(origin.year + 1)
        asked = {"target": "jet_fuel", "as_of": str(origin), "total": _BILLS}
        result = _client().forecast(frequency="annual", horizon=1, **asked)
        bill, hedged = (result.path.set_index(["target", "period"]).loc[x, year] for x in _BILLS)
        curve = result.basis.series["brent"].futures_curve
        swap = pd.Series(curve.values, pd.PeriodIndex(curve.labels, freq="M"))[year]
        paid = (_outcomes("jet_fuel")[year] - (_outcomes("brent")[year] - swap) / 42).sum(
            skipna=False
        )
        left = (hedged.q90 - hedged.q10) / (bill.q90 - bill.q10)
        rows.append((left, hedged.q10 <= paid <= hedged.q90))
    return pd.DataFrame(rows, columns=["left", "held"])
