"""No stranger gets in, at the front door or at any service behind it."""

import importlib
import time

import pandas as pd
import psycopg
import pytest
import redis
from google.protobuf import message_factory
from grpc_reflection.v1alpha import reflection_pb2

from oilcast import errors
from oilcast.cache.redis_backend import open_redis
from oilcast.modelling.model import WORKER_FAMILIES
from oilcast.rpc.channel import Method
from oilcast.runtime.calls import Call, serving
from oilcast.v1.ingestion_pb2 import ImportFilesRequest
from oilcast.v1.ingestion_pb2_grpc import IngestionServiceStub
from oilcast_host.wiring import SERVICES
from tests.support.servers import wait_until
from tests.support.shared_data import PROJECT

METHODS = [
    method
    for proto in sorted((PROJECT / "protos" / "oilcast" / "v1").glob("*.proto"))
    for service in importlib.import_module(
        f"oilcast.v1.{proto.stem}_pb2"
    ).DESCRIPTOR.services_by_name.values()
    for method in service.methods
]
#: Written out, so that a proto that calls a write a read is caught.
WRITES = {
    *("ImportFiles", "SyncSeries", "SimulateMarket", "SubmitBacktest", "CancelJob"),
    *("StreamSync", "DeleteSeries", "DeleteJob", "Prune", "Publish", "WithdrawEdition"),
    *("Pool", "ClaimTask", "RenewTask", "ReleaseTask", "ReportTask", "GetAnswers", "ReportResult"),
    *("HoldSnapshot", "PruneSnapshots", "UndoRevision", "AcceptHeldValues", "RejectHeldValues"),
    *("ApproveEdition", "RenewLine", "PauseLine", "SetLineRules"),
}
PUBLIC = {
    f"{name}Service"
    for name in ("Ingestion", "Revision", "Forecast", "Evaluation", "Published", "Retention")
}


def call_with_an_empty_request(channel, method):
    request, reply = map(message_factory.GetMessageClass, (method.input_type, method.output_type))
    path = f"/{method.containing_service.full_name}/{method.name}"
    streams = method.client_streaming, method.server_streaming
    caller = channel.caller(Method(path, *streams, request.SerializeToString, reply.FromString))
    answered = caller(iter([request()]) if method.client_streaming else request(), 60)
    return list(answered) if method.server_streaming else answered


def refusal(cluster, host, token, method):
    with cluster.channel(host, token=token) as channel:
        try:
            call_with_an_empty_request(channel, method)
        except errors.AccessDenied as error:
            return type(error)
        except (errors.InvalidInput, errors.InsufficientData):
            pass  # It was let in, and found wanting.
    return None


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_every_rpc_needs_a_token_and_every_write_a_write_token(cluster, method):
    service = method.containing_service.name
    hosts = [name for name, offered in SERVICES.items() if service in offered]
    assert hosts
    for host in hosts + ["gateway"] * (service in PUBLIC):
        assert refusal(cluster, host, "", method) is errors.Unauthenticated
        assert refusal(cluster, host, "a-wrong-token", method) is errors.Unauthenticated
        reading = refusal(cluster, host, cluster.variables["OILCAST_READ_TOKENS"], method)
        if host in WORKER_FAMILIES:
            assert reading is errors.Unauthenticated  # They know only the services' token.
        else:
            assert reading is (errors.AccessDenied if method.name in WRITES else None)


def listed(channel, version):
    """The services that reflection names, each of which it must also describe."""
    asked, told = reflection_pb2.ServerReflectionRequest, reflection_pb2.ServerReflectionResponse
    path = f"/grpc.reflection.{version}.ServerReflection/ServerReflectionInfo"
    reflect = channel.caller(Method(path, True, True, asked.SerializeToString, told.FromString))
    (reply,) = reflect(iter([asked(list_services="")]))
    names = {each.name for each in reply.list_services_response.service}
    described = reflect(asked(file_containing_symbol=name) for name in names)
    assert all(each.HasField("file_descriptor_response") for each in described)
    return {name.removeprefix("oilcast.v1.") for name in names if not name.startswith("grpc.")}


@pytest.mark.parametrize("version", ["v1", "v1alpha"])
@pytest.mark.parametrize("host", ["gateway", *SERVICES])
def test_health_alone_is_open_and_reflection_lists_what_is_served_there(cluster, host, version):
    assert cluster.is_healthy(host)
    with cluster.channel(host, token="") as channel, pytest.raises(errors.Unauthenticated):
        listed(channel, version)
    token = "SERVICE_TOKEN" if host in WORKER_FAMILIES else "OILCAST_READ_TOKENS"
    with cluster.channel(host, token=cluster.variables[token]) as channel:
        assert listed(channel, version) == (PUBLIC if host == "gateway" else set(SERVICES[host]))


def test_the_front_door_logs_how_a_call_ended(cluster):
    for token, status, code in [
        ("a-wrong-token", 401, "UNAUTHENTICATED"),
        (cluster.variables["OILCAST_READ_TOKENS"], 403, "PERMISSION_DENIED"),
        (cluster.tokens["anna"], 404, "NOT_FOUND"),
    ]:
        call = Call()
        with (
            cluster.client(token=token) as client,
            serving(call),
            pytest.raises(errors.OilcastError),
        ):
            client.jobs.cancel("none")
        (entry,) = wait_until(lambda call=call: cluster.logged("gateway", call.request_id))
        assert (entry["status"], entry["code"]) == (status, code)


def test_an_upload_that_its_caller_gives_up_is_logged_as_cancelled(cluster):
    def pieces():
        yield ImportFilesRequest(header={"name": "half.csv", "size_bytes": 100})
        time.sleep(1)
        raise OSError("The disk is gone.")

    with (
        cluster.channel() as channel,
        serving(call := Call()),
        pytest.raises(OSError, match="disk"),
    ):
        IngestionServiceStub(channel).ImportFiles(pieces())
    (entry,) = wait_until(lambda: cluster.logged("gateway", call.request_id))
    assert (entry["status"], entry["code"]) == (499, "CANCELLED")


def test_a_callers_name_is_on_its_logs_metrics_jobs_and_revisions(cluster, seed):
    prices = pd.Series(50.0, pd.bdate_range("2020-01-01", periods=30))
    with cluster.client(token=cluster.tokens["anna"]) as anna, serving(call := Call()):
        anna.forecast("drift", seed=seed)
        job = anna.backtest("drift", first_origin="2021-06", horizons=[1]).job
        anna.data.load(prices, "annas")
        assert anna.data.revisions(1)[0].made_by == "anna"
    assert job.caller == "anna"
    for name in ("combination", "timeseries"):
        assert {entry["caller"] for entry in cluster.logged(name, call.request_id)} == {"anna"}
        assert 'caller="anna"' in cluster.metrics(name)


def test_signing_in_and_out_over_tls_behind_the_front_door(cluster):
    with cluster.browser("") as browser:
        browser.headers.update({"origin": f"https://{cluster.address()}", "accept": "text/html"})
        assert browser.get("/data", follow_redirects=True).url.path == "/sign-in"
        assert browser.post("/sign-in", data={"token": "a-wrong-token"}).status_code == 401
        signed = browser.post("/sign-in", data={"token": cluster.tokens["anna"], "next": "/data"})
        cookie, *flags = signed.headers["set-cookie"].split("; ")
        assert {"Secure", "HttpOnly"} <= set(flags)
        assert browser.send(signed.next_request).status_code == 200
        left = browser.post("/sign-out")
        assert browser.get("/api/v1/series", headers={"cookie": cookie}).status_code == 401
    for response in (signed, left):
        (entry,) = cluster.logged("web", response.headers["x-request-id"])
        assert entry["caller"] == "anna"


def test_the_stores_take_no_connection_without_tls(cluster):
    with pytest.raises(psycopg.OperationalError, match="no encryption"):
        psycopg.connect(cluster.database_url, sslmode="disable")
    password = cluster.variables["REDIS_PASSWORD"]
    for name in ("broker", "cache"):
        assert cluster.redis_client(name).ping()
        with pytest.raises(redis.ConnectionError):
            open_redis(f"redis://:{password}@{cluster.address(name)}").ping()


def test_a_service_needs_a_client_certificate_and_the_front_door_needs_tls(cluster):
    no_certificate = {"tls_certificate": None, "tls_key": None}
    with cluster.client(**no_certificate) as client:
        assert client.models("var")
    for host, settings in [("combination", {}), ("gateway", {"tls_ca": None})]:
        stranger = cluster.client(host, **no_certificate, **settings)
        with stranger, pytest.raises(errors.Unavailable):
            stranger.models("var")


def test_no_secret_is_in_any_log(cluster, client):
    client.forecast("drift")
    logs = "".join(map(cluster.logs, cluster.processes))
    assert "GetForecast" in logs
    secrets = cluster.variables | cluster.tokens
    assert [name for name, secret in secrets.items() if secret in logs] == []
