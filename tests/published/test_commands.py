"""`oilcast publish`, `published`, `data delete` and `prune`, embedded and over gRPC."""

import pytest

from oilcast import connect
from oilcast.errors import AccessDenied
from oilcast.rpc.server import Server
from oilcast.runtime.settings import Settings
from oilcast_host.wiring import SERVICES, Services
from tests.support.commands import rows_of

CSV = ("--format", "csv")


def printed(done):
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_publish_prints_an_id_that_shows_what_forecast_did(desk, cli):
    desk.load()
    asked = ("--model", "gbm", "--as-of", "2020-05-12", "--seed", 2)
    (edition,) = printed(cli("publish", "budget", *asked)).splitlines()
    for view in ((), ("--frequency", "annual", "--year-start", "July"), ("--paths", 3)):
        shown = cli("published", "show", edition, *view, *CSV)
        assert printed(shown) == printed(cli("forecast", *asked, *view, *CSV))
        assert "backdated" in shown.stderr


def test_the_page_says_what_moved_and_the_list_what_stands(desk, cli):
    first = desk.publish_on("2020-01-31")
    second = desk.publish_on("2020-02-28", note="=SUM(A1)")
    moved = desk.published.get("budget", frequency="annual").changes.frame()
    (moved,) = moved.query("period == '2021' and part == 'total'").change
    page = " ".join(printed(cli("published", "show", "budget")).split())
    assert f"Since {first.id}" in page
    assert f"2021 {moved:+.2f}" in page
    assert "2020-01-31" in printed(cli("published", "show", "budget", "--changes"))
    assert f"is {first.id}" in cli("published", "withdraw", second.id).stderr
    rows = rows_of(printed(cli("published", "list", *CSV)))
    assert list(rows[0])[:5] == ["id", "name", "as_of", "published_at", "published_by"]
    assert [(row["status"], row["note"]) for row in rows] == [("withdrawn", "'=SUM(A1)"), ("", "")]


def test_the_score_has_the_columns_of_a_backtest_before_and_after_outcomes(desk, cli, tmp_path):
    desk.publish_on("2020-01-31")
    for outcomes in ("0", "1"):
        printed(cli("published", "score", "budget", "--report", tmp_path / "record.html"))
        rows = rows_of(printed(cli("published", "score", "budget", *CSV)))
        assert rows[0]["n"] == outcomes
        desk.load()
    backtest = cli("backtest", "--model", "gbm", "--from", "2021-06", "--horizons", 1, *CSV)
    assert list(rows[0]) == list(rows_of(printed(backtest))[0])


def test_deleting_needs_yes(desk, cli):
    desk.load()
    refused = cli("data", "delete", "wti")
    assert (refused.returncode, "--yes" in refused.stderr) == (2, True)
    printed(cli("data", "delete", "WTI", "--yes"))
    assert rows_of(printed(cli("prune", *CSV)))[0]["revisions"] == "0"
    assert rows_of(printed(cli("prune", "--days", 0, *CSV)))[0]["revisions"] == "1"
    rows = rows_of(printed(cli("data", "revisions", *CSV)))
    assert [row["pruned"] for row in rows] == ["False", "True"]


def test_over_grpc_writing_needs_a_write_token_and_records_its_name(desk):
    desk.load()
    settings = Settings.load(callers="treasury:write:made-up-writer", read_tokens="made-up-reader")
    services, server = Services(settings, SERVICES, embedded=True), Server(settings, "127.0.0.1", 0)
    server.start(services.offered, {})
    try:
        with (
            services.local,
            connect(server.address, token="made-up-writer") as writer,
            connect(server.address, token="made-up-reader") as reader,
        ):
            edition = writer.published.publish("budget", "gbm", as_of="2020").edition
            for write in (
                lambda: reader.published.publish("budget"),
                lambda: reader.published.withdraw(edition.id),
                lambda: reader.data.delete("wti"),
                reader.prune,
            ):
                with pytest.raises(AccessDenied):
                    write()
            embedded = desk.published.get("budget").forecast.path
            assert reader.published.get("budget").forecast.path.equals(embedded)
            assert reader.published.score("budget").scores.n[0] == 1
            assert edition.published_by == writer.data.delete("wti").made_by == "treasury"
            assert reader.published.verify("budget").verified
    finally:
        server.stop()
