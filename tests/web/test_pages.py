import html
import re

import pandas as pd
import pytest

from oilcast import BacktestSpec, connect
from oilcast.runtime.settings import Settings
from oilcast_web.pages import wording
from tests.web.site import MARKUP, grpc_server, tables_in, web_client


def links(page):
    return [html.unescape(link) for link in re.findall(r'href="(/[^"]*)"', page)]


def test_every_link_leads_somewhere_and_every_view_has_both_downloads(web, views):
    found = {view: links(web.get(view).text) for view in views if not view.endswith("report")}
    for view, its_links in found.items():
        assert all(any(kind in link for link in its_links) for kind in (".csv", ".xlsx")), view
    for link in {link for its_links in found.values() for link in its_links}:
        assert web.get(link).status_code == 200, link


def test_users_text_stays_text(web, views):
    pages = [web.get(view).text for view in (*views, f"/?target={MARKUP}&as_of='\"{MARKUP}")]
    assert sum(html.escape(MARKUP) in page for page in pages) >= 6
    assert not any("<script>alert" in page or "<img src=x" in page for page in pages)


def test_an_edition_is_marked_wherever_it_is_shown(web, desk):
    for view in ("/published", "/published/budget", "/published/budget/record"):
        assert "backdated" in web.get(view).text
    for view in (f"/published/{desk.editions[0]}", "/published/budget/record"):
        assert ">withdrawn<" in web.get(view).text


def test_an_edition_says_whether_it_is_the_latest_and_leads_to_its_neighbours(web, desk):
    _, middle, last = (web.get(f"/published/{each}").text for each in desk.editions)
    assert [("not the latest" in x, "was forecast" in x) for x in (middle, last)] == [
        (True, True),
        (False, False),
    ]
    assert f'{desk.editions[2]}" rel="next"' in middle
    assert f'{desk.editions[1]}" rel="prev"' in last


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("frequency=quarterly&benchmark=futures-curve", "Against the futures curve"),
        ("frequency=annual&benchmark=no-change&without_afterwards=", "Years ahead"),
        ("without_afterwards=true", "can be scored"),
    ],
)
def test_the_record_is_scored_as_the_reader_chooses(web, query, words):
    response = web.get(f"/published/budget/record?{query}")
    assert (response.status_code, words in response.text) == (200, True)


def test_a_job_with_no_dates_and_no_result_has_a_page(web, desk):
    job = desk.client.jobs.submit(BacktestSpec(models=["drift"], horizons=[1]))
    desk.client.jobs.cancel(job.id)
    for view in ("/jobs", f"/jobs/{job.id}"):
        response = web.get(view)
        assert (response.status_code, "drift" in response.text) == (200, True)


def test_a_command_in_a_message_is_set_as_code_and_the_rest_is_escaped():
    assert wording.prose("Run `a <b>` & <i>") == "Run <code>a &lt;b&gt;</code> &amp; &lt;i&gt;"


@pytest.mark.parametrize("view", ["/", "/published/budget", "/published/budget/record", "/jobs"])
def test_a_mistyped_parameter_is_pointed_out_and_a_trackers_is_not(web, view):
    response = web.get(f"{view}?horizn=3&utm_source=x")
    assert (response.status_code, "horizn" in response.text) == (200, True)
    assert "utm_source" not in response.text


@pytest.mark.parametrize("query", ["frequency=hourly", "frequency=daily", "year_start=13"])
def test_an_edition_in_periods_that_it_lacks_is_shown_as_published_and_says_so(web, query):
    response = web.get(f"/published/budget?{query}")
    assert (response.status_code, 'role="alert"' in response.text) == (400, True)
    assert tables_in(response.text) == tables_in(web.get("/published/budget").text)


@pytest.mark.parametrize(
    "query",
    [
        "frequency=daily&horizon=5&model=gbm",
        "frequency=annual&year_start=7&model=gbm",
        "model=no-change&model=gbm&model=nonsense",
        "model=futures-curve&horizon=120",
        "price=61.5&model=gbm",
        "scenario=production=-2%25x12&horizon=12",
        "compare_to=2021-06-30&model=gbm&target=wti&target=brent",
        "model=gbm&derive=zero=wti-wti&total=huge=-1e15*wti&derive=tiny=1e-9*wti",
    ],
)
def test_any_forecast_has_a_page(web, query):
    response = web.get(f"/?{query}")
    assert response.status_code == 200
    assert re.search(r"to average\s+\$\d", response.text)
    assert not re.search(r"\bnan\b", response.text, re.I)


def test_the_menu_has_fuels_and_any_other_series_which_has_a_page_too(web):
    response = web.get("/?target=cpi&horizon=3")
    assert response.status_code == 200
    menu = re.search(r'<select name="target".*?</select>', response.text, re.S)[0]
    assert {"jet_fuel", "blend", "usd_per_eur"} < set(re.findall(r'value="(\w+)"', menu))


def test_an_empty_store_says_what_to_do_and_new_data_show_at_once(home):
    months = pd.period_range("2015-01", "2019-12", freq="M")
    with (
        grpc_server(Settings(processes=1, drain_seconds=0)) as address,
        web_client(address) as web,
        connect(address) as client,
    ):
        cures = {
            "/?model=gbm": "data sync",
            "/data": "data sync",
            "/published": "publish",
            "/jobs": "backtest",
        }
        for view, cure in cures.items():
            assert f"oilcast {cure}" in web.get(view).text
        client.data.load(pd.Series(50, months), "blend")
        flat = web.get("/?target=blend&model=no-change").text
        assert next(iter(tables_in(flat).values()))[1][:2] == ["2020", "50.00"]
