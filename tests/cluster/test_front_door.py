"""What users do, through nginx, with each service and worker in its own process."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from oilcast import BacktestSpec, errors
from oilcast.runtime.calls import Call, serving
from oilcast.v1.tasks_pb2 import ClaimTaskRequest
from oilcast.v1.tasks_pb2_grpc import TaskServiceStub
from oilcast_host.wiring import SERVICES
from tests.support.commands import oilcast, output_of, rows_of
from tests.support.models import EVERY_SPEC
from tests.support.servers import wait_until
from tests.support.shared_data import PROJECT, unavailable


def test_a_file_is_imported_forecast_and_backtested(cluster, tmp_path):
    days = pd.bdate_range("2015-01-01", "2020-12-31", name="date")
    prices = 60 * np.exp(np.random.default_rng(0).normal(0, 0.01, len(days)).cumsum())
    pd.Series(prices, days, name="value").to_csv(tmp_path / "blend.csv")
    user, asked = cluster.user_environment(), ["--target", "blend", "--format", "csv"]
    output_of("data", "import", tmp_path / "blend.csv", "--series", "blend", **user)
    path = rows_of(output_of("forecast", "--model", "last-price", *asked, **user))
    assert float(path[-1]["mean"]) == pytest.approx(prices[-1])
    scores = rows_of(output_of("backtest", "--model", "drift", "--from", "2018-12", *asked, **user))
    assert (scores[0]["model"], scores[0]["n"], scores[0]["failed"]) == ("drift", "24", "0")


def test_commands_print_the_same_as_embedded_and_a_second_run_computes_nothing(
    cluster, embedded, cli
):
    forecast = ["forecast", "--real", "--format", "csv"]
    assert output_of(*forecast, **cluster.user_environment()) == cli(*forecast).stdout
    models = ["--model", "bk6:since=2020-10", "--model", "midas"]
    backtest = ["backtest", *models, "--target", "rac", "--from", "2020-12", "--format", "csv"]
    first, second = (oilcast(*backtest, **cluster.user_environment()) for _ in range(2))
    assert first.stdout == second.stdout == cli(*backtest).stdout != ""
    assert " 0 forecasts computed" not in first.stderr
    assert " 0 forecasts computed" in second.stderr


@pytest.mark.parametrize("spec", EVERY_SPEC)
def test_every_model_gives_the_same_through_its_service_its_queue_and_embedded(
    client, embedded, spec
):
    asked = {"horizon": 3, "as_of": "2016-06-30"}
    expected = embedded.forecast(spec, **asked).path
    # The queue goes first, so that it finds nothing of this model in the cache.
    queued = client.backtest(spec, first_origin="2016-06", last_outcome="2016-09", horizons=[3])
    ours = queued.forecasts.query("model == @spec")
    np.testing.assert_array_equal(ours["forecast"], expected["mean"][-1:])
    pd.testing.assert_frame_equal(client.forecast(spec, **asked).path, expected, check_exact=True)


def test_a_request_id_names_one_job_on_every_replica(cluster, seed):
    spec = BacktestSpec(models=("drift",), first_origin="2021-01", horizons=(1,), seed=seed)
    with cluster.client("evaluation", 0) as one, cluster.client("evaluation", 1) as other:
        job = one.jobs.submit(spec, request_id="budget-7")
        assert other.jobs.submit(spec, request_id="budget-7").id == job.id
        with pytest.raises(errors.InvalidInput, match="another backtest"):
            other.jobs.submit(BacktestSpec(), request_id="budget-7")
        assert other.jobs.wait(job.id).scores.equals(one.jobs.wait(job.id).scores)


def test_the_services_own_calls_are_not_behind_the_front_door(cluster):
    with cluster.channel() as channel, pytest.raises(errors.InvalidInput, match="does not serve"):
        TaskServiceStub(channel).ClaimTask(ClaimTaskRequest(task_id="any"))


def test_one_request_id_runs_through_every_services_json_log(cluster, client, seed):
    with serving(Call(request_id=f"traced-{seed}")):
        client.forecast("gasoline-spread", seed=seed)
    for name in ("gateway", "combination", "timeseries", "ingestion"):
        # nginx writes its line after the reply has gone.
        entries = wait_until(lambda name=name: cluster.logged(name, f"traced-{seed}"), 10)
        assert {entry["service"] for entry in entries} == {name}


def test_the_metrics_hold_all_that_the_alerts_read(cluster, client, seed):
    with pytest.raises(errors.FitFailed):
        client.forecast("unconverged", seed=seed)
    job = client.jobs.submit(BacktestSpec(models=("slow:seconds=0.1",), seed=seed))
    scraped = {name: cluster.metrics(name) for name in (*SERVICES, "web")}
    client.jobs.cancel(job.id)
    for name, expected in [
        ("combination", 'oilcast_calls_total{caller="writer-1",code="FAILED_PRECONDITION"'),
        ("combination", "oilcast_call_seconds_bucket"),
        ("combination", 'oilcast_cache_lookups_total{result="miss"}'),
        ("timeseries", 'oilcast_failed_fits_total{model="unconverged"} 1.0'),
        ("evaluation", 'oilcast_queue_depth{family="futures"}'),
        ("evaluation", 'oilcast_live_workers{family="futures"} 1.0'),
        ("evaluation", 'oilcast_running_jobs{caller="writer-1"} 1.0'),
        ("evaluation", 'oilcast_stalled_jobs{caller="writer-1"} 0.0'),
        ("evaluation", 'oilcast_dependency_up{dependency="queue"} 1.0'),
        ("evaluation", 'oilcast_dependency_up{dependency="store_writes"} 1.0'),
        ("ingestion", 'oilcast_data_age_days{series="wti"}'),
    ]:
        assert expected in scraped[name]
    read = re.findall(r"oilcast_\w+", (PROJECT / "deploy/prometheus/alerts.yml").read_text())
    # Only a host with a webhook has its gauge.
    read.remove("oilcast_webhook_wait_seconds")
    assert [name for name in read if f"# TYPE {name} " not in "".join(scraped.values())] == []


def test_an_unknown_model_fails_alone(client):
    answers = client.forecast(["gmb", "drift"]).answers
    assert (answers["gmb"].failure.kind, answers["drift"].failure) == ("NotFound", None)


def test_an_edition_is_published_outlives_a_pruning_and_is_on_the_pages(cluster, client):
    edition = client.published.publish("budget", "gbm", horizon=6).edition
    client.data.load(pd.Series(50.0, pd.bdate_range("2020-01-01", periods=30)), "passing")
    client.data.delete("passing")
    client.prune(0)
    assert client.jobs.list() == []
    assert (
        client.forecast("gbm", snapshot_id=edition.snapshot_id).snapshot_id == edition.snapshot_id
    )
    with cluster.browser(cluster.variables["OILCAST_READ_TOKENS"]) as browser:
        assert "budget" in browser.get("/api/v1/published").text


def test_the_pages_and_json_share_the_front_door_and_its_tokens(cluster, client):
    with cluster.browser("") as stranger, cluster.browser(cluster.tokens["anna"]) as anna:
        assert stranger.get("/api/v1/forecast").status_code == 401
        assert anna.get("/", headers={"host": "elsewhere.example.org"}).status_code == 400
        page, rows = anna.get("/"), rows_of(anna.get("/api/v1/forecast.csv").text)
    assert (page.status_code, "SIMULATED" in page.text.upper()) == (200, True)
    assert [float(row["mean"]) for row in rows] == pytest.approx(
        client.forecast().path["mean"].tolist()
    )
    probe = cluster.services["web"]["healthcheck"]["test"][2:]
    words = [cluster.localized(word, "web", cluster.ports["web"][0]) for word in probe]
    assert output_of(*words, **cluster.environment("web")) == "SERVING\n"


def test_downloads_that_are_broken_off_at_the_front_door_give_their_places_back(cluster):
    address = "/api/v1/forecast/paths?model=gbm&count="
    with cluster.browser(cluster.tokens["anna"]) as anna:
        anna.timeout = 60
        # Each of combination's two replicas has two places for her.
        for _ in range(5):
            with anna.stream("GET", f"{address}100000") as download:
                assert download.status_code == 200
        assert anna.get(f"{address}1").status_code == 200


def test_a_node_client_built_from_the_protos_alone_gets_a_forecast(cluster, client, tmp_path):
    npm = shutil.which("npm") or unavailable("npm is not installed")
    folder = shutil.copytree(Path(__file__).with_name("node"), tmp_path / "node")
    shutil.copytree(PROJECT / "protos" / "oilcast", folder / "protos" / "oilcast")
    installed = subprocess.run([npm, "install"], cwd=folder, capture_output=True, timeout=300)
    if installed.returncode:
        unavailable("npm could not install the gRPC packages")
    user = cluster.user_environment()
    arguments = [user["OILCAST_SERVER"], user["OILCAST_TLS_CA"], user["OILCAST_TOKEN"]]
    printed = subprocess.check_output(["node", "forecast.js", *arguments], cwd=folder, timeout=300)
    assert json.loads(printed) == client.forecast(target="brent").path["mean"].tolist()
