import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from jsonschema import Draft202012Validator

from oilcast.errors import InvalidInput
from oilcast.rpc.rights import only_reads
from oilcast.v1.forecasts_pb2 import GetForecastRequest, SamplePathsRequest
from oilcast_web.api.mapping import parameters, read_request
from oilcast_web.api.operations import OPERATIONS
from oilcast_web.api.routes import refusal
from tests.web.site import FORMULA, MARKUP, RICH_TEXT, csv_rows, workbook

NAMES = st.sampled_from(sorted(parameters(SamplePathsRequest.DESCRIPTOR))) | st.text(max_size=5)
JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(NAMES, inner, max_size=3),
    max_leaves=6,
)


def test_replies_are_as_the_openapi_description_says(web, desk):
    described = web.get("/openapi.json").json()
    assert set(described["paths"]) == {operation.path for operation in OPERATIONS}
    for schema in described["components"]["schemas"].values():
        Draft202012Validator.check_schema(schema)
        assert all(field["description"] for field in schema["properties"].values())
        schema["additionalProperties"] = False

    def check(response, declared):
        schema = declared["content"]["application/json"]["schema"]
        Draft202012Validator(schema | {"components": described["components"]}).validate(
            response.json()
        )

    for path, verbs in described["paths"].items():
        address = path.format(name="budget", job_id=desk.job)
        response = web.get(address, params={"count": 2} if path.endswith("paths") else {})
        assert response.status_code == 200, response.text
        check(response, verbs["get"]["responses"]["200"])
        check(web.get(address, params={"nonsense": 1}), verbs["get"]["responses"]["default"])


def test_nothing_can_be_changed_over_http():
    assert all(only_reads(f"/oilcast.v1.{each.rpc.replace('.', '/')}") for each in OPERATIONS)


@pytest.mark.parametrize(
    ("address", "status", "words"),
    [
        ("/forecast?horizn=3", 400, "Did you mean 'horizon'"),
        ("/forecast?horizon=soon", 400, "whole number"),
        ("/forecast?horizon=99999999999", 400, "whole number"),
        ("/forecast?real=perhaps", 400, "true or false"),
        ("/forecast?frequency=hourly", 400, "quarterly, annual"),
        ("/forecast?horizon=1&horizon=2", 400, "Give it once"),
        ("/forecast?as_of=1901-01", 400, "wti"),
        ("/forecast?format=pdf", 400, "json or csv or xlsx or toml"),
        ("/forecast.csv?table=nothing", 400, "years"),
        ("/forecast?target=brnt", 404, "brent"),
        ("/forecast/paths?count=0", 400, "paths"),
        ("/published/budgte.csv", 404, "budget"),
        ("/published/budget?in_force_on=2001-01-01", 404, "2001"),
        ("/published/a%00b", 400, "control character"),
        ("/published/budget/editions.csv?page_size=1", 400, "every edition"),
        ("/jobs/none", 404, "none"),
        ("/nothing", 404, "/openapi.json"),
    ],
)
def test_a_bad_request_is_told_what_is_wrong(web, address, status, words):
    response = web.get(f"/api/v1{address}")
    assert (response.status_code, words in response.json()["message"]) == (status, True), (
        response.text
    )


@pytest.mark.parametrize("body", [b"{", b"[]", b"\xff", b"[" * 100_000, b'{"question": 3}'])
def test_a_bad_body_is_refused(web, body):
    assert web.post("/api/v1/forecast", content=body).json()["kind"] == "InvalidInput"


def test_a_scenario_is_read_from_a_query_or_a_body():
    scenario = '{"variable": "production", "path": [-2, -3], "relative": true}'
    asked = read_request(GetForecastRequest, [("scenario", scenario), ("real", "")])
    assert list(asked.question.scenario[0].path) == [-2, -3]
    body = f'{{"question": {{"scenario": [{scenario}]}}}}'
    assert read_request(GetForecastRequest, [], body.encode()) == asked
    assert read_request(GetForecastRequest, [("scenario", "production=-2%,-3%")]) == asked


@given(
    st.lists(st.tuples(NAMES, st.text(max_size=8)), max_size=3),
    st.dictionaries(NAMES, JSON, max_size=3),
)
def test_any_input_is_a_request_or_a_clear_refusal(query, body):
    try:
        request = read_request(SamplePathsRequest, query, json.dumps(body).encode())
    except InvalidInput as error:
        refused = refusal(None, error)
        assert refused.status_code == 400
        assert json.loads(refused.body)["message"].strip()
    else:
        sent = request.SerializeToString(deterministic=True)
        assert SamplePathsRequest.FromString(sent).SerializeToString(deterministic=True) == sent


@pytest.mark.parametrize(
    "address", ["/series", "/published/budget/editions", "/published/budget/score", "/published"]
)
def test_users_text_stays_text_in_a_workbook(web, address):
    book = workbook(web.get(f"/api/v1{address}.xlsx").content)
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {FORMULA, MARKUP, RICH_TEXT} & {cell.value for cell in cells}
    assert [cell for cell in cells if cell.data_type == "f" or cell.hyperlink] == []


def test_users_text_stays_text_in_csv(web):
    cells = {
        cell for row in csv_rows(web.get("/api/v1/published/budget/editions.csv")) for cell in row
    }
    assert {"'=1+1", f"'@{MARKUP}"} <= cells


def test_an_editions_workbook_says_that_it_was_withdrawn_and_made_afterwards(web, desk):
    book = workbook(web.get(f"/api/v1/published/{desk.editions[0]}.xlsx").content)
    about = " ".join(str(value) for _, value in book["about"].values)
    assert "withdrawn" in about
    assert "backdated" in about


def test_a_file_is_named_for_the_forecast_that_it_holds(web, desk):
    real = "/forecast.csv?model=gbm&real=1&as_of=2019-06"
    names = {
        "/published/budget.csv": f"{desk.editions[-1]}-made-afterwards-simulated-data-USD-per-",
        "/published/budget.csv?frequency=annual&year_start=7": "annual-years-from-month-7.csv",
        "/published/budget/editions.csv": "oilcast-published-budget-editions.csv",
        real: "oilcast-wti-real-USD-per-barrel-monthly-2019-06-30-",
        f"{real}&seed=1": "2019-06-30-",
        f"{real}&table=years": "-years.csv",
        f"{real}&price=61.5": "-from-61_5-",
    }
    files = {x: web.get(f"/api/v1{x}").headers["content-disposition"] for x in names}
    assert [file for address, file in files.items() if names[address] not in file] == []
    assert len(set(files.values())) == len(files)


@pytest.mark.parametrize(
    ("query", "option"),
    [("assume=2040=50", "assume"), ("draws=5", "draws"), ("price=x", "price"), ("fx=2", "fx")],
)
def test_an_error_names_the_parameter_at_fault_and_no_flag(web, query, option):
    refused = web.get(f"/api/v1/forecast?{query}").json()
    assert (refused["option"], "--" in refused["message"]) == (option, False)
