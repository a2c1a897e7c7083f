"""The `oilcast data` commands and the client, embedded and through a gRPC server."""

import json
import sys
from contextlib import contextmanager
from functools import partial

import grpc
import pandas as pd
import pytest

import oilcast
from oilcast.errors import AccessDenied
from oilcast.market.catalog import CATALOG
from oilcast.messages.datasets import MAX_FILE_BYTES
from oilcast.rpc.server import Server
from oilcast.runtime.settings import Settings
from oilcast.text import is_printable
from oilcast.v1 import ingestion_pb2 as pb
from oilcast.v1 import ingestion_pb2_grpc as rpc
from oilcast_cli.main import main
from oilcast_ingestion.providers import endpoint
from oilcast_ingestion.servicer import IngestionServicer
from oilcast_ingestion.store.retention import Revisions
from oilcast_ingestion.store.tables import series
from tests.ingestion.importing import eia_workbook
from tests.support.commands import rows_of

PRICES = "date,value\n2020-01-10,59.5\n2020-01-13,58.25\n2020-01-14,58.75\n"


@contextmanager
def serving(store, **settings):
    server = Server(Settings(drain_seconds=0, **settings), "127.0.0.1", 0)
    add = partial(rpc.add_IngestionServiceServicer_to_server, IngestionServicer(store.service))
    server.start({"oilcast.v1.IngestionService": add}, {})
    try:
        yield server.address
    finally:
        server.stop()


@pytest.fixture
def address(store):
    with serving(store) as address:
        yield address


@pytest.fixture(params=["embedded", "grpc"])
def data(request, monkeypatch, capsys, tmp_path):
    """Runs `oilcast data ...` in a scratch folder, giving its status, output and notes."""
    if request.param == "grpc":
        monkeypatch.setenv("OILCAST_SERVER", request.getfixturevalue("address"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "wti.csv").write_text(PRICES)

    def run(line):
        monkeypatch.setattr(sys, "argv", ["oilcast", "data", *line.split()])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code, *capsys.readouterr()

    return run


def test_import_then_show_gives_the_file_back(data):
    status, output, _ = data("import wti.csv --series wti --format csv")
    (row,) = rows_of(output)
    assert (status, row["first"], row["last"], row["new"]) == (0, "2020-01-10", "2020-01-14", "3")
    assert rows_of(data("show wti --format csv")[1]) == rows_of(PRICES)
    assert rows_of(data("show wti --as-of 2020-01-13 --format csv")[1]) == rows_of(PRICES)[:2]


def test_a_dry_run_leaves_nothing_to_show(data):
    assert "dry run" in data("import wti.csv --series wti --dry-run")[2]
    status, output, error = data("show wti")
    assert (status, output) == (2, "")
    assert "Nothing is stored for 'wti'" in error


def test_a_workbook_is_known_by_its_content_and_a_curve_is_shown_by_rank(data, tmp_path):
    book = eia_workbook(["RCLC1", "RCLC2"], [["2020-01-13", 58.5, 59.5], ["2020-01-14", 57.5, ""]])
    (tmp_path / "brent.csv").write_bytes(book)
    assert data("import brent.csv")[0] == 0
    shown = data("show wti_futures --format csv")[1]
    assert shown.split() == ["date,1,2", "2020-01-13,58.5,59.5", "2020-01-14,57.5,"]


def test_every_reading_option_reaches_the_reader(data, tmp_path):
    (tmp_path / "own.csv").write_text("d;a;b\n01/02/2020;1;1,250\n01/03/2020;2;gap")
    options = (
        "--series own --column b --day-first --decimal comma --missing gap --scale 1/5 --unit euro "
        "--frequency monthly --release-lag 2 --vintage 2020-06-30"
    )
    assert data(f"import own.csv {options}")[0] == 0
    assert data("show own --as-of 2020-04 --format csv")[1].split()[1:] == ["2020-02-01,0.25"]
    assert data("show own --as-of 2020-03 --format csv")[1].split()[1:] == []


def test_load_and_list(data, tmp_path):
    (tmp_path / "brent.csv").write_text(PRICES)
    assert data("load .")[0] == 0
    listed = {row["series"]: row for row in json.loads(data("list --format json")[1])}
    assert list(listed) == ["brent", "wti"]
    assert (listed["wti"]["observations"], listed["wti"]["status"]) == (3, "stale")
    assert "target wti" in listed["wti"]["unlocks"]


@pytest.mark.parametrize("data", ["embedded"], indirect=True)
def test_a_simulated_market_fills_only_an_empty_store(data):
    status, output, _ = data("simulate --format csv")
    assert (status, {row["series"] for row in rows_of(output)}) == (0, set(CATALOG))
    assert "not empty" in data("simulate")[2]
    assert "simulated market" in data("import wti.csv --series wti")[2]
    assert "simulated market" in data("sync")[2]


def test_sync_reports_each_series_and_exits_1_if_one_failed(data, providers, monkeypatch):
    monkeypatch.setattr(endpoint, "sleep", lambda seconds: None)
    providers.eia["RWTC"] = [("2025-06-13", "70")]
    status, output, error = data("sync wti brent --format csv")
    assert [row["status"] for row in rows_of(output)] == ["synced", "failed"]
    assert status == 1
    assert "no rows for RBRTE" in error


def test_a_sync_needs_a_write_token_and_is_recorded_under_its_name(store, providers, waits):
    providers.eia["EER_EPMRU_PF4_Y35NY_DPG"] = [("2025-06-13", "2.1")]
    with serving(store, callers="desk:write:secret-one,guest:read:secret-two") as address:
        with oilcast.connect(address, token="secret-two") as guest, pytest.raises(AccessDenied):
            guest.data.sync("gasoline")
        with oilcast.connect(address, token="secret-one") as desk:
            steps = []
            desk.data.sync("gasoline", progress=steps.append)
    assert [(step.done, step.total) for step in steps] == [(0, 1), (1, 1)]
    (revision,), _ = Revisions(store.engine).page(10, None)
    assert (revision.made_by, revision.series) == ("desk", ("gasoline",))


def test_no_control_character_in_a_name_or_a_unit_reaches_a_terminal(data, tmp_path):
    (tmp_path / "red\x1b[31m.csv").write_text(PRICES)
    unnamed = data("import red\x1b[31m.csv")
    assert "red\\x1b[31m.csv: " in unnamed[2]
    refused = data("import wti.csv --series own --unit \x1b]0;title\x07")
    assert refused[0] == 2
    assert data("import red\x1b[31m.csv --series own --description ab\u202ecd")[0] == 0
    listed = [data(f"list --format {format}") for format in ("table", "csv", "json")]
    assert rows_of(listed[1][1])[0]["description"] == "ab\\u202ecd"
    printed = "".join(out + notes for _, out, notes in (unnamed, refused, *listed))
    assert is_printable(printed.replace("\n", ""))


def test_control_characters_in_an_older_store_are_spelt_out(store):
    store.add(PRICES, "own")
    with store.engine.begin() as connection:
        connection.execute(series.update().values(unit="\x1b[2J", description="one\ntwo"))
    (own,) = (each for each in store.service.list_series().series if each.name == "own")
    assert (own.unit, own.description) == ("\\x1b[2J", "one\\ntwo")


def test_bad_input_exits_2_with_one_message(data):
    for line, message in {
        "import absent.csv": "Cannot read absent.csv",
        "import wti.csv": "Give --series",
        "import wti.csv --series gasoline": "--force",
        "import wti.csv --series a/b": "cannot name a series",
        "import wti.csv --series wti --vintage soon": "not a date",
        "import wti.csv --series own --frequency hourly": "frequency",
        "import wti.csv --series wti --day-first --month-first": "not both",
        "load wti.csv": "Cannot list",
        "show wit": "Did you mean 'wti'",
    }.items():
        status, output, error = data(line)
        assert (status, output, error.count("\n")) == (2, "", 1), line
        assert message in error


def test_the_client_takes_and_gives_pandas():
    prices = pd.Series([1.125, 1.25], pd.period_range("2020-01", periods=2, freq="M"), name="own")
    with oilcast.connect() as client:
        client.data.load(prices)
        shown = client.data.show("own")
    assert shown.to_period("M").to_dict() == prices.to_dict()


def header(size, name="prices"):
    options = pb.ImportOptions(series="wti")
    return pb.ImportFilesRequest(header=pb.FileHeader(name=name, size_bytes=size, options=options))


def chunks(content, size):
    return [
        pb.ImportFilesRequest(chunk=content[i : i + size]) for i in range(0, len(content), size)
    ]


def test_a_file_travels_as_bytes_in_chunks_of_any_size(address, store):
    content = PRICES.encode("utf-16")
    with grpc.insecure_channel(address) as channel:
        rpc.IngestionServiceStub(channel).ImportFiles(
            iter([header(len(content)), *chunks(content, 7)])
        )
    assert len(store.known("wti")) == 3


def test_a_file_larger_than_a_message_is_streamed(address, store, tmp_path):
    (tmp_path / "big.csv").write_text(PRICES + ("x" * 100_000 + "\n") * 50)
    with oilcast.connect(address) as client:
        assert client.data.import_file(tmp_path / "big.csv", "wti").changes[0].new == 3


def test_a_bad_stream_is_an_invalid_argument_and_a_name_is_never_opened(address, store, tmp_path):
    (tmp_path / "wti.csv").write_text(PRICES)
    whole = chunks(PRICES.encode(), 100)
    with grpc.insecure_channel(address) as channel:
        for message, requests in {
            "It is empty": [header(0, str(tmp_path / "wti.csv"))],
            "arrived with": [header(len(PRICES) + 1), *whole],
            "before its header": whole,
            "over the limit": [header(MAX_FILE_BYTES + 1)],
            "No file": [],
        }.items():
            with pytest.raises(grpc.RpcError, match=message) as refused:
                rpc.IngestionServiceStub(channel).ImportFiles(iter(requests))
            assert refused.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert store.service.last_observations() == {}
