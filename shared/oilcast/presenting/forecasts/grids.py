"""A forecast's tables as people read them, with every figure already written."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from oilcast.market.markets import title_of
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.messages.plan import BASELINE, Plan
from oilcast.plans import changes as moves
from oilcast.plans.chances import further_columns, levels_of, quantile_columns, threshold_columns
from oilcast.presenting.figures import DASH, Figures, percent
from oilcast.table import Table

_PARTS = {moves.MODEL: "change of model", moves.REWEIGHTING: "weights", moves.REST: "the rest"}


@dataclass(frozen=True)
class Grid:
    """A heading may have line breaks. Columns align right, but for the first `words` of them."""

    title: str
    headings: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    words: int = 1
    footnote: str = ""

    @classmethod
    def of(
        cls, title: str, columns: Mapping[str, Sequence[str]], dash: str = "", words: int = 1
    ) -> Self:
        """Without rows that have no figure. `dash` says what a dash means, if any is left."""
        every = zip(*columns.values(), strict=True)
        rows = tuple(row for row in every if any(cell != DASH for cell in row[words:]))
        has_dash = dash and any(DASH in row for row in rows)
        return cls(title, tuple(columns), rows, words, f"A dash: {dash}." if has_dash else "")


def name_of(result: ForecastReply) -> str:
    return title_of(result.name) if result.kind == "target" else result.name


def heading(result: ForecastReply) -> str:
    """As in `Brent, $/barrel` and `bill, total, million $`."""
    words = (name_of(result), "total" * (result.kind == "total"), Figures.of(result).unit)
    return ", ".join(filter(None, words))


def path_grid(
    result: ForecastReply, plan: Plan | None, title: str = "", is_alone: bool = True
) -> Grid:
    """One model with its ranges beside the futures curve, or several side by side."""
    forecasts, written = result.forecasts, Figures.of(result)
    columns: dict[str, Sequence[str]] = {result.question.frequency.noun: result.periods}
    is_one = len(forecasts) == 1
    for model, name in short_names(list(forecasts)).items():
        forecast, prefix = forecasts[model], "" if is_one else f"{name}\n"
        middle = "assumed" if model in result.own else forecast.point or "price"
        columns[f"{prefix}{middle}"] = list(map(written, forecast.mean))
        if model in result.own:
            columns[f"{prefix}model's\nown"] = list(map(written, result.own[model].unwrap().mean))
        if (ranges := forecast.quantiles) is not None:
            columns[f"{prefix}80% range"] = written.ranges(ranges[:, 1], ranges[:, 5])
            if is_one and not quantile_columns(plan):
                columns["90% range"] = written.ranges(ranges[:, 0], ranges[:, 6])
        columns |= {prefix + k: x for k, x in _asked(result, model, plan, is_alone)}
        slopes = {x.period: x.per_ten_dollars for x in result.break_evens if x.model == model}
        if slopes:
            columns[f"{prefix}for $10 a\nbarrel more"] = [
                written.change(slopes[period]) for period in result.periods
            ]
    curve, first = result.futures_curve.values, next(iter(forecasts.values())).mean
    if len(curve) and not np.allclose(curve, first, rtol=1e-6, equal_nan=True):
        columns["futures\ncurve"] = list(map(written, curve))
        if is_one:
            columns["gap"] = list(map(written.change, first - curve))
    if not np.isnan(result.outlook.values).all():
        columns["EIA's\noutlook"] = list(map(written, result.outlook.values))
    return Grid.of(title, columns, "no figure reaches that far, or none was asked for")


def _asked(
    result: ForecastReply, model: str, plan: Plan | None, is_alone: bool
) -> Iterator[tuple[str, list[str]]]:
    """The plan's own quantiles and chances."""
    forecast, written = result.forecasts[model], Figures.of(result)
    further = further_columns(plan, result, forecast)
    for percent_asked in sorted(plan.quantile) if plan and forecast.distribution else ():
        assert forecast.distribution is not None
        values = forecast.distribution.quantiles([percent_asked / 100])[:, 0]
        yield f"percentile\n{percent_asked:g}", list(map(written.end, values))
    for name, threshold in threshold_columns(plan).items():
        chances = further[name]
        # A level that is meant for a bill says nothing of a price.
        is_telling = is_alone or threshold.subject or ((chances > 0.001) & (chances < 0.999)).any()
        if np.isnan(chances).all() or not is_telling:
            continue
        cells = list(map(percent, chances))
        if threshold.level is not None:
            yield f"chance {threshold.side}\n{written.level(threshold.level)}", cells
            continue
        levels = map(written.level, np.nan_to_num(levels_of(threshold, result.periods)))
        pairs = zip(cells, levels, strict=True)
        yield (
            f"chance\n{threshold.side}",
            [x if x == DASH else f"{level}: {x:>4}" for x, level in pairs],
        )


def cases_grid(reply: ForecastReply, name: str, model: str) -> Grid:
    """Each case's mean, with its difference from the baseline."""
    baseline, *cases = (each for each in reply.results if each.name == name)
    written, base = Figures.of(baseline), baseline.forecasts[model].mean
    columns = {
        baseline.question.frequency.noun: baseline.periods,
        BASELINE: list(map(written, base)),
    }
    for case in cases:
        mean = case.forecasts[model].mean
        changes = [written.change(each) for each in mean - base]
        width = max(map(len, changes)) + 2
        pairs = zip(map(written, mean), changes, strict=True)
        # A case may be called `year`.
        label = case.case + " " * (case.case in columns)
        columns[label] = [x if x == DASH else f"{x} {f'({gap})':>{width}}" for x, gap in pairs]
    about = f" ({model})" if len(baseline.forecasts) > 1 else ""
    return Grid.of(heading(baseline) + about, columns, "no figure reaches that far")


def means_grid(reply: ForecastReply, model: str) -> Grid:
    """The baseline of every target and formula, side by side."""
    columns: dict[str, Sequence[str]] = {reply.question.frequency.noun: reply.periods}
    for result in (each for each in reply.results if each.case == BASELINE):
        written = Figures.of(result)
        columns[f"{name_of(result)}\n{written.unit}"] = list(
            map(written, result.forecasts[model].mean)
        )
    title = f"Means of {model}" if len(reply.forecasts) > 1 else "Means"
    return Grid.of(title, columns, "no figure reaches that far")


def break_even_grid(result: ForecastReply, model: str) -> Grid | None:
    found = [x for x in result.break_evens if x.model == model and not np.isnan(x.threshold)]
    if all(np.isnan(each.price) for each in found):
        return None
    crude, written, dollars = title_of(found[0].crude), Figures.of(result), Figures("$/barrel", 2)
    columns = {
        result.question.frequency.noun: [each.period for each in found],
        result.name: [written.level(each.threshold) for each in found],
        f"with {crude} at,\n$/barrel": [dollars(each.price) for each in found],
    }
    return Grid.of("Break-even", columns, "no price meets it")


def changes_grids(reply: ForecastReply, changes: Table, since: str) -> Iterator[Grid]:
    """One for each model, target and formula: before, each part of the move, and now."""
    by_result: dict[tuple[str, str], dict[str, list[dict[str, Any]]]] = {}
    for row in changes.records():
        key = row.get("target") or reply.name, row["model"]
        by_result.setdefault(key, {}).setdefault(row["part"], []).append(row)
    for (name, model), parts in by_result.items():
        result = reply.select(name)
        written, total = Figures.of(result), parts.pop(moves.TOTAL)
        columns = {result.question.frequency.noun: [row["period"] for row in total]}
        columns[since] = [written(row["before"]) for row in total]
        columns[f"{reply.as_of}{' ' * (since == str(reply.as_of))}"] = [
            written(row["now"]) for row in total
        ]
        columns["change"] = [written.change(row["change"]) for row in total]
        titles = member_titles(result) | _PARTS
        for part, rows in parts.items():
            cells = [written.change(row["change"]) for row in rows]
            if set(cells) != {written.change(0.0)}:
                columns["from\n" + titles.get(part, part).replace(" ", "\n", 1)] = cells
        yield Grid.of(f"{replace(result, unit=written.unit).title} ({model})", columns)


def member_titles(result: ForecastReply) -> dict[str, str]:
    members = {m.model: m.title for each in result.forecasts.values() for m in each.members}
    short, titles = short_names(list(members)), Counter(members.values())
    return {k: title if title and titles[title] == 1 else short[k] for k, title in members.items()}


def short_names(models: Sequence[str]) -> dict[str, str]:
    """Each model's name without its options, where that tells it from the others."""
    names = [model.partition(":")[0] for model in models]
    counts = Counter(names)
    return {m: name if counts[name] == 1 else m for m, name in zip(models, names, strict=True)}
