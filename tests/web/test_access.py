"""The web service is as closed as gRPC is."""

import gc
import json
import logging
import os
import re
import socket
import ssl
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import product

import grpc
import httpx
import pytest

from oilcast.client.jobs import JobClient
from oilcast.errors import InvalidInput
from oilcast.limits import MAX_MESSAGE_BYTES
from oilcast.runtime.logs import JsonFormatter
from oilcast.runtime.settings import DEFAULT_PORTS, Settings
from oilcast.v1 import forecasts_pb2, forecasts_pb2_grpc
from oilcast_web import credentials, sessions
from oilcast_web.api.operations import OPERATIONS
from oilcast_web.app import routes
from oilcast_web.backend import Backend
from oilcast_web.server import serving_web
from tests.support.servers import Redis, wait_until
from tests.support.shared_data import PROJECT
from tests.web.site import READER, TOKENS, WRITER, bearer, web_client

PUBLIC = ("/sign-in", "/sign-out", "/static/{name}", "/openapi.json", "/healthz")


@pytest.fixture
def stranger(web):
    with httpx.Client(base_url=web.base_url, trust_env=False) as client:
        yield client


@pytest.fixture
def nowhere():
    """The address of a server that is down."""
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{unused.getsockname()[1]}"


@contextmanager
def forecast_server(list_models):
    """A gRPC server that does what the test wants of `ListModels`."""

    class Servicer(forecasts_pb2_grpc.ForecastServiceServicer):
        def ListModels(self, request, context):
            list_models(request, context)
            return forecasts_pb2.ListModelsResponse()

    server = grpc.server(ThreadPoolExecutor(8))
    forecasts_pb2_grpc.add_ForecastServiceServicer_to_server(Servicer(), server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        yield f"127.0.0.1:{port}"
    finally:
        server.stop(0)


def test_every_route_that_shows_data_refuses_a_missing_or_wrong_token(stranger, desk):
    with Backend(Settings(), desk.address) as backend:
        closed = [route for route in routes(Settings(), backend) if route.path not in PUBLIC]
    assert len(closed) > len(OPERATIONS)
    forged = {"cookie": f"{credentials.COOKIE}={int(time.time()) + 60}.{'0' * 64}"}
    for route, headers in product(closed, ({}, bearer("wrong"), forged, {"authorization": "?"})):
        address = route.path.format(name="budget", job_id=desk.job)
        for method in route.methods:
            refused = stranger.request(method, address, headers=headers)
            assert refused.status_code == 401, (method, address)
            assert not re.search(r"(?i)\b(brent|wti)\b", refused.text)
    assert stranger.get(f"/api/v1/forecast?token={READER}").status_code == 401


def test_a_browser_with_no_token_is_led_to_the_form_and_back(stranger):
    form = stranger.get("/data?x=1", headers={"accept": "text/html"}, follow_redirects=True)
    assert (form.status_code, form.url.path) == (200, "/sign-in")
    assert 'name="next" value="/data?x=1"' in form.text


def test_a_spreadsheet_signs_in_with_the_token_as_its_password(web, stranger):
    address = "/api/v1/published/budget.csv"
    assert "Basic" in stranger.get(address).headers["www-authenticate"]
    assert stranger.get(address, auth=("anyone", READER)).text == web.get(address).text
    assert stranger.get(address, auth=(READER, "wrong")).status_code == 401


def test_signing_in_keeps_the_token_out_of_cookies_addresses_and_logs(stranger, caplog):
    caplog.set_level(logging.INFO, "oilcast_web")
    assert stranger.post("/sign-in", data={"token": "mistyped-token"}).status_code == 401
    stranger.get(f"/data?token={READER}")
    signed = stranger.post("/sign-in", data={"token": READER, "next": "/data?x=1"})
    assert (signed.status_code, signed.headers["location"]) == (303, "/data?x=1")
    assert {"httponly", "samesite=lax"} <= set(signed.headers["set-cookie"].lower().split("; "))
    page = stranger.get("/data")
    assert page.status_code == 200
    logged = str([vars(record) for record in caplog.records if "oilcast" in record.name])
    assert "POST /sign-in" in logged
    for text in (str(signed.headers), page.text, logged):
        assert READER not in text
        assert "mistyped-token" not in text
    stranger.post("/sign-out")
    assert stranger.get("/data").status_code == 401


@pytest.mark.parametrize("place", ["//example.invalid", "/\\example.invalid", "/\t/x", "https://x"])
def test_signing_in_leads_to_no_other_site(stranger, place):
    signed = stranger.post("/sign-in", data={"token": READER, "next": place})
    assert signed.headers["location"] == "/"


def signed_in(client):
    cookie = client.post("/sign-in", data={"token": READER}).headers["set-cookie"].split(";")[0]
    client.cookies.clear()
    return {"cookie": cookie}


def test_signing_out_ends_that_session_alone_and_both_ends_are_logged_by_name(stranger, caplog):
    caplog.set_level(logging.INFO, "oilcast_web")
    caplog.handler.setFormatter(JsonFormatter("web"))
    one, other = signed_in(stranger), signed_in(stranger)
    stranger.post("/sign-out", headers=one)
    assert [stranger.get("/jobs", headers=each).status_code for each in (one, other)] == [401, 200]
    entries = map(json.loads, caplog.text.splitlines())
    named = [each["method"] for each in entries if each.get("caller") == "board"]
    assert named[:3] == ["POST /sign-in", "POST /sign-in", "POST /sign-out"]


def test_a_session_holds_on_every_replica_until_it_or_its_token_goes(desk, tmp_path):
    def status(replica, cookie):
        return replica.get("/jobs", headers=cookie).status_code

    with (
        Redis(tmp_path) as redis,
        web_client(desk.address, cache_url=redis.url, **TOKENS) as one,
        web_client(desk.address, cache_url=redis.url, **TOKENS) as other,
        web_client(desk.address, cache_url=redis.url, token=WRITER) as without_the_token,
    ):
        cookie = signed_in(one)
        assert (status(other, cookie), status(without_the_token, cookie)) == (200, 401)
        kept = sessions.open_redis(redis.url)
        assert 0 < kept.ttl(*kept.keys()) <= sessions.SESSION_SECONDS
        other.post("/sign-out", headers=cookie)
        assert status(one, cookie) == 401
        # Neither an outage nor an empty Redis brings it back, and a token needs no session.
        redis.kill()
        assert (status(one, cookie), status(one, bearer(READER))) == (503, 200)
        redis.start()
        assert status(one, cookie) == 401


def test_downloads_that_are_broken_off_give_their_places_back(desk, request):
    address = "/api/v1/forecast/paths?model=gbm&count="
    # The collector would free them too, but on an idle server it does not run.
    gc.disable()
    request.addfinalizer(gc.enable)
    with web_client(desk.address, READER, **TOKENS) as client:
        client.timeout = 30
        for _ in range(3):
            with client.stream("GET", f"{address}100000") as download:
                assert download.status_code == 200
                next(download.iter_raw())
        assert client.get(f"{address}1").status_code == 200


def test_it_passes_on_the_callers_token_and_request_id_and_never_its_own():
    seen = []
    with (
        forecast_server(lambda _, context: seen.append(dict(context.invocation_metadata()))) as at,
        web_client(at, READER, token="its-own", **TOKENS) as client,
    ):
        response = client.get("/api/v1/models", headers={"x-request-id": "mine-1"})
    assert response.headers["x-request-id"] == seen[0]["x-request-id"] == "mine-1"
    assert seen[0]["authorization"] == f"Bearer {READER}"


def test_without_tokens_of_its_own_it_opens_nothing_of_a_closed_server(desk):
    with web_client(desk.address) as client:
        assert [client.get(path).status_code for path in ("/", "/api/v1/models")] == [401, 401]
        assert "the same tokens" in client.get("/", headers={"accept": "text/html"}).text
        assert client.get("/api/v1/models", headers=bearer(READER)).status_code == 200


def test_one_callers_flood_is_refused_and_keeps_no_other_out_and_ends_when_it_leaves():
    waiting, ended = [], []

    def list_models(request, context):
        if request.name == "slow":
            over = threading.Event()
            context.add_callback(over.set)
            waiting.append(1)
            ended.append(over.wait(60))

    with (
        forecast_server(list_models) as address,
        web_client(address, READER, max_concurrent_calls=2, **TOKENS) as client,
    ):
        line = "GET /api/v1/models?name=slow HTTP/1.1\r\nhost: localhost"
        held = [socket.create_connection(("127.0.0.1", client.base_url.port)) for _ in range(2)]
        for connection in held:
            connection.sendall(f"{line}\r\nauthorization: Bearer {READER}\r\n\r\n".encode())
        wait_until(lambda: len(waiting) == 2)
        assert client.get("/api/v1/models").status_code == 429
        assert client.get("/api/v1/models", headers=bearer(WRITER)).status_code == 200
        for connection in held:
            connection.close()
        wait_until(lambda: ended == [True, True], 20)
        wait_until(lambda: client.get("/api/v1/models").status_code == 200, 20)


def test_one_caller_loads_one_backtest_at_a_time(web, desk, monkeypatch):
    load, loading, alone = JobClient.result, threading.Lock(), []

    def watched(*arguments):
        alone.append(loading.acquire(blocking=False))
        time.sleep(0.2)
        result = load(*arguments)
        loading.release()
        return result

    monkeypatch.setattr(JobClient, "result", watched)
    addresses = [f"/jobs/{desk.job}", *(f"/api/v1/jobs/{desk.job}.{x}" for x in ("csv", "xlsx"))]
    with ThreadPoolExecutor(3) as pool:
        assert [each.status_code for each in pool.map(web.get, addresses)] == [200] * 3
    assert alone == [True] * 3


def test_a_request_is_held_to_the_limits_of_grpc(web, stranger):
    assert "limit" in web.post("/api/v1/forecast", content=b" " * (MAX_MESSAGE_BYTES + 1)).text
    assert "at most 120" in web.get("/api/v1/forecast?horizon=121").json()["message"]
    assert stranger.post("/sign-in", content=b"x" * 20_000).status_code == 400


@pytest.mark.parametrize(
    ("host", "status"),
    [
        *(("localhost:1", 200), ("[::1]:80", 200), ("Oil.Example.invalid", 200)),
        *(("other.invalid", 400), ("localhost.other.invalid", 400), ("192.0.2.1", 400)),
        *(("other.invalid@localhost", 400), ("[", 400)),
    ],
)
def test_it_answers_only_to_its_own_names(nowhere, host, status):
    with web_client(nowhere, web_hosts="oil.example.invalid") as client:
        assert client.get("/static/style.css", headers={"host": host}).status_code == status
        assert client.get("/healthz", headers={"host": host}).status_code == 200


def test_other_sites_may_link_here_and_no_more(web):
    foreign = {"sec-fetch-site": "cross-site"}
    assert web.get("/data", headers=foreign | {"sec-fetch-mode": "navigate"}).status_code == 200
    embedded = web.get("/api/v1/series", headers=foreign | {"sec-fetch-mode": "no-cors"})
    assert embedded.status_code == 403
    posted = web.post(
        "/sign-in", data={"token": READER}, headers={"origin": "http://other.invalid"}
    )
    assert posted.status_code == 403


def test_with_no_token_it_listens_on_loopback_only():
    with pytest.raises(InvalidInput, match="anyone in"), serving_web(Settings(), "0.0.0.0", 0):
        pass


def test_a_busy_default_port_gives_way_and_a_chosen_one_is_an_error(nowhere, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        busy = other.getsockname()[1]
        monkeypatch.setitem(DEFAULT_PORTS, "web", busy)
        with serving_web(Settings(), "127.0.0.1", None, address=nowhere) as url:
            assert httpx.get(f"{url}/healthz", trust_env=False).text == "SERVING\n"
        with (
            pytest.raises(InvalidInput, match="--http-port"),
            serving_web(Settings(), "127.0.0.1", busy, address=nowhere),
        ):
            pass


def test_with_mutual_tls_it_asks_for_a_certificate_and_its_cookie_is_secure(nowhere, tmp_path):
    folder = tmp_path / "secrets"
    script = PROJECT / "deploy" / "make-secrets.sh"
    subprocess.run([script], env={**os.environ, "SECRETS": str(folder)}, check=True)
    pair = {"tls_certificate": folder / "tls.crt", "tls_key": folder / "tls.key"}
    settings = Settings(tls_ca=folder / "ca.crt", tls_mutual=True, **pair, **TOKENS)
    trusting = ssl.create_default_context(cafile=folder / "ca.crt")
    with serving_web(settings, "127.0.0.1", 0, address=nowhere) as url:
        asked = {"url": f"{url}/sign-in", "data": {"token": READER}, "trust_env": False}
        with pytest.raises(httpx.TransportError):
            httpx.post(**asked, verify=trusting)
        trusting.load_cert_chain(*pair.values())
        assert "Secure" in httpx.post(**asked, verify=trusting).headers["set-cookie"]


def test_an_outage_is_told_without_the_services_address(nowhere):
    with web_client(nowhere) as client:
        for response in (client.get("/"), client.get("/api/v1/forecast")):
            assert response.status_code == 503
            assert "Try again" in response.text
            assert "127.0.0.1" not in response.text
