"""What a what-if costs, and how that grows. No model runs in any timing."""

import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import grpc
import numpy as np
import pandas as pd

from benchmarks.measure import Comparison, timed
from benchmarks.setups import fresh_home, served
from oilcast import Client, connect
from oilcast.market.snapshot import Snapshot
from oilcast.messages.plan import BASELINE, Plan
from oilcast.modelling.forecast import QUANTILE_LEVELS
from oilcast.plans.cases import Frame
from oilcast.plans.pipeline import cases_of, results
from oilcast.plans.plan_file import read_plan
from oilcast.plans.prices import draws
from oilcast.plans.sampling import drawn_figures
from oilcast.v1.forecasts_pb2 import GetForecastRequest
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from oilcast.wire.replies import plan_to_message

AIRLINE = Plan.checked(
    **read_plan(Path(__file__).parents[1] / "examples" / "airline.toml"), as_of="2019-12-31"
)
ROUNDS, PATHS = 50, 10_000
TARGETS = (
    *("jet_fuel", "brent", "wti", "diesel", "gasoline", "heating_oil", "dubai"),
    *("us_retail_gasoline", "us_retail_diesel", "rac"),
)
CAPS = [f"cap{n}=min(jet_fuel, {2 + n / 10})" for n in range(20)]
SMALL = {
    "target": TARGETS[:1],
    "total": CAPS[:2],
    "draws": PATHS,
    "frequency": "annual",
    "as_of": AIRLINE.as_of,
}
LARGER = {
    "paths": {"draws": 10 * PATHS},
    "targets": {"target": TARGETS},
    "cases": {"case": [f"c{n}:brent:2020=-{n}%" for n in range(1, 10)]},
    "formulas": {"total": CAPS},
}


def run(snapshot: Snapshot) -> Iterator[Comparison]:
    with served(processes=1) as (address, _), grpc.insecure_channel(address) as channel:
        yield _what_if(ForecastServiceStub(channel))
    with fresh_home(processes=1), connect() as client:
        yield _formulas(client)
        yield from _growth(client)


def _what_if(stub: ForecastServiceStub) -> Comparison:
    def seconds(request: GetForecastRequest) -> tuple[float, Any]:
        return timed(lambda: stub.GetForecast(request), clock=time.perf_counter)

    rounds, misses = [], []
    for price in np.linspace(50, 70, ROUNDS):
        plan = AIRLINE.changed(assume=f"brent:2020={price}", with_context=False)
        ours, reply = seconds(plan_to_message(plan))
        rounds.append((ours, median(seconds(GetForecastRequest())[0] for _ in range(5))))
        brent = next(each for each in reply.others if each.question.target == "brent")
        misses.append(abs(brent.answers[0].answer.forecast.mean[0] - price))
    ours, peer = map(median, zip(*rounds, strict=True))
    work = "A changed assumption on the airline's plan, served"
    met = f"each is met within {max(misses):.0e}"
    return Comparison(work, "a cached `default`", ours, peer, 1 / 25, max(misses) < 1e-6, met)


def _formulas(client: Client) -> Comparison:
    """Both start from paths that are drawn already, and end with means and quantiles."""
    plan = AIRLINE.without("case").changed(draws=PATHS)
    result = client.forecast(plan=plan)
    case = cases_of(Frame(result.plan, result.basis), plan.models[0])[0][BASELINE]
    ours, figures = timed(lambda: drawn_figures(case, ["bill", "swap", "collar"]), repeats=5)

    prices = plan.without("given", "total", "unit", "draws")
    months = client.forecast(plan=prices, frequency="monthly", horizon=12)
    curve, exported = months.select("brent").futures_curve, months.sample_paths(PATHS)
    futures = pd.Series(curve.values, curve.labels)
    peer, table = timed(lambda: _in_pandas(exported, futures), repeats=3)
    gap = max(
        np.abs(each.distribution.quantiles(QUANTILE_LEVELS)[0] / table[name].iloc[1:] - 1).max()
        for name, each in figures.items()
    )
    work, against = (
        f"That plan's formulas on {PATHS:,} paths",
        "a pandas group-by on exported paths",
    )
    return Comparison(work, against, ours, peer, 20, gap < 1e-3, f"quantiles within {gap:.0e}")


def _in_pandas(exported: pd.DataFrame, futures: pd.Series) -> pd.DataFrame:
    rows = exported.pivot(index=["path", "period"], columns="target", values="price").reset_index()
    gallons, hedged = 10e6, 0.7 * 10e6 / 42
    rows["year"], rows["bill"] = rows.period.str[:4], gallons * rows.jet_fuel
    rows["swap"] = rows.bill - hedged * (rows.brent - rows.period.map(futures))
    rows["collar"] = rows.bill - hedged * (rows.brent - rows.brent.clip(55, 80))
    years = rows.groupby(["year", "path"])[["bill", "swap", "collar"]].sum().groupby("year")
    return pd.concat([years.mean(), years.quantile(list(QUANTILE_LEVELS))])


def _growth(client: Client) -> Iterator[Comparison]:
    def cost(options: dict[str, Any]) -> tuple[float, float]:
        """Seconds, and the most megabytes in use, with every path drawn afresh."""

        def work() -> None:
            draws._kept.clear()
            results.cache_clear()
            client.forecast(**options)

        seconds = timed(work, repeats=4)[0]
        tracemalloc.start()
        work()
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return seconds, most / 2**20

    seconds, before = cost(SMALL)
    for more, changes in LARGER.items():
        ours, after = cost(SMALL | changes)
        yield Comparison(
            f"Ten times the {more} of a plan",
            "ten times the smaller plan",
            ours,
            10 * seconds,
            target=10 / 12,
            agrees=more != "paths" or after <= 2 * before,
            agreement=f"{before:.0f} MB at most before, and {after:.0f} MB after",
        )
