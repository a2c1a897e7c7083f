"""How the series of one request move together."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from oilcast import connect
from oilcast.calendars.periods import Frequency
from oilcast.market.catalog import SeriesInfo
from oilcast.market.history import History
from oilcast.market.snapshot import Snapshot
from oilcast.modelling.link import Link
from oilcast_combination.forecasting.ties import ties
from tests.support.markets import day

MONTHLY, TODAY, MONTHS = Frequency.MONTHLY, day("2019-12"), 240
#: A short record keeps these quick.
DEFAULT = "default:since=2015"


def walks(count, seed=0):
    return np.random.default_rng(seed).normal(0, 0.05, (count, MONTHS)).cumsum(axis=1)


def snapshot_of(**series):
    """Monthly prices up to today. NaN is a month before the first."""
    days = MONTHLY.first_day(MONTHLY.period_of(TODAY) + np.arange(1 - MONTHS, 1))
    return Snapshot.of(
        History.published(SeriesInfo(name, MONTHLY), days[~np.isnan(x)], x[~np.isnan(x)])
        for name, x in series.items()
    )


def tied(snapshot, fuels=(), rates=(), today=TODAY):
    link = Link("crude", "", 1.0, 0.0, np.zeros(1), np.zeros(1))
    forecasts = {k: SimpleNamespace(link=link if k in fuels else None) for k in snapshot.histories}
    return ties(snapshot.as_of(today), forecasts, rates)


def only_last(months, values):
    return np.where(np.arange(MONTHS) >= MONTHS - months, values, np.nan)


def test_a_tie_is_the_correlation_of_log_changes_and_a_rates_is_half():
    one, other = walks(2)
    prices = np.exp([one, 0.6 * one + 0.8 * other])
    snapshot = snapshot_of(crude=prices[0], own=prices[1])
    (near, far), untied = tied(snapshot)
    logs = np.log(prices[:, :-1])
    assert near[0, 1] == pytest.approx(np.corrcoef(np.diff(logs))[0, 1], abs=1e-5)
    assert far[0, 1] == pytest.approx(np.corrcoef(logs[:, 12:] - logs[:, :-12])[0, 1], abs=1e-5)
    assert untied == []
    assert tied(snapshot, rates=["own"])[0][0, 0, 1] == pytest.approx(near[0, 1] / 2)


def test_a_margin_is_tied_to_its_futures_and_never_to_its_crude():
    crude, crack = walks(2)
    crude = 60 * np.exp(crude)
    fuel = 1.1 * crude + 100 + 100 * crack
    found, _ = tied(snapshot_of(crude=crude, fuel=fuel, futures=fuel), fuels=["fuel"])
    np.testing.assert_allclose(found[:, 0, 1], 0, atol=1e-9)
    # Crude and the margin are all that moves the futures.
    assert (np.hypot(found[:, 0, 2], found[:, 1, 2]) > 0.9).all()
    assert (found[:, 1, 2] > 0.5).all()


def test_a_young_series_is_untied_and_then_tied_only_by_its_monthly_changes():
    one, other = np.exp(walks(2))
    found, untied = tied(snapshot_of(crude=one, own=only_last(10, one * other)))
    assert (found[:, 0, 1].tolist(), untied) == ([0, 0], ["crude", "own"])
    (near, far), untied = tied(snapshot_of(crude=one, own=only_last(40, one * other)))
    assert (far[0, 1], untied) == (near[0, 1], [])
    assert near[0, 1] > 0.4


def test_a_young_series_that_contradicts_the_old_ones_gives_way():
    one, other = walks(2)
    # The two old ones parted for the very months that the young one has.
    parted = np.diff(one, prepend=0) * np.where(np.arange(MONTHS) < MONTHS - 20, 1, -1)
    old = {"crude": np.exp(one), "other": np.exp(parted.cumsum() + 0.1 * other)}
    alone, _ = tied(snapshot_of(**old))
    beside, _ = tied(snapshot_of(**old, young=only_last(20, old["crude"])))
    assert alone[0, 0, 1] > 0.7
    np.testing.assert_allclose(beside[0, :2, :2], alone[0], atol=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_any_histories_give_ties_that_can_be_drawn(seed):
    crude, *others = 50 * np.exp(walks(4, seed) + 3 * walks(1, seed + 100))
    lengths = np.random.default_rng(seed).integers(2, MONTHS, 3)
    fuel, own, rate = map(only_last, lengths, others)
    series = {"crude": crude, "fuel": fuel, "own": own, "rate": rate, "twin": own}
    series |= {"grade": crude + 3, "doubled": 2 * crude, "pegged": np.ones(MONTHS)}
    found, _ = tied(snapshot_of(**series), ["fuel", "grade", "doubled"], ["rate", "pegged"])
    np.testing.assert_allclose(np.linalg.norm(np.linalg.cholesky(found), axis=2), 1)


def test_nothing_released_after_the_origin_moves_a_tie(simulated):
    today = day("2016-09-15")

    def changed(history):
        noise = np.random.default_rng(0).uniform(0.2, 5, history.table.shape)
        later = history.released[:, None] > today
        return replace(history, table=np.where(later, history.table * noise, history.table))

    names = ("wti", "jet_fuel", "us_retail_gasoline", "dubai", "rac", "usd_per_eur")
    brent = simulated.histories["brent"]
    crude = replace(brent, info=replace(brent.info, name="crude"))
    histories = [crude, brent, *(simulated.histories[name] for name in names)]
    one, other = (
        tied(Snapshot.of(each), names[1:4], names[-1:], today)[0]
        for each in (histories, map(changed, histories))
    )
    np.testing.assert_array_equal(one, other)


def test_later_prices_change_no_joint_path(tmp_path):
    months = pd.date_range("2010", periods=120, freq="MS")
    crude, margin, rate = np.exp(walks(3)[:, :120])
    series = {"brent": 60 * crude, "own": 60 * crude + 5 * margin, "usd_per_chf": rate * crude}
    later = np.where(months > "2017-06-30", np.random.default_rng(1).uniform(0.7, 1.4, 120), 1)
    days = pd.bdate_range("2010", "2019-12-31")

    def paths(factors, home):
        with connect(home=home) as client:
            for name, values in series.items():
                daily = pd.Series(values * factors, months).reindex(days, method="ffill")
                client.data.load(daily, name)
            result = client.forecast(DEFAULT, target=list(series), as_of="2017-06", horizon=6)
            return result.sample_paths(50)

    pd.testing.assert_frame_equal(paths(1, tmp_path / "a"), paths(later, tmp_path / "b"))


def test_targets_asked_for_separately_are_not_tied(embedded):
    names = ["brent", "wti", "jet_fuel", "heating_oil", "usd_per_eur"]

    def last_month(target):
        result = embedded.forecast(DEFAULT, target=target, as_of="2016-06", horizon=12)
        paths = result.sample_paths(4000)
        return paths[paths["period"] == "2017-06"]["price"].to_numpy().reshape(-1, 4000)

    together = np.corrcoef(last_month(names))
    apart = np.corrcoef(np.vstack([last_month(name) for name in names]))
    assert (together[0, 1:4] > 0.8).all()
    assert np.abs(apart - np.eye(len(names))).max() < 0.06
