"""Editions, records, backtests and held values in Chromium, as a desk's store changes."""

import pytest

from oilcast import connect
from oilcast.runtime.settings import Settings
from oilcast.runtime.sql import open_engine
from tests.ingestion.importing import Importer
from tests.ingestion.test_held_values import CALM, published, sync
from tests.published.desk import PRICES, Desk
from tests.support.commands import rows_of
from tests.web.browsing import follow, legend, show, too_wide, watched_page, write
from tests.web.site import MARKUP, grpc_server, tables_in, web_client


@pytest.fixture
def server(home):
    with grpc_server(Settings(processes=1, drain_seconds=0)) as address:
        yield address


@pytest.fixture
def desk(server, tmp_path, monkeypatch):
    with connect(server) as client:
        yield Desk(client, tmp_path, monkeypatch)


@pytest.fixture
def page(browser, server):
    with web_client(server) as web, watched_page(browser, web) as page:
        yield page


def tables(page):
    assert too_wide(page) == []
    return tables_in(page.content())


def test_a_shared_link_keeps_its_numbers_when_newer_data_come(page, desk):
    desk.load(until="2020-01-31")
    page.goto("/?model=gbm")
    before, following = tables(page), page.url
    follow(page, "link to these numbers")
    desk.load(until="2020-02-28")
    page.reload()
    assert (tables(page), "31 January 2020" in page.inner_text(".tools")) == (before, True)
    follow(page, "Use the latest data")
    assert (page.url, "28 February 2020" in page.inner_text(".tools")) == (following, True)
    assert tables(page) != before


def test_a_fiscal_plan_published_at_the_time_is_read_in_any_periods_and_later_scored(
    page, desk, cli, server
):
    view = {"assume": "next-year=60", "reason": MARKUP, "case": "slump:next-year=-20%"}
    view |= {"total": "revenue=10*wti", "frequency": "annual", "year_start": 7, "horizon": 1}
    assert not desk.publish_on("2019-03-29", **view).afterwards
    record = "/published/budget/record?without_afterwards=true"
    page.goto(record)
    assert "The typical miss" not in tables(page)

    desk.load()
    page.goto("/published/budget")
    assert all(x in page.inner_text("main") for x in (MARKUP, "revenue = 10*wti", "slump"))
    outcome, happened = PRICES.round(2)["2019-07":"2020-06"].resample("MS").mean(), tables(page)
    assert happened["Outcomes: What happened: WTI, $/barrel"][2][:3] == [
        *("2019-07/2020-06", f"{outcome.mean():.2f}", "60.00")
    ]
    assert "what happened" in legend(page)
    for periods, noun, first in (("Quarters", "quarter", "2019Q2"), ("Months", "month", "2019-04")):
        write(page, page.get_by_label("Periods"), periods)
        show(page)
        found = tables(page)
        assert found[f"By {noun}: WTI, $/barrel"][1][0] == first
        assert found[f"Outcomes by {noun}: What happened: WTI, $/barrel"][1][0] == first
        assert found[f"Each case by {noun}: WTI, $/barrel"][0] == [noun, "baseline", "slump"]
        assert happened.items() <= found.items()

    page.goto(record)
    assert tables(page)["The typical miss"][0][-1] == "15"
    write(page, page.get_by_label("Periods").first, "Years")
    follow(page, "Score", "button")
    headings, own, *_ = tables(page)["The typical miss"]
    assert (headings[1:], own[0]) == (["1"], "budget")
    assert float(own[1]) == pytest.approx(abs(outcome.mean() - 60), rel=1e-3)
    printed = cli(
        "published",
        "score",
        "budget",
        "--frequency",
        "annual",
        "--format",
        "csv",
        "--server",
        server,
    ).stdout
    assert float(rows_of(printed)[0]["rmse"]) == pytest.approx(abs(outcome.mean() - 60))


def test_a_reader_steps_through_every_edition_and_sees_what_stands(page, desk):
    first = desk.publish_on("2020-01-31", horizon=3)
    slip = desk.publish_on("2020-02-28", horizon=3)
    desk.published.withdraw(slip.id, "A slip")
    mended = desk.publish(models="drift", horizon=3)
    draft = desk.publish(horizon=3, note="Not yet", draft=True)
    desk.published.pause("budget", MARKUP)
    page.goto(f"/published/{first.id}?utm_source=x")
    for edition, tags in ((slip, ["withdrawn"]), (mended, [])):
        follow(page, "Next")
        assert page.url.endswith(edition.id)
        assert page.locator(".kicker .tag").all_text_contents() == tags
    assert "from gbm to drift" in page.inner_text(".since")
    assert MARKUP in page.inner_text("main")
    follow(page, draft.id)
    assert page.locator(".kicker .tag").all_text_contents() == ["draft"]
    page.goto("/published")
    assert page.locator(".tag").all_text_contents() == ["paused", "draft"]

    desk.load()
    page.goto("/published/budget/record")
    assert tables(page)["The typical miss"][0][1:] == ["1", "3"]
    for edition in (first, mended):
        desk.published.withdraw(edition.id, "All wrong")
    for view in ("/published/budget", "/published/budget/record"):
        assert page.goto(view).status == 200
        assert "all withdrawn" in page.inner_text("main")
        assert too_wide(page) == []


def test_backtests_say_what_they_were_and_how_they_ended(page, desk):
    desk.load()
    dates = {"first_origin": "2020-06", "last_outcome": "2020-12", "horizons": [1]}
    desk.client.backtest("drift:since=2021-06", **dates)
    desk.client.backtest(["no-change", "drift"], **dates)
    desk.client.backtest("gbm", whole_path=True, **dates | {"horizons": [3]})
    page.goto("/jobs?utm_source=x")
    tones = [each.get_attribute("class") for each in page.locator(".tag").all()]
    assert tones == ["tag succeeded", "tag succeeded", "tag failed"]
    assert len({row[0] for row in tables(page)["Backtests"][1:]}) == 3
    follow(page, "gbm")
    assert tables(page)["The typical miss"][0][0] == "Months in the path"
    page.goto("/jobs")
    follow(page, "no-change, drift")
    hints = page.locator("h2:has-text('Against') + .hint").all_inner_texts()
    assert ["last day" in each for each in hints] == [False, True]


def test_a_held_value_is_listed_until_it_is_rejected(page, desk, home):
    desk.client.data.summaries()
    engine = open_engine(f"sqlite:///{home / 'oilcast.db'}")
    for prices in (CALM, [*CALM, 865]):
        sync(Importer(engine), published("wti", prices))
    engine.dispose()
    page.goto("/data")
    _, (series, why, _, number) = tables(page)["Held values"]
    assert (series, why.split()[0]) == ("wti", "865")
    assert page.locator("[data-refresh=sync]").inner_text().startswith("wti")
    assert page.request.get("/api/v1/held").json()["values"][0]["id"] == int(number)
    desk.client.data.reject(int(number))
    page.reload()
    assert "Held values" not in tables(page)
