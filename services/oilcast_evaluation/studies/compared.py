"""A paper's figures beside ours, as records and as text."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isnan, nan
from statistics import median
from typing import Any

from oilcast.presenting.scores.matrices import SIGNIFICANT, Cell, Rows, mark
from oilcast.presenting.scores.text import grid, paragraph
from oilcast_evaluation.studies.measures import is_p_value, title
from oilcast_evaluation.studies.study import Column, Study

COLUMNS = (
    *("table", "row", "model", "measure", "column", "horizon", "paper", "ours", "difference"),
    *("n", "failed", "cause", "missing", "p_value", "paper_best", "our_best"),
)


@dataclass(frozen=True)
class Figure:
    column: Column
    paper: float
    ours: float = nan
    n: int = 0
    failed: int = 0
    #: What the data lack, or the first failure's cause.
    missing: str = ""
    #: Of our test that a ratio is 1, or that a success ratio is luck.
    p_value: float = nan
    #: In a row of rivals, the winner's name in place of a number. `/` parts those that tie.
    paper_best: str = ""
    our_best: str = ""

    @property
    def has_the_papers_winner(self) -> bool:
        return not set(self.paper_best.split("/")).isdisjoint(self.our_best.split("/"))

    @property
    def difference(self) -> float:
        return self.ours - self.paper


@dataclass(frozen=True)
class ComparedRow:
    label: str
    model: str
    measure: str
    cause: str
    digits: int
    figures: tuple[Figure, ...]

    def lines(self) -> Rows:
        """The paper's figures, ours and the difference, if any."""
        lines: Rows = {}
        if any(each.paper_best for each in self.figures):
            lines["paper"] = [Cell(each.paper_best) for each in self.figures]
        if lines or any(each.our_best for each in self.figures):
            return lines | {"ours": [Cell(each.our_best) for each in self.figures]}
        for name, sign in (("paper", ""), ("ours", ""), ("difference", "+")):
            values = [round(getattr(each, name), self.digits) + 0.0 for each in self.figures]
            if name == "ours" or not all(map(isnan, values)):
                lines[name] = [
                    Cell(
                        "" if isnan(value) else f"{value:{sign}.{self.digits}f}",
                        mark=mark(each.p_value) if name == "ours" else "",
                    )
                    for value, each in zip(values, self.figures, strict=True)
                ]
        return lines


@dataclass(frozen=True)
class ComparedTable:
    title: str
    corner: str
    columns: tuple[str, ...]
    rows: tuple[ComparedRow, ...]
    cause: str
    missing: str

    def causes(self) -> list[str]:
        own = [f"{row.label}: {row.cause}" for row in self.rows if row.cause]
        return [self.cause, *own] if self.cause else own

    def gaps(self) -> list[str]:
        """What could not be computed, and why."""
        gaps = [f"Not reproduced: {self.missing}"] if self.missing else []
        for row in self.rows:
            worst = max(row.figures, key=lambda each: (bool(each.missing), each.failed))
            if worst.failed:
                share = f"{worst.failed} of {worst.failed + worst.n}"
                gaps.append(f"{row.model} lacks up to {share} forecasts. {worst.missing}")
            elif worst.missing:
                gaps.append(f"Not computed: {worst.missing}")
        return list(dict.fromkeys(gaps))


@dataclass(frozen=True)
class Replication:
    study: Study
    tables: tuple[ComparedTable, ...]
    notes: tuple[str, ...]
    version: str
    snapshot_ids: tuple[str, ...]
    commands: tuple[str, ...]

    @property
    def headline(self) -> str:
        shown = [(row, f) for table in self.tables for row in table.rows for f in row.figures]
        published = [(row.measure, each) for row, each in shown if not isnan(each.paper)]
        compared = [(measure, each) for measure, each in published if not isnan(each.ours)]
        sentences = [
            f"{len(compared)} of the {len(published)} published figures shown were computed."
        ] * bool(published)
        tests = [(measure, each) for measure, each in compared if is_p_value(measure)]
        aside = ", p-values aside" if tests else ""
        if gaps := [
            abs(f.difference / f.paper) for m, f in compared if f.paper and not is_p_value(m)
        ]:
            sentences.append(f"The median gap to the paper is {median(gaps):.1%}{aside}.")
        # Most p-values are large in any two studies, so a count of those that agree would flatter.
        recurring: dict[str, list[bool]] = {}
        for measure, each in tests:
            if each.paper < SIGNIFICANT:
                recurring.setdefault(title(measure), []).append(each.ours < SIGNIFICANT)
        if recurring:
            counts = (f"{sum(each)} of {len(each)} ({name})" for name, each in recurring.items())
            sentences.append(
                f"Of its p-values below {SIGNIFICANT}, these recur: {', '.join(counts)}."
            )
        if won := [each.has_the_papers_winner for _, each in shown if each.paper_best]:
            sentences.append(f"The paper's best model is ours in {sum(won)} of {len(won)} cases.")
        return " ".join(sentences) or "No published figure is shown."

    @property
    def legend(self) -> str:
        """Empty if no figure has a mark."""
        figures = (each for table in self.tables for row in table.rows for each in row.figures)
        if not any(mark(each.p_value) for each in figures):
            return ""
        return (
            "Our ratios are marked * for p < 0.05 and + for p < 0.10, by Diebold-Mariano for "
            "squared errors and by Pesaran-Timmermann (2009) for direction."
        )

    def records(self) -> Iterator[dict[str, Any]]:
        """One a figure under `COLUMNS`, and one for each part that is not reproduced."""
        for table in self.tables:
            for row in table.rows:
                for each in row.figures:
                    place = table.title, row.label, row.model, row.measure, each.column.name
                    numbers = each.column.horizon, each.paper, each.ours, each.difference
                    cause = row.cause or table.cause or self.study.cause
                    rest = each.n, each.failed, cause, each.missing, each.p_value
                    winners = each.paper_best, each.our_best
                    yield dict(zip(COLUMNS, (*place, *numbers, *rest, *winners), strict=True))
            if table.missing:
                yield {"table": table.title, "missing": table.missing}

    def text(self) -> str:
        """For a terminal of 80 columns. The headline comes last, where it stays in view."""
        study = self.study
        blocks = [f"{paragraph(study.title)}\n{paragraph(study.source)}".strip()]
        blocks += [paragraph(study.summary), paragraph(study.cause)]
        for table in self.tables:
            rows: list[tuple[str, list[Cell]]] = []
            for row in table.rows:
                rows += [(line, []) for line in paragraph(row.label).splitlines()]
                rows += [(f"  {name}", cells) for name, cells in row.lines().items()]
            lines = [*grid(table.corner, table.columns, rows)] if rows else []
            remarks = (paragraph(each, "- ") for each in (*table.gaps(), *table.causes()))
            blocks.append("\n".join((paragraph(table.title), *lines, *remarks)))
        return "\n\n".join(
            filter(None, (*blocks, paragraph(self.legend), paragraph(self.headline)))
        )
