"""LibreOffice opens the addresses of downloads."""

import csv
import shutil
import subprocess
from urllib.parse import urlencode

import pytest

from oilcast.runtime.settings import Settings
from tests.support.shared_data import unavailable
from tests.web.site import csv_rows, grpc_server, web_client

#: The first sheet, with its numbers in full.
AS_CSV = "csv:Text - txt - csv (StarCalc):44,34,76,1,,1033,false,false,false,false,false,1"


def test_a_workbook_and_a_csv_open_from_their_addresses(simulated_store, tmp_path):
    if shutil.which("soffice") is None:
        unavailable("LibreOffice is not installed")
    asked = {"model": "gbm", "horizon": 12, "assume": "2022=50", "case": "low:2022=-20%"}
    query = urlencode({**asked, "reason": "=1+1"})
    settings = Settings(database_url=simulated_store, processes=1, drain_seconds=0)
    with grpc_server(settings) as address, web_client(address) as web:
        for suffix, table in (("xlsx", ""), ("csv", "&table=assumptions")):
            expected = csv_rows(web.get(f"/api/v1/forecast.csv?{query}{table}"))
            command = [
                *("soffice", f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"),
                *("--headless", "--convert-to", AS_CSV, "--outdir", tmp_path / suffix),
                f"{web.base_url}/api/v1/forecast.{suffix}?{query}{table}",
            ]
            subprocess.run(command, check=True, capture_output=True, timeout=120)
            (file,) = (tmp_path / suffix).iterdir()
            opened = list(csv.reader(file.read_text().splitlines()))
            assert len(opened) == len(expected) > 2
            for row, wanted in zip(opened, expected, strict=True):
                assert list(map(value, row)) == pytest.approx(list(map(value, wanted)))
    assert opened[1][-1] == "'=1+1"


def value(cell):
    try:
        return float(cell)
    except ValueError:
        return cell
