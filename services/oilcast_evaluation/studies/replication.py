"""Runs a study's backtests, and sets their figures beside the paper's."""

from collections.abc import Callable, Iterator, Mapping
from math import isnan, nan

from oilcast.errors import InsufficientData, InvalidInput
from oilcast.limits import MAX_MODELS
from oilcast.messages.backtest import Backtest, BacktestSpec
from oilcast.modelling.registry import parse_model
from oilcast.presenting.scores.setting import command
from oilcast.version import __version__
from oilcast_evaluation.scoring.notes import pseudo_real_time
from oilcast_evaluation.studies.compared import ComparedRow, ComparedTable, Figure, Replication
from oilcast_evaluation.studies.measures import Measured, measured, title
from oilcast_evaluation.studies.study import Column, Row, Study, Table

#: For each backtest and model, the result or what data it lacks.
Results = Mapping[tuple[BacktestSpec, str], Backtest | str]


def replicate(study: Study, run: Callable[[BacktestSpec], Backtest]) -> Replication:
    """Missing data blank the figures that need them, and no others."""
    models: dict[BacktestSpec, dict[str, None]] = {}
    for table in study.tables:
        for row in table.rows:
            for column in study.columns(table):
                asked = models.setdefault(study.spec(table, row, column), {})
                asked |= dict.fromkeys(row.models)
    results: dict[tuple[BacktestSpec, str], Backtest | str] = {}
    for spec, labels in models.items():
        for first in range(0, len(labels), MAX_MODELS):
            results |= _results(spec, tuple(labels)[first : first + MAX_MODELS], run)
    backtests = [each for each in dict.fromkeys(results.values()) if isinstance(each, Backtest)]
    return Replication(
        study=study,
        tables=tuple(_compared(study, table, results) for table in study.tables),
        notes=tuple(dict.fromkeys(_notes_on_the_data(backtests))),
        version=backtests[0].version if backtests else __version__,
        snapshot_ids=tuple(dict.fromkeys(each.snapshot_id for each in backtests)),
        commands=tuple(command(each.spec) for each in backtests),
    )


def _results(
    spec: BacktestSpec, models: tuple[str, ...], run: Callable[[BacktestSpec], Backtest]
) -> Results:
    try:
        backtest = run(spec.model_copy(update={"models": models}))
    except InsufficientData as error:
        if len(models) == 1:
            return {(spec, models[0]): str(error)}
        # The refusal came before any work, so asking model by model wastes nothing.
        return {key: got for each in models for key, got in _results(spec, (each,), run).items()}
    return {(spec, model): backtest for model in models}


def _notes_on_the_data(backtests: list[Backtest]) -> Iterator[str]:
    """A note on one model starts with its label. The tables speak for the models."""
    for backtest in backtests:
        skipped = (*backtest.tracks, *pseudo_real_time(backtest.tracks.values()))
        yield from (note for note in backtest.notes if not note.startswith(skipped))
    yield from pseudo_real_time(track for each in backtests for track in each.tracks.values())


def _compared(study: Study, table: Table, results: Results) -> ComparedTable:
    columns, rows = study.columns(table), []
    for row in table.rows:
        measure = row.measure or table.measure
        digits = table.digits if row.digits is None else row.digits
        figures = []
        for index, column in enumerate(columns):
            spec, paper = study.spec(table, row, column), row.paper[index] if row.paper else nan
            found = [
                _figure(results[spec, model], table, row, model, column, paper)
                for model in row.models
            ]
            figures.append(_winner(row, found, index, digits) if row.rivals else found[0])
        model = ", ".join(row.models)
        label = model + (f", {title(row.measure)}" if row.measure else "")
        if row.without:
            label, measure = f"{row.model} without {row.without}", "mspe_ratio_change"
        elif table.relative:
            measure += "_ratio"
        rows.append(ComparedRow(row.label or label, model, measure, row.cause, digits, (*figures,)))
    noun = BacktestSpec.checked(**study.backtest | table.backtest).frequency.noun
    return ComparedTable(
        title=table.title,
        corner="" if table.columns else f"{noun}s",
        columns=tuple(column.name for column in columns),
        rows=tuple(rows),
        cause=table.cause,
        missing=table.missing,
    )


def _winner(row: Row, figures: list[Figure], index: int, digits: int) -> Figure:
    """Rivals tie if their ratio rounds to 1. One that lacks a forecast is out of the running."""
    sizes = {
        name: abs(each.ours)
        for name, each in zip(row.rivals, figures, strict=True)
        if not (each.failed or isnan(each.ours))
    }
    bar = min(sizes.values(), default=0) * (1 + 0.5 / 10**digits)
    return Figure(
        figures[0].column,
        nan,
        n=max(each.n for each in figures),
        missing=next((each.missing for each in figures if each.missing), ""),
        paper_best=row.best[index] if row.best else "",
        our_best="/".join(name for name, size in sizes.items() if size <= bar),
    )


def _figure(
    result: Backtest | str, table: Table, row: Row, model: str, column: Column, paper: float
) -> Figure:
    if isinstance(result, str):
        return Figure(column, paper, missing=result)
    score = next(s for s in result.scores if (s.model, s.horizon) == (model, column.horizon))
    if row.without:
        ours = Measured(_change_without(result, row, column.horizon) if score.n else nan)
    else:
        ours = measured(result, score, row.measure or table.measure, table.relative)
    # Where the paper has no figure either, a test that cannot be run is no gap.
    missing = "" if row.paper and isnan(paper) else ours.reason
    if score.failed:
        failures = result.tracks[model].failures
        missing = failures[0].message if failures else "At some origins its path stops short."
    elif not score.n:
        missing = f"'{result.spec.target}' has no outcome at horizon {column.horizon}."
    if score.failed > score.n and not isnan(paper):
        # A figure from under half of the paper's sample is no replication of it.
        ours = Measured()
    return Figure(column, paper, ours.value, score.n, score.failed, missing, ours.p_value)


def _change_without(backtest: Backtest, row: Row, horizon: int) -> float:
    members = {
        each.member: each.mspe_ratio_without - each.mspe_ratio
        for each in backtest.contributions
        if (each.model, each.horizon) == (row.model, horizon)
    }
    for member, change in members.items():
        if parse_model(member) == parse_model(row.without):
            return change
    listed = ", ".join(members) or "none"
    raise InvalidInput(f"'{row.without}' is no member of '{row.model}'. Its members: {listed}.")
