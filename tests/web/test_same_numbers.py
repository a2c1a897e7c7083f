"""The command, gRPC, JSON, CSV, the workbook and the page agree."""

import json
import re

import grpc
import pytest
from google.protobuf import json_format

from oilcast.v1.forecasts_pb2 import GetForecastRequest, GetForecastResponse
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from tests.support.commands import rows_of
from tests.web.site import READER, bearer, printed_tables, tables_in, workbook


def column(text, name):
    return [float(row[name]) for row in rows_of(text)]


def assert_all_agree(web, terminal, page, api, query, ask, by_year):
    """Each outlet against what the command prints."""
    printed, printed_by_year = (terminal(*x, "--format", "csv") for x in (ask, by_year))
    means = column(printed, "mean")
    reply = web.get(f"{api}?{query}").json()
    assert reply.get("forecast", reply)["answers"][0]["answer"]["forecast"]["mean"] == means
    assert web.get(f"{api}.csv?{query}").text == printed
    assert web.get(f"{api}?{query}&format=csv&table=years").text == printed_by_year
    assert web.get(f"{api}.toml?{query}").text == terminal(*ask, "--show", "plan")

    book = workbook(web.get(f"{api}.xlsx?{query}").content)
    for sheet, text in (("forecast", printed), ("years", printed_by_year)):
        headings, *rows = book[sheet].values
        for name in ("mean", "q05", "q95"):
            # A workbook keeps 16 digits.
            cells = [row[headings.index(name)] for row in rows]
            assert cells == pytest.approx(column(text, name), rel=1e-15)
    shown = web.get(f"{page}?{query}").text
    drawn = [[" ".join(row) for row in table[1:]] for table in tables_in(shown).values()]
    in_the_terminal = printed_tables(terminal(*ask))
    assert len(in_the_terminal) >= 2
    assert [table for table in in_the_terminal if table not in drawn] == []
    stops = json.loads(re.search(r"data-stops='(.*?)'", shown)[1])
    told = [float(lines[1].rpartition(": ")[2]) for _, lines in stops]
    assert told[-len(means) :] == pytest.approx(means, abs=0.005)


@pytest.mark.parametrize(
    ("query", "options"),
    [
        ("", ""),
        ("target=brent&real=true&as_of=2019-06-14", "--target brent --real --as-of 2019-06-14"),
        ("currency=eur&model=gbm&year_start=jul", "--currency eur --model gbm --year-start jul"),
    ],
)
def test_a_forecast_is_the_same_everywhere(web, terminal, query, options):
    ask = ("forecast", *options.split())
    by_year = (*ask, "--frequency", "annual", "--horizon", "3" if not query else "2")
    assert_all_agree(web, terminal, "/", "/api/v1/forecast", query, ask, by_year)


@pytest.mark.parametrize("which", ["latest", "withdrawn"])
def test_an_edition_is_the_same_everywhere(web, terminal, desk, which):
    name = "budget" if which == "latest" else desk.editions[0]
    ask = ("published", "show", name)
    by_year = (*ask, "--frequency", "annual")
    page = f"/published/{name}"
    assert_all_agree(web, terminal, page, f"/api/v1{page}", "", ask, by_year)


def test_json_is_the_grpc_reply_however_it_is_asked_for(web, desk):
    request = GetForecastRequest(
        question={
            "target": "brent",
            "horizon": 3,
            "real": True,
            "frequency": "FREQUENCY_QUARTERLY",
        },
        models=["gbm", "drift:window=24"],
        as_of="2019-06",
    )
    with grpc.insecure_channel(desk.address) as channel:
        expected = ForecastServiceStub(channel).GetForecast(request, 60, bearer(READER).items())
    flat = {"target": "brent", "horizon": 3, "real": True, "frequency": "quarterly"}
    flat |= {"model": list(request.models), "as_of": "2019-06"}
    for response in (
        web.get("/api/v1/forecast", params=flat),
        web.post("/api/v1/forecast", json=flat),
        web.post("/api/v1/forecast", content=json_format.MessageToJson(request)),
    ):
        received = json_format.Parse(response.text, GetForecastResponse())
        assert received.SerializeToString() == expected.SerializeToString()


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("/published/budget/editions.csv", "published list budget"),
        ("/published/budget/score.csv?horizons=1,3", "published score budget --horizons 1,3"),
        (
            "/published/budget.csv?frequency=quarterly",
            "published show budget --frequency quarterly",
        ),
        ("/series.csv", "data list --all"),
        ("/jobs.csv", "jobs list"),
        ("/jobs/{job}.csv", "jobs show {job}"),
    ],
)
def test_other_downloads_are_what_the_command_prints(web, command, desk, address, words):
    printed = command(*words.format(job=desk.job).split())
    assert web.get(f"/api/v1{address.format(job=desk.job)}").text == printed


@pytest.mark.parametrize(
    ("address", "words"),
    [
        ("/forecast/paths?model=gbm&count=3", "forecast --model gbm --paths 3"),
        (
            "/forecast/paths?model=gbm&count=2&target=wti&target=brent&case=a:2022=40&total=b=wti",
            "forecast --model gbm --paths 2 --target wti --target brent "
            "--case a:2022=40 --total b=wti",
        ),
        ("/published/budget/paths?count=3", "published show budget --paths 3"),
    ],
)
def test_sample_paths_are_the_commands(web, command, address, words):
    messages = [
        each.get("paths") if "edition" in each else each
        for each in web.get(f"/api/v1{address}").json()
    ]
    prices = [price for each in messages for path in each["paths"] for price in path["prices"]]
    assert prices == column(command(*words.split()), "price")


def test_what_moved_it_is_the_commands_comparison_with_a_month_earlier(web, command):
    words = ("forecast", "--as-of", "2019-06-30", "--compare-to", "2019-05-31")
    printed = command(*words, "--frequency", "annual")
    assert web.get("/api/v1/forecast.csv?as_of=2019-06-30&table=changes").text == printed
    tables = tables_in(web.get("/?as_of=2019-06-30").text)
    (moves,) = (table for label, table in tables.items() if "moved" in label)
    totals = [row for row in rows_of(printed) if row["part"] == "total"]
    assert moves[1] == ["2019-05-31", *(f"{float(row['before']):.2f}" for row in totals)]
    assert moves[2] == ["2019-06-30", *(f"{float(row['now']):.2f}" for row in totals)]


def test_the_record_shows_the_lines_score(web, command):
    scores = [row for row in rows_of(command("published", "score", "budget")) if row["n"] != "0"]
    own = [row for row in scores if row["model"] == "budget"]
    assert own
    page = web.get("/published/budget/record").text
    tables = tables_in(page)
    for table, name in (
        ("The typical miss", "rmse"),
        ("Against no change", "mspe_ratio"),
        ("Against the last price", "mspe_ratio_last_price"),
    ):
        (shown,) = (cells for label, *cells in tables[table] if label == "budget")
        figures = [float(cell.rstrip("*+")) for cell in shown]
        assert figures == pytest.approx([float(row[name]) for row in own], rel=5e-4, abs=5e-4)
    assert tables["Forecasts scored"][-1][1:] == [row["n"] for row in own]


def test_an_edition_is_drawn_against_what_happened(web, command, desk):
    scored = rows_of(command("published", "score", "budget", "--show", "forecasts"))
    first = next(r for r in scored if (r["model"], r["origin"][:7]) == ("budget", "2018-09"))
    tables = tables_in(web.get(f"/published/{desk.editions[1]}").text)
    (month,) = (x[1] for label, x in tables.items() if label.startswith("Outcomes by month"))
    assert month[:2] == ["2018-10", f"{float(first['outcome']):.2f}"]
