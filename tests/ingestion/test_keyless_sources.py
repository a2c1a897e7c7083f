"""The sources that need no key, against a loopback server. The live services are never called."""

import socket
import threading
import time
from datetime import date, timedelta

import httpx
import pytest

from oilcast.errors import Unavailable
from oilcast.market.catalog import MONTHLY_CURVE
from oilcast_ingestion.providers import downloads as downloads
from oilcast_ingestion.providers import endpoint, outlooks
from oilcast_ingestion.providers.provider import completed
from oilcast_ingestion.providers.public_files import workbook_link
from tests.ingestion import provider_files as made
from tests.ingestion.importing import eia_workbook, xlsx
from tests.ingestion.provider_files import BANK_PAGE, BLS, GALLERY, PAGE, PINK_SHEET, RATES
from tests.ingestion.providers import CUT, QUOTA_USED_UP, Providers

CLOSE, CURVE_DAY = date(2025, 6, 13), date(2025, 6, 5)
MAY = "may25_base.xlsx"


@pytest.fixture(scope="module")
def files():
    return {
        PAGE: made.prices_page(CLOSE),
        GALLERY: made.chart_gallery(CURVE_DAY),
        BANK_PAGE: made.bank_page(),
        PINK_SHEET: made.pink_sheet(date(2025, 6, 3)),
        RATES: made.rates([CLOSE - timedelta(1), CLOSE]),
        "RWTCd.xls": eia_workbook(["RWTC"], [[date(2025, 6, 9), 66]]),
        **dict([made.outlook(date(2025, 5, 1))]),
    }


@pytest.fixture(autouse=True)
def site(keyless, files):
    keyless.files.update(files)
    keyless.bls.update({(2025, "M04"): "320.3", (2025, "M05"): "320.6"})
    return keyless


def sync(store, *series, **options):
    """The first outcome: for a crude, that of its close."""
    return store.service.sync(series, **options).outcomes[0]


CHANGED_LAYOUTS = {
    PAGE: made.prices_page(CLOSE).replace(b"<th>Price", b"<th>Level"),
    GALLERY: made.chart_gallery(CURVE_DAY, heading="Strip"),
    BANK_PAGE: made.bank_page("/data/pink-sheet.xlsx"),
    PINK_SHEET: xlsx(indices=[[None, "Energy"], ["2025M05", 50]]),
    RATES: made.rates([CLOSE], "Date,EUR,JPY,CYP,GBP,"),
    BLS: {"status": "REQUEST_SUCCEEDED", "Results": [{"observations": []}]},
    MAY: xlsx(prices=[["Made up"], ["West Texas", 1, 2]]),
}
#: Each file's series, and what its failures must name.
SOURCES = {
    PAGE: ("wti", "EIA's daily prices page"),
    GALLERY: (MONTHLY_CURVE, "EIA's chart gallery"),
    BANK_PAGE: ("metals", "The World Bank"),
    PINK_SHEET: ("metals", "The World Bank"),
    RATES: ("usd_per_gbp", "The ECB"),
    BLS: ("cpi", "The BLS"),
    MAY: ("steo_brent", "EIA"),
}


@pytest.mark.parametrize("name", SOURCES)
def test_a_failing_source_is_named_loses_nothing_and_stops_no_other(store, site, name):
    series, provider = SOURCES[name]
    other = "usd_per_eur" if name == BLS else "cpi"
    assert sync(store, series, other).status == "synced"
    before = store.revision, store.known(series)
    faults = {
        "changed layout": (200, CHANGED_LAYOUTS[name]),
        "error page": (503, b"<html>Busy</html>"),
        "error page with status 200": (200, b"<html><h1>We are down</h1></html>"),
        "cut connection": CUT,
        "quota": (200, QUOTA_USED_UP) if name == BLS else (429, b"", {"Retry-After": 86_400}),
    }
    for kind, fault in faults.items():
        site.broken[name] = fault
        failed, *others = store.service.sync([series, other]).outcomes
        assert (failed.status, provider in failed.reason) == ("failed", True), (kind, failed.reason)
        assert {each.status for each in others} == {"synced"}
        assert (store.revision, store.known(series)) == before


def test_what_needs_a_key_is_skipped_and_no_api_is_called(store, site):
    report = store.service.sync(["world_production", "fed_funds", "cpi"])
    assert [each.status for each in report.results] == ["skipped", "skipped", "synced"]
    assert "OILCAST_FRED_API_KEY" in report.results[1].reason
    assert (site.requests, report.notes) == ([], ())


def test_a_workbook_of_another_series_is_refused(store, site):
    site.files["RBRTEd.xls"] = site.files["RWTCd.xls"]
    assert store.service.sync(["brent"]).results[0].status == "failed"


def test_providers_are_asked_side_by_side(store, site):
    everyone = threading.Barrier(4)

    def wait_for_the_others():
        everyone.wait(10)

    site.broken.update(dict.fromkeys((PAGE, GALLERY, BANK_PAGE, RATES), wait_for_the_others))
    report = store.service.sync(["wti", MONTHLY_CURVE, "metals", "usd_per_eur"])
    assert {each.status for each in report.outcomes} == {"synced"}
    assert not everyone.broken


def test_with_no_network_each_provider_is_tried_twice_at_most(store, monkeypatch, waits):
    with Providers() as stopped:
        for name, url in stopped.settings.items():
            monkeypatch.setenv(name, url)
    report = store.service.sync()
    assert report.offline
    assert "No provider can be reached" in report.notes[0]
    assert max(waits) < 2


def test_a_name_server_that_never_answers_counts_as_no_network(store, monkeypatch):
    ended = threading.Event()

    def look_up(*_):
        ended.wait(30)
        raise socket.gaierror("timed out")

    monkeypatch.setattr(downloads, "SECONDS_TO_FIND_A_NETWORK", 0.1)
    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    report = store.service.sync(["wti", "cpi"])
    # Its threads stay behind, and must not try again once the real look-up is back.
    monkeypatch.setattr(endpoint.Endpoint, "_is_hopeless", lambda *_: True)
    ended.set()
    assert report.offline
    assert all("no connection in 0.1 s" in each.reason for each in report.outcomes)


def test_a_slow_provider_is_not_taken_for_no_network(store, site, monkeypatch):
    monkeypatch.setattr(downloads, "monotonic", lambda: 1000 * len(site.downloads))
    site.broken[GALLERY] = lambda: time.sleep(0.7)
    assert sync(store, MONTHLY_CURVE).status == "synced"


def test_a_provider_that_stays_silent_is_given_up_after_one_file(site):
    site.broken[PAGE] = lambda: time.sleep(0.3)
    with httpx.Client(timeout=httpx.Timeout(10, read=0.02)) as client:
        silent = endpoint.Endpoint(client, "EIA", f"{site.url}/site", 4)
        for name in (PAGE, GALLERY):
            with pytest.raises(Unavailable, match="did not answer in time"):
                silent.get(name, {}, bytes)
    assert GALLERY not in site.downloads


def test_a_provider_that_has_answered_is_given_every_attempt(waits):
    with httpx.Client() as client:
        with Providers() as brief:
            api = endpoint.Endpoint(client, "EIA", brief.url, 4)
            brief.faults.append((200, {}))
            api.json("", {})
        with pytest.raises(Unavailable, match="cannot be reached"):
            api.json("", {})
    assert sum(seconds >= 1 for seconds in waits) == endpoint.ATTEMPTS - 1


def test_the_curve_is_known_from_its_publication_and_each_issue_is_kept(store, site):
    sync(store, MONTHLY_CURVE)
    june = {("2025-06-05", 1): 70, ("2025-06-05", 2): 69, ("2025-06-05", 3): 68}
    assert store.known(MONTHLY_CURVE, "2025-06-10") == {}
    assert store.known(MONTHLY_CURVE, "2025-06-11") == june
    # July's is late: it is not there on the 10th, though it was due on the 9th.
    store.today = date(2025, 7, 10)
    sync(store, MONTHLY_CURVE)
    site.files[GALLERY], store.today = made.chart_gallery(date(2025, 7, 3)), date(2025, 7, 12)
    assert sync(store, MONTHLY_CURVE).change.new == 3
    assert store.known(MONTHLY_CURVE, "2025-07-11") == june
    assert len(store.known(MONTHLY_CURVE, "2025-07-12")) == 6


def test_metals_are_known_from_the_day_on_the_workbook(store):
    sync(store, "metals")
    assert list(store.known("metals", "2025-06-02"))[-1] == "2025-04-01"
    assert store.known("metals", "2025-06-03")["2025-05-01"] == 102


def test_the_banks_link_may_lead_to_its_own_hosts_only():
    page = "https://www.worldbank.org/en/research"
    own = f"https://thedocs.worldbank.org/en/doc/1/{PINK_SHEET}"
    assert workbook_link(made.bank_page(own), page) == own
    with pytest.raises(Unavailable, match="another site"):
        workbook_link(made.bank_page(f"https://worldbank.org.example/{PINK_SHEET}"), page)


def test_the_banks_setting_may_be_the_workbook_itself(store, site, monkeypatch):
    monkeypatch.setenv("OILCAST_WORLD_BANK_URL", f"{site.url}/site/{PINK_SHEET}")
    assert sync(store, "metals").change.new == 3


@pytest.mark.parametrize(
    ("given", "asked"),
    [("", "/v1/data/"), ("/", "/v1/data/"), ("/v1", "/v1/data/"), ("/own", "/own")],
)
def test_a_mirrors_address_is_completed_with_the_usual_path(given, asked):
    assert completed(f"http://mirror{given}", "https://usual/v1/data/") == f"http://mirror{asked}"


def test_rates_are_dollars_for_a_unit_and_an_unquoted_currency_is_no_failure(store):
    report = store.service.sync(["usd_per_eur", "usd_per_gbp", "usd_per_jpy", "usd_per_chf"])
    assert [each.status for each in report.results] == ["synced"] * 3 + ["skipped"]
    found = [store.known(f"usd_per_{code}")["2025-06-13"] for code in ("eur", "gbp", "jpy")]
    assert found == pytest.approx([1.25, 1.5625, 0.01])
    assert store.service.current().id.startswith("1-")


def test_a_users_monthly_rate_is_left_alone_and_the_other_rates_arrive(store):
    store.add("date,value\n2025-03,1.29\n2025-04,1.31\n2025-05,1.33\n", "usd_per_gbp")
    own, other = store.service.sync(["usd_per_gbp", "usd_per_eur"]).results
    assert (own.status, other.status) == ("failed", "synced")
    assert len(store.known("usd_per_gbp")) == 3


def test_an_outlook_that_is_a_web_page_is_a_missing_issue(store, site):
    site.broken.update(dict.fromkeys(("jun25_base.xlsx", "apr25_base.xls"), (200, made.NOT_FOUND)))
    result = sync(store, "steo_brent")
    assert result.status == "synced"
    assert "2025-04" in result.change.notes[0]
    assert store.known("steo_brent", "2025-05-31")["2026-12-01"] == 64
    assert list(store.service.last_observations()) == ["steo_brent"]


@pytest.fixture
def archive(site, monkeypatch):
    """Issues from 2024-11 to 2025-02, the first of them under the older extension."""
    for name in outlooks.FIRST_ISSUES:
        monkeypatch.setitem(outlooks.FIRST_ISSUES, name, 124 * 12 + 10)
    months = made.months_to(date(2025, 2, 1), 4)
    site.files.update(made.outlook(month, 50 + n) for n, month in enumerate(months))
    site.files["nov24_base.xls"] = site.files.pop("nov24_base.xlsx")
    return site


def test_the_archive_keeps_what_arrived_and_fetches_only_the_rest_next_time(store, archive):
    archive.broken["jan25_base.xlsx"] = CUT
    assert sync(store, "steo_wti", outlook_archive=True).status == "failed"
    assert store.known("steo_wti", "2025-01-31")["2025-12-01"] == 51
    archive.broken.clear()
    archive.downloads.clear()
    assert sync(store, "steo_wti", outlook_archive=True).status == "synced"
    assert {name[:3] for name in archive.downloads} == {"jan", "mar", "apr", "may", "jun"}
    known = [store.known("steo_wti", day) for day in ("2024-11", "2024-12", "2025-01", "2025-02")]
    assert [each["2025-12-01"] for each in known] == [50, 51, 52, 53]


def test_an_archive_that_is_down_is_not_asked_for_every_issue(store, site):
    site.broken.update(
        {f"{m:%b%y}_base.xls".lower(): (503, b"") for m in made.months_to(date(2009, 12, 1), 24)}
    )
    result = sync(store, "steo_wti", outlook_archive=True)
    assert (result.status, "answered 503" in result.reason) == ("failed", True)
    assert len(set(site.downloads)) <= 5


def test_an_abandoned_sync_keeps_what_had_arrived(store, archive):
    news = store.service.syncing(["steo_wti"], outlook_archive=True)
    start, first = next(news), next(news)
    news.close()
    assert (start.done, start.total, first.finished) == (0, 8, "EIA's outlook of 2024-11")
    assert set(store.known("steo_wti").values()) == {50}


def test_the_outlook_for_the_pump_is_in_dollars_whether_its_issue_has_those_or_cents(store, site):
    site.files.update([made.outlook(date(2025, 4, 1), pump=310)])
    assert sync(store, "steo_us_retail_gasoline").status == "synced"
    known = [store.known("steo_us_retail_gasoline", day) for day in ("2025-04", "2025-05")]
    assert [each["2025-12-01"] for each in known] == [3.1, 3.25]


def test_a_mirror_need_not_have_the_fuels_until_they_are_asked_for_or_stored(store, site):
    site.files.clear()

    def status():
        return {each.series: each.status for each in store.service.sync().results}["jet_fuel"]

    assert (status(), sync(store, "jet_fuel").status) == ("skipped", "failed")
    store.add(eia_workbook(["EER_EPJK_PF4_RGC_DPG"], [[CLOSE, 2.1]]))
    assert status() == "failed"
