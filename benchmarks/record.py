"""Backtests of the real data, whole or cut down to what a user may have."""

from functools import cache

import numpy as np
import pandas as pd

from oilcast.calendars.days import to_days
from oilcast.calendars.periods import Frequency
from oilcast.market.catalog import SeriesInfo
from oilcast.market.history import History
from oilcast.market.snapshot import Snapshot
from oilcast.messages.backtest import BacktestSpec
from oilcast.modelling.answering import answer
from oilcast.modelling.model import Model
from oilcast_combination.pooling.answers import pool
from oilcast_combination.pooling.workload import plan
from oilcast_evaluation.scoring.design import design
from oilcast_evaluation.scoring.results import assemble
from tests.support.shared_data import DATA, real_snapshot
from tests.support.synced import synced_snapshot

HORIZONS = (1, 3, 6, 12, 24)
FIRST, CHOSEN_TO, LAST = "1991-12", "2012-09", "2021-12"
_AUTUMN_2008 = ("2008-09", "2008-10")
MONTHLY = Frequency.MONTHLY


@cache
def store(name):
    if name in ("synced", "weekly release"):
        return synced_snapshot(daily_page=name == "synced")
    real = real_snapshot().histories
    kept = {
        "all": [*real.values(), *_own_series(real)],
        "no curve": [each for each in real.values() if "futures" not in each.info.name],
        "prices": [real[series] for series in ("wti", "cpi")],
    }
    return Snapshot.of(kept[name], id=name)


def _own_series(real):
    """What a user might import: a price that is not oil's, a spread, and Brent's averages."""
    copper = pd.read_csv(DATA / "extra" / "copper.csv")
    wti, brent = (real[name].latest() for name in ("wti", "brent"))
    both, ours, theirs = np.intersect1d(wti.days, brent.days, return_indices=True)
    series = {
        "copper": (to_days(copper["date"].to_numpy(str)), copper["value"].to_numpy()),
        "brent_less_wti": (both, brent.values[theirs] - wti.values[ours]),
    }
    own = [History.published(SeriesInfo(name, Frequency.DAILY), *series[name]) for name in series]
    for frequency in (MONTHLY, Frequency.QUARTERLY):
        averages = real_snapshot().as_of(int(brent.days[-1])).averages("brent", frequency)
        periods = np.flatnonzero(~np.isnan(averages))
        info = SeriesInfo(f"{frequency}_brent", frequency)
        own.append(History.published(info, frequency.first_day(periods), averages[periods]))
    return own


_answer = cache(answer)
_pooled = {}


def answers(model, question, snapshot, days):
    """No answer depends on the other days asked for, so each is computed once."""
    if isinstance(model, Model):
        return [_answer(model, question, snapshot, day) for day in days]
    known = _pooled.setdefault((model, question, snapshot), {})
    if new := [day for day in days if day not in known]:
        needed = plan(model, question, snapshot, new)
        supplied = {
            (o.model, o.question.target): {
                d: _answer(o.model, o.question, snapshot, d) for d in o.days
            }
            for o in needed.orders
        }
        known |= {each.day: each for each in pool(model, question, snapshot, new, supplied)}
    return [known[day] for day in days]


def backtest(model="default", data="all", *, rival=None, days=None, benchmarks_data=None, **fields):
    """The model's scores, a row a horizon, as `oilcast backtest` gives them.

    `rival` is scored on the same origins, `days` turns the usual origins into others, and the
    benchmarks may have other data than the model.
    """
    usual = {"real": True, "first_origin": FIRST, "last_outcome": LAST, "horizons": HORIZONS}
    models = [model] if rival is None else [model, rival]
    spec = BacktestSpec.checked(models=models, common_origins=rival is not None, **usual | fields)
    asked = design(spec, store(data))
    origins = asked.origins if days is None else days(asked.origins)
    found = {}
    for label, each in asked.models.items():
        known = store(data if label in models else benchmarks_data or data)
        found[label] = answers(each, asked.question, known, origins)
    done = assemble(asked.spec, store(data), origins, found, asked.benchmarks)
    return pd.DataFrame([each for each in done.scores if each.model == model])


def but_for_autumn_2008(origins):
    return [day for day in origins if MONTHLY.label(MONTHLY.period_of(day)) not in _AUTUMN_2008]


def every_month(origins):
    months = np.arange(MONTHLY.period_of(origins[0]), MONTHLY.period_of(origins[-1]) + 1)
    return MONTHLY.last_day(months).tolist()


def roughness(model="default"):
    """Real WTI's mean absolute second difference beyond six months, over its last price.

    The path's comes first, and then each quantile's.
    """
    market, shares = store("all"), []
    spec = BacktestSpec.checked(models=[model], real=True, first_origin=FIRST, last_outcome=LAST)
    asked = design(spec, market)
    for each in answers(asked.models[model], asked.question, market, asked.origins):
        paths = np.column_stack([each.unwrap().mean, each.unwrap().quantiles])
        price = market.as_of(each.day).last_price("wti")
        shares.append(np.abs(np.diff(paths[5:], 2, axis=0)).mean(axis=0) / price)
    return np.mean(shares, axis=0)
