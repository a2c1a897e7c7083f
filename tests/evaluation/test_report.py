import shutil
from dataclasses import replace

import pytest
from playwright.sync_api import sync_playwright

from oilcast.client.backtest_result import BacktestResult
from oilcast.messages.backtest import BacktestSpec
from oilcast.presenting.scores.text import summary
from oilcast.presenting.scores.verdict import verdict
from oilcast.statistics.ranking import rank
from oilcast_evaluation.report.pages import backtest_page, study_page
from oilcast_evaluation.scoring.results import assemble
from oilcast_evaluation.scoring.views import VIEWS
from oilcast_evaluation.studies.replication import replicate
from oilcast_evaluation.studies.study import Study
from tests.evaluation.backtests import eventful, fails, monthly_walk, renamed, row, run, says
from tests.support.markets import day
from tests.support.shared_data import unavailable

MARKUP = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        unavailable("chromium is not on the PATH")
    with sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]
        launched = playwright.chromium.launch(executable_path=chromium, args=quiet)
        yield launched
        launched.close()


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page offline. Afterwards, it must have fetched, run and logged nothing."""
    page, events = browser.new_page(offline=True), []
    path = tmp_path / "report.html"
    page.on("request", lambda request: request.url == path.as_uri() or events.append(request.url))
    page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
    page.on("console", lambda message: events.append(message.text))

    def opened(html):
        path.write_text(html, encoding="utf-8")
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert [event for event in events if not event.startswith("data:")] == []


def test_the_report_opens_with_its_verdict_and_draws_everything_offline(visit):
    backtest = eventful()
    page = visit(backtest_page(backtest))
    assert page.locator("section").first.inner_text().startswith("gbm did best")
    first_cell = page.locator("#accuracy td").first
    assert first_cell.text_content() == f"{row(backtest, 'gbm', 1).mspe_ratio:.3f}*"
    for section in ("accuracy", "evolution"):
        assert page.locator(f"#{section} img").first.evaluate("image => image.naturalWidth") > 0
    pictures = page.locator("#calibration svg")
    assert pictures.count() == len(backtest.spec.horizons)
    bars = pictures.last.locator("rect").evaluate_all("all => all.map(r => r.getBBox().height)")
    seen = list(VIEWS["calibration"](backtest).records())[-1]
    shares = [seen[f"pit_{tenth}"] for tenth in range(1, 11)]
    assert [bar / sum(bars) for bar in bars] == pytest.approx(shares, abs=0.001)
    assert "5 of 239 origins" in page.inner_text("#failures")
    assert "Release lag only" in page.inner_text("#inputs")
    assert "--from 2000-01 --to 2019-12" in page.inner_text("#rerun")
    assert "snapshot walk" in page.inner_text("#rerun")
    page.set_viewport_size({"width": 380, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


@pytest.mark.parametrize("name", [MARKUP, "=1+1", '"><img src=x onerror=alert(1)>{{ 7*7 }}'])
def test_a_series_or_model_name_stays_text(visit, name):
    page = visit(backtest_page(renamed(eventful(name), "gbm", name)))
    assert page.locator("script, [onerror]").count() == 0
    for place in (
        "h1",
        "#verdict",
        "#accuracy",
        "#contributions",
        "#failures",
        "#inputs",
        "#rerun",
    ):
        assert name in page.inner_text(place)


def test_a_study_page_shows_both_figures_and_keeps_its_text_as_text(visit):
    table = {"title": MARKUP, "missing": MARKUP, "rows": [{"model": "no-change", "paper": [0.9]}]}
    study = Study(title=MARKUP, backtest={"target": "price", "horizons": [1]}, tables=[table])
    page = visit(study_page(replicate(study, lambda spec: run(monthly_walk()[0], **dict(spec)))))
    assert page.locator("td:not(.quiet)").all_inner_texts() == ["0.900", "1.000", "+0.100"]
    assert (page.locator("script").count(), page.inner_text("h1")) == (0, MARKUP)


def test_the_report_shows_both_benchmarks(simulated):
    html = backtest_page(run(simulated, models=["drift"], horizons=[1], step=6))
    assert "Against no change" in html
    assert "Against the last price" in html
    assert "The data are simulated" in html


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"models": ["no-change"]}, "no model was set against it"),
        ({"models": ["gbm"]}, "No model has a forecast to compare"),
        ({"models": ["drift"], "first_origin": "2019-10"}, "not testable"),
        ({"models": ["drift"], "whole_path": True}, "errors along one path"),
        ({"models": ["drift"], "first_origin": "2019", "horizons": [1, 60]}, "too few forecasts"),
    ],
)
def test_a_backtest_with_little_in_it_still_has_a_report_and_a_summary(fields, words):
    invented = {"gbm": lambda _, origin: fails(origin)}
    backtest = run(monthly_walk()[0], invented, target="price", **fields)
    assert words in backtest_page(backtest)
    assert words in " ".join(summary(backtest).split())


def judged(ratio, p_value):
    backtest = eventful()
    scores = [
        replace(s, mspe_ratio=ratio, dm_p=p_value) for s in backtest.scores if s.model == "gbm"
    ]
    backtest = replace(backtest, scores=tuple(scores))
    headline, sentences = verdict(backtest, rank(backtest))
    return " ".join((headline, *sentences))


def test_the_verdict_claims_no_more_than_the_tests_show():
    assert "20% below" in judged(0.8, 0.3)
    assert "could be luck" in judged(0.8, 0.3)
    assert "significantly better at 1, 3 and 6 months" in judged(0.8, 0.01)
    assert "did not beat" in judged(1.2, 0.01)
    assert "significantly worse" in judged(1.2, 0.01)


def test_a_range_is_not_judged_on_a_few_outcomes():
    def text(first_origin):
        return " ".join(
            summary(
                run(monthly_walk()[0], models=["gbm"], target="price", first_origin=first_origin)
            ).split()
        )

    assert "too few to judge" in text("2018")
    assert "which is about right" in text("2005")
    assert "The forecasts of gbm and no-change are means." in text("2005")


def test_the_summary_fits_80_columns_and_loses_no_horizon():
    backtest = run(monthly_walk()[0], models=["drift"], target="price", horizons=range(1, 25))
    text = summary(renamed(backtest, "drift", "midas:predictor=inventories,weights=equal,beta=1"))
    assert max(map(len, text.splitlines())) <= 80
    assert all(f"{row(backtest, 'drift', h).mspe_ratio:.3f}" in text for h in range(1, 25))


def test_nothing_in_a_name_or_a_unit_can_steer_a_terminal_or_reverse_a_page():
    name = "a\x1b[2j\nb\u202e"
    backtest = replace(renamed(eventful(name), "gbm", name), unit=name)
    for text in (summary(backtest), backtest_page(backtest), repr(BacktestResult(backtest, None))):
        assert "a\\x1b[2j" in text
        assert not {"\x1b", "\u202e"} & set(text)


def test_forecasts_with_no_outcome_yet_have_a_report_and_a_summary():
    origin = day("2020-01-15")
    answers = {label: [says(origin, [50.0] * 3, first_horizon=0)] for label in ("mine", "theirs")}
    spec = BacktestSpec(models="mine", target="price", horizons=(1, 2))
    backtest = assemble(spec, monthly_walk()[0], [origin], answers, ["theirs"])
    assert "No model has a forecast to compare" in summary(backtest)
    assert "No model has a forecast to compare" in backtest_page(backtest)
    assert [len(list(VIEWS[name](backtest).rows)) for name in ("scores", "forecasts")] == [4, 0]
