import csv
import io
import shutil
import subprocess
from datetime import datetime
from functools import partial

import openpyxl
import pandas as pd
import pytest

from oilcast import connect
from oilcast.errors import InvalidInput
from oilcast.presenting.forecasts.sheets import ForecastSheets
from tests.support.shared_data import unavailable

read = partial(pd.read_excel, engine="openpyxl")
REASONS = ['=HYPERLINK("http://127.0.0.1/","x")', "<r><t>bold</t></r>"]
PLAN = {
    "models": "gbm",
    "target": ["brent", "gasoline"],
    "as_of": "2021-03-15",
    "price": 61.25,
    "assume": ["2021Q4=55", "2022=50"],
    "reason": REASONS,
    "case": ["year:2022=-20%"],
    "given": {"gallons": {"2021": 1e8, "2022..2023": 2e8}},
    "total": {"bill": "gallons * gasoline"},
    "derive": {"short": "-brent + 3"},
    "unit": {"bill": "$"},
    "above": "bill:3.5e8",
}


@pytest.fixture
def result(embedded):
    return embedded.forecast(**PLAN)


@pytest.fixture
def file(result, tmp_path):
    result.to_workbook(tmp_path / "plan.xlsx")
    return tmp_path / "plan.xlsx"


def blocks(rows):
    """By title, each with its rows by their first cell."""
    found, is_title = {}, True
    for first, *cells in rows:
        if first and is_title:
            block = found[first] = {}
        elif first:
            block.setdefault(first, cells)
        is_title = not first
    return found


def test_the_first_sheet_says_what_it_is(result, file):
    book = openpyxl.load_workbook(file)
    assert book.sheetnames[:5] == ["about", "summary", "by month", "cases", "plan"]
    said = {}
    for item, value in book["about"].values:
        said.setdefault(item, []).append(value)
    assert said["as_of"] == [datetime(2021, 3, 15)]
    assert said["snapshot_id"] == [result.snapshot_id]
    assert set(said["note"]) == set(result.notes)
    for item, words in {
        "model": ["gbm"],
        "data": ["gasoline 2021-03-1"],
        "target": ["$61.25 a barrel, the price given", "$/gallon"],
        "assumption": ["$55.00", "$50.00", *REASONS],
        "case": ["20% lower"],
        "formula": ["bill = gallons * gasoline", "short = -brent + 3"],
        "given": ["100,000,000", "200,000,000"],
    }.items():
        assert all(each in " ".join(said[item]) for each in words), said[item]


def test_its_numbers_are_the_results_and_its_plan_gives_them_again(
    embedded, result, file, tmp_path
):
    sheets, years = read(file, sheet_name=None), result.regrouped("annual")
    for name, frame in (("forecast", result.path), ("years", years.path)):
        pd.testing.assert_frame_equal(sheets[name].astype({"period": str}), frame, rtol=1e-14)
    book = openpyxl.load_workbook(file)
    means = years.path.query("target == 'bill' and period == '2022'")["mean"].tolist()
    cases = blocks(book["cases"].values)["bill, annual total, $"]
    assert cases["2022"] == pytest.approx([*means, means[1] - means[0]])
    (met,) = result.break_even.query("target == 'bill' and period == '2022-06'").itertuples()
    shown = blocks(book["by month"].values)["bill, monthly total, $, and the price of Brent"]
    assert shown["2022-06"][:3] == pytest.approx([met.per_ten_dollars, 3.5e8, met.price])
    # A month's threshold says nothing of a year's total.
    assert 3.5e8 not in {value for row in book["summary"].values for value in row}

    (tmp_path / "plan.toml").write_text("\n".join(x or "" for (x,) in book["plan"].values))
    pd.testing.assert_frame_equal(embedded.forecast(plan=tmp_path / "plan.toml").path, result.path)


def test_a_spreadsheet_program_shows_each_unit_its_own_way_and_runs_no_text(result, file, tmp_path):
    if shutil.which("soffice") is None:
        unavailable("LibreOffice is not installed")
    every_sheet_as_shown = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,true,true,,,-1"
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", every_sheet_as_shown, file]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=120)

    def shown(sheet):
        return list(csv.reader((tmp_path / f"plan-{sheet}.csv").read_text().splitlines()))

    years = result.regrouped("annual").path.query("period == '2022' and case == 'baseline'")
    mean, summary = years.set_index("target")["mean"], blocks(shown("summary"))
    assert summary["Brent, annual average, $/barrel"]["2022"][0] == "50.00"
    assert summary["Gasoline, annual average, $/gallon"]["2022"][0] == f"{mean['gasoline']:.3f}"
    number, scale = summary["bill, annual total, $"]["2022"][0].split()
    assert (float(number), scale) == (pytest.approx(mean["bill"] / 1e9, abs=0.01), "billion")
    cases = blocks(shown("cases"))["Brent, annual average, $/barrel"]
    assert cases["2022"] == ["50.00", "40.00", "-10.00"]
    assert [row[-1] for row in shown("assumptions")[1:3]] == REASONS


def test_programs_still_find_the_released_sheets_with_the_forecast_first(embedded):
    result = embedded.forecast("drift", frequency="weekly", horizon=4, compare_to="2021-12-24")
    book = openpyxl.load_workbook(io.BytesIO(ForecastSheets.of(result).workbook(data_first=True)))
    assert (book.sheetnames[0], book.active.title) == ("forecast", "about")
    assert {"drivers", "changes", "members", "context", "inputs"} < set(book.sheetnames)
    assert not {"years", "cases", "assumptions"} & set(book.sheetnames)


def test_one_formula_has_a_workbook_of_its_own_that_still_states_the_view(tmp_path):
    with connect() as client:
        view = {"assume": "2019Q4=50", "case": "low:2020=30", "total": "bill=9*wti"}
        client.published.publish("a", "gbm", **view)
        whole = client.published.get("a")
    parts = {
        ("baseline", "low"): whole.select("bill"),
        ("low",): whole.forecast.select("bill", "low"),
    }
    for cases, part in parts.items():
        part.to_workbook(tmp_path / "part.xlsx")
        sheets = read(tmp_path / "part.xlsx", sheet_name=None)
        years, said = sheets["years"], dict(sheets["about"].values)
        assert (set(years["target"]), set(years["case"])) == ({"bill"}, set(cases))
        assert "bill = 9*wti" in said["formula"]
        assert "$50.00" in said["assumption"]
        assert "30" in said["case"]


def test_the_command_writes_one_beside_its_table_or_names_what_is_wrong(cli, result, tmp_path):
    done = cli("forecast", "--model", "gbm", "--format", "csv", "--workbook", tmp_path / "a.xlsx")
    printed = pd.read_csv(io.StringIO(done.stdout))
    pd.testing.assert_frame_equal(read(tmp_path / "a.xlsx", "forecast"), printed)
    for name, cause in (("a.xls", ".xlsx"), ("none/a.xlsx", "no folder")):
        refused = cli("forecast", "--workbook", tmp_path / name)
        assert (refused.returncode, cause in refused.stderr, refused.stdout) == (2, True, "")
    with pytest.raises(InvalidInput, match="Cannot write"):
        result.to_workbook(tmp_path / "none/a.xlsx")


def test_an_editions_workbook_says_which_it_is_and_has_the_years_that_were_asked_for(cli, tmp_path):
    asked = ("budget", "--model", "gbm", "--assume", "2019Q4=50", "--note", REASONS[0])
    cli("publish", *asked, "--as-of", "2018-11")
    edition = cli("publish", *asked).stdout.strip()
    shown = ("--year-start", "July", "--above", 60, "--workbook", tmp_path / "a.xlsx")
    assert cli("published", "show", "budget", *shown).returncode == 0
    sheets = read(tmp_path / "a.xlsx", sheet_name=None)
    said = dict(sheets["about"].values)
    assert said["edition"].startswith(edition)
    assert (said["edition_note"], said["changes_since"]) == (REASONS[0], datetime(2018, 11, 30))
    assert list(sheets["edition"]["id"]) == [edition]
    assert "judgement" in set(sheets["changes"]["part"])
    assert sheets["years"]["period"][0] == "2018-07/2019-06"
    assert "p_above_60" in set(sheets["forecast"]) & set(sheets["years"])
