import numpy as np
import pytest

from oilcast.calendars.days import MONTH_STARTS, trading_days_between
from oilcast.calendars.expiry import Contracts
from oilcast.calendars.periods import Frequency
from oilcast.market import markets
from oilcast.market.catalog import CATALOG, SeriesInfo, SeriesKind
from oilcast.market.history import History
from oilcast.market.snapshot import Snapshot
from oilcast.notes.note import kinds
from oilcast_combination.forecasting.origin import Origin
from tests.support.markets import ask, day


def murban(spot_until="2020-06-30"):
    """Rank r costs 50 + r until the 10th of June, and the contracts keep their prices after."""
    days = trading_days_between(day("2020-06-01"), day("2020-06-30"))
    ranks = np.arange(1, 13)
    curve = SeriesInfo("murban_futures", Frequency.DAILY, kind=SeriesKind.CURVE)
    table = 50.0 + ranks + (days > day("2020-06-10"))[:, None]
    priced = days[days <= day(spot_until)]
    return Snapshot.of(
        [
            History.published(curve, days, table, columns=tuple(ranks.tolist())),
            History.published(
                SeriesInfo("murban", Frequency.DAILY), priced, np.full((len(priced), 1), 51.0)
            ),
        ]
    )


def test_one_record_adds_a_market_with_its_curve_and_expiry_rule(monkeypatch):
    on_the_tenth = Contracts("Murban", lambda: MONTH_STARTS + 9)
    record = markets.Commodity("murban", "Murban", "$/barrel", True, contracts=on_the_tenth)
    monkeypatch.setitem(markets.MARKETS, "murban", record)

    forecast = ask("futures-curve", murban(), "2020-06", target="murban", horizon=2).unwrap()
    # Seven of July's 22 trading days come before July's contract expires.
    assert forecast.mean[0] == pytest.approx((7 * 52 + 15 * 53) / 22)
    assert not kinds(forecast.notes) & {"expiries_assumed", "curve_borrowed"}
    assert (markets.title_of("murban"), markets.is_crude("murban")) == ("Murban", True)

    late = murban(spot_until="2020-06-05")
    amended = Origin.of(late, "murban", "2020-06-15", None).amendment.applied_to(late)
    assert amended.as_of(day("2020-06-15")).last_price("murban") == pytest.approx(51)


def test_a_curve_with_no_record_is_used_and_said_to_be_read_by_wtis_expiries():
    forecast = ask("futures-curve", murban(), "2020-06", target="murban", horizon=2).unwrap()
    assert "expiries_assumed" in kinds(forecast.notes)
    assert 52 < forecast.mean[0] < 53


def test_the_records_agree_with_the_catalog_and_with_each_other():
    for market in markets.MARKETS.values():
        for name in {market.spot, market.curve, market.outlook} & set(CATALOG):
            assert CATALOG[name].unit == market.unit
        assert not market.follows or markets.is_crude(market.follows)
        assert not market.wholesale or market.wholesale in markets.MARKETS


def test_what_a_name_says_of_a_series():
    names = ("rac", "wti_futures:3", "jet_fuel", "natural_gas_futures", "usd_per_nok", "cpi", "own")
    assert [n for n in names if markets.is_crude(n)] == ["rac", "wti_futures:3"]
    assert [n for n in names if markets.is_exchange_rate(n)] == ["usd_per_nok"]
    assert [n for n in names if markets.is_price_index(n)] == ["cpi"]
