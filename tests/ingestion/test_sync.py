"""`data sync` with keys, against a loopback server. The live services are never called."""

import json
import logging
from datetime import date, timedelta

import httpx
import pytest

from oilcast.errors import InvalidInput, Unavailable
from oilcast_ingestion.providers import eia, endpoint, fred
from tests.ingestion.providers import CUT, KEY, Providers

DAYS = [("2025-06-12", "68.5"), ("2025-06-13", "70")]
MONTHS = ("2025-01", "2025-02")
PAGE = 200, b"<html><body>We are down for maintenance</body></html>"
KEYED = [*eia.SERIES, *fred.SERIES]
FUELS = ("jet_fuel", "diesel", "us_retail_gasoline", "us_retail_diesel", "natural_gas")
FOR_EVER = "9999-12-31"


pytestmark = pytest.mark.usefixtures("waits")


@pytest.fixture
def replies(data_folder):
    return lambda name: (data_folder / "replies" / f"{name}.json").read_bytes()


def sync_one(store, series):
    (result,) = store.service.sync([series]).results
    return result


def stock_everything(providers):
    def monthly(value):
        return [(month, str(value)) for month in MONTHS]

    providers.eia.update(
        dict.fromkeys(("RWTC", "RBRTE", "RCLC1", "RCLC2", "RCLC3", "RCLC4"), DAYS),
        **{f"EER_{fuel}_PF4_Y35NY_DPG": [("2025-06-13", "2.125")] for fuel in ("EPMRU", "EPD2F")},
        **{code: monthly(70) for code in ("R1300____3", "RAIMUUS", "BREPUUS")},
        **{code: monthly(900_000) for code in ("MCRSTUS1", "MTTSTUS1")},
        **{"1/57/WORL/TBPD": monthly(82_000), "5/5/OECD": [("1987-12", "1600"), *monthly(4000)]},
        **{eia.SERIES[name][0].code: [("2025-06-09", "2.5")] for name in FUELS},
        **{code: monthly(3) for code in ("MGRARUS", "DSRTUUS")},
        WCRSTUS1=[("2025-05-30", 830_000), ("2025-06-06", None)],
        WTIPUUS=[*monthly(70), ("2026-12", "55")],
    )
    rates = [("2025-06-12", "4.25"), ("2025-06-13", ".")]
    providers.fred.update(
        dict.fromkeys(("DFF", "DGS1MO", "DGS3MO", "DGS6MO", "DGS1", "DTWEXM"), rates),
        **{
            code: [("2025-01-01", "319", "2025-02-12", FOR_EVER)]
            for code in ("CPIAUCSL", "CPIENGSL", "CUSR0000SETB01")
        },
        IGREA=[("2025-01-01", "-20.5")],
    )


def test_with_keys_every_keyed_series_is_synced_and_a_second_sync_changes_nothing(store, providers):
    stock_everything(providers)
    report = store.service.sync(KEYED)
    assert {each.series: each.reason or each.status for each in report.results} == dict.fromkeys(
        KEYED, "synced"
    )
    assert "not endorsed or certified" in report.notes[0]
    assert list(store.known("treasury_yields")) == [("2025-06-12", t) for t in (1, 3, 6, 12)]
    assert store.known("fed_funds", "2025-06-12") == {"2025-06-12": 4.25}
    assert list(store.known("oecd_petroleum_stocks")) == ["2025-01-01", "2025-02-01"]
    assert store.known("steo_wti")["2026-12-01"] == 55
    assert store.known("steo_wti", "2025-06-15") == {}
    notes = {each.series: each.change.notes for each in report.results}
    assert "no vintages" in notes["real_activity"][0]
    revision = store.revision
    store.today += timedelta(days=1)
    store.service.sync(KEYED)
    assert store.revision == revision


def test_pages_are_followed_past_5000_rows(store, providers):
    days = [str(date(1990, 1, 1) + timedelta(number)) for number in range(10_001)]
    providers.eia["RWTC"] = [(day, str(20 + number / 100)) for number, day in enumerate(days)]
    assert sync_one(store, "wti").change.new == 10_001
    assert [query["offset"] for _, query in providers.requests] == ["0", "5000", "10000"]
    assert store.known("wti")[days[-1]] == 120


def test_calls_are_spaced_to_the_rate_limit(providers, waits, monkeypatch):
    monkeypatch.setattr(endpoint, "monotonic", lambda: sum(waits))
    providers.faults += [(200, {})] * 3
    with httpx.Client() as client:
        api = endpoint.Endpoint(client, "EIA", providers.url, calls_a_second=4)
        for _ in range(3):
            api.json("", {})
    assert waits == [0, 0.25, 0.25]


@pytest.mark.parametrize("second_page", [[], DAYS[:1]], ids=["ends early", "overlaps"])
def test_pages_that_do_not_add_up_store_nothing(store, providers, second_page):
    for rows in (DAYS[:1], second_page):
        data = [{"period": period, "value": value} for period, value in rows]
        providers.faults.append((200, {"response": {"total": "2", "data": data}}))
    assert "do not add up" in sync_one(store, "wti").reason
    assert store.service.last_observations() == {}


def test_vintage_windows_are_merged_without_false_revisions(store, providers):
    days = [date(2010, 1, 1) + timedelta(number) for number in range(4500)]
    providers.fred["CPIAUCSL"] = [
        ("2009-10-01", "216", "2010-01-01", FOR_EVER),
        *(("2009-11-01", str(217 + n / 1000), str(day), str(day)) for n, day in enumerate(days)),
    ]
    change = sync_one(store, "cpi").change
    assert (change.new, change.revised, change.unchanged) == (2, 4499, 0)
    assert sum("realtime_start" in query for _, query in providers.requests) == 3
    for number in (1999, 2000, 4000):
        expected = {"2009-10-01": 216, "2009-11-01": 217 + number / 1000}
        assert store.known("cpi", str(days[number])) == expected


def test_a_providers_revision_is_a_vintage_of_the_day_it_was_seen(store, providers):
    providers.eia["RWTC"] = DAYS
    sync_one(store, "wti")
    providers.eia["RWTC"], store.today = [DAYS[0], ("2025-06-13", "71")], date(2025, 6, 20)
    assert sync_one(store, "wti").change.revised == 1
    assert store.known("wti", "2025-06-19")["2025-06-13"] == 70
    assert store.known("wti", "2025-06-20")["2025-06-13"] == 71


FAULTS = {
    "429": ((429, {"error_code": 429, "error_message": "Too Many Requests."}), "answered 429"),
    "503": ((503, b"<html>Busy</html>"), "answered 503"),
    "empty": ((200, b""), "empty reply"),
    "web page": (PAGE, "web page"),
    "cut": (CUT, "broke off"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_passing_fault_is_retried_with_longer_waits(store, providers, waits, fault):
    providers.eia["RWTC"] = DAYS
    providers.faults += [FAULTS[fault][0]] * 3
    assert sync_one(store, "wti").change.new == 2
    first, second, third = (seconds for seconds in waits if seconds >= 1)
    assert first < second < third


@pytest.mark.parametrize("fault", [fault for fault in FAULTS if fault != "429"])
def test_a_lasting_fault_fails_its_series_and_the_others_finish(store, providers, fault):
    stock_everything(providers)
    reply, message = FAULTS[fault]
    providers.faults += [reply] * endpoint.ATTEMPTS
    failed, other = store.service.sync(["gasoline", "rac"]).results
    assert (failed.status, other.status) == ("failed", "synced")
    assert message in failed.reason
    assert list(store.service.last_observations()) == ["rac"]


def test_a_provider_whose_quota_is_used_up_is_left_in_peace(store, providers):
    providers.faults += [FAULTS["429"][0]] * endpoint.ATTEMPTS
    results = store.service.sync(["gasoline", "rac"]).results
    assert all("answered 429" in each.reason for each in results)
    assert len(providers.requests) == endpoint.ATTEMPTS


def test_retry_after_is_obeyed_unless_it_is_very_long(store, providers, waits):
    providers.eia["RWTC"] = DAYS
    providers.faults += [(429, b"", {"Retry-After": 37}), None, (429, b"", {"Retry-After": 3600})]
    assert [sync_one(store, "wti").status for _ in range(2)] == ["synced", "failed"]
    assert max(waits) == 37


def test_a_refused_key_is_tried_once(store, providers, monkeypatch):
    monkeypatch.setenv("OILCAST_EIA_API_KEY", "wrong")
    results = store.service.sync(["wti", "brent"]).results
    assert all("403" in each.reason and "OILCAST_EIA_API_KEY" in each.reason for each in results)
    assert len(providers.requests) == 1


def test_a_provider_that_is_down_is_given_up_after_one_series(store, monkeypatch, waits):
    with Providers() as stopped:
        monkeypatch.setenv("OILCAST_EIA_API_URL", stopped.url)
    results = store.service.sync(["wti", "brent", "rac"]).results
    assert all("cannot be reached" in each.reason for each in results)
    assert sum(seconds >= 1 for seconds in waits) == 1


def test_no_rows_is_a_failure_and_one_missing_rank_fails_the_curve(store, providers):
    providers.eia.update(RCLC1=DAYS, RCLC2=DAYS)
    assert "no rows for RCLC3" in sync_one(store, "wti_futures").reason
    assert store.service.last_observations() == {}


def test_only_free_series_can_be_asked_for(store):
    with pytest.raises(InvalidInput, match="No free provider has 'libor'"):
        store.service.sync(["libor"])


def test_the_key_reaches_no_log_error_or_stored_row(store, providers, caplog, tmp_path):
    caplog.set_level(logging.DEBUG)
    stock_everything(providers)
    providers.faults += [
        (400, {"error": f"Bad request ?x={KEY}"}),
        (200, {"response": {"total": "1", "data": [{"period": "2025-06-13", "value": KEY}]}}),
        *[(500, {"error": {"message": f"{'x' * 190} {KEY}"}})] * endpoint.ATTEMPTS,
    ]
    report = store.service.sync(list(eia.SERIES))
    assert [each.status for each in report.results[:4]] == ["failed"] * 3 + ["synced"]
    assert "api_key=***" in caplog.text
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("store.db*"))
    assert b"heating_oil" in stored
    assert KEY[:8] not in report.model_dump_json() + caplog.text + stored.decode("latin-1")


@pytest.mark.parametrize(
    ("series", "status", "name", "message", "calls"),
    [
        ("wti", 403, "eia_v2_error_403_api_key_invalid", "Check OILCAST_EIA_API_KEY", 1),
        ("wti", 500, "eia_v2_error_not_found_http500", "answered 404: Not found", 1),
        ("wti", 200, "eia_v2_warning_incomplete_return", "do not add up", 1),
        ("wti", 200, "eia_v2_page_electricity", "No dates", 1),
        ("brent", 200, "eia_v2_page_RWTC_weekly", "another series", 1),
        ("fed_funds", 400, "fred_error_400_no_series_id", "series_id has not been set", 1),
        ("fed_funds", 400, "fred_error_400_realtime_end", "realtime_end can not", 1),
        ("fed_funds", 429, "fred_error_429", "Exceeded Rate Limit", endpoint.ATTEMPTS),
        ("fed_funds", 200, "fred_observations_GDP", "Wrong frequency", 1),
    ],
)
def test_recorded_replies_that_must_fail(
    store, providers, replies, series, status, name, message, calls
):
    providers.faults += [(status, replies(name))] * endpoint.ATTEMPTS
    assert message in sync_one(store, series).reason
    assert len(providers.requests) == calls


def test_a_recorded_eia_page_is_read(providers, replies):
    providers.faults.append((200, replies("eia_v2_page_RWTC_weekly")))
    with httpx.Client() as client:
        api = endpoint.Endpoint(client, "EIA", providers.url, 4, KEY)
        fetched = eia.from_api(api, eia.SERIES["wti"][0], date(2025, 6, 16))
    assert fetched.content.split() == [b"date,value", b"1986-01-03,25.78"]


def test_recorded_vintages_are_the_same_in_windows_as_at_once(providers, replies, monkeypatch):
    recorded = json.loads(replies("fred_observations_GDP_all_vintages"))["observations"]
    fields = ("date", "value", "realtime_start", "realtime_end")
    providers.fred["GDP"] = [tuple(row[field] for field in fields) for row in recorded]
    with httpx.Client() as client:
        api = endpoint.Endpoint(client, "FRED", f"{providers.url}/fred", 2, KEY)
        providers.faults += [
            (200, replies("fred_vintagedates_GDP")),
            (200, replies("fred_observations_GDP_all_vintages")),
        ]
        at_once = fred.from_api(api, fred.FredSeries("GDP", is_revised=True))
        monkeypatch.setattr(fred, "VINTAGES_A_REQUEST", 50)
        monkeypatch.setattr(fred, "_PAGE_ROWS", 400)
        assert fred.from_api(api, fred.FredSeries("GDP", is_revised=True)) == at_once
        with pytest.raises(Unavailable, match="does not exist"):
            fred.from_api(api, fred.FredSeries("NONE", is_revised=True))
    assert b"2024-07-01,29354.321,2024-11-27" in at_once.content
