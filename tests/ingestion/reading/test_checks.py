"""A reading is checked as a whole: its unit, its periods, and which table it comes from."""

import io
from unicodedata import normalize

import pandas as pd
import pytest

from oilcast.errors import InvalidInput
from tests.ingestion.importing import deliveries, read
from tests.ingestion.reading.market import DAILY, text

TWO_MONTHS = {"2024-01-01": 61.5, "2024-02-01": 66.5}
TWO_RANKS = {("2024-03-14", 1): 81.25, ("2024-03-14", 2): 80.75}


def only(content, series="own", **options):
    (delivery,) = deliveries(content, series, **options)
    return delivery


@pytest.mark.parametrize(
    ("heading", "value", "series", "right"),
    [
        *(
            (heading, 0.99, "usd_per_eur", "eur_per_usd")
            for heading in ("Euros to one US dollar", "USD to EUR", "FXUSDEUR", "EUR=X")
        ),
        ("DEXUSEU", 1.01, "eur_per_usd", "usd_per_eur"),
        ("DEXUSUK", 1.27, "usd_per_eur", "usd_per_gbp"),
        ("USD/EUR", 0.92, "usd_per_eur", "eur_per_usd"),
        ("value", 150, "usd_per_jpy", "jpy_per_usd"),
    ],
)
def test_a_rate_is_refused_under_any_name_but_its_own(heading, value, series, right):
    content = text(f"date,{heading}", f"{{day}},{value}")
    with pytest.raises(InvalidInput, match=f"--series {right}"):
        read(content, series)
    assert set(read(content, right).values()) == {value}


@pytest.mark.parametrize(
    ("head", "row", "unit"),
    [
        ("date,Preis in Euro je Barrel", "{day},{close}", "EUR/barrel"),
        ("date,Brent ($/tonne)", "{day},{close}", "$/tonne"),
        ("date,price", "{day},£{close}", "GBP"),
        ("date,price,currency", "{day},{close},CAD", "CAD"),
        ("Crude in euros per barrel\n\ndate,price", "{day},{close}", "EUR/barrel"),
        ("date,Sales (million EUR)", "{day},{close}", "million EUR"),
    ],
)
def test_a_unit_must_be_the_series_own_or_becomes_it(head, row, unit):
    with pytest.raises(InvalidInput, match="--force"):
        read(text(head, row), "brent")
    assert read(text(head, row), "brent", force=True) == DAILY
    assert only(text(head, row)).info.unit == unit


def test_a_scaled_price_keeps_its_currency_and_a_shared_sign_fits_each():
    assert only(text("date,pence/litre", "{day},{close}"), scale=0.01).info.unit == "GBP"
    assert only(text("date,kr/l", "{day},{close}"), unit="NOK/litre").info.unit == "NOK/litre"


def test_a_stata_variable_is_named_and_measured_by_its_label():
    frame, file = pd.DataFrame({"year": 2024, "month": [1, 2], "p": [61.5, 66.5]}), io.BytesIO()
    frame.to_stata(file, write_index=False, variable_labels={"p": "Urals, EUR per barrel"})
    assert read(file.getvalue(), "own", column="Urals") == TWO_MONTHS
    assert only(file.getvalue()).info.unit == "EUR/barrel"


@pytest.mark.parametrize("gap", ["", "\n"])
def test_a_label_does_not_head_the_table_below(gap):
    content = f",Jan 2024,Feb 2024\nUrals,61.5,66.5\n{gap}2023-10-01,590,80.5\n2023-11-01,530,72.5"
    assert read(content, "own", column="Urals") == TWO_MONTHS


def test_another_title_starts_another_table_and_a_page_does_not():
    content = "Urals\ndate,price\n2024-01,61.5\n\n{}\ndate,price\n2024-02,66.5"
    assert read(content.format("Page 2"), "own") == TWO_MONTHS
    with pytest.raises(InvalidInput, match="--rows 1-4 or --rows 5-"):
        read(content.format("Dubai"), "own")


def test_a_merged_label_names_each_of_its_rows():
    content = ",,2024-01,2024-02\nBrent,1st,1.5,2\n,6th,3.5,4\nWTI,1st,5.5,6\n,6th,61.5,66.5"
    assert read(content, "own", column="WTI 6th") == TWO_MONTHS


@pytest.mark.parametrize(
    "content",
    [
        "date,2024-03-20,2024-04-22\n2024-03-14,81.25,80.75",
        "exp,date,settle\n03/20/2024,03/14/2024,81.25\n04/22/2024,03/14/2024,80.75",
        "BizDt,Sym,MMY,MatDt,SettlePrice\n2024-03-14,CLJ4,202404,2024-03-20,81.25\n"
        "2024-03-14,CLK4,202405,2024-04-22,80.75\n2024-03-14,HOJ4,202404,2024-03-28,2.5",
    ],
)
def test_an_expiry_places_a_contract_and_dates_no_price(content):
    assert read(content, "wti_futures") == TWO_RANKS


def test_an_unknown_market_is_not_given_a_calendar_that_drops_its_prices():
    content = "date,contract,settle\n2024-03-25,2024-04,2.7\n2024-03-25,2024-05,2.6"
    assert read(content, "own", frequency="daily") == {
        ("2024-03-25", 1): 2.7,
        ("2024-03-25", 2): 2.6,
    }


@pytest.mark.parametrize("label", ["Next release", "Date of next release", "Embargo until"])
def test_only_this_release_dates_the_vintage(label):
    content = f"Release date,14-03-2024\n{label},18 April 2024\n2024-01,61.5\n2024-02,66.5"
    assert read(content, "own") == {(day, "2024-03-14"): v for day, v in TWO_MONTHS.items()}


@pytest.mark.parametrize(
    ("ends", "is_noted"),
    [("01-31 04-30 07-31", True), ("02-29 05-31 08-31", True), ("03-31 06-30 09-30", False)],
)
def test_quarters_that_are_not_the_calendars_are_noted(ends, is_noted):
    notes = only("\n".join(f"2024-{end},61.5" for end in ends.split())).notes
    assert any("were assumed" in note for note in notes) == is_noted


@pytest.mark.parametrize(
    ("dates", "options", "advice", "cure", "first"),
    [
        ("24-01-01 24-02-01 24-03-01", {}, "'%y-%m-%d'", {"date_format": "%y-%m-%d"}, "2024-01-01"),
        ("2024-01 2024-02 2024-03", {}, "'%Y-%V'", {"date_format": "%Y-%V"}, "2024-01-05"),
        ("2021-II 2021-III 2021-IV", {}, "'%Y-%q'", {"date_format": "%Y-%q"}, "2021-04-01"),
        (
            "24.03.01 24.03.08 24.03.15",
            {"date_order": "day_first"},
            "--day-first",
            {},
            "2024-03-01",
        ),
        (
            "2024-03-01 2024-03-08",
            {"date_format": "%Y-%m-%d", "timezone": "UTC"},
            "Leave out --timezone",
            {"date_format": "%Y-%m-%d"},
            "2024-03-01",
        ),
    ],
)
def test_a_refusal_of_dates_names_what_reads_them(dates, options, advice, cure, first):
    content = "week,price\n" + "\n".join(f"{each},61.5" for each in dates.split())
    with pytest.raises(InvalidInput, match=advice):
        read(content, "own", **options)
    assert min(read(content, "own", **cure)) == first


@pytest.mark.parametrize(
    ("head", "row", "second"),
    [
        ("Zeitraum;Wert;Date de parution", "2022-0{0};61.5;15/0{1}/2022", "2022-02-01"),
        ("Période;Wert;Date de parution;x", "2022-0{0};61.5;15/0{1}/2022;a", "2022-02-01"),
        ("Year;Month;Wert;Date de parution", "2022;{0};61.5;15/0{1}/2022", "2022-02-01"),
        ("Year;Wert;Date de parution", "201{0};61.5;15/03/201{1}", "2012-01-01"),
    ],
)
def test_the_day_of_a_release_is_not_taken_for_the_period(head, row, second):
    content = "\n".join([head, *(row.format(n, n + 1) for n in (1, 2, 3))])
    period, vintage = list(read(content, "own"))[1]
    assert (period, vintage[4:]) == (second, "-03-15")


@pytest.mark.parametrize("month", ["24년{}월", "\uff12\uff10\uff12\uff14年{}月"])
def test_decomposed_letters_and_wide_digits_are_read(month):
    content = f"d,경유,x\n{month.format(1)},61.5,1.5\n{month.format(2)},66.5,2.5"
    assert read(normalize("NFD", content), "own", column="경유") == TWO_MONTHS


@pytest.mark.parametrize(
    "content",
    ["# Source\n2024\t01\t61.5\n2024\t02\t66.5", "year,month,x\n2024.0,1.0,61.5\n2024.0,2.0,66.5"],
)
def test_parts_are_joined_under_a_comment_or_with_a_point(content):
    assert read(content, "own") == TWO_MONTHS


def test_a_refusal_that_quotes_a_garbled_heading_names_the_encoding():
    content = text("Дата,Бензин,Дизель", "{day},{other},{close}").encode("koi8_r")
    with pytest.raises(InvalidInput, match="--encoding"):
        read(content, "own", column="Дизель")
    assert read(content, "own", column="Дизель", encoding="koi8_r") == DAILY
