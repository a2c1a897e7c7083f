"""What the list, the page and an error advise for a stale series does refresh it."""

import re
from datetime import date, timedelta

import pytest

from oilcast import connect
from oilcast.errors import StaleData
from oilcast.market.catalog import CATALOG, Refresh, SeriesKind, refresh_of
from oilcast.runtime.settings import Settings
from oilcast_ingestion.providers.registry import FREE_SERIES
from tests.ingestion import provider_files as made
from tests.ingestion.providers import KEY
from tests.support.commands import rows_of
from tests.web.site import grpc_server, web_client

LEVELS = {"$/barrel": 70, "index": 100, "thousand barrels": 9e5, "million barrels": 4e3}
LEVELS |= {"thousand barrels a day": 8e4, "USD/EUR": 1.2}
LONG_AGO = date(2019, 1, 7)


def values(name, day):
    info = CATALOG[name]
    day = day if info.is_intramonth else day.replace(day=1)
    level = 300 if name.startswith("cpi") else LEVELS.get(info.unit, 2.2)
    if info.kind is SeriesKind.FORECASTS:
        return f"date,vintage,value\n{day},{day},{level}\n"
    return f"date,{'1' if info.kind is SeriesKind.CURVE else 'value'}\n{day},{level}\n"


def advised(web):
    """From the page: the names in each piece of advice, and its words."""
    rows = re.findall(r'data-refresh="(\w+)"><b>(.*?)</b>(.*?)</p>', web.get("/data").text, re.S)
    return {Refresh(way): (names.split(", "), advice) for way, names, advice in rows}


def test_following_the_pages_advice_refreshes_every_series_that_goes_on(
    cli, keyless, monkeypatch, tmp_path
):
    today, folder = date.today(), tmp_path / "old"
    folder.mkdir()
    for name in CATALOG:
        (folder / f"{name}.csv").write_text(values(name, LONG_AGO))
    assert cli("data", "load", folder).returncode == 0
    yesterday, month = str(today - timedelta(1)), f"{today - timedelta(62):%Y-%m}"
    keyless.eia.update({"1/57/WORL/TBPD": [(month, "80000")], "5/5/OECD": [(month, "4000")]})
    rates = ("DFF", "DGS1MO", "DGS3MO", "DGS6MO", "DGS1")
    keyless.fred.update(dict.fromkeys(rates, ((yesterday, "4"),)), IGREA=[(f"{month}-01", "90")])
    keyless.fred["DTWEXM"] = [("2019-12-31", "91")]
    made.publish_everything(keyless, today, years=1)

    def stale():
        rows = rows_of(cli("data", "list", "--format", "csv").stdout)
        return {row["series"]: row["refresh"] for row in rows if row["status"] == "stale"}

    with grpc_server(Settings.load()) as address, web_client(address) as web:
        page = advised(web)
    assert stale() == {name: way for way, (names, _) in page.items() for name in names}
    assert stale().keys() == CATALOG.keys()
    for way, (names, advice) in page.items():
        before = stale().keys()
        for key in re.findall(r"OILCAST_\w+", advice):
            monkeypatch.setenv(key, KEY)
        if "oilcast data sync" in advice:
            # With no key everything is asked for, to show that it refreshes nothing else.
            assert cli("data", "sync", *names * (way is not Refresh.SYNC)).returncode == 0
        elif way is Refresh.FILE:
            for name in names:
                (file := tmp_path / "new.csv").write_text(values(name, today - timedelta(1)))
                assert cli("data", "import", file, "--series", name).returncode == 0
        else:
            assert cli("data", "sync", "dollar_index").returncode == 0
            names = []
        assert before - stale().keys() == set(names), way
    assert stale() == {"libor": "ended", "dollar_index": "ended"}


def test_only_what_a_provider_has_is_said_to_come_by_a_sync():
    by_sync = {name for name in CATALOG if "sync" in refresh_of(name).advice()}
    assert by_sync == CATALOG.keys() & set(FREE_SERIES) - {"wti_futures", "dollar_index"}


@pytest.mark.parametrize("name", ["diesel", "usd_per_gbp", "blend"])
def test_a_series_of_the_users_own_is_never_sent_to_a_sync(cli, tmp_path, name):
    file = tmp_path / "own.csv"
    file.write_text("date,value\n" + "".join(f"2019-{m:02},{m + 20}\n" for m in range(1, 13)))
    cli("data", "import", file, "--series", name)
    with connect() as client:
        assert client.data.summaries().stale == {Refresh.FILE: [name]}
        with pytest.raises(StaleData) as refusal:
            client.forecast("no-change", target=name, as_of="2021-01")
    assert Refresh.FILE.advice(name) in str(refusal.value)
    assert Refresh.FILE.advice() in " ".join(cli("data", "list").stderr.split())
