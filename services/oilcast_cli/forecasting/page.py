"""A forecast laid out for a person at a terminal."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np

from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.messages import forecast_tables as tables
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.table import Table
from oilcast_cli.output import note, print_table, print_text

_YEARS_SHOWN = 3
_SOURCES = {
    "observed": "the last price, of {}",
    "carried": "the last price, carried to {} by the front futures contract",
    "given": "the price given for {}",
    "estimated": "the last price as estimated for {}",
}


def print_answer(
    result: ForecastReply,
    years: ForecastReply | None,
    above: Sequence[float],
    below: Sequence[float],
) -> None:
    """The years and what moves them come first; then the path in full, and the data's dates."""
    name = result.title.replace(f" {result.question.frequency} average,", "")
    print_text(f"{name} ({', '.join(result.forecasts)})", bold=True)
    if (start := result.start) is not None:
        print_text(
            f"It sets out from {start.price:.2f}, {_SOURCES[start.source].format(start.day)}."
        )
    is_annual = result.question.frequency is Frequency.ANNUAL
    if years is None and not is_annual:
        with suppress(InvalidInput):
            years = result.regrouped(Frequency.ANNUAL)
    if is_annual:
        _print_path(result, above, below)
    elif years is not None:
        _print_path(years, above, below, _YEARS_SHOWN)
    drivers = [each for forecast in result.forecasts.values() for each in forecast.drivers]
    if drivers and len(result.forecasts) == 1:
        print()
        for driver in drivers:
            print_text(f"{driver.title[:1].upper()}{driver.title[1:]}: {driver.sentence}", hang=2)
    if not is_annual:
        _print_path(result, above, below)
    print()
    dates = {row["series"]: row["last_observation"] for row in tables.inputs(result).records()}
    if start is not None and start.source in ("carried", "given"):
        dates[result.question.target] = f"{start.day} ({start.source})"
    print_text("Data to: " + ", ".join(f"{k} {v}" for k, v in sorted(dates.items())) + ".", hang=2)
    _print_notes(result)


def _print_path(
    result: ForecastReply,
    above: Sequence[float],
    below: Sequence[float],
    most: int | None = None,
) -> None:
    """One model with its ranges or members, or several side by side."""
    forecasts, table = result.forecasts, tables.path(result, above, below)
    columns: dict[str, Sequence[Any]] = {result.question.frequency.noun: result.periods}
    alone = len(forecasts) == 1
    members = [m for each in forecasts.values() for m in each.members if alone and m.weight.any()]
    if len(members) < 2 or result.question.frequency is Frequency.ANNUAL:
        members = []
    for model, name in _short_names(list(forecasts)).items():
        rows = [row for row in table.records() if row["model"] == model]
        prefix = "" if alone else f"{name}\n"
        columns[f"{prefix}{forecasts[model].point or 'price'}"] = [row["mean"] for row in rows]
        if forecasts[model].quantiles is not None:
            columns[f"{prefix}80% range"] = _ranges(rows, "q10", "q90")
            if alone and not members:
                columns["90% range"] = _ranges(rows, "q05", "q95")
        for column in (each for each in table.columns if each.startswith("p_")):
            columns[prefix + column[2:].replace("_", " ")] = [_percent(row[column]) for row in rows]
    names = _member_names(result)
    columns |= {names[member.model]: member.mean.tolist() for member in members}
    print()
    # A note says why the period in progress has no average, where it has none.
    first = int(all(np.isnan(each.mean[0]) for each in forecasts.values()))
    print_table(list(columns), list(zip(*columns.values(), strict=True))[first:most], digits=2)


def _print_notes(result: ForecastReply) -> None:
    """A note on how a member or the data's timing works needs no action, and is only counted."""
    members = [member for forecast in result.forecasts.values() for member in forecast.members]
    routine = ("Pseudo real time", *(f"{member.model}: " for member in members))
    rest = [text for text in result.notes if text not in result.warnings]
    shown = [text for text in rest if not any(mark in text for mark in routine)]
    for member in (member for member in members if member.title):
        named = f"{member.model} is left out", f"Left out: {member.title}"
        shown = [text.replace(f"{named[0]}:", f"{named[1]}.") for text in shown]
    note(*shown)
    if hidden := len(rest) - len(shown):
        note(f"`--show notes` has {hidden} more {'note' if hidden == 1 else 'notes'}.")


def print_changes(result: ForecastReply, since: date, table: Table) -> None:
    records = list(table.records())
    for model in dict.fromkeys(row["model"] for row in records):
        parts: dict[str, list[dict[str, Any]]] = {}
        for row in (row for row in records if row["model"] == model):
            parts.setdefault(row["part"], []).append(row)
        total = parts.pop(tables.TOTAL)
        headers = ["period", str(since), str(result.as_of), "change"]
        columns = [[row[key] for row in total] for key in ("period", "before", "now", "change")]
        for part in parts:
            headers.append(f"from\n{_member_names(result).get(part, part)}")
            columns.append([row["change"] for row in parts[part]])
        print_table(
            headers, list(zip(*columns, strict=True)), f"{result.title} ({model})", digits=2
        )


def _member_names(result: ForecastReply) -> dict[str, str]:
    """Headings, a word a line, so that many members fit a terminal."""
    members = {m.model: m.title for each in result.forecasts.values() for m in each.members}
    short, titles = _short_names(list(members)), Counter(members.values())
    return {
        model: title.replace(" ", "\n") if title and titles[title] == 1 else short[model]
        for model, title in members.items()
    }


def _ranges(rows: Sequence[dict[str, Any]], low: str, high: str) -> list[str]:
    width = max(len(f"{row[high]:.1f}") for row in rows)
    return [
        "" if np.isnan(row[low]) else f"{row[low]:5.1f} - {row[high]:{width}.1f}" for row in rows
    ]


def _percent(chance: float) -> str:
    return "" if np.isnan(chance) else f"{chance:4.0%}"


def _short_names(models: Sequence[str]) -> dict[str, str]:
    """Each model's name without its options, where that tells it from the others."""
    names = [model.partition(":")[0] for model in models]
    counts = Counter(names)
    return {m: name if counts[name] == 1 else m for m, name in zip(models, names, strict=True)}
