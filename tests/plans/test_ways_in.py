"""A request means the same by every way in, and none of its options is ignored."""

import sqlite3
from contextlib import closing
from itertools import combinations
from types import SimpleNamespace

import pandas as pd
import pytest
from google.protobuf.json_format import ParseDict

from oilcast import connect
from oilcast.client.forecast_result import ForecastResult
from oilcast.errors import OilcastError
from oilcast.market.question import Question
from oilcast.messages.plan import Plan
from oilcast.plans.plan_file import plan_text
from oilcast.plans.texts.scenarios import parse_condition
from oilcast.presenting.forecasts import briefing
from oilcast.runtime.settings import Settings
from oilcast.v1.forecasts_pb2 import GetForecastRequest, GetForecastResponse
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from oilcast.wire.replies import reply_from_message
from tests.plans.asking import AS_OF
from tests.support.commands import rows_of
from tests.web.site import grpc_server, web_client

REQUESTS = {
    "nothing but a model": {"models": ["gbm"]},
    "quarters": {"models": ["gbm"], "frequency": "quarterly", "as_of": AS_OF},
    "years": {"models": ["drift"], "frequency": "annual", "year_start": 7, "real": True},
    "a scenario": {"scenario": ["production=-2%x3"], "horizon": 3, "as_of": AS_OF},
    "a price in euros": {"models": ["gbm"], "price": 70, "currency": "EUR", "as_of": AS_OF},
    "columns": {"models": ["drift"], "quantile": [1, 97.5], "above": ["2022=60"], "below": ["50"]},
    "a whole view": {
        "models": ["futures-curve:average_days=10"],
        "target": ["brent", "jet_fuel"],
        "as_of": AS_OF,
        "frequency": "annual",
        "horizon": 1,
        "currency": "NGN",
        "fx": 1500,
        "assume": ["next-year=90000"],
        "reason": ["The committee's"],
        "case": ["slump:2020=-20%", "outage:supply=-3%x15"],
        "supply_elasticity": 0.15,
        "given": ["gallons=2019:1,2020:2"],
        "derive": ["blend=brent-3"],
        "total": ["bill=gallons*min(jet_fuel,2)"],
        "unit": ["bill=$"],
        "draws": 2000,
        "seed": 3,
    },
}


@pytest.fixture(scope="module")
def site(simulated_store, tmp_path_factory):
    home = tmp_path_factory.mktemp("ways")
    with (
        closing(sqlite3.connect(simulated_store.removeprefix("sqlite:///"))) as market,
        closing(sqlite3.connect(home / "oilcast.db")) as copy,
    ):
        market.backup(copy)
    with (
        grpc_server(Settings(home=home, processes=1, drain_seconds=0)) as address,
        connect(address) as client,
        web_client(address) as web,
    ):
        yield SimpleNamespace(address=address, client=client, web=web)


def pairs_of(request):
    for name, value in request.items():
        for each in value if isinstance(value, list) else [value]:
            yield name.removesuffix("s") if name == "models" else name, each


def flags_of(request):
    for name, value in pairs_of(request):
        yield from (f"--{name.replace('_', '-')}", value)[: 1 if value is True else 2]


def message_of(request):
    """As another language's client would write it."""
    fields = {**request, "with_context": True}
    fields["scenario"] = [
        each.model_dump(mode="json") | {"variable": f"VARIABLE_{each.variable.upper()}"}
        for each in map(parse_condition, request.get("scenario", ()))
    ]
    fields["targets"] = fields.pop("target", [])
    if "frequency" in fields:
        fields["frequency"] = f"FREQUENCY_{fields['frequency'].upper()}"
    question = {name: fields.pop(name) for name in Question.model_fields if name in fields}
    return ParseDict({**fields, "question": question}, GetForecastRequest())


@pytest.mark.parametrize("name", REQUESTS)
def test_every_way_in_gives_the_same_plan_and_numbers(site, planner, cli, name):
    request, line = REQUESTS[name], name.replace(" ", "-")
    expected = site.client.forecast(**request)
    site.client.published.publish(line, **request)
    answered = site.web.get("/api/v1/forecast", params=[*pairs_of(request), ("with_context", 1)])
    assert answered.is_success, answered.text
    messages = (
        ForecastServiceStub(site.client._channel).GetForecast(message_of(request)),
        ParseDict(answered.json(), GetForecastResponse()),
    )
    for result in (
        planner.forecast(**request),
        site.client.published.get(line).forecast,
        *(ForecastResult.of(reply_from_message(each)) for each in messages),
    ):
        assert result.plan == expected.plan
        pd.testing.assert_frame_equal(result.path, expected.path, check_exact=True)

    server = ("--server", site.address)
    edition = cli("publish", f"{line}-typed", *flags_of(request), *server).stdout.strip()
    for words in (("forecast", *flags_of(request)), ("published", "show", edition)):
        assert cli(*words, *server, "--show", "plan").stdout == plan_text(expected.plan)
        printed = cli(*words, *server, "--format", "csv").stdout
        assert [float(row["mean"]) for row in rows_of(printed)] == expected.path["mean"].tolist()
        assert site.web.get("/api/v1/forecast.csv", params=list(pairs_of(request))).text == printed


BASE = {"models": ["gbm"], "target": ["brent"], "as_of": AS_OF, "horizon": 12, "with_years": True}
OPTIONS = {
    "models": ["var"],
    "target": ["brent", "wti"],
    "real": True,
    "frequency": "quarterly",
    "horizon": 13,
    "year_start": 7,
    "as_of": "2019-09-13",
    "price": 70,
    "currency": "EUR",
    "fx": 0.8,
    "currency_risk": True,
    "scenario": [parse_condition("production=-2%x3")],
    "assume": "2020-01=50",
    "reason": "Ours",
    "case": "outage:supply=-3%x2",
    "supply_elasticity": 0.2,
    "demand_elasticity": -0.2,
    "shock_half_life": 1,
    "given": "n=2",
    "derive": "cap=min(brent,60)",
    "total": "bill=n*brent",
    "unit": "cap=$",
    "draws": 1000,
    "quantile": 1,
    "above": 60,
    "below": 60,
    "compare_to": "2019-08",
    "seed": 1,
}
#: These allow something that may not arise, repeat an earlier plan, or only add to a reply.
NO_CHOICES = {"insist", "allow_partial", "snapshot_id", "known_on", "pinned_models", "diagnostics"}


def test_of_any_two_options_each_changes_the_result_or_is_refused(planner):
    def result(*names):
        try:
            found = planner.forecast(**BASE | {name: OPTIONS[name] for name in names})
        except OilcastError as error:
            return error
        moved = found.earlier and found.change_since(found.earlier).to_csv()
        return found.path.to_csv(), briefing.sections(found), found.sample_paths(1).to_csv(), moved

    assert OPTIONS.keys() == {x for x in Plan.model_fields if x[:5] != "with_"} - NO_CHOICES
    alone, ignored = {name: result(name) for name in OPTIONS}, []
    for pair in combinations(OPTIONS, 2):
        if not isinstance(both := result(*pair), OilcastError):
            ignored += [(kept, pair) for kept in pair if alone[kept] == both]
    assert ignored == []
