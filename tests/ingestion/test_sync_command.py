"""From an empty home and no key to a full forecast, with made-up files on a loopback server."""

import csv
from datetime import date

import pytest

from oilcast import connect
from oilcast.market.catalog import MONTHLY_CURVE
from oilcast_cli.datasets.tables import fold_rates
from tests.ingestion import provider_files as made
from tests.ingestion.providers import Providers


def test_a_first_sync_gives_the_default_all_that_it_can_use(cli, keyless):
    close = made.publish_everything(keyless, date.today())
    synced = cli("data", "sync")
    assert synced.returncode == 0, synced.stderr
    assert "[1/" in synced.stderr
    summary = synced.stderr.partition("The default forecast can now use:")[2]
    assert f"wti of {close}" in summary
    assert "without" not in summary
    with connect() as client:
        for target, price in (("wti", 71.5), ("brent", 75.25)):
            result = client.forecast(target=target, real=True)
            used = result.inputs.set_index("series")["last_observation"].astype(str)
            assert {MONTHLY_CURVE, "us_crude_stocks_weekly", "metals", "cpi"} <= set(used.index)
            assert used[target] == str(close)
            assert client.data.show(target).iloc[-1] == price
    shown = cli("forecast", "--real")
    assert str(made.last_curve_day(close)) in shown.stdout + shown.stderr


def test_a_failure_exits_1_and_the_summary_says_what_is_lacking(cli, keyless):
    keyless.files[made.PAGE] = made.prices_page(date(2025, 6, 13))
    ended = cli("data", "sync", "wti", "--format", "csv")
    (row,) = csv.DictReader(ended.stdout.splitlines())
    assert (row["status"], row["close_status"], row["close_date"]) == (
        "failed",
        "synced",
        "2025-06-13",
    )
    assert ended.returncode == 1
    assert "wti: EIA answered 404" in ended.stderr
    assert "without metals prices: metals is missing" in ended.stderr


def test_a_held_close_is_counted_in_its_series_row(cli, keyless):
    for day, price, held in ((12, "71.50", "0"), (13, "7.15", "1")):
        keyless.files[made.PAGE] = made.prices_page(date(2025, 6, day), wti=price)
        (row,) = csv.DictReader(cli("data", "sync", "wti", "--format", "csv").stdout.splitlines())
        assert row["held"] == held


def test_the_summary_tells_of_a_curve_that_is_newer_than_the_last_price(store, keyless):
    keyless.files[made.PAGE] = made.prices_page(date(2025, 6, 10))
    keyless.files[made.GALLERY] = made.chart_gallery(date(2025, 6, 5))
    summary = "\n".join(store.service.sync(["wti", MONTHLY_CURVE]).summary)
    assert "a futures curve from the next close, or now with `--as-of 2025-06-16`" in summary


def test_no_network_is_said_once(cli, keyless, monkeypatch):
    with Providers() as stopped:
        for name, url in stopped.settings.items():
            monkeypatch.setenv(name, url)
    ended = cli("data", "sync")
    assert (ended.returncode, ended.stdout) == (1, "")
    assert ended.stderr.count("cannot be reached") == 1
    assert "Check the network" in ended.stderr


@pytest.mark.parametrize("odd", ["stale", "fresh"])
def test_many_rates_take_one_row_but_one_that_fared_otherwise_stands_out(odd):
    codes = ("aud", "cad", "eur", "gbp", "jpy")
    rows = [{"series": f"usd_per_{code}", "status": "fresh"} for code in codes]
    folded = [
        row["series"] for row in fold_rates([*rows, {"series": "usd_per_zar", "status": odd}])
    ]
    rest = ["usd_per_* (4 more)", "usd_per_zar"] if odd == "stale" else ["usd_per_* (5 more)"]
    assert folded == ["usd_per_eur", *rest]
