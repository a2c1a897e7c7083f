"""The tables of each download. Where a command prints one, it is that very table."""

from collections.abc import Callable, Mapping
from typing import Any

from oilcast.messages.backtest import FORECAST_COLUMNS, SCORE_COLUMNS, Backtest
from oilcast.messages.datasets import SeriesList
from oilcast.messages.editions import Edition, listing
from oilcast.messages.jobs import Job
from oilcast.modelling.forecast import LabelledValues
from oilcast.presenting.forecasts.sheets import TABLES
from oilcast.presenting.scores.jobs import JOB_COLUMNS, job_row
from oilcast.table import Table
from oilcast.v1.evaluation_pb2 import ListJobsResponse
from oilcast.v1.ingestion_pb2 import ListSeriesResponse
from oilcast.v1.published_pb2 import ListLinesResponse
from oilcast.wire.fields import from_message
from oilcast_web.hindsight import Hindsight

Sheets = Mapping[str, Callable[[Any], Table | None]]


def _lines(traces: Mapping[str, LabelledValues]) -> Table:
    rows = [
        (name, *point)
        for name, trace in traces.items()
        for point in zip(trace.labels, trace.values.tolist(), strict=True)
    ]
    return Table(("line", "period", "price"), rows)


def _paths(hindsight: Hindsight) -> Table:
    return _lines({"actual": hindsight.history.outcomes, **hindsight.history.paths})


def _latest(reply: ListLinesResponse) -> Table:
    standing = (line.latest for line in reply.lines if line.HasField("latest"))
    return listing(from_message(each, Edition) for each in standing)


def _scores(backtest: Backtest) -> Table:
    return Table(SCORE_COLUMNS, backtest.score_rows())


def _notes(backtest: Backtest) -> Table:
    return Table(("note",), [(f"Prices are in {backtest.unit}.",), *zip(backtest.notes)])


def _jobs(reply: ListJobsResponse) -> Table:
    records = (job_row(from_message(job, Job)) for job in reply.jobs)
    return Table(JOB_COLUMNS, [tuple(each[name] for name in JOB_COLUMNS) for each in records])


def _series(reply: ListSeriesResponse) -> Table:
    columns = (
        *("series", "frequency", "unit", "first", "last", "observations", "vintages", "status"),
        *("age_days", "unlocks", "kind", "release_lag", "description", "refresh"),
    )
    records = (
        {**dict(each), "series": each.name, "unlocks": ", ".join(each.unlocks)}
        for each in from_message(reply, SeriesList).series
    )
    return Table(columns, [tuple(each[name] for name in columns) for each in records])


FORECAST: Sheets = {name: build for name, build in TABLES.items() if name != "edition"}
EDITION: Sheets = TABLES
LINES: Sheets = {"latest": _latest}
EDITIONS: Sheets = {"editions": listing}
RECORD: Sheets = {
    "scores": lambda hindsight: _scores(hindsight.score),
    "forecasts": lambda hindsight: Table(FORECAST_COLUMNS, hindsight.score.forecast_rows()),
    "paths": _paths,
    "editions": lambda hindsight: listing(hindsight.history.editions),
    "notes": lambda hindsight: _notes(hindsight.score),
}
BACKTEST: Sheets = {"scores": _scores, "notes": _notes}
JOBS: Sheets = {"jobs": _jobs}
SERIES: Sheets = {"series": _series}
