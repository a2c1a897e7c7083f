"""Made-up files that fail as real downloads and public bug reports do, through the command."""

import re
import shlex
from datetime import date, timedelta
from pathlib import Path

import pytest

from tests.ingestion.reading.market import CLOSE, DAILY
from tests.support.commands import rows_of

FILES = Path(__file__).with_name("awkward")
MONTHLY = {f"2023-0{month}-01": value for month, value in enumerate(CLOSE, 1)}


def at_rank(rank, values=CLOSE):
    return {(day, rank): value for day, value in zip(DAILY, values, strict=True) if value}


def weekly(first, values):
    return {str(first + timedelta(weeks=week)): value for week, value in enumerate(values)}


def monthly(year, month, values, step=1):
    months = (divmod(12 * year + month - 1 + step * n, 12) for n in range(len(values)))
    return {f"{y}-{m + 1:02}-01": value for (y, m), value in zip(months, values, strict=True)}


def in_march(days, *ranks):
    """Of 2024: a series' values, or those of each rank."""
    days = [f"2024-03-{day}" for day in days]
    return {
        (day, rank) if len(ranks) > 1 else day: value
        for rank, values in enumerate(ranks, 1)
        for day, value in zip(days, values, strict=True)
    }


def rising(first, count, step=1):
    return [first + step * number for number in range(count)]


LONDON_DAYS = [f"2023-06-{day:02}" for day in (5, 6, 7, 8, 9, 12, 13, 14, 15, 16)]
YEARS = [40, 44, 48, 47, 51, 50, 54, 58, 57, 61, 60, 64]
#: A file, its options, and what is then stored.
READ = [
    ("utc_stamps.csv", "--series brent", {d: 70 + i / 2 for i, d in enumerate(LONDON_DAYS)}),
    ("bloomberg_cl1.xlsx", "--series wti_futures", at_rank(1)),
    ("bloomberg_cl1.xlsx", "", at_rank(1)),
    (
        "eia_week_table.csv",
        "--series us_crude_stocks_weekly",
        weekly(date(2023, 1, 6), range(431_100, 444_301, 1100)),
    ),
    ("annual.csv", "--series y", {f"{2000 + i}-01-01": value for i, value in enumerate(YEARS)}),
    (
        "weekly_live_row.csv",
        "--series w",
        weekly(date(2022, 12, 26), [70 + week / 2 for week in range(12)]),
    ),
    (
        # In the middle of March, Brent's front contract is May's.
        "bloomberg_contract_blocks.xlsx",
        "--series brent_futures",
        at_rank(2, [77.1, 77.6, 76.4, 76.9, 78.3]) | at_rank(3, [76.6, 77.1, 75.9, 76.4, 77.8]),
    ),
    (
        "bloomberg_bdh_curve.xlsx",
        "--series wti_futures",
        at_rank(1)
        | at_rank(2, [70.9, 71.4, 70.2, 70.7, 72.1])
        | at_rank(3, [70.7, None, 70.0, 70.5, 71.9]),
    ),
    ("yfinance_two_tickers.csv", "--series wti_futures", at_rank(1)),
    ("pink_units_row.xlsx", "--series alpha --column Oil,Alpha", MONTHLY),
    (
        "cme_month_jly.csv",
        "--series wti_futures",
        {("2023-03-15", rank): 70.6 - rank / 5 for rank in range(1, 6)},
    ),
    (
        "yy_mon.csv",
        "--series m",
        {f"{2012 + i // 12}-{i % 12 + 1:02}-01": 30 + i / 10 for i in range(15)},
    ),
    (
        "eia_daily_table.csv",
        "--series wti",
        {f"2023-03-{6 + i:02}": 70.1 + i / 10 for i in range(5)} | DAILY,
    ),
    ("investing_es.csv", "--series wti", DAILY),
    ("investing_pt.csv", "--series wti", DAILY),
    ("investing_id.csv", "--series wti", DAILY),
    ("settle_with_extras.csv", "--series brent_futures --rank 1", at_rank(1)),
    ("price_percentchange.csv", "--series m", MONTHLY),
    ("week_of_month.csv", "--series pump", weekly(date(2024, 2, 2), rising(1600, 9, 5))),
    ("fiscal_rows.csv", "--series basket --year-start April", monthly(2021, 4, rising(50, 24))),
    ("fiscal_rows.csv", "--series basket --year-end March", monthly(2020, 4, rising(50, 24))),
    ("fiscal_labels.csv", "--series basket", monthly(2021, 4, rising(60, 24))),
    ("fiscal_periods.csv", "--series own", monthly(2019, 1, rising(60, 6), 12)),
    ("quarters_as_months.csv", "--series own", monthly(2021, 1, rising(60.5, 12), 3)),
    (
        "day_numbers.csv",
        "--series wti",
        in_march([*range(11, 16), *range(18, 23)], rising(78.5, 10, 0.25)),
    ),
    (
        "label_of_other_table.csv",
        "--series urals --column Urals",
        monthly(2024, 1, [61.5, 66.5, 68.5]),
    ),
    (
        "own_curve_expiry.csv",
        "--series ulsd_futures",
        in_march([19, 20, 21, 22, 25], rising(2.7, 5, 0.01), rising(2.65, 5, 0.01)),
    ),
    ("settlement_file.csv.gz", "--series wti_futures", in_march([14], [81], [80], [79])),
    ("flagged_values.tsv", "--series own", monthly(2024, 1, rising(130.1, 4, 1.1))),
    (
        "asian_code_page.csv",
        "--series pump --column 경유",
        in_march([13, 14, 15], rising(1540.5, 3)),
    ),
    ("publication_column.csv", "--series own", monthly(2024, 1, [117.1, 118.2, 118.4, 119])),
    ("date_parts.txt", "--series cpi --column 'column 3'", monthly(2022, 12, rising(300.5, 14))),
    ("curve_by_expiry.csv", "--series wti_futures", in_march([14, 15], [81.25, 81], [80.75, 80.5])),
    (
        "repeated_row_labels.csv",
        "--series own --column 'Brent 1st month'",
        monthly(2023, 10, [88.5, 82.5, 77.5, 79.5, 81.5, 84.5]),
    ),
    ("short_year.csv", "--series dubai", in_march([13, 14, 15], [82.1, 83.2, 84.3])),
    ("stata_file.dta", "--series own", monthly(2024, 1, [73.5, 76.25, 80])),
]


@pytest.fixture
def run(cli):
    """Runs a command, which must end with this status."""

    def checked(line, file="", status=0):
        done = cli(*shlex.split(line), *([FILES / file] if file else []))
        assert done.returncode == status, done.stderr
        return done

    return checked


def stored(run, series):
    return {
        row["date"] if name == "value" else (row["date"], int(name)): float(value)
        for row in rows_of(run(f"data show {series} --format csv").stdout)
        for name, value in row.items()
        if name != "date" and value
    }


@pytest.mark.parametrize(("file", "options", "expected"), READ, ids=[each[0] for each in READ])
def test_a_file_is_stored_with_its_right_values(run, file, options, expected):
    (change,) = rows_of(run(f"data import {options} --format csv", file).stdout)
    assert stored(run, change["series"]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("file", "options", "note"),
    [
        ("utc_stamps.csv", "--series brent", "midnights in the time zone Europe/London"),
        ("weekly_live_row.csv", "--series w", "last row, of 2023-03-17, was left out"),
        ("investing_id.csv", "--series wti", "read from 'Terakhir'"),
        ("yfinance_two_tickers.csv", "--series wti_futures", "read from 'CL=F Close'"),
        ("fiscal_periods.csv", "--series own", "Calendar years were assumed"),
        ("day_numbers.csv", "--series wti", "days since 1960-01-01"),
        ("fiscal_labels.csv", "--series basket", "from 60 for 2021-04 to 83 for 2023-03"),
    ],
)
def test_what_was_assumed_is_reported(run, file, options, note):
    assert note in run(f"data import {options}", file).stderr


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("bloomberg_cl1.xlsx", "--series brent_futures --rank 3", "is rank 1 of 'wti_futures'"),
        ("bloomberg_cl1.xlsx", "--series wti_futures --rank 3", "rank 1, which contradicts"),
        ("contract_typo.csv", "--series wti_futures", "'CLK2E' in row 3"),
        ("contract_typo.csv", "", "'CLK2E' in row 3"),
        ("pink_units_row.xlsx", "--series alpha", "'Oil, Alpha', 'Oil, Beta', 'Coal, Gamma'."),
        ("fiscal_rows.csv", "--series basket", "--year-start April"),
        ("inverted_rate.csv", "--series usd_per_eur", "--series eur_per_usd"),
        ("other_currency.csv", "--series brent", "is in EUR/barrel"),
    ],
)
def test_a_refusal_names_its_cause(run, file, options, message):
    assert message in run(f"data import {options}", file, status=2).stderr


def first_row(run, question):
    return rows_of(run(f"forecast --model no-change {question} --format csv").stdout)[0]


def test_a_rate_converts_whichever_way_up_it_is_stored(run):
    run("data import --series wti", "setup_wti.csv")
    run("data import --series eur_per_usd", "inverted_rate.csv")
    first = first_row(run, "--currency EUR --as-of 2024-06")
    assert float(first["mean"]) == pytest.approx(64, rel=0.005)


def test_the_vintage_is_the_day_of_this_release_and_not_of_the_next(run):
    run("data import --series fuel", "setup_earlier_release.csv")
    run("data import --series fuel", "next_release.csv")
    assert stored(run, "fuel --as-of 2024-08-13") == monthly(2024, 3, [101, 102, 103, 104])
    assert stored(run, "fuel --as-of 2024-08-14") == monthly(2024, 3, [101, 102, 103, 104.5, 106])


@pytest.mark.parametrize("unit", ["EUR/tonne", "barrels"])
def test_only_dollars_are_deflated(run, unit):
    run("data import --series cpi", "setup_cpi.csv")
    run(f"data import --series own --unit {unit}", "real_not_dollars.csv")
    assert unit in run("forecast --target own --real", status=2).stderr


def test_a_price_that_is_headed_in_euros_is_not_converted_again(run):
    run("data import --series diesel", "converted_twice.csv")
    run("data import --series usd_per_eur", "setup_usd_per_eur.csv")
    first = first_row(run, "--target diesel --currency EUR --as-of 2024-06")
    assert float(first["mean"]) == pytest.approx(800)


def test_quarters_follow_the_start_of_the_year_or_are_refused(run):
    run("data import --series own", "year_start_quarters.csv")
    question = "forecast --target own --frequency quarterly --year-start February"
    assert "year" in run(question, status=2).stderr


def test_a_negative_outcome_is_scored(run):
    run("data import --series p", "negative_outcome.csv")
    question = "--target p --frequency daily --from 2023-03-01 --horizons 1 --model no-change"
    done = run(f"backtest {question} --format csv")
    (score,) = rows_of(done.stdout)
    assert (score["n"], round(float(score["rmse"]), 2)) == ("22", 10.68)
    assert "left out of QLIKE" in done.stderr


def test_a_negative_spread_is_forecast_in_levels(run):
    run("data import --series sp", "spread_positive_forecast.csv")

    def first_step(model):
        done = run(f"forecast --target sp --model {model} --as-of 2023-04-28 --format csv")
        assert not re.search("stale|days old", done.stderr)
        return rows_of(done.stdout)[0]

    assert float(first_step("last-price")["mean"]) == pytest.approx(-2.2)
    default = first_step("default")
    assert float(default["q10"]) < float(default["mean"]) < min(0, float(default["q90"]))
    refusal = run("forecast --target sp --model garch --frequency daily", status=2).stderr
    assert re.search(r"negative|below zero", refusal)
    assert re.search(r"2023-0\d", refusal)


@pytest.mark.parametrize(
    ("file", "period", "value"), [("quarterly.csv", "2015Q1", 72.5), ("annual.csv", "2012", 64)]
)
def test_a_target_is_forecast_and_tested_at_its_own_frequency(run, file, period, value):
    run("data import --series own", file)
    first = rows_of(run("forecast --target own --model no-change --format csv").stdout)[0]
    assert (first["period"], float(first["mean"])) == (period, value)
    assert rows_of(run("forecast --target own --format csv").stdout)[0]["period"] == period
    scores = rows_of(run("backtest --target own --model drift --horizons 1 --format csv").stdout)
    assert {score["model"] for score in scores if int(score["n"])} == {"no-change", "drift"}


def test_a_model_names_the_gap_that_leaves_it_too_few_prices(run):
    run("data import --series g", "gap_arima.csv")
    refusal = run("forecast --target g --model arima", status=2).stderr
    assert "gap from 2020-01 to 2021-12" in refusal
