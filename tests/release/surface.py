"""Prints what the installed oilcast offers to programs, in the notation of promises.py.

It runs in a process of its own, in an empty folder. Add each new command that prints a table to
`_tables`.
"""

import inspect
import os
import threading
from dataclasses import fields, is_dataclass
from enum import Enum
from http.server import BaseHTTPRequestHandler, HTTPServer
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from typing import Literal, get_args, get_origin
from unittest.mock import patch

from pydantic import BaseModel
from typer.main import get_command

import oilcast
from oilcast.runtime.settings import Settings
from oilcast_cli.main import app
from oilcast_web.pages.routes import PAGES
from tests.release.printing import printed
from tests.web.site import csv_rows, grpc_server, web_client

STUDY = """
title = "A study"
backtest = { first_origin = "2019-01", last_outcome = "2019-06", horizons = [1] }
tables = [{ title = "A table", rows = [{ model = "no-change", paper = [1.0] }] }]
"""


def surface():
    _stand_in_for_providers()
    root = get_command(app)
    yield from _commands("oilcast", root)
    with oilcast.connect() as client:
        yield "settings", ["*", *(f"OILCAST_{name.upper()}" for name in Settings.model_fields)]
        report = client.data.simulate()
        result = client.backtest(
            ["gbm", "combine:members=gbm+drift"],
            first_origin="2016-01",
            last_outcome="2019-12",
            horizons=[1],
        )
        for day in ("2019-06", "2019-09"):
            published = client.published.publish("line", "gbm", as_of=day)
        yield from _tables(root, result.job.id)
        yield from _http(result.job.id)
        yield from _frames(client, result)
        yield from _python(client, report, result, published)
        for model in client.models():
            options = (_fact(each.name, each.choices) for each in model.options)
            yield f"model {model.name}", ["*", *options]
    yield "entry points oilcast.models", ["*", *sorted(entry_points(group="oilcast.models").names)]
    for name, kind in vars(oilcast.errors).items():
        if isinstance(kind, type) and issubclass(kind, oilcast.OilcastError):
            yield f"error {name}", ["*", *(base.__name__ for base in kind.__mro__[1:-2])]


def _fact(name, values=None, required=False):
    return name + ("" if values is None else f"={'|'.join(values)}") + "!" * required


def _choices(parameter):
    def listed(kind):
        if get_origin(kind) is Literal:
            return list(get_args(kind))
        if isinstance(kind, type) and issubclass(kind, Enum):
            return [each.value for each in kind]
        return [choice for inner in get_args(kind) for choice in listed(inner)]

    return listed(parameter.type_descriptor.annotation)


def _commands(name, command):
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    flags = [
        _fact(flag, None if each.is_flag else _choices(each), each.required)
        for each in command.params
        if each not in arguments
        for flag in each.opts
    ]
    places = [_fact(f"${n}", required=each.required) for n, each in enumerate(arguments, 1)]
    yield f"command {name}", [*places, "*", *flags]
    for word, inner in getattr(command, "commands", {}).items():
        yield from _commands(f"{name} {word}", inner)


def _tables(root, job):
    def views(command):
        return _choices(next(each for each in root.commands[command].params if each.name == "show"))

    Path("folder").mkdir()
    Path("folder/own.csv").write_text("date,value\n2019-01,50\n2019-02,51\n2019-03,52\n")
    Path("study.toml").write_text(STUDY)
    forecast = "forecast --model combine:members=gbm+drift --as-of 2019-12 --horizon 6"
    # These need a view, a formula or a fuel.
    shown = set(views("forecast")) - {"assumptions", "break-even", "parts", "plan"}
    commands = {
        **{f"forecast --show {view}": f"{forecast} --show {view}" for view in sorted(shown)},
        "forecast --above 70 --below 50": f"{forecast} --above 70 --below 50",
        "forecast --compare-to": f"{forecast} --compare-to 2019-11",
        "forecast --paths": f"{forecast} --paths 1",
        "published list": "published list",
        "published show": "published show line",
        "published show --changes": "published show line --changes",
        "published show --paths": "published show line --paths 1",
        "published score": "published score line",
        "published verify": "published verify line",
        "data revisions": "data revisions",
        "prune": "prune",
        **{f"backtest --show {v}": f"jobs show {job} --show {v}" for v in views("backtest")},
        "jobs list": "jobs list",
        "jobs cancel": f"jobs cancel {job}",
        "models": "models",
        "replicate": "replicate",
        "replicate STUDY": "replicate study.toml",
        "data list": "data list",
        "data show": "data show cpi",
        "data import": "data import folder/own.csv --series own --dry-run --force",
        "data load": "data load folder --dry-run --force",
    }
    for name, command in commands.items():
        yield f"csv {name}", [*printed(command)[0], "*"]
    # A simulated market refuses real data.
    with patch.dict(os.environ, OILCAST_HOME="unsimulated"):
        yield "csv data sync", [*printed("data sync wti")[0], "*"]


def _http(job):
    yield "http pages", ["*", *PAGES]
    with grpc_server(Settings(drain_seconds=0)) as address, web_client(address) as web:
        for path, verbs in web.get("/openapi.json").json()["paths"].items():
            for verb, call in verbs.items():
                parameters = [
                    _fact(each["name"], each["schema"].get("enum", ()), each.get("required", False))
                    for each in call["parameters"]
                ]
                yield f"http {verb.upper()} {path}", ["*", *parameters]
            query = {"model": "gbm"} if path.endswith("forecast") else {}
            choices = {each["name"]: each["schema"] for each in verbs["get"]["parameters"]}
            for table in choices.get("table", {}).get("enum", ()):
                file = f"{path.format(name='line', job_id=job)}.csv"
                headings, *_ = csv_rows(web.get(file, params={**query, "table": table}))
                yield f"csv {path} {table}", [*headings, "*"]


def _stand_in_for_providers():
    """Point every provider at a server here that has nothing: only the headings matter."""

    class Empty(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_error(404)

        def log_message(self, *_):
            pass

    server = HTTPServer(("127.0.0.1", 0), Empty)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    os.environ["NO_PROXY"] = os.environ["no_proxy"] = "127.0.0.1"
    for name, field in Settings.model_fields.items():
        if str(field.default).startswith("http"):
            os.environ[f"OILCAST_{name.upper()}"] = f"http://127.0.0.1:{server.server_port}"


def _frames(client, backtest):
    forecast = client.forecast("gbm", as_of="2019-12")
    frames = {
        "ForecastResult.change_since": forecast.change_since(forecast),
        "Client.data.list": client.data.list(),
    }
    for result, names in (
        (forecast, ("path", "members", "inputs", "parameters")),
        (backtest, ("scores", "forecasts", "leave_one_out")),
    ):
        frames |= {f"{type(result).__name__}.{name}": getattr(result, name) for name in names}
    for name, frame in frames.items():
        yield f"frame {name}", ["*", *frame.columns]


def _python(client, report, result, published):
    yield "python oilcast.__all__", ["*", *oilcast.__all__]
    for name in oilcast.__all__:
        value = getattr(oilcast, name)
        if not isinstance(value, type):
            yield f"python {name}()", _parameters(value)
            continue
        yield from _members(name, value)
        if issubclass(value, BaseModel) or is_dataclass(value):
            yield f"python {name}()", _parameters(value)
    series, model = client.data.read("cpi"), client.models("gbm")[0]
    for handed_out in (
        client.data,
        client.jobs,
        report,
        *report.changes[:1],
        series,
        result.job,
        model,
        *(client.published, published, published.edition, *client.published.lines()),
        *(client.published.get("line"), client.published.history("line")),
        client.published.verify("line"),
    ):
        yield from _members(type(handed_out).__name__, type(handed_out))
    options = import_module(type(report).__module__).ImportOptions
    yield "python ImportOptions()", _parameters(options)


def _is_ours(kind):
    return kind.__module__.startswith("oilcast")


def _members(name, kind):
    """A class's attributes, and the parameters of its methods, without those of any library."""
    found = {}
    for base in filter(_is_ours, reversed(kind.__mro__)):
        found |= vars(base)
    if issubclass(kind, BaseModel):
        found |= dict.fromkeys(kind.model_fields)
    if issubclass(kind, Enum):
        found |= dict.fromkeys(kind.__members__)
    if is_dataclass(kind):
        found |= dict.fromkeys(each.name for each in fields(kind))
    public = [each for each in found if each[0] != "_" and not hasattr(BaseModel, each)]
    yield f"python {name}", ["*", *sorted(public)]
    # What it inherits unchanged from a public class is listed there.
    listed = [base for base in kind.__mro__[1:] if base.__name__ in oilcast.__all__]
    for each in public:
        inherited = any(getattr(base, each, None) is found[each] for base in listed)
        if inspect.isfunction(found[each]) and not inherited:
            yield f"python {name}.{each}()", _parameters(getattr(kind, each))


def _parameters(function):
    if model_fields := getattr(function, "model_fields", None):
        return ["*", *(_fact(name, None, f.is_required()) for name, f in model_fields.items())]
    by_place, by_name = [], []
    for each in inspect.signature(function).parameters.values():
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            by_name.append("*args" if each.kind is each.VAR_POSITIONAL else "**keywords")
        elif each.name != "self":
            fact = _fact(each.name, required=each.default is each.empty)
            (by_name if each.kind is each.KEYWORD_ONLY else by_place).append(fact)
    return [*by_place, "*", *by_name]


if __name__ == "__main__":
    for subject, facts in list(surface()):
        print(f"{subject}: {' '.join(facts)}")
