"""The tables that only the report has room for."""

from collections import Counter
from collections.abc import Callable, Iterator
from math import isnan
from typing import Any

from oilcast.messages.backtest import Backtest
from oilcast.presenting.scores.matrices import Cell, Rows, mark, number, rows_of
from oilcast.presenting.scores.scorecard import Scorecard
from oilcast.table import Table
from oilcast_evaluation.scoring import views

_ROUNDING = 1e-9


def of_view(card: Scorecard, table: Table, cell: Callable[[dict[str, Any]], Cell]) -> Rows:
    cells = ((row["model"], row["horizon"], cell(row)) for row in table.records())
    return rows_of(card.horizons, cells)


def membership(row: dict[str, Any]) -> Cell:
    if row["verdict"] == views.NOT_TESTABLE:
        return Cell(views.NOT_TESTABLE, "quiet")
    tone = "good" if row["verdict"] == "in" else "quiet"
    return Cell(row["verdict"], tone, hint=f"{row['n']} forecasts, p = {row['mcs_p']:.3f}")


def spell(row: dict[str, Any]) -> Cell:
    """When the fluctuation test found the model ahead or behind."""
    return {
        "at times better": Cell(f"ahead {row['lowest_at'][:4]}", "good"),
        "at times worse": Cell(f"behind {row['highest_at'][:4]}", "bad"),
        "at times better and worse": Cell("both"),
        "never apart": Cell("no", "quiet"),
    }.get(row["verdict"], Cell(views.NOT_TESTABLE, "quiet"))


def predictable(row: dict[str, Any]) -> Cell:
    if isnan(row["predictability"]):
        return Cell()
    return Cell(f"{row['predictability']:.2f}", mark=mark(row["p_value"]))


def contributions(card: Scorecard) -> dict[str, Rows]:
    """For each combination, how far its ratio rises when a member is left out.

    A member that was only held in reserve has no row.
    """
    backtest = card.backtest
    cells: dict[str, list[tuple[str, int, Cell]]] = {}
    used = {
        (each.model, each.member)
        for each in backtest.contributions
        if abs(each.mspe_ratio_without - each.mspe_ratio) > _ROUNDING
    }
    for each in (each for each in backtest.contributions if (each.model, each.member) in used):
        rise = round(each.mspe_ratio_without - each.mspe_ratio, 3) + 0.0
        tone = "good" if rise > 0 else "bad" if rise < 0 else ""
        cell = Cell() if isnan(rise) else Cell(f"{rise:+.3f}", tone)
        cells.setdefault(each.model, []).append((each.member, each.horizon, cell))
    return {label: rows_of(card.horizons, each) for label, each in cells.items()}


_FIGURES = {
    "rmse": "RMSE",
    "mae": "Mean absolute error",
    "mean_error": "Mean error (outcome less forecast)",
    "qlike": "QLIKE",
    "patton_under": "Patton loss, shape -1",
    "patton_over": "Patton loss, shape 1",
    "crps": "CRPS",
    "pinball": "Pinball loss",
}
_TESTS = {
    "dm_p": "Diebold-Mariano p",
    "cw_p": "Clark-West p",
    "mean_error_p": "Equal mean error p",
    "pt_p": "Pesaran-Timmermann 2009 p",
    "pt92_p": "Pesaran-Timmermann 1992 p",
    "fisher_p": "Fisher's exact p",
}


def every_figure(card: Scorecard, label: str) -> Rows:
    def cells() -> Iterator[tuple[str, int, Cell]]:
        for score in (score for score in card.backtest.scores if score.model == label):
            yield "Forecasts scored", score.horizon, Cell(str(score.n))
            yield "Failed", score.horizon, Cell(str(score.failed))
            for name, title in _FIGURES.items():
                yield title, score.horizon, number(getattr(score, name))
            for name, title in _TESTS.items() if label != card.benchmark else ():
                p_value = getattr(score, name)
                cell = (
                    Cell(views.NOT_TESTABLE, "quiet") if isnan(p_value) else Cell(f"{p_value:.3f}")
                )
                yield title, score.horizon, cell

    return rows_of(card.horizons, cells())


def failures(backtest: Backtest) -> list[tuple[str, str, str]]:
    """For each model and kind of failure: the model, when, and the first message."""
    rows = []
    for label, track in backtest.tracks.items():
        for kind, count in Counter(failure.kind for failure in track.failures).items():
            first, *later = (failure for failure in track.failures if failure.kind == kind)
            span = f"{first.origin} to {later[-1].origin}" if later else f"{first.origin}"
            rows.append(
                (label, f"{count} of {len(backtest.origins)} origins, {span}", first.message)
            )
        unreached = [
            str(score.horizon)
            for score in backtest.scores
            if score.model == label and score.failed > len(track.failures)
        ]
        if unreached:
            logs = ", or was not above zero." if backtest.spec.log_errors else "."
            where = f"Some origins, at horizons {', '.join(unreached)}"
            rows.append((label, where, "Its path did not reach every horizon" + logs))
    return rows


def vintages(backtest: Backtest) -> list[tuple[str, Cell, str]]:
    """For each series: how much of it was a true vintage, and which models read it."""
    rows = []
    uses = [(label, use) for label, track in backtest.tracks.items() for use in track.inputs]
    for series in sorted({use.series for _, use in uses}):
        readers = {label: use for label, use in uses if use.series == series}
        use = max(readers.values(), key=lambda use: use.origins)
        if use.real_time_origins == use.origins:
            cell = Cell("True vintages", "good")
        elif use.real_time_origins:
            cell = Cell(f"True vintages at {use.real_time_origins} of {use.origins} origins")
        else:
            cell = Cell("Release lag only", "quiet")
        everyone = len(readers) == len(backtest.tracks)
        rows.append((series, cell, "All models" if everyone else ", ".join(readers)))
    return rows
