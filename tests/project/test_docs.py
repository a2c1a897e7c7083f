"""The manual's examples run, and what it names exists."""

import re

import matplotlib
import pytest

from oilcast import Question
from oilcast.modelling.answering import answer
from oilcast.rpc.server import Server
from oilcast.runtime.settings import Settings
from oilcast_host.wiring import SERVICES, Services
from tests.project.shown import blocks
from tests.support.markets import day
from tests.support.shared_data import PROJECT

PAGES = [
    PROJECT / "README.md",
    PROJECT / "CONTRIBUTING.md",
    *sorted((PROJECT / "docs").rglob("*.md")),
]


def run(code):
    names = {"__name__": __name__}
    exec(code, names)
    return names


def test_the_readmes_python_example_runs(capsys):
    matplotlib.use("agg")
    run(blocks("python", "README.md")[0])
    assert "coverage_80" in capsys.readouterr().out


def test_the_readmes_grpc_example_runs(capsys):
    server, services = Server(Settings(), "127.0.0.1", 0), Services(Settings(), SERVICES, True)
    with services.local:
        server.start(services.offered, {})
        try:
            run(blocks("python", "README.md")[1].replace("127.0.0.1:50051", server.address))
        finally:
            server.stop()
    assert len(capsys.readouterr().out.splitlines()) == 13


def test_the_api_pages_example_runs(capsys):
    run(*blocks("python", "docs/api.md"))
    assert "gbm" in capsys.readouterr().out


def test_the_example_model_forecasts(simulated):
    model = run(*blocks("python", "docs/models/adding.md"))["MovingAverage"](months=1)
    forecast = answer(model, Question(), simulated, day("2020")).unwrap()
    assert forecast.mean[0] == simulated.as_of(day("2020")).monthly("wti")[-1]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text())
    for name, section in links:
        target = page.parent / name if name else page
        assert target.exists()
        if section:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert section in [
                re.sub(r"[^\w -]", "", x).lower().replace(" ", "-") for x in headings
            ]


def test_every_setting_is_documented():
    page = (PROJECT / "docs" / "operations.md").read_text()
    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in page] == []
