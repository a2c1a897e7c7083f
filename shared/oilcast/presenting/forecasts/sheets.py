"""A forecast as files: the tables that can be had as CSV, and a workbook that holds them all."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Any, Self

from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.messages.editions import Edition, listing
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.plans import pipeline
from oilcast.plans.changes import EXCHANGE_RATE, all_changes
from oilcast.plans.plan_file import plan_text
from oilcast.presenting.figures import Figures
from oilcast.presenting.forecasts import about, summary, tables
from oilcast.presenting.workbook import Cell, Sheet, xlsx
from oilcast.table import Table

#: The most that a cell can hold. The rest of a plan's line goes into the cells beside it.
_CELL_LETTERS = 32_767


@dataclass(frozen=True, eq=False)
class ForecastSheets:
    reply: ForecastReply
    #: The same by year. None if it cannot be.
    years: ForecastReply | None
    #: What has moved since that day.
    changes: Table | None = None
    since: date | None = None
    edition: Edition | None = None

    @classmethod
    def of(
        cls,
        reply: ForecastReply,
        years: ForecastReply | None = None,
        changes: Table | None = None,
        since: date | None = None,
        edition: Edition | None = None,
        year_start: int | None = None,
    ) -> Self:
        """What is not given comes from the reply."""
        years = reply if reply.question.frequency is Frequency.ANNUAL else years or reply.years
        if years is None:
            with suppress(InvalidInput):
                years = _only(pipeline.regrouped(reply, Frequency.ANNUAL, year_start), reply)
        moved = reply if reply.earlier else years or reply
        if changes is None and moved.earlier is not None:
            with suppress(InvalidInput):
                changes, since = all_changes(moved, moved.earlier), moved.earlier.as_of
        return cls(reply, years, changes if since else None, since, edition)

    def workbook(self, data_first: bool = False) -> bytes:
        """It opens on `about`. With `data_first`, the first sheet is the one that programs read."""
        reply, plan, brief = self.reply, self.reply.plan, self.years or self.reply
        periods = [reply] * (brief is not reply)
        sheets: dict[str, Sheet] = {
            "about": _with_warnings_in_bold(TABLES["about"](self), len(reply.warnings)),
            "summary": list(summary.outlooks(brief)),
            f"by {reply.question.frequency.noun}": [
                block for each in periods for block in summary.outlooks(each)
            ],
            "cases": [block for each in (brief, *periods) for block in summary.cases(each)],
        }
        if plan is not None and plan.models:
            sheets["plan"] = Table(("# plan.toml",), [*map(_cut, plan_text(plan).split("\n"))])
        for name, build in TABLES.items():
            table = None if name in sheets else build(self)
            if table is not None and (table.rows or name not in _ONLY_WITH_ROWS):
                sheets[name] = _in_its_units(table, brief if name == "years" else reply)
        sheets = {name: sheets[name] for name in ["forecast"] * data_first} | sheets
        title = f"{self.edition.id}: {reply.title}" if self.edition else reply.title
        return xlsx({name: each for name, each in sheets.items() if each}, title, opens_on="about")

    def save(self, path: str | PathLike[str]) -> None:
        try:
            workbook_path(Path(path)).write_bytes(self.workbook())
        except OSError as error:
            raise InvalidInput(
                f"Cannot write {path}: {error.strerror}. Close it, or name another file."
            ) from None


def workbook_path(path: Path) -> Path:
    if path.suffix.lower() != ".xlsx":
        raise InvalidInput(f"Cannot write a workbook to {path}. End its name in .xlsx.")
    return path


def _only(whole: ForecastReply, part: ForecastReply) -> ForecastReply:
    """Those of its targets, formulas and cases that `part` has."""
    if len(whole.results) == len(part.results):
        return whole
    first, *others = (whole.select(each.name, each.case) for each in part.results)
    return replace(first, others=tuple(others))


def _context(reply: ForecastReply) -> Table:
    rows = [
        (line, *point, result.name, result.unit)
        for result in summary.baselines(reply)
        for line, trace in (
            ("actual", result.history),
            ("futures curve", result.futures_curve),
            ("EIA", result.outlook),
        )
        for point in zip(trace.labels, trace.values.tolist(), strict=True)
    ]
    return Table(("line", "period", "price", "target", "unit"), rows)


#: By the name of its sheet. None is a table that this forecast does not have.
TABLES: Mapping[str, Callable[[ForecastSheets], Any]] = {
    "forecast": lambda x: tables.path(x.reply),
    "years": lambda x: x.years and tables.path(x.years),
    "assumptions": lambda x: tables.assumptions(x.reply),
    "given": lambda x: about.given(x.reply.plan),
    "break-even": lambda x: tables.break_even(x.reply),
    "parts": lambda x: tables.parts(x.reply),
    "drivers": lambda x: tables.drivers(x.reply),
    "changes": lambda x: x.changes,
    "members": lambda x: tables.members(x.reply),
    "context": lambda x: _context(x.reply),
    "inputs": lambda x: tables.inputs(x.reply),
    "about": lambda x: about.about(x.reply, x.years, x.since, x.edition),
    "edition": lambda x: x.edition and listing([x.edition]),
}
_ONLY_WITH_ROWS = ("assumptions", "given", "break-even", "parts")


def _in_its_units(table: Table, reply: ForecastReply) -> Table:
    """Each number has the decimals of its row's target, and no scale."""
    decimals = {x.name: _decimals(Figures.of(x)) for x in summary.baselines(reply)}

    def shown(row: Mapping[str, Any], column: str) -> str:
        if column.startswith(("p_", "chance", "weight")):
            return "0.0%"
        if column == "each_month":
            return "#,##0" if row[column].is_integer() else "General"
        if row.get("part") == EXCHANGE_RATE and column != "change":
            return summary.number_format(4)
        if column == "price" and "crude" in row:
            return summary.number_format(2)
        if (name := row.get("target") or reply.name) in decimals:
            return summary.number_format(decimals[name])
        return summary.number_format(3)

    rows = [
        tuple(Cell(x, shown(row, k)) if isinstance(x, float) else x for k, x in row.items())
        for row in table.records()
    ]
    return Table(table.columns, rows)


def _decimals(written: Figures) -> int:
    return written.decimals - round(math.log10(written.scale))


def _with_warnings_in_bold(table: Table, warnings: int) -> Table:
    rows = [(k, Cell(x, is_bold=row <= warnings)) for row, (k, x) in enumerate(table.rows)]
    return Table(table.columns, rows)


def _cut(line: str) -> tuple[str, ...]:
    return tuple(line[at : at + _CELL_LETTERS] for at in range(0, len(line), _CELL_LETTERS))
