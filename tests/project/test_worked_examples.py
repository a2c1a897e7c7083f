"""The manual's commands run, and print what it shows."""

import os
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import httpx
import pandas as pd
import pytest

from oilcast import connect
from oilcast_ingestion.providers import endpoint
from tests.host.test_serve import pages_of, serve
from tests.ingestion import provider_files as made
from tests.ingestion.providers import Providers
from tests.project.shown import check, commands, lay_out_files
from tests.support.commands import rows_of
from tests.support.shared_data import PROJECT

PLANS = ("central-bank", "ministry", "airline")
#: All that the three plans read.
SERIES = (
    *("brent", "brent_futures", "wti", "wti_futures", "cpi", "metals", "us_crude_stocks_weekly"),
    *("raw_materials", "jet_fuel", "usd_per_eur"),
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def providers(monkeypatch):
    with Providers() as server:
        for name, value in {**server.settings, "no_proxy": "127.0.0.1"}.items():
            monkeypatch.setenv(name, value)
        monkeypatch.setattr(endpoint, "sleep", lambda seconds: None)
        close = made.publish_everything(server, date.today())
        days = made.trading_days(close - timedelta(1500), close)
        # A rate that never moved would have no range.
        server.files[made.RATES] = made.rates(days, values="1.1{:%m},125,N/A,0.8,")
        yield server


@pytest.fixture
def play(cli, home, request):
    def run(words, shown):
        match words:
            case ["make", "test"] | ["source", ".venv/bin/activate"]:
                pass  # They are how this test came to run.
            case ["export", setting] if setting.startswith("OILCAST_HOME="):
                assert not home.exists()
            case ["make", "forecast"]:
                done = make_forecast()
                assert done.stdout == cli("forecast", "--plan", "examples/budget.toml").stdout
                assert Path("forecast.png").stat().st_size > 1000
            case ["oilcast", "data", "sync"]:
                request.getfixturevalue("providers")
                check(cli(*words[1:]), shown)
            case ["oilcast", "serve"]:
                with serve(home) as running:
                    assert "board" in httpx.get(pages_of(running) + "/published", timeout=60).text
            case ["oilcast", *rest]:
                check(cli(*rest), shown)
            case _:
                pytest.fail(f"No test runs {words}.")

    def page(name):
        lay_out_files(name)
        listed = list(commands(name))
        assert listed
        for words, shown in listed:
            run(words, shown)

    return page


def make_forecast():
    """In the environment of the tests, which stands for the one that make would install."""
    venv = Path(sys.prefix)
    command = ["make", "--silent", "--file", PROJECT / "Makefile", f"VENV={venv}", "forecast"]
    command += ["--assume-old", venv / "installed"]
    alone = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, env=alone, check=True)


def test_the_readme_runs_and_the_example_plans_do_on_what_it_has_synced(play, cli):
    play("README.md")
    for name in PLANS:
        check(cli("forecast", "--plan", f"examples/{name}.toml"), None)


@pytest.mark.parametrize("page", ["tutorial", "forecasting", "plans"])
def test_a_page_runs_on_the_sample(play, page):
    play(f"docs/{page}.md")


@pytest.mark.parametrize("page", ["timeseries", "var", "futures", "combination"])
def test_a_page_of_models_runs_on_the_simulated_market(play, embedded, page):
    play(f"docs/models/{page}.md")


@pytest.mark.parametrize("name", PLANS)
def test_an_example_plan_ends_in_a_workbook_of_its_numbers(cli, embedded, name):
    lay_out_files(f"docs/examples/{name}.md")
    words = ("--plan", f"examples/{name}.toml", "--workbook", "plan.xlsx", "--format", "csv")
    check(done := cli("forecast", *words), None)
    means = [float(row["mean"]) for row in rows_of(done.stdout)]
    sheet = pd.read_excel("plan.xlsx", "forecast", engine="calamine")
    assert sheet["mean"].tolist() == pytest.approx(means)


@pytest.fixture(scope="module")
def real_store(data_folder, tmp_path_factory):
    home, files = tmp_path_factory.mktemp("real"), tmp_path_factory.mktemp("files")
    for name in SERIES:
        (files / f"{name}.csv").symlink_to(next(data_folder.glob(f"[mf]*/{name}.csv")))
    with connect(home=home) as client:
        client.data.load_folder(files)
    return home


@pytest.mark.parametrize("name", PLANS)
def test_a_worked_page_shows_what_its_plan_gives_on_real_data(play, real_store, monkeypatch, name):
    monkeypatch.setenv("OILCAST_HOME", str(real_store))
    play(f"docs/examples/{name}.md")
