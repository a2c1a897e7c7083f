"""A matrix has models down and horizons across. Each cell has its text, its mark and its tone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import isnan, nan

from oilcast.messages.backtest import Score

SIGNIFICANT, SUGGESTIVE = 0.05, 0.10
#: An 80% range that covers outside these shares is called too narrow or too wide.
FAIR_COVERAGE = (0.72, 0.88)


@dataclass(frozen=True)
class Cell:
    text: str = ""
    #: A class of the style sheets: `good`, `bad`, either with `sure`, or `quiet`.
    tone: str = ""
    mark: str = ""
    hint: str = ""


Rows = dict[str, list[Cell]]


@dataclass(frozen=True)
class Matrix:
    title: str
    #: What the cells hold, in a few words.
    measure: str
    #: How to read them, for where there is room.
    explanation: str
    rows: Rows


def rows_of(horizons: Sequence[int], cells: Iterable[tuple[str, int, Cell]]) -> Rows:
    """From label, horizon and cell. Rows with nothing in them are left out."""
    rows: Rows = {}
    for label, horizon, cell in cells:
        if horizon in horizons:
            rows.setdefault(label, [Cell()] * len(horizons))[horizons.index(horizon)] = cell
    return {label: row for label, row in rows.items() if any(cell.text for cell in row)}


def number(value: float) -> Cell:
    """Four digits."""
    if isnan(value):
        return Cell()
    whole_digits = len(f"{abs(value):.0f}")
    return Cell(f"{value:.{max(4 - whole_digits, 0)}f}" if whole_digits < 7 else f"{value:.0e}")


def mark(p_value: float) -> str:
    return "*" if p_value < SIGNIFICANT else "+" if p_value < SUGGESTIVE else ""


def ratio(value: float, p_value: float) -> Cell:
    if isnan(value):
        return Cell("none", "quiet", hint="No forecast could be scored.")
    tone = "good" if value < 0.9995 else "bad" if value > 1.0005 else ""
    return _tested(number(value).text, tone, p_value)


def success(score: Score) -> Cell:
    if isnan(score.success_ratio):
        return Cell()
    p_value = direction_p(score)
    return _tested(f"{score.success_ratio:.0%}", "good" if p_value < SUGGESTIVE else "", p_value)


def direction_p(score: Score) -> float:
    """A success ratio below one half earns no mark, even if the directions are dependent."""
    return score.pt_p if score.success_ratio > 0.5 else nan


def coverage(score: Score) -> Cell:
    if isnan(score.coverage_80):
        return Cell()
    fair = FAIR_COVERAGE[0] <= score.coverage_80 <= FAIR_COVERAGE[1]
    text = f"{100 * score.coverage_80:.0f}/{100 * score.coverage_90:.0f}"
    return Cell(text, "" if fair else "bad")


def _tested(text: str, tone: str, p_value: float) -> Cell:
    hint = "" if isnan(p_value) else f"p = {p_value:.3f}"
    return Cell(text, f"{tone} sure" if p_value < SIGNIFICANT else tone, mark(p_value), hint)
