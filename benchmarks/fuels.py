"""Prices together, and a hedged fuel bill, asked of the product at past origins."""

from contextlib import contextmanager
from functools import cache
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from oilcast import connect
from oilcast.calendars.days import to_datetime64
from tests.support.shared_data import DATA, real_snapshot

BESIDE_BRENT = ("jet_fuel", "gasoline", "us_retail_gasoline", "dubai", "usd_per_eur", "usd_per_nok")
ORIGINS = pd.period_range("2000-01", "2020-12", freq="M")
_PATHS = 2000
_BILLS = {"bill": "jet_fuel", "hedged": "jet_fuel - (brent - futures(brent)) / 42"}


@contextmanager
def real_client():
    with TemporaryDirectory() as home, connect(home=home) as client:
        for part in ("market", "fuels"):
            client.data.load_folder(DATA / part)
        yield client


@cache
def measured(measure):
    with real_client() as client:
        return measure(client)


@cache
def _outcomes(name):
    known = real_snapshot().histories[name].latest()
    months = pd.DatetimeIndex(to_datetime64(known.days)).to_period("M")
    return pd.Series(known.values).groupby(months).mean()


def correlations(client, origins=ORIGINS[2::3]):
    """With Brent, of log prices a year ahead: in the paths, on average, and in the errors."""
    names, drawn, errors = ["brent", *BESIDE_BRENT], [], []
    for origin in origins:
        paths = client.forecast(target=names, as_of=str(origin), horizon=12).sample_paths(_PATHS)
        last = paths[paths["period"] == str(origin + 12)]
        prices = last.pivot(index="path", columns="target", values="price")[names]
        drawn.append(np.log(prices).corr().iloc[0, 1:])
        errors.append(np.log([_outcomes(name)[origin + 12] for name in names] / prices.mean()))
    return np.mean(drawn, axis=0), pd.DataFrame(errors).corr().iloc[0, 1:].to_numpy()


def spread_inside(client, origins=ORIGINS, horizons=(1, 3, 6, 12, 24)):
    """A row a horizon: the % of jet fuel less Brent inside the 80% and the 90% range."""
    asked = {"target": "brent", "derive": {"spread": "42 * jet_fuel - brent"}, "draws": _PATHS}
    found = pd.concat(
        client.forecast(as_of=str(origin), horizon=horizons[-1], **asked).path for origin in origins
    )
    found = found[(found["target"] == "spread") & found["horizon"].isin(horizons)]
    spread = 42 * _outcomes("jet_fuel") - _outcomes("brent")
    outcomes = spread.reindex(pd.PeriodIndex(found["period"], freq="M")).to_numpy()
    found = found.assign(outcome=outcomes).dropna(subset="outcome").set_index("horizon")
    inside = found.eval("q10 <= outcome <= q90"), found.eval("q05 <= outcome <= q95")
    return 100 * pd.concat(inside, axis=1).groupby("horizon").mean().to_numpy()


def hedge(client, origins=ORIGINS):
    """Next year's jet fuel with a Brent swap of as many barrels, a row an origin.

    `left` is its 80% range's width over that of the open bill, and `held` whether that range held.
    """
    rows = []
    for origin in origins:
        year = str(origin.year + 1)
        asked = {"target": "jet_fuel", "as_of": str(origin), "total": _BILLS}
        result = client.forecast(frequency="annual", horizon=1, **asked)
        bill, hedged = (result.path.set_index(["target", "period"]).loc[x, year] for x in _BILLS)
        curve = result.basis.series["brent"].futures_curve
        swap = pd.Series(curve.values, pd.PeriodIndex(curve.labels, freq="M"))
        paid = (_outcomes("jet_fuel") - (_outcomes("brent") - swap) / 42)[year].sum(skipna=False)
        left = (hedged.q90 - hedged.q10) / (bill.q90 - bill.q10)
        rows.append((left, np.nan if np.isnan(paid) else float(hedged.q10 <= paid <= hedged.q90)))
    return pd.DataFrame(rows, origins, ["left", "held"])
