import json
import subprocess
import sys
import tomllib
import venv
import zipfile
from importlib.metadata import distribution

import pytest
from packaging.requirements import Requirement

from oilcast.runtime.settings import Settings
from tests.support.commands import rows_of
from tests.support.shared_data import PROJECT
from tests.web.site import grpc_server

CALLER = """
import json, sys
import oilcast

def refusal(call):
    try:
        call()
    except oilcast.errors.InvalidInput as error:
        return str(error)

assert all(getattr(oilcast, name) for name in oilcast.__all__)
with oilcast.connect(sys.argv[1]) as client:
    result = client.forecast(plan=sys.argv[2])
    result.to_workbook("plan.xlsx")
    assert len(result.sample_paths(2)) and len(result.break_even)
    scored = client.backtest("drift", first_origin="2020-01", horizons=[1])
    said = [refusal(call) for call in (oilcast.connect, result.plot, scored.plot)]
    print(json.dumps([result.path["mean"].tolist(), len(scored.scores), said]))
"""


def files_of(folder):
    return {path.name: path.read_text() for path in folder.glob("*.py*")}


def test_the_committed_stubs_are_those_of_the_protos(tmp_path):
    subprocess.run([sys.executable, PROJECT / "protos" / "generate.py", tmp_path], check=True)
    committed = files_of(PROJECT / "shared" / "oilcast" / "v1")
    assert committed == files_of(tmp_path / "oilcast" / "v1"), "run `make protos`"


@pytest.fixture(scope="module")
def wheels(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheels")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    for source in (PROJECT, PROJECT / "shared"):
        subprocess.run(build, cwd=source, check=True)
    return {wheel.name.partition("-")[0]: wheel for wheel in folder.glob("*.whl")}


def names_in(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return set(archive.namelist())


def dependencies_of(source):
    return tomllib.loads((source / "pyproject.toml").read_text())["project"]["dependencies"]


def installed(folder, wheels, dependencies):
    """The Python of a new environment, which borrows those packages and what they need."""
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    for wheel in wheels:
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(packages)
    waiting, seen = [Requirement(each) for each in dependencies], set()
    while waiting:
        needed = waiting.pop()
        if needed.name in seen or (needed.marker and not needed.marker.evaluate({"extra": ""})):
            continue
        seen.add(needed.name)
        found = distribution(needed.name)
        waiting += map(Requirement, found.requires or ())
        for top in {file.parts[0] for file in found.files} - {"..", "__pycache__"}:
            if not (packages / top).exists():
                (packages / top).symlink_to(found.locate_file(top))
    return folder / "bin/python"


def test_the_wheel_holds_every_file_and_forecasts_beside_the_client(wheels, tmp_path):
    sources = {
        path.relative_to(PROJECT / root).as_posix()
        for root, pattern in (("shared", "oilcast/**/*.*"), ("services", "**/*.*"))
        for path in (PROJECT / root).glob(pattern)
        if path.parent.name != "__pycache__"
    }
    assert sources <= names_in(wheels["oilcast"])
    python = installed(tmp_path / "venv", wheels.values(), dependencies_of(PROJECT))
    command = [python, "-m", "oilcast_cli", "forecast", "--format", "csv"]
    assert rows_of(subprocess.check_output(command, cwd=tmp_path, text=True))[-1]["horizon"] == "24"
    where = [python, "-c", "import oilcast; print(oilcast.__file__)"]
    assert b"site-packages/oilcast/" in subprocess.check_output(where, cwd=tmp_path)


def test_installing_or_removing_either_package_leaves_the_other_whole(wheels):
    assert not names_in(wheels["oilcast"]) & names_in(wheels["oilcast_client"])
    assert set(dependencies_of(PROJECT / "shared")) < set(dependencies_of(PROJECT))


def test_the_client_runs_a_plan_with_only_its_own_dependencies(wheels, embedded, tmp_path):
    light = dependencies_of(PROJECT / "shared")
    python = installed(tmp_path / "venv", [wheels["oilcast_client"]], light)
    plan = PROJECT / "examples" / "airline.toml"
    with grpc_server(Settings(processes=1, drain_seconds=0)) as address:
        printed = subprocess.check_output([python, "-c", CALLER, address, plan], cwd=tmp_path)
    means, scores, (embedding, *plotting) = json.loads(printed)
    assert means == embedded.forecast(plan=plan).path["mean"].tolist()
    assert scores > 1
    assert "pip install ." in embedding
    assert all("pip install matplotlib" in each for each in plotting)
