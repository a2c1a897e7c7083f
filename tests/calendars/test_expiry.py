import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oilcast.calendars.days import to_days
from oilcast.calendars.expiry import Contracts
from oilcast.calendars.periods import Frequency
from oilcast.market.markets import MARKETS, contracts_of
from tests.support.markets import day


def month(text):
    return Frequency.MONTHLY.period_of(day(text))


@pytest.mark.parametrize("name", ["wti", "brent"])
def test_the_rules_give_every_published_last_trading_day(name, data_folder):
    contracts = contracts_of(name)
    published = pd.read_csv(data_folder / "reference" / f"expiry_{name}.csv")
    months = [month(text) for text in published["delivery_month"]]
    expected = to_days(published["last_trade"].to_numpy(str))
    np.testing.assert_array_equal(contracts.last_trading_day(months), expected)


def test_a_contract_keeps_rank_one_through_its_last_trading_day():
    days = [day("2020-03-20"), day("2020-03-23"), day("2020-04-21"), day("2020-04-22")]
    assert Contracts.WTI.rank(month("2020-05"), days).tolist() == [2, 1, 1, 0]


def test_brent_expires_a_month_ahead_from_the_march_2016_contract():
    expiries = Contracts.BRENT.last_trading_day([month("2016-02"), month("2016-03")])
    assert expiries.tolist() == [day("2016-01-14"), day("2016-01-29")]


@pytest.mark.parametrize(
    ("curve", "delivery", "expiry"),
    [
        ("gasoline_futures", "2020-06", "2020-05-29"),
        ("heating_oil_futures:3", "2021-06", "2021-05-28"),
        ("natural_gas_futures", "2020-06", "2020-05-27"),
        ("gasoil_futures", "2020-05", "2020-05-12"),
        ("gasoil_futures", "2020-06", "2020-06-11"),
    ],
)
def test_a_products_curve_has_its_exchanges_rule(curve, delivery, expiry):
    assert contracts_of(curve).last_trading_day(month(delivery)) == day(expiry)


def test_a_curve_follows_brents_calendar_only_if_its_name_says_so():
    assert contracts_of("ICE_Brent") is contracts_of("brent_futures") is Contracts.BRENT
    assert contracts_of("wti_futures") is contracts_of("my_curve") is Contracts.WTI


@given(
    st.sampled_from([m.contracts for m in MARKETS.values() if m.contracts]),
    st.integers(day("1983"), day("2099")),
    st.integers(1, 140),
)
def test_ranks_and_delivery_months_convert_both_ways(contracts, today, rank):
    delivery = contracts.front_month(today) + rank - 1
    assert contracts.rank(delivery, today) == rank
    assert contracts.last_trading_day(delivery - rank) < today
    assert 0 <= contracts.days_to_expiry(rank, today) <= 31 * rank + 7
