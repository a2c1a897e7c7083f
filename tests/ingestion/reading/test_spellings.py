"""However a file is saved or typed, it reads as the clean one does, or is refused."""

from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oilcast.errors import InvalidInput
from tests.ingestion.importing import deliveries, read, xlsx

DAILY = {"2020-01-10": 59.5, "2020-01-13": 58.25, "2020-01-14": 58.75}
MONTHLY = {"1973-01-01": 237000.0, "1973-02-01": 1235000.0, "1973-03-01": 244500.0}
CLEAN = "date,value\n" + "".join(f"{day},{value}\n" for day, value in DAILY.items())


def written(values, date_format="%Y-%m-%d", number=str, delimiter=","):
    rows = [
        f'"{date.fromisoformat(day):{date_format}}"{delimiter}"{number(value)}"'
        for day, value in values.items()
    ]
    return "\n".join([f"date{delimiter}value", *rows])


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding(encoding):
    assert read(f"Pétrole à Cushing\n{CLEAN}".encode(encoding), "wti") == DAILY


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.upper(),
        CLEAN.replace("\n", "\n\n,\n"),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.partition("\n")[2],
        "\n".join(["date,value", *reversed(CLEAN.splitlines()[1:])]),
        "Prices, 2020\nExported,2020-02-01\n2020-02-01\nRows,3\n\n" + CLEAN,
        CLEAN + "\nSource: made up, 2020\n1. A footnote\nAverage,58.83\n",
        CLEAN + "date,value\n2020-01-14,58.750\n",
        CLEAN + "# 2020-01-15,1\n",
        "value,date\n" + "".join(f"{value},{day}\n" for day, value in DAILY.items()),
        ",date,value\n" + "".join(f"{i},{d},{v}\n" for i, (d, v) in enumerate(DAILY.items())),
        "Year,Month,Day,Price\n2020,1,10,59.5\n2020,1,13,58.25\n,Jan,14,58.75",
        "date,value\n43840,59.5\n43843,58.25\n43844.0,58.75",
        "43840,59.5\n43843,58.25\n43844,58.75",
    ],
)
def test_any_arrangement(text):
    assert read(text, "wti") == DAILY


@pytest.mark.parametrize(
    "date_format",
    [
        *("%m/%d/%Y", "%d/%m/%Y", "%d.%m.%y", "%m-%d-%y", "%Y/%m/%d", "%Y%m%d", "%b %d, %Y"),
        *("%d-%b-%y", "%A, %d %B %Y", "%d%b%Y", "%Y-%m-%dT00:00:00Z", "%m/%d/%Y 12:00:00 AM"),
        "%Y-%m-%d 00:00:00-05:00",
    ],
)
def test_any_way_to_write_a_day(date_format):
    assert read(written(DAILY, date_format), "wti") == DAILY


@pytest.mark.parametrize(
    "date_format",
    [
        *("%Y-%m", "%YM%m", "%b-%y", "%Y%m", "%Y:%m", "%B %Y", "%Y %b", "%m/%Y", "%m.%Y"),
        *("%Y-%m-15", "%Y-%m-28"),
    ],
)
def test_any_way_to_write_a_month(date_format):
    assert read(written(MONTHLY, date_format), "us_crude_stocks") == MONTHLY


@pytest.mark.parametrize(
    ("number", "delimiter"),
    [
        ("{:,.0f}".format, ","),
        ("$ {:,.2f}".format, ","),
        ("{:.6E}".format, ","),
        (lambda value: f"{value:,.0f}".replace(",", "."), ";"),
        (lambda value: f"{value:,.1f} USD".replace(",", "\xa0").replace(".", ","), ";"),
        (lambda value: f"{value:,.0f}".replace(",", "'"), "\t"),
    ],
)
def test_any_way_to_write_a_number(number, delimiter):
    assert read(written(MONTHLY, number=number, delimiter=delimiter), "us_crude_stocks") == MONTHLY


@pytest.mark.parametrize("text", ["-36.5", "\u221236.5", "(36.5)", "-$36.5", "$-36.5", "($36.50)"])
def test_a_negative_price_keeps_its_sign(text):
    assert read(f"{CLEAN}2020-01-15,{text}", "wti")["2020-01-15"] == -36.5


@pytest.mark.parametrize("mark", ["", ".", "NA", "#N/A", "null", "--", "W", "Not Available", "NaN"])
def test_a_missing_value_is_skipped_and_counted(mark):
    text = CLEAN.replace("value\n", f"value\n2020-01-09,{mark}\n")
    assert read(text, "wti") == DAILY
    assert deliveries(text, "wti")[0].skipped == 1


def test_the_users_own_mark_of_a_missing_value():
    assert read(f"{CLEAN}2020-01-15,-999.00", "wti", missing=("-999",)) == DAILY


def test_ambiguous_days_are_refused_until_a_flag_settles_them():
    text = "date,value\n01/02/2020,50\n01/03/2020,51\n01/06/2020,52"
    with pytest.raises(InvalidInput, match=r"ambiguous.*--day-first or --month-first"):
        read(text, "wti")
    assert list(read(text, "wti", date_order="month_first"))[-1] == "2020-01-06"
    assert list(read(text, "rac", date_order="day_first"))[-1] == "2020-06-01"


@pytest.mark.parametrize("date_format", ["%d/%m/%Y", "%m/%d/%y"])
def test_month_starts_over_several_years_need_no_flag(date_format):
    months = {"2019-11-01": 50, "2019-12-01": 51, "2020-01-01": 52}
    assert read(written(months, date_format), "rac") == months


def test_a_series_usual_level_settles_its_decimal_mark_and_otherwise_a_flag_does():
    text = "date;value\n2020-01-13;1,625\n2020-01-14;1,750"
    assert read(text, "gasoline")["2020-01-13"] == 1.625
    with pytest.raises(InvalidInput, match="--decimal point or --decimal comma"):
        read(text, "mine")
    assert read(text, "mine", decimal="point")["2020-01-13"] == 1625


@pytest.mark.parametrize("direction", [1, -1])
def test_two_digit_years_reach_back_over_a_century(direction):
    months = [f"{year}-{month:02}-01" for year in range(1920, 2024) for month in range(1, 13)]
    values = {month: 100_000 + number for number, month in enumerate(months[::direction])}
    assert read(written(values, "%b-%y"), "us_crude_stocks") == values


def test_dates_that_a_spreadsheet_half_converted_are_put_back():
    rows = [[date(2020, 9, 1), 59.0], [date(2020, 10, 1), 59.5], ["01/13/2020", 58.25]]
    assert list(read(xlsx(data=rows), "wti")) == ["2020-01-09", "2020-01-10", "2020-01-13"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{CLEAN}2020-01-15,58,5", "more cells in row 5"),
        ("date,RWTC,\n2020-01-13,58,5\n2020-01-14,58,", "more cells in row 2"),
        ("date,period,value\n2020-01-15,2020-02,50", "Head one of them 'vintage'"),
        (f"{CLEAN}2020-01-15;58.5", "row 5 is not a date"),
        (f"{CLEAN}2020-02-30,58", "row 5 is no date"),
        (f"{CLEAN},58", "date is missing in row 5"),
        (CLEAN.replace("2020-01-10", "2O20-01-10"), "row 2 is not a date"),
        (CLEAN.replace("2020-01-10", "Friday"), "row 2 is not a date"),
        (CLEAN.replace("2020-01-13", "Monday"), "row 3 is not a date"),
        (f"{CLEAN}2020-01-15,58 bn", "row 5 is not a number"),
        (f"{CLEAN}2020-01-15,1e999", "row 5 is not a number"),
        (f"{CLEAN}2020-01-15,1e308", "row 5 is not a number"),
        (f"{CLEAN}2020-01-15,1_000", "row 5 is not a number"),
        (f'{CLEAN}2020-01-15,"58,5"', "decimal point and '58,5' a decimal comma"),
        (f"{CLEAN}2020-01-14,58", "Conflicting duplicates: 2020-01-14 .* row 4 .* row 5"),
        (f"{CLEAN}2031-01-15,58", "in the future"),
        (f"{CLEAN}\ndate,other\n2020-01-15,3", "table with other headings starts in row 6"),
        ('date,value,note\n2020-01-13,58,"a\n2020-01-14,59,b\n', "quote opens on line 2"),
        ("date,value\n13/01/2020,58\n01/14/2020,59", "Write all dates one way"),
        ("date,value\n20/01/13,58\n20/01/14,59\n20/01/15,59", "start with the year"),
        ("date,value\n2020-01-13,NA\n2020-01-14,NA", "no values under 'value'"),
        ("date,vintage,value\n2020-01-13,2020-H1,58", "row 2 is not a date"),
        ("date,series,value\n2020-01-13,RWTC,58\n2020-01-14,,59", "not named in row 3"),
        ("date,value\n", "No dates"),
        (" \n", "empty"),
        ("<!DOCTYPE html><html>Sorry</html>", "web page"),
        ('{"observations": []}', "JSON"),
        (b"\x89PNG\0\0\0\x01" + bytes(range(256)), "neither text nor a workbook"),
        (xlsx(data=[["date", "value"]])[:-200], "damaged"),
        (b"\xd0\xcf\x11\xe0" + bytes(2000), "damaged"),
    ],
    ids=lambda value: repr(value)[-30:],
)
def test_what_could_be_misread_is_refused_with_its_place(text, message):
    with pytest.raises(InvalidInput, match=message):
        read(text, "wti")


@given(
    start=st.dates(date(1983, 1, 1), date(2024, 1, 1)),
    cents=st.lists(st.integers(-5_000, 500_000), min_size=14, max_size=30),
    date_format=st.sampled_from(["%m/%d/%Y", "%d/%m/%y", "%d.%m.%Y", "%Y%m%d", "%d %b %y"]),
    delimiter=st.sampled_from(",;\t|"),
    marks=st.sampled_from([",.", ".,", " ,"]),
    order=st.randoms(),
)
def test_a_random_locale_reads_back_exactly(start, cents, date_format, delimiter, marks, order):
    rows = [(str(start + timedelta(days)), value / 100) for days, value in enumerate(cents)]
    order.shuffle(rows)

    def number(value):
        return f"{value:,.2f}".translate(str.maketrans(",.", marks))

    assert read(written(dict(rows), date_format, number, delimiter), "mine") == dict(rows)


@given(st.text('0123456789-/.,;"\n Jan$(Q', max_size=40), st.integers(0, len(CLEAN)))
def test_damage_is_read_or_refused_but_never_crashes(damage, position):
    try:
        found = read(CLEAN[:position] + damage + CLEAN[position:], "wti")
    except InvalidInput as error:
        found = str(error)
    assert found
