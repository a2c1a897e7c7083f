"""The names by which columns are offered to a person, and found again from `--column`."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from oilcast.errors import InvalidInput
from oilcast.text import is_printable
from oilcast_ingestion.reading.cells import MAX_QUOTED, one_line, quoted, words
from oilcast_ingestion.reading.layout.columns import Column, split_vintage
from oilcast_ingestion.reading.notation.headings import is_field, is_unit
from oilcast_ingestion.reading.series.quotes import main_values

_LISTED = 40
#: A longer description gives way to the source's code.
_SHORT = 60
_MNEMONIC = re.compile(r"[a-z]?[A-Z0-9_.()-]+")


def named(columns: list[Column], wanted: str) -> list[Column]:
    """By a whole name, or else by some of a name's words, or by words from several names."""
    text, plain = one_line(wanted).lower(), words(wanted)
    tests: tuple[Callable[[tuple[str, ...]], bool], ...] = (
        lambda names: any(name.lower() == text for name in names),
        lambda names: any(words(name) == plain for name in names),
        lambda names: any(f" {plain} " in f" {words(name)} " for name in names),
        lambda names: set(plain.split()) <= {w for name in names for w in words(name).split()},
    )
    for fits in tests if plain else tests[:1]:
        if found := [column for column in columns if fits(_every_name(column))]:
            return found
    raise InvalidInput(f"It has no column {quoted(wanted)}. {choice(main_values(columns))}")


def choice(columns: list[Column]) -> str:
    """The advice on how to pick one of them."""
    names = offered(columns)
    sheets = list(dict.fromkeys(column.table.sheet.name for column in columns))
    by_column, by_sheet = f"--column one of: {listed(names)}.", f"--sheet one of: {listed(sheets)}."
    if len(sheets) == 1:
        return f"Give {by_column}"
    return f"Give {by_sheet}" if len(names) == 1 else f"Give {by_column} Or give {by_sheet}"


def offered(columns: list[Column]) -> list[str]:
    return list(dict.fromkeys(plain_names(columns).values()))


def plain_names(columns: list[Column]) -> dict[Column, str]:
    """For each series, the plainest name that no other of its sheet answers to."""
    answering = defaultdict(set)
    for column in columns:
        stem, vintage = split_vintage(column.heading)
        series = column.table, column.key, stem.lower() if vintage else column.index
        for name in _every_name(column):
            answering[column.table.sheet.name, name.lower()].add(series)

    def name_of(column: Column) -> str:
        usable = (n for n in _by_plainness(column) if is_printable(n) and len(n) <= MAX_QUOTED)
        alone = (n for n in usable if len(answering[column.table.sheet.name, n.lower()]) == 1)
        return next(alone, _by_position(column))

    return {column: name_of(column) for column in columns}


def listed(names: Iterable[str], most: int = _LISTED) -> str:
    every = list(dict.fromkeys(names))
    more = f" and {len(every) - most} more" if len(every) > most else ""
    return ", ".join(map(quoted, every[:most])) + more


def _every_name(column: Column) -> tuple[str, ...]:
    qualified = (f"{column.name} {text}" for text in (column.heading, column.labels.field) if text)
    return (
        *column.names,
        *qualified,
        _in_full(column),
        _by_position(column),
        f"column {column.index + 1}",
    )


def _by_plainness(column: Column) -> Iterator[str]:
    labels = column.labels
    if own := str(column.key or "") or column.ticker:
        yield from (own, f"{own} {labels.field or labels.heading}")
    stem, vintage = split_vintage(labels.heading)
    headings = (stem or labels.heading, *labels.headings[1:]) if vintage else labels.headings
    yield from sorted(
        (text for text in (*labels.parts, *headings) if not is_unit(text)),
        key=lambda text: (len(text) > _SHORT, is_field(text), bool(_MNEMONIC.fullmatch(text))),
    )
    yield from filter(None, (_in_full(column), *labels.context, *labels.headings))


def _in_full(column: Column) -> str:
    return " ".join((str(column.key or ""), *reversed(column.labels.headings))).strip()


def _by_position(column: Column) -> str:
    return f"{column.key or ''} column {column.index + 1}".strip()
