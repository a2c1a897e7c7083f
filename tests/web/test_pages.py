import html
import re

import pandas as pd
import pytest

from oilcast import BacktestSpec, connect
from oilcast.runtime.settings import Settings
from oilcast_web.pages import wording
from tests.web.site import MARKUP, csv_rows, grpc_server, tables_in, web_client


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


def test_a_choice_with_no_forecast_says_why_and_keeps_the_form(web):
    response = web.get("/?target=brent&currency=EUR&real=true")
    assert response.status_code == 400
    assert 'role="alert"' in response.text
    assert re.findall(r'value="(\w+)" selected', response.text) == ["brent", "EUR", "true"]


@pytest.mark.parametrize(
    "query",
    [
        "frequency=daily&horizon=5&model=gbm",
        "frequency=annual&year_start=7&model=gbm",
        "model=no-change&model=gbm&model=nonsense",
        "model=futures-curve&horizon=120",
        "price=61.5&model=gbm",
    ],
)
def test_any_forecast_has_a_page(web, query):
    response = web.get(f"/?{query}")
    assert response.status_code == 200
    assert re.search(r"to average\s+\$\d", response.text)
    assert not re.search(r"\bnan\b", response.text, re.I)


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
        pages = {}
        for price in (50, 70):
            client.data.load(pd.Series(price, months), "blend", replace=True)
            pages[price] = web.get("/?target=blend&model=no-change").text
        for price, page in pages.items():
            assert tables_in(page)["Prices by year"][2][:3] == ["2020", f"{price}.00", "0.0%"]
            (lasting,) = (link for link in links(page) if link.startswith("/?"))
            assert tables_in(web.get(lasting).text) == tables_in(page)
            (download,) = (link for link in links(page) if ".csv" in link)
            assert float(csv_rows(web.get(download))[1][3]) == price


@pytest.mark.parametrize(
    ("value", "unit", "words"),
    [
        (72.4, "$/barrel", "$72.40 a barrel"),
        (2.314, "EUR/gallon", "€2.31 a gallon"),
        (-3.5, "$/barrel", "\N{MINUS SIGN}$3.50 a barrel"),
        (5432.1, "INR/barrel", "INR\N{NO-BREAK SPACE}5,432.10 a barrel"),
        (101.0, "index", "101.00 index"),
    ],
)
def test_an_amount_is_written_as_a_reader_would(value, unit, words):
    assert wording.amount(value, unit) + wording.per(unit) == words
