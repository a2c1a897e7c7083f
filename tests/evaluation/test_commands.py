"""`oilcast backtest` and `oilcast replicate`, as a user runs them, on the embedded services."""

import csv
import io
import re
import shlex
from html import unescape

import pytest

from oilcast.client.backtest_result import BacktestResult
from oilcast.errors import InvalidInput
from oilcast_cli.backtesting.backtest import View, parse_horizons, present
from oilcast_cli.output import Format
from oilcast_evaluation.scoring.views import VIEWS
from tests.evaluation.backtests import eventful, renamed
from tests.support.commands import rows_of


def test_a_reports_command_gives_the_same_scores_again(cli, tmp_path):
    report, export = tmp_path / "report.html", tmp_path / "forecasts.csv"
    asked = ["--model", "drift", "--horizons", "1-2,6", "--window", 60, "--step", 3, "--real"]
    first = cli("backtest", *asked, "--format", "csv", "--report", report, "--export", export)
    assert not first.returncode, first.stderr
    assert first.stdout.startswith(
        "model,horizon,n,failed,mspe_ratio,rmse,mean_error,success_ratio,dm_p,pt_p,"
        "coverage_80,coverage_90,crps,"
    )
    assert "sample history" in first.stderr
    assert len(rows_of(export.read_text())) == sum(int(row["n"]) for row in rows_of(first.stdout))
    again = shlex.split(unescape(re.search("<pre>(.*?)</pre>", report.read_text())[1]))
    assert cli(*again[1:], "--format", "csv").stdout == first.stdout


@pytest.mark.parametrize(
    ("periods", "frequency"),
    [
        ([f"{2000 + index // 4}Q{index % 4 + 1}" for index in range(12)], "quarterly"),
        (range(2000, 2012), "annual"),
    ],
)
def test_a_series_of_ones_own_is_tested_at_its_own_frequency(cli, tmp_path, periods, frequency):
    lines = (f"{period},{2 * index - 5}\n" for index, period in enumerate(periods))
    (tmp_path / "own.csv").write_text("date,value\n" + "".join(lines))
    assert not cli("data", "import", tmp_path / "own.csv", "--series", "own").returncode
    asked = ["backtest", "--target", "own", "--model", "no-change", "--horizons", 2]
    assert f"own: nominal, {frequency}" in cli(*asked, "--request-id", "once").stdout
    (score,) = rows_of(cli(*asked, "--request-id", "once", "--format", "csv").stdout)
    assert (score["n"], score["rmse"]) == ("5", "4.0")


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["backtest", "--report", "no/such/folder.html"], "there is no folder"),
        (["backtest", "--model", "drift", "--from", "2015", "--to", "2014"], "Start earlier"),
        (["backtest", "--target", "wti", "--target=brent"], "--target"),
        (["backtest", "--horizons", "1", "--horizons", "3"], "--horizons"),
        (["backtest", "--benchmark", "gbm", "--benchmark", "drift"], "--benchmark"),
        (["jobs", "list", "--limit", "1", "--limit", "2"], "--limit"),
        (["backtest", "--frequency", "quarterly", "--year-start", "July"], "--frequency annual"),
        (["backtest", "--year-start", "July"], "--frequency annual"),
        (["backtest", "--whole-path", "--step", "2"], "step"),
        (["backtest", "--detach", "--show", "calibration"], "--show"),
        (["replicate", "knetch-2006"], "Did you mean 'knetsch-2006'"),
    ],
)
def test_bad_input_exits_2_with_one_message(cli, words, cause):
    done = cli(*words)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert "Traceback" not in done.stderr


def test_an_option_may_be_repeated_with_the_same_value(cli):
    assert cli("jobs", "list", "--format", "csv", "--format=csv").returncode == 0


def test_replicate_lists_five_studies_and_runs_a_users_file(cli, tmp_path):
    assert len(rows_of(cli("replicate", "--format", "csv").stdout)) == 5
    study = tmp_path / "mine.toml"
    study.write_text(
        'title = "Mine"\nbacktest = { first_origin = "2017", horizons = [1] }\n[[tables]]\n'
        'title = "One"\nrows = [{ model = "no-change", paper = [0.75] }, { model = "futures" }]'
    )
    done = cli("replicate", study, "--format", "csv", "--report", tmp_path / "mine.html")
    compared, missing = rows_of(done.stdout)
    assert (compared["ours"], compared["difference"]) == ("1.0", "0.25")
    assert "wti_futures" in missing["missing"]
    assert "+0.250" in (tmp_path / "mine.html").read_text()


@pytest.mark.parametrize("name", ["=1+1", "<script>alert(1)</script>"])
def test_a_name_stays_text_in_every_csv(name, tmp_path, capsys):
    result = BacktestResult(renamed(eventful(name), "gbm", name), job=None)
    assert set(View) == set(VIEWS)
    present(result, Format.TABLE, export=tmp_path / "all.csv")
    assert name in capsys.readouterr().out
    texts = [(tmp_path / "all.csv").read_text()]
    for view in View:
        present(result, Format.CSV, show=view)
        texts.append(capsys.readouterr().out)
    for text in texts:
        cells = [cell for row in csv.reader(io.StringIO(text)) for cell in row]
        assert any(name in cell for cell in cells)
        assert not any(cell.startswith("=") for cell in cells)


def test_horizons_are_lists_and_ranges():
    assert parse_horizons(" 1-3, 12 ") == [1, 2, 3, 12]
    for text in ("0", "3-1", "1;3", "1,,3", "1.5", "-1", "1-999999999"):
        with pytest.raises(InvalidInput, match="as in 1,3,6"):
            parse_horizons(text)


@pytest.mark.parametrize("words", [[], ["backtest"], ["jobs", "show"]])
def test_help_shows_no_value_after_a_flag(cli, words):
    text = cli(*words, "--help").stdout
    assert "--help" in text
    assert "bool" not in text.lower()
