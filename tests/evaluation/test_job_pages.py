"""Backtests on the web pages, which draw what the terminal and the report do."""

import re

import pandas as pd
import pytest

from oilcast import connect
from oilcast.presenting.scores.scorecard import Scorecard
from oilcast.presenting.scores.text import summary
from oilcast.runtime.settings import Settings
from oilcast_evaluation.report.pages import backtest_page
from tests.web.site import csv_rows, grpc_server, tables_in, web_client

SETTING = {"first_origin": "2012", "horizons": [1, 3]}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    with (
        grpc_server(Settings(home=home, processes=1, drain_seconds=0)) as address,
        web_client(address) as web,
        connect(address) as client,
    ):
        yield web, client


def test_each_table_has_its_own_explanation_whichever_model_comes_first(site):
    web, client = site
    explanations = []
    for models in (["no-change", "drift"], ["drift", "no-change"]):
        result = client.backtest(models, **SETTING)
        page = web.get(f"/jobs/{result.job.id}").text
        explanations.append(re.findall(r'<h2>(Against .*?)</h2>\s*<p class="hint">(.*?)</p>', page))
        assert Scorecard(result.backtest).headline in page
    assert explanations[0] == explanations[1]
    assert [(title, "last day" in text) for title, text in explanations[0]] == [
        ("Against no change", False),
        ("Against the last price", True),
    ]


def test_whole_paths_are_nowhere_called_months_ahead(site):
    web, client = site
    result = client.backtest("gbm", whole_path=True, horizons=[3, 12])
    page = web.get(f"/jobs/{result.job.id}").text
    assert tables_in(page)["The typical miss"][0] == ["Months in the path", "3", "12"]
    for text in (page, summary(result.backtest), backtest_page(result.backtest)):
        assert "Whole paths that end with" in text
        assert not re.search("(?i)months ahead|halfway", text)
    assert result.plot().get_xlabel() == "Months in the path"


def test_the_list_says_what_each_backtest_was_and_how_it_ended(site):
    web, client = site
    months = pd.date_range("2020-01", periods=30, freq="MS")
    client.data.load(pd.Series([50.0 + n % 7 for n in range(30)], months), "own")
    jobs = [
        client.backtest("drift:since=2021-06", target="own", horizons=[1], **more).job
        for more in (
            {"first_origin": "2020-06", "last_outcome": "2020-12"},
            {"first_origin": "2020-06"},
            {"first_origin": "2022-04"},
            {"first_origin": "2022-04", "log_errors": True},
        )
    ]
    assert [(job.state, job.scored + job.failed, job.failed > 0) for job in jobs] == [
        ("succeeded", 6, True),
        ("succeeded", 24, True),
        ("succeeded", 2, False),
        ("succeeded", 2, False),
    ]
    page = web.get("/jobs").text
    tones = re.findall(r'class="tag (\w+)"', page)[:4]
    assert tones == ["succeeded", "succeeded", "partial", "failed"]
    assert len({row[0] for row in tables_in(page)["Backtests"][1:5]}) == 4
    assert 'class="tag failed"' in web.get(f"/jobs/{jobs[0].id}").text
    head, *rows = csv_rows(web.get("/api/v1/jobs.csv"))
    assert [rows[3][head.index(name)] for name in ("scored", "failed")] == ["0", "6"]
