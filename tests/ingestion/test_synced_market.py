"""The market on which the free-data record is measured holds what a real sync would store."""

from calendar import THURSDAY, WEDNESDAY
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Frequency
from oilcast.market.catalog import MONTHLY_CURVE
from oilcast.market.history import Observations
from tests.ingestion import provider_files as made
from tests.ingestion.importing import eia_workbook
from tests.support.synced import synced_snapshot

MONTHLY = Frequency.MONTHLY
WORKBOOKS = {"wti": "RWTC", "brent": "RBRTE", "us_crude_stocks_weekly": "WCRSTUS1"}
SERIES = (*WORKBOOKS, MONTHLY_CURVE, "metals")


@pytest.fixture(scope="module")
def market(data_folder):
    def read(name):
        path = data_folder / "market" / f"{name}.csv"
        return pd.read_csv(path, index_col="date", parse_dates=True).loc["2019-01":]

    return {name: read(name) for name in (*WORKBOOKS, "metals", "wti_futures")}


def publish(site, market, day):
    """The providers' files at the end of `day`, by their calendars, with that day's closes."""
    wednesday = day - timedelta((day.weekday() - WEDNESDAY) % 7)
    for name, code in WORKBOOKS.items():
        out = market[name].value.loc[: str(wednesday - timedelta(2))]
        suffix = "w" if "weekly" in name else "d"
        rows = [[when.date(), value] for when, value in out.items()]
        site.files[f"{code}{suffix}.xls"] = eia_workbook([code], rows)
    closes = (market[name].value[str(day)] for name in ("wti", "brent"))
    site.files[made.PAGE] = made.prices_page(day, *closes)
    first = day.replace(day=1)
    thursday = first + timedelta((THURSDAY - first.weekday()) % 7)
    averaged = market["wti_futures"].loc[: str(thursday)].iloc[-5:].mean().round(3)
    site.files[made.GALLERY] = made.chart_gallery(thursday, averaged.iloc[: 24 - day.month])
    metals = market["metals"].value.loc[: str(first - timedelta(1))]
    site.files[made.PINK_SHEET] = made.pink_sheet(first.replace(day=2), metals.tolist())
    site.files[made.BANK_PAGE] = made.bank_page()


@pytest.mark.parametrize("daily_page", [True, False])
def test_at_a_months_end_it_holds_what_daily_syncs_have_brought(store, keyless, market, daily_page):
    origin = date(2020, 3, 31)
    keyless.broken.update({} if daily_page else {made.PAGE: (404, b"")})
    for day in made.trading_days(date(2020, 3, 24), origin) if daily_page else [origin]:
        publish(keyless, market, day)
        store.today = day
        store.service.sync(SERIES if day == origin else ["wti", "brent"])
    for name in SERIES:
        stored, assumed = (
            snapshot.histories[name].known(to_day(origin))
            for snapshot in (store.service.current(), synced_snapshot(daily_page))
        )
        rows, ranks = stored.table.shape
        np.testing.assert_array_equal(assumed.days[-rows:], stored.days, name)
        np.testing.assert_allclose(assumed.table[-rows:, :ranks], stored.table, err_msg=name)
        assert np.isnan(assumed.table[-1, ranks:]).all()


def test_a_straight_line_to_the_close_cuts_the_error_in_a_months_average(data_folder):
    daily, weekly = (synced_snapshot(page).histories["wti"] for page in (True, False))
    errors = []
    for month in range(
        MONTHLY.period_of(to_day(date(1992, 1, 1))), MONTHLY.period_of(daily.days[-1]) + 1
    ):
        end = MONTHLY.last_day(month)
        whole = daily.known(end)
        out = np.isin(whole.days, [*weekly.known(end).days[-25:], whole.days[-1]])
        held = Observations(
            whole.days[out], whole.released[out], whole.table[out], provisional=(whole.days[-1],)
        )
        true, *seen = (
            each.values[each.days >= MONTHLY.first_day(month)].mean()
            for each in (whole, held.bridged, held)
        )
        errors.append(np.array(seen) / true - 1)
    assert 100 * np.sqrt(np.square(errors).mean(axis=0)) == pytest.approx([0.33, 0.92], abs=0.005)
