import sys
from subprocess import check_output

from oilcast import BacktestSpec
from tests.support.commands import rows_of
from tests.support.servers import wait_until

CSV = ("--format", "csv")


def test_a_detached_backtest_runs_on_and_its_result_is_fetched_later(cli):
    asked = ("backtest", "--model", "drift", "--from", "2017", *CSV)
    job_id = cli(*asked, "--detach").stdout.strip()
    wait_until(lambda: rows_of(cli("jobs", "list", *CSV).stdout)[0]["state"] == "succeeded", 120)
    again = cli(*asked)
    assert cli("jobs", "show", job_id, *CSV).stdout == again.stdout
    assert " 0 forecasts computed" in again.stderr


def test_a_job_is_cancelled_once_and_for_all(cli, embedded):
    job = embedded.jobs.submit(BacktestSpec(models=("drift",)))
    assert rows_of(cli("jobs", "show", job.id, *CSV).stdout)[0]["state"] == "running"
    assert rows_of(cli("jobs", "cancel", job.id, *CSV).stdout)[0]["state"] == "cancelled"
    done = cli("jobs", "show", job.id, "--wait")
    assert (done.returncode, "cancelled" in done.stderr) == (2, True)


def test_help_imports_no_numerical_library():
    code = (
        "import atexit, sys; atexit.register(lambda: print(*sys.modules))\n"
        "from oilcast_cli.main import main; main()"
    )
    loaded = set(check_output([sys.executable, "-c", code, "--help"], text=True).split())
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "scipy", "numba", "matplotlib", "statsmodels", "grpc"}
