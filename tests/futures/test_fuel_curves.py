"""`futures-curve` averaged over some days, and on a fuel."""

import numpy as np
import pytest

from oilcast.calendars.expiry import Contracts
from oilcast.market.snapshot import Snapshot
from oilcast.notes.note import kinds
from tests.futures.test_curve_models import DAYS, START, market, path
from tests.support.markets import ask, day, history


def by_contract(moves):
    """Each contract costs a dollar more than the one before, whatever its rank, plus `moves`."""
    front = Contracts.WTI.front_month(DAYS)
    return 50.0 + (front - front[0] + moves)[:, None] + np.arange(12)


def test_an_average_follows_each_contract_across_a_roll():
    moves = np.random.default_rng(0).normal(0, 1, len(DAYS))
    # April's contract expired on the 20th, among the last ten days of March.
    averaged = path("futures-curve:average_days=10", market(by_contract(moves)))
    steady = market(by_contract(np.full(len(DAYS), moves[-10:].mean())))
    assert averaged == pytest.approx(path("futures-curve", steady))


def test_a_crude_that_borrows_the_curve_is_averaged_too():
    brent = history("brent", START, np.append(np.full(len(DAYS) - 1, 60.0), 70))
    flat = market(np.full(12, 50.0), 50.0, brent)
    assert path("futures-curve:average_days=10", flat, target="brent") == pytest.approx([61] * 3)


def test_days_that_are_not_stored_are_not_averaged():
    assert ask("futures-curve:average_days=100", market(), "2019-03").failure is not None
    gapped = by_contract(np.zeros(len(DAYS)))
    gapped[-12:-3] = np.nan
    assert ask("futures-curve:average_days=10", market(gapped), "2019-03").failure is not None


def test_the_monthly_curve_is_set_to_the_spot_prices_mean(simulated):
    free = Snapshot.of(simulated.histories[name] for name in ("wti", "wti_monthly_futures"))
    spot = free.as_of(day("2016-06")).observations("wti").values
    last, averaged = (
        ask(f"futures-curve:average_days={days}", free, "2016-06").unwrap() for days in (1, 10)
    )
    np.testing.assert_allclose(averaged.mean, last.mean * spot[-10:].mean() / spot[-1])
    assert "curve_averaged_by_spot" in kinds(averaged.notes)


def test_a_fuel_without_a_curve_is_its_crudes_curve_plus_the_margin():
    jet = history("jet_fuel", START, np.full(len(DAYS), 50 / 42 + 0.3))
    snapshot = market(50.0 + np.arange(1, 13), 50.0, jet)
    fuel = ask("futures-curve", snapshot, "2019-03-14", target="jet_fuel").unwrap()
    crude = ask("futures-curve", snapshot, "2019-03-14").unwrap()
    assert (fuel.link.crude, fuel.link.crude_model, fuel.first_horizon) == (
        "wti",
        "futures-curve",
        0,
    )
    np.testing.assert_allclose(fuel.mean, crude.mean / 42 + 0.3)


def test_a_fuel_with_a_curve_is_that_curve_read_by_its_own_expiries():
    prices = np.tile(1.5 + 0.1 * np.arange(6), (len(DAYS), 1))
    own = history("gasoline_futures", START, prices, columns=range(1, 7))
    snapshot = market(50.0 + np.arange(1, 13), 50.0, history("gasoline", START, prices[:, 0]), own)
    fuel = ask("futures-curve", snapshot, "2019-03", target="gasoline", horizon=3).unwrap()
    # A contract is in front for exactly the month before its delivery.
    assert fuel.mean == pytest.approx([1.6, 1.7, 1.8])
    assert fuel.link.margin == pytest.approx(fuel.mean - path("futures-curve", snapshot) / 42)
