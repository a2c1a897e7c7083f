"""Decides which of a file's columns make up which series, and says what it chose."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from oilcast.errors import InvalidInput
from oilcast.market.catalog import CATALOG, SeriesInfo, SeriesKind
from oilcast.market.quantile_series import quantile_series
from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.reading.cells import quoted, words
from oilcast_ingestion.reading.layout.columns import Column, split_vintage
from oilcast_ingestion.reading.notation.curve_labels import (
    ROOTS,
    Rank,
    curve_of,
    curve_suggested,
    family_of,
)
from oilcast_ingestion.reading.series import curve_columns, quantile_columns
from oilcast_ingestion.reading.series.definition import definition_of
from oilcast_ingestion.reading.series.naming import choice, listed, named, offered, plain_names
from oilcast_ingestion.reading.series.quotes import is_count, main_values

_NAME = re.compile(r"[a-z0-9][a-z0-9_.-]{0,63}")
_PRICES = ("wti", "brent", "rac", "gasoline", "heating_oil")
_NAMED_IN_A_NOTE = 5


@dataclass(frozen=True)
class Choice:
    series: str
    #: Several for a curve or a matrix of vintages.
    columns: list[Column]
    #: None if only the dates can tell.
    kind: SeriesKind | None
    notes: tuple[str, ...]
    #: What is only read for a request, such as a budget, may lie ahead.
    is_stored: bool = True


def choose(
    columns: list[Column], options: ImportOptions, stored: Mapping[str, SeriesInfo]
) -> list[Choice]:
    asked = named(columns, options.column) if options.column else columns
    names = [_series_name(options.series)] if options.series.strip() else _known_series(asked)
    if options.series.strip() and _are_own_forecasts(names[0], columns, options, stored):
        return _with_quantiles(names[0], asked, columns, options, stored)
    return [_choice(name, asked, names, options, stored) for name in names]


def _are_own_forecasts(
    name: str, columns: list[Column], options: ImportOptions, stored: Mapping[str, SeriesInfo]
) -> bool:
    if name in CATALOG:
        return False
    if kind := options.kind or (stored[name].kind if name in stored else None):
        return kind is SeriesKind.FORECASTS
    dated = (each for each in columns if options.vintage or each.table.vintages is not None)
    return len({quantile_columns.percent_of(each) for each in dated} - {None}) > 1


def _with_quantiles(
    name: str,
    asked: list[Column],
    every: list[Column],
    options: ImportOptions,
    stored: Mapping[str, SeriesInfo],
) -> list[Choice]:
    """Forecasts, and each of their quantiles as a series. The median may stand for them."""
    percents = {column: quantile_columns.percent_of(column) for column in asked}
    plain = [column for column in asked if percents[column] is None]
    if all(column.is_ancillary for column in plain):
        plain = [column for column in asked if percents[column] == 50] or asked
    point = replace(_choice(name, plain, [name], options, stored), kind=SeriesKind.FORECASTS)
    is_a_quantile = percents[point.columns[0]] not in (None, 50)
    found = {} if is_a_quantile else quantile_columns.beside(point.columns[0], every)
    choices, kept = [point], []
    for percent, series in quantile_series(name).items():
        is_taken = series in stored and stored[series].kind is not SeriesKind.FORECASTS
        if percent in found and is_taken:
            raise InvalidInput(
                f"A quantile would be stored as '{series}', which is another series of yours. "
                "Give --series another name."
            )
        if percent in found:
            choices.append(Choice(_series_name(series), [found[percent]], point.kind, ()))
        elif series in stored and not is_taken and options.replace:
            kept.append(f"'{series}' was not replaced, and still gives it a quantile.")
    return [replace(point, notes=(*point.notes, *kept)), *choices[1:]]


def _series_name(text: str) -> str:
    name = text.strip().lower()
    if not _NAME.fullmatch(name):
        raise InvalidInput(
            f"{quoted(text)} cannot name a series. Use up to 64 letters, digits and underscores."
        )
    return name


def _known_series(columns: list[Column]) -> list[str]:
    """A ticker over nothing but volumes brings no prices."""
    usable = (c for c in columns if not c.is_empty and (c.code or not c.is_ancillary))
    if found := {column.source.series for column in usable if column.source}:
        return sorted(found)
    names = offered(main_values(columns))
    by_column = f", and --column one of: {listed(names)}" if len(names) > 1 else ""
    raise InvalidInput(f"It has no source code that oilcast knows. Give --series NAME{by_column}.")


def _choice(
    name: str,
    every: list[Column],
    imported: list[str],
    options: ImportOptions,
    stored: Mapping[str, SeriesInfo],
) -> Choice:
    own = curve_columns.with_siblings(
        [c for c in every if name == (c.source.series if c.source else family_of(c.place))], every
    )
    own = own or [column for column in every if words(name) in map(words, column.names)]
    columns = _without_volumes(main_values(own or every), name, options)

    known, given = definition_of(name, options, stored), curve_columns.given_place(options)
    kind = options.kind or (known.kind if known else None)
    if kind is None and (given or curve_columns.is_curve(columns)):
        kind = SeriesKind.CURVE
    if kind is not SeriesKind.CURVE:
        if given:
            raise InvalidInput(f"'{name}' is not a curve. Leave out --rank and --contract.")
        for table in {column.table for column in columns}:
            if table.delivery_months is not None:
                raise table.rival_dates(table.delivery_months)
    if given:
        columns = [column for column in columns if curve_columns.is_at(column, given)] or columns
    elif kind is SeriesKind.CURVE and len(columns) > 1:
        columns = curve_columns.by_expiries(columns)
    if kind is SeriesKind.CURVE and not given and any(column.place for column in columns):
        columns = curve_columns.on_curve(columns, name)
    else:
        _require_one_series(columns)
        if kind is SeriesKind.CURVE and not given:
            raise curve_columns.no_place(columns[0], name)

    notes = list(_notes_on_choice(columns, every, set(imported) - {name}))
    if known and known.is_catalogued and not options.force:
        notes += _check_identity(columns, name, name in stored, options)
    return Choice(name, columns, kind, tuple(notes))


def _without_volumes(columns: list[Column], name: str, options: ImportOptions) -> list[Column]:
    """Where prices are wanted, whole numbers far above any price are no rival to them."""
    if len(columns) != 2 or name.removesuffix("_futures") not in _PRICES or options.scale:
        return columns
    return [column for column in columns if column.place or not is_count(column)] or columns


def _require_one_series(columns: list[Column]) -> None:
    """One column, the vintages of one, or several that bear one series' codes."""
    parts = [split_vintage(column.heading) for column in columns]
    stems = {(c.table, c.key, stem.lower()) for c, (stem, _) in zip(columns, parts, strict=True)}
    if len(columns) == 1 or (len(stems) == 1 and all(vintage for _, vintage in parts)):
        return
    is_one_each = len({(column.table, column.key) for column in columns}) == len(columns)
    is_coded = all(column.code and not column.key for column in columns)
    if (
        len({c.source for c in columns}) > 1
        or not columns[0].source
        or not (is_one_each or is_coded)
    ):
        raise InvalidInput(f"It has several columns of values. {choice(columns)}")


def _check_identity(
    columns: list[Column], name: str, is_stored: bool, options: ImportOptions
) -> Iterator[str]:
    """Refuses what its labels show to be another series than the catalog's `name`."""
    force = f"--force to store it as '{name}' all the same."
    given = curve_columns.given_place(options)
    if given and given.root and curve_of(given) != name:
        raise InvalidInput(f"{quoted(options.contract)} is no contract of '{name}'. Give {force}")
    for column in columns:
        label, place = quoted(column.code or column.name), column.place
        suggested = curve_suggested(column.unread_ticker) if _is_crude(name) else ""
        other = column.source.series if column.source else _series_described(column, name)
        if suggested and suggested.removesuffix("_futures") != name.removesuffix("_futures"):
            raise InvalidInput(
                f"{quoted(column.unread_ticker)} is a ticker of '{suggested}', not of '{name}'. "
                f"Give --series {suggested}, or {force}"
            )
        # A relative outside the catalog may stand in for a series, but never continue it.
        is_relative = other.startswith(f"{name}_") and other not in CATALOG
        is_described = not column.source and name.startswith(("steo_", f"{other}_"))
        if other == name or is_described or (is_relative and not is_stored):
            continue
        is_front = isinstance(place, Rank) and place.number == 1 and bool(column.labels.field)
        if other == f"{name}_futures" and is_front and not column.code:
            yield f"{label} is the front futures contract. It now stands for the spot price."
        elif column.source or other in _PRICES:
            rank = f"rank {place.number} of " if column.source and isinstance(place, Rank) else ""
            alone = " alone" if given and place else ""
            raise InvalidInput(
                f"{label} is {rank}'{other}', not '{name}'. Give --series {other}{alone}, "
                f"or {force}"
            )
        elif place and _is_other_family(column, name):
            raise InvalidInput(
                f"It has contracts of {place.root}, which are not those of '{name}'. Give --series "
                f"a name of your own, or {force}"
            )


def _is_other_family(column: Column, name: str) -> bool:
    if not _is_crude(name):
        return name.endswith("_futures") and family_of(column.place) not in ("", name)
    return bool(column.place and column.place.root and (column.ticker or name in ROOTS.values()))


def _series_described(column: Column, name: str) -> str:
    """By its whole name or, where one benchmark is wanted, by a mention of only the other."""
    text = words(column.name)
    mentioned = {"wti", "brent"}.intersection(text.split())
    return mentioned.pop() if _is_crude(name) and len(mentioned) == 1 else text.replace(" ", "_")


def _is_crude(name: str) -> bool:
    return name.removesuffix("_futures") in ("wti", "brent")


def _notes_on_choice(chosen: list[Column], every: list[Column], others: set[str]) -> Iterator[str]:
    """Says what was read wherever the sheet offered more, and what of a curve was not."""
    sheets, taken = {column.table.sheet.name for column in chosen}, set(chosen)
    beside = [c for c in every if c.table.sheet.name in sheets and (c in taken or not c.is_empty)]
    if len(beside) == len(chosen):
        return
    plain = plain_names(beside)
    read = [column.code or plain.get(column, column.name) for column in chosen]
    fields = {column.labels.field or column.heading for column in chosen}
    if len(set(read)) <= _NAMED_IN_A_NOTE:
        yield f"It was read from {listed(read)}."
    elif len(fields) == 1:
        yield f"It was read from {listed(fields)}."
    names = {(column.table, column.name) for column in chosen}
    left = [c for c in beside if (c.table, c.name) not in names]
    left = [c for c in left if not (c.source and c.source.series in others)]
    is_curve = len(chosen) > 1 or any(column.place for column in left)
    if left and is_curve:
        yield f"These were left out: {listed((c.name for c in left), _NAMED_IN_A_NOTE)}."
