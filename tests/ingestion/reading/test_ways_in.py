"""The options that read any table, by the command, by Python and over gRPC."""

import pandas as pd
import pytest

import oilcast
from tests.support.commands import rows_of

#: It needs every one of the options.
CONTENT = "\n".join(
    ["2020-01-01;1", "Цена;Год;Часть", "61,5;22;IV", "66,5;23;I", "68,5;23;II", "70;23;V"]
).encode("koi8_r")
OPTIONS = {"rows": "2-5", "dates": "Год,Часть", "date_format": "%y %q", "encoding": "koi8_r"}
YEARS = [{"year_start": "April"}, {"year_end": "March"}]


def expected(years):
    first = 2023 - ("year_end" in years)
    return {f"{first}-01-01": 61.5, f"{first}-04-01": 66.5, f"{first}-07-01": 68.5}


@pytest.fixture
def file(tmp_path):
    (folder := tmp_path / "files").mkdir()
    (folder / "own.csv").write_bytes(CONTENT)
    return folder / "own.csv"


@pytest.mark.parametrize("years", YEARS)
@pytest.mark.parametrize("command", ["import", "load"])
def test_by_the_command(cli, file, command, years):
    flags = (f"--{name.replace('_', '-')}={value}" for name, value in (OPTIONS | years).items())
    target = [file, "--series", "own"] if command == "import" else [file.parent]
    done = cli("data", command, *target, *flags)
    assert done.returncode == 0, done.stderr
    shown = rows_of(cli("data", "show", "own", "--format", "csv").stdout)
    assert {row["date"]: float(row["value"]) for row in shown} == expected(years)


@pytest.mark.parametrize("years", YEARS)
def test_by_the_client_whose_every_call_is_a_grpc_message(file, years):
    with oilcast.connect() as client:
        (change,) = client.data.import_file(file, "own", **OPTIONS, **years).changes
        stored = client.data.read("own")
        unstored = client.data.read_file(file, **OPTIONS, **years)
    assert dict(zip(stored.dates, stored.table[:, 0], strict=True)) == expected(years)
    assert unstored.periods[0] == f"{stored.dates[0][:4]}Q1"
    assert f"61.5 for {unstored.periods[0]}" in change.summary


def test_a_plans_file_is_not_refused_with_options_that_a_forecast_lacks(cli, file):
    file.write_text("year,Maya,Istmo\n2040,1,2\n")
    done = cli("forecast", "--given", f"barrels={file}", "--total", "cost=barrels*wti")
    assert done.returncode == 2
    assert "column 'barrels'" in done.stderr
    assert "--column" not in done.stderr


def test_a_frames_fiscal_quarters_keep_their_months():
    index = pd.period_range("2024Q1", periods=3, freq="Q-MAR")
    with oilcast.connect() as client:
        client.data.load(pd.Series([1.5, 2.5, 3.5], index), "own")
        assert client.data.read("own").dates == ("2023-04-01", "2023-07-01", "2023-10-01")
