"""A caller's own model is judged like an installed one, and nobody else runs it."""

import re
import sys

import numpy as np
import pytest
from pydantic import PrivateAttr

from oilcast import BacktestSpec, Forecast, Model, connect
from oilcast.client.client import Client
from oilcast.client.own_models import as_texts
from oilcast.errors import InvalidInput, NotFound
from oilcast.modelling.registry import parse_model
from oilcast.runtime.settings import Settings
from oilcast.v1.forecasts_pb2 import ListModelsRequest
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from oilcast_host import local_workers
from oilcast_host.wiring import SERVICES, Services
from tests.support import servers
from tests.support.commands import rows_of

SOURCE = """
from pathlib import Path
import numpy as np
from oilcast import FittedModel, Forecast
from beside import SHIFT

Path(__file__).with_name("ran").touch()

class Flat(FittedModel):
    level: float = 50

    def forecast(self, market, question):
        return Forecast(np.full(question.horizon, self.level + SHIFT + (self.window or 0)))
"""
MINE = "./my models/mine.py:Flat"
SHORT = {"first_origin": "2017-01", "last_outcome": "2017-12", "horizons": [1]}
DRIFT = type(parse_model("drift"))


class Mix(Model):
    name = "mix"
    weights: tuple[float, ...] = (1.0,)

    def forecast(self, market, question):
        last = market.prices(question)[-len(self.weights) :]
        return Forecast([last @ self.weights] * question.horizon)


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (folder := tmp_path / "my models").mkdir()
    (folder / "beside.py").write_text("SHIFT = 0")
    (folder / "mine.py").write_text(SOURCE)
    return folder / "mine.py"


def forecasts(result, label):
    return result.forecasts.query("model == @label").forecast.tolist()


def test_an_instance_gets_the_scores_of_the_installed_model_that_it_equals(embedded):
    class MyDrift(DRIFT):
        pass

    mixed = Mix(weights=(0.0, 1.0))
    result = embedded.backtest([MyDrift(), DRIFT(), mixed], benchmark=Mix(), window=60, **SHORT)
    scores = result.scores.set_index("model")
    assert scores.loc["mydrift"].equals(scores.loc["drift"])
    assert scores.mspe_ratio[["mix:weights=0.0+1.0", "no-change"]].tolist() == pytest.approx([1, 1])
    assert embedded.jobs.result(result.job.id).scores.equals(result.scores)


def test_it_takes_a_view_and_gets_a_range_from_its_own_record(embedded):
    asked = {"as_of": "2018-06", "frequency": "annual", "assume": "2019=+10%"}
    own, ours = (embedded.forecast(each, **asked).path for each in (Mix(), "no-change"))
    np.testing.assert_allclose(own["mean"], ours["mean"])
    assert (own.q10 < own["mean"]).all()


def test_no_edit_is_answered_from_the_cache(embedded, file):
    pooled = f"combine:members={MINE}(level=60)+{MINE}"

    def levels():
        tested = embedded.backtest([MINE, pooled], **SHORT)
        ahead = embedded.forecast([MINE, pooled], horizon=1).answers
        found = [{*forecasts(tested, x), ahead[x].unwrap().mean[-1]} for x in (MINE, pooled)]
        return [each.pop() for each in found if len(each) == 1]

    assert levels() == [50, 55]
    file.write_text(SOURCE.replace("= 50", "= 40"))
    assert levels() == [40, 50]
    file.with_name("beside.py").write_text("SHIFT = 1")
    assert levels() == [41, 51]


def test_the_command_gives_it_the_backtests_options_beside_other_processes(
    embedded, cli, file, monkeypatch
):
    monkeypatch.setenv("OILCAST_PROCESSES", "2")
    monkeypatch.setattr(local_workers, "_BACKLOG_SECONDS", 0)
    # Only the other process's thread takes tasks.
    work = local_workers.LocalWorkers._work
    monkeypatch.setattr(
        local_workers.LocalWorkers, "_work", lambda self, solve, *more: more and work(self, solve)
    )
    monkeypatch.setattr(local_workers._Helper, "solve", lambda self, each: elsewhere(each))

    def elsewhere(submission):
        assert not submission.model.own_run
        return solver.solve_for(submission, 1)

    solver = Services(Settings.load(), ["ingestion"], embedded=True).solver
    asked = ["--model", f"{MINE}:level=1", "--window", 20, "--since", 2001, "--from", "2018"]
    done = cli("backtest", *asked, "--horizons", 1, "--show", "forecasts", "--format", "csv")
    own = [row for row in rows_of(done.stdout) if row["model"] == f"{MINE}:level=1,since=2001"]
    assert {row["forecast"] for row in own} == {"21.0"}


def test_nothing_else_runs_the_file(embedded, cli, file, tmp_path):
    (plan := tmp_path / "plan.toml").write_text(f'model = ["drift", "{MINE}"]')
    unserved = f"127.0.0.1:{servers.free_port()}"
    visitor, remote = Client(embedded._channel), connect(unserved)
    for call in (
        lambda: embedded.forecast(plan=plan),
        lambda: embedded.published.publish("line", ["drift", MINE]),
        lambda: embedded.published.publish("line", ["drift", Mix()]),
        lambda: embedded.jobs.submit(BacktestSpec(models=MINE)),
        lambda: ForecastServiceStub(embedded._channel).ListModels(ListModelsRequest(name=MINE)),
        lambda: visitor.forecast(MINE),
        lambda: remote.forecast(Mix()),
        lambda: remote.backtest("drift", benchmark=f"combine:members=gbm+{MINE}"),
    ):
        with pytest.raises(InvalidInput, match="your own code"):
            call()
    remote.close()
    for flags in (["--detach"], ["--request-id", "once"]):
        assert cli("backtest", "--model", MINE, *flags).returncode == 2
    assert not file.with_name("ran").exists()


def test_an_edition_cannot_be_made_from_the_plan_of_such_a_forecast(embedded):
    plan = embedded.forecast(["drift", Mix()]).plan
    with pytest.raises(InvalidInput, match="mix"):
        embedded.published.publish("line", plan=plan)
    assert not embedded.published.lines()


def test_no_other_program_on_the_same_store_takes_its_tasks(embedded):
    with as_texts(Mix(), may_run=True) as texts:
        job = embedded.jobs.submit(BacktestSpec(models=texts, **SHORT))
        server = Services(Settings.load(), SERVICES, embedded=True)
        with server.local, pytest.MonkeyPatch.context() as patch:
            patch.setattr("oilcast_evaluation.jobs.coordinator.Coordinator.start", lambda _: None)
            server.evaluation.start(only_watched=False)
            claim = server.evaluation.claim("timeseries", "")
            assert claim is None or not claim.task_id.startswith(job.id)
            with pytest.raises(InvalidInput, match="jobs cancel"):
                next(server.evaluation.watch(job.id))
        assert len(forecasts(embedded.jobs.wait(job.id), "mix")) == 11


@pytest.mark.parametrize(
    ("gives", "cause"),
    [
        (lambda: [1.0], "list"),
        (lambda: Forecast(np.ones(2)), "2 of 1"),
        (lambda: Forecast(np.ones(1), np.ones((1, 3))), "quantiles"),
        (lambda: Forecast(np.ones(1), -np.arange(7.0)[None]), "quantiles"),
        (lambda: {}["key"], r"KeyError.*line \d+"),
        (sys.exit, "SystemExit"),
    ],
)
def test_a_faulty_forecast_is_a_failure_with_its_cause(embedded, gives, cause):
    class Faulty(Model):
        def forecast(self, market, question):
            return gives()

    failure = embedded.forecast(["drift", Faulty()], horizon=1).answers["faulty"].failure
    assert re.search(cause, failure.message)
    assert failure.kind == "FitFailed"


def test_a_model_that_would_not_reach_the_services_as_it_is_is_refused(embedded):
    class Stateful(Mix):
        _level: float = PrivateAttr(0)

    class Listing(Mix):
        weights: list[float]

    class Impostor(Mix):
        name = "drift"

    class Namesake(Mix):
        name = "mix"

    stateful = Stateful()
    stateful._level = 1
    for models in (stateful, Listing(weights=[1]), Impostor(), [Mix(), Namesake()], Mix):
        with pytest.raises(InvalidInput):
            embedded.backtest(models, **SHORT)


@pytest.mark.parametrize(
    ("text", "source", "error", "cause"),
    [
        ("./absent.py:Flat", SOURCE, NotFound, "absent.py"),
        ("./my models/mine.py:Flats", SOURCE, NotFound, "Did you mean 'Flat'"),
        ("./my models/mine.py:Path", SOURCE, InvalidInput, "oilcast.Model"),
        ("./my models/mine.py", SOURCE, InvalidInput, "py:Name"),
        (f"{MINE}:levle=1", SOURCE, InvalidInput, "Did you mean 'level'"),
        (MINE, "\n\n1 / 0", InvalidInput, "ZeroDivisionError.*line 3"),
        (MINE, "\ndef (", InvalidInput, "SyntaxError.*line 2"),
    ],
)
def test_a_file_that_gives_no_model_is_refused(embedded, file, text, source, error, cause):
    file.write_text(source)
    before = sys.path.copy()
    with pytest.raises(error, match=cause):
        embedded.backtest(text, **SHORT)
    assert sys.path == before
