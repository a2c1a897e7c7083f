"""A study file: tables of published figures, each with the backtest that should give it."""

import re
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from oilcast.errors import InvalidInput, NotFound, did_you_mean
from oilcast.messages.backtest import DEFAULT_HORIZONS, BacktestSpec
from oilcast.modelling.model import DateText
from oilcast.modelling.registry import parse_model
from oilcast.validated import Validated, explain
from oilcast_evaluation.studies.measures import MEASURES, title

_MAX_BYTES = 1_000_000
_SHIPPED = files("oilcast_evaluation.studies") / "papers"


class Setting(Validated):
    """Fields of `BacktestSpec`. A column's override a row's, then a table's, then the study's."""

    backtest: dict[str, Any] = Field(default_factory=dict)

    @field_validator("backtest")
    @classmethod
    def _names_no_model(cls, fields: dict[str, Any]) -> dict[str, Any]:
        if taken := sorted(fields.keys() & {"models", "estimation_starts"}):
            raise ValueError(f"'{taken[0]}' is set by each row's `model`, not here")
        return fields


class Column(Setting):
    name: str
    horizon: int = Field(ge=1)


class Row(Setting):
    model: str = ""
    #: In place of `model`, by short names: the row then says whose measure is nearest to zero.
    rivals: dict[str, str] = Field(default_factory=dict)
    #: The paper's winner in each column, with `/` between those that tie. Or a table, as `paper`.
    best: tuple[str, ...] = ()
    label: str = ""
    #: One a column, with `nan` where the paper has none. Leave it out to show only ours.
    #: In a file it may be a table by measure, which stands for one row a measure.
    paper: tuple[float, ...] = ()
    #: These two stand in for the table's.
    measure: str = ""
    digits: int | None = Field(None, ge=0, le=8)
    #: The change in a combination's MSPE ratio when this member is left out.
    without: str = ""
    cause: str = ""

    @model_validator(mode="after")
    def _is_of_a_model_or_of_rivals(self) -> Self:
        if bool(self.model) == bool(self.rivals):
            raise ValueError("a row needs either `model` or `rivals`")
        if self.rivals and (self.paper or self.without):
            raise ValueError("a row of `rivals` takes `best`, and no `paper` or `without`")
        for name in (name for names in self.best for name in names.split("/")):
            if name not in self.rivals:
                raise ValueError(f"`best` names '{name}', which is not among the row's `rivals`")
        return self

    @property
    def models(self) -> tuple[str, ...]:
        return tuple(self.rivals.values()) or (self.model,)


class Table(Setting):
    title: str
    measure: str = "mspe_ratio"
    #: Divide the measure by the benchmark's.
    relative: bool = False
    digits: int = Field(3, ge=0, le=8)
    #: By default, one for each horizon.
    columns: tuple[Column, ...] = ()
    rows: tuple[Row, ...] = ()
    #: The known cause of the differences.
    cause: str = ""
    #: What it would take to reproduce the part of the table that has no rows.
    missing: str = ""

    @field_validator("rows", mode="before")
    @classmethod
    def _one_row_a_measure(cls, rows: Any) -> Any:
        return (
            [each for row in rows for each in _by_measure(row)] if isinstance(rows, list) else rows
        )

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if not self.rows and not self.missing:
            raise ValueError("a table needs `rows`, or `missing` to say why it has none")
        for measure in filter(None, (self.measure, *(row.measure for row in self.rows))):
            if measure not in MEASURES:
                raise ValueError(f"'{measure}' is no measure; choose from {', '.join(MEASURES)}")
        return self


def _by_measure(row: Any) -> list[Any]:
    key = "best" if isinstance(row, dict) and "best" in row else "paper"
    if not isinstance(row, dict) or not isinstance(row.get(key), dict):
        return [row]
    name = row.get("label") or row.get("model") or "The best"
    return [
        row | {"measure": measure, key: figures, "label": f"{name}, {title(measure)}"}
        for measure, figures in row[key].items()
    ]


class Chart(Setting):
    """One of a paper's figures, which only the report draws."""

    title: str
    caption: str = ""


class RecursiveRatio(Chart):
    """The MSPE ratio of the forecasts so far, with a panel a horizon."""

    kind: Literal["recursive-ratio"]
    models: tuple[str, ...] = Field(min_length=1, max_length=8)
    #: The first date drawn. Earlier forecasts still count.
    since: DateText | None = None


class Parameter(Validated):
    name: str
    #: With this, `name` is a trace, and this is one of its labels.
    at: str = ""
    title: str = ""
    #: A line each, by the legend's name, in place of the chart's model.
    models: dict[str, str] = Field(default_factory=dict, max_length=8)
    #: Another parameter or trace. Twice it is drawn on each side.
    standard_error: str = ""
    #: Where to rule the panel across, such as at critical values.
    levels: tuple[float, ...] = ()


class Estimates(Chart):
    """A panel a parameter, as estimated at each origin; or a trace's medians over the origins."""

    kind: Literal["estimates", "medians"]
    model: str = ""
    #: How far ahead each fit forecasts.
    horizon: int = Field(1, ge=1, le=120)
    parameters: tuple[Parameter, ...] = Field(min_length=1, max_length=12)

    def lines(self, parameter: Parameter) -> dict[str, str]:
        return parameter.models or {self.model: self.model}

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if "" in self.models:
            raise ValueError("give the chart a `model`, or each parameter its `models`")
        if self.kind == "medians" and any(each.at for each in self.parameters):
            raise ValueError("medians are drawn for all of a trace's labels, so leave out `at`")
        return self

    @property
    def models(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(m for p in self.parameters for m in self.lines(p).values()))


class FittedPath(Chart):
    """The price and one of a model's traces by date, as of the last outcome."""

    kind: Literal["trace"]
    model: str
    trace: str

    @property
    def models(self) -> tuple[str, ...]:
        return (self.model,)


class Predictability(FittedPath):
    """Diebold and Kilian's measure of the trace, beside that of price changes."""

    kind: Literal["predictability"]  # type: ignore[assignment]
    long_horizon: int = Field(24, ge=2, le=120)


AnyChart = RecursiveRatio | Estimates | FittedPath | Predictability


class Study(Setting):
    title: str
    source: str = ""
    summary: str = ""
    #: A known cause of the differences in every table.
    cause: str = ""
    tables: tuple[Table, ...] = Field(min_length=1)
    charts: tuple[Annotated[AnyChart, Field(discriminator="kind")], ...] = ()

    def only(self, words: str) -> Self:
        """The tables and charts whose titles hold `words`, and not just as a number's start."""
        pattern = re.compile(rf"{re.escape(words)}(?!\d)", re.IGNORECASE)
        tables = tuple(each for each in self.tables if pattern.search(each.title))
        charts = tuple(each for each in self.charts if pattern.search(each.title))
        if not tables and not charts:
            raise NotFound(f"No title holds '{words}'. The first is '{self.tables[0].title}'.")
        return self.model_copy(update={"tables": tables, "charts": charts})

    def chart_spec(self, chart: AnyChart) -> BacktestSpec:
        return BacktestSpec.checked(**self.backtest | chart.backtest, models=chart.models)

    def columns(self, table: Table) -> tuple[Column, ...]:
        spec = BacktestSpec.checked(**self.backtest | table.backtest)
        horizons = spec.horizons or DEFAULT_HORIZONS[spec.frequency]
        return table.columns or tuple(Column(name=str(each), horizon=each) for each in horizons)

    def spec(self, table: Table, row: Row, column: Column) -> BacktestSpec:
        """The backtest behind one cell, without its model. Cells that share one run together."""
        horizons = {"horizons": [each.horizon for each in self.columns(table)]}
        spec = BacktestSpec.checked(
            **horizons | self.backtest | table.backtest | row.backtest | column.backtest
        )
        if column.horizon not in spec.horizons:
            return BacktestSpec.checked(**dict(spec) | horizons)
        return spec


def shipped_studies() -> list[str]:
    return sorted(file.name.removesuffix(".toml") for file in _SHIPPED.iterdir())


def load_study(name: str) -> Study:
    """A shipped study by its name, or a user's by its path. Every cell is checked."""
    if name in shipped_studies():
        return parse_study((_SHIPPED / f"{name}.toml").read_text("utf-8"), name)
    try:
        with Path(name).open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
    except FileNotFoundError:
        hint = did_you_mean(name, shipped_studies()) or next(
            (f" Did you mean '{each}'?" for each in shipped_studies() if name.lower() in each), ""
        )
        raise NotFound(
            f"There is no study or file '{name}'.{hint} `oilcast replicate` lists the studies."
        ) from None
    except OSError as error:
        raise InvalidInput(f"Cannot read {name}: {error.strerror}. Name a TOML file.") from None
    if len(content) > _MAX_BYTES:
        raise InvalidInput(f"{name} is over {_MAX_BYTES:,} bytes, too long for a study. Split it.")
    try:
        return parse_study(content.decode("utf-8-sig"), name)
    except UnicodeDecodeError:
        raise InvalidInput(f"{name} is not UTF-8 text. Save it as UTF-8 TOML.") from None


def parse_study(text: str, name: str) -> Study:
    try:
        study = Study(**tomllib.loads(text))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InvalidInput(f"{name} is not valid TOML: {error}.") from None
    except ValidationError as error:
        raise InvalidInput(f"In {name}{_located(error)}") from None
    for part in (*study.tables, *study.charts):
        try:
            _check(study, part)
        except InvalidInput as error:
            kind = "table" if isinstance(part, Table) else "chart"
            raise type(error)(f"In {name}, {kind} '{part.title}': {error}") from None
    return study


def _check(study: Study, part: Table | AnyChart) -> None:
    if isinstance(part, Table):
        _check_table(study, part)
        return
    spec = study.chart_spec(part)
    if spec.whole_path:
        raise InvalidInput("A chart needs many origins. Give it whole_path = false.")
    if spec.window and not isinstance(part, RecursiveRatio):
        raise InvalidInput("A backtest's window does not reach it. Give each model its own.")
    for text in spec.models:
        parse_model(text)


def _check_table(study: Study, table: Table) -> None:
    columns = study.columns(table)
    for row in table.rows:
        for text in filter(None, (*row.models, row.without)):
            parse_model(text)
        if (count := len(row.paper or row.best)) and count != len(columns):
            raise InvalidInput(
                f"'{row.model or row.label}' has {count} figures for {len(columns)} columns. Give "
                "one a column, with nan where there is none."
            )
        measure = row.measure or table.measure
        for column in columns:
            spec = study.spec(table, row, column)
            if measure.startswith("path_") and not spec.whole_path:
                raise InvalidInput(f"'{measure}' is of one path. Set whole_path = true.")


def _located(error: ValidationError) -> str:
    """As in `, at tables 2 rows 1 paper: ...`, counting from 1."""
    problem = error.errors()[0]
    if len(problem["loc"]) < 2:
        return f": {explain(error)}"
    place = " ".join(str(part + 1) if isinstance(part, int) else part for part in problem["loc"])
    return f", at {place}: {problem['msg'].removeprefix('Value error, ')}."
