"""A file that is read for a request, and not stored."""

import pytest

import oilcast
from oilcast.calendars.days import to_day
from oilcast.errors import InvalidInput
from oilcast.messages.datasets import ImportOptions
from oilcast.rpc.rights import only_reads
from oilcast_ingestion.reading.unstored import read_values
from tests.ingestion.importing import TODAY


def read(text, **options):
    found = read_values("file", text.encode(), ImportOptions(**options), to_day(TODAY))
    return found.frequency, dict(zip(found.periods, found.values, strict=True))


@pytest.mark.parametrize(
    ("dates", "frequency", "periods"),
    [
        ("2027-01 2027-02", "monthly", "2027-01 2027-02"),
        ("Jan-30 Feb-30", "monthly", "2030-01 2030-02"),
        ("2027-03 2027-06", "monthly", "2027-03 2027-06"),
        ("2027-01-31 2027-02-28", "monthly", "2027-01 2027-02"),
        ("2027Q1 2027Q2", "quarterly", "2027Q1 2027Q2"),
        ("2027-01-01 2027-04-01", "quarterly", "2027Q1 2027Q2"),
        ("2027 2028", "annual", "2027 2028"),
    ],
)
@pytest.mark.parametrize("values", [(0, -5.5), (2000, 2010), (45000, 46000)])
@pytest.mark.parametrize("headings", ["date,barrels\n", "period,Volume\n", ""])
@pytest.mark.parametrize("across", [False, True])
def test_two_rows_that_lie_ahead_are_read(dates, frequency, periods, values, headings, across):
    rows = [headings.strip().split(",")] * bool(headings) + [
        *zip(dates.split(), values, strict=True)
    ]
    if across and not headings:
        rows.insert(0, ("period", "barrels"))
    text = "\n".join(
        ",".join(map(str, row)) for row in (zip(*rows, strict=True) if across else rows)
    )
    assert read(text) == (frequency, dict(zip(periods.split(), values, strict=True)))


def test_a_price_is_not_preferred_to_a_volume():
    text = "month,Volume,Close\n2027-01,100,70\n2027-02,200,71\n"
    with pytest.raises(InvalidInput, match="--column"):
        read(text, series="barrels")
    assert read(text, series="volume") == read(text, column="Volume")
    assert read(text, series="volume")[1] == {"2027-01": 100, "2027-02": 200}
    with pytest.raises(InvalidInput, match="--replace"):
        read(text, series="volume", replace=True)


def test_the_client_reads_a_file_and_stores_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("OILCAST_HOME", str(tmp_path))
    (tmp_path / "volumes.csv").write_text("year,barrels\n2040,0\n")
    with oilcast.connect() as client:
        found = client.data.read_file(tmp_path / "volumes.csv")
        assert {each.status for each in client.data.summaries().series} == {"missing"}
    assert (found.frequency, found.periods, found.values) == ("annual", ("2040",), (0,))
    assert only_reads("/oilcast.v1.IngestionService/ReadFile")
