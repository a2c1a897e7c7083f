"""Puts a date together from several columns, and applies `--dates` and `--date-format`."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from itertools import pairwise

from oilcast.errors import InvalidInput
from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.reading.cells import Row, Sheet, as_text, at, quoted, words
from oilcast_ingestion.reading.notation.cell_dates import month_named, year_label
from oilcast_ingestion.reading.notation.date_formats import respelling
from oilcast_ingestion.reading.notation.headings import is_fiscal, part_named, role_of
from oilcast_ingestion.reading.notation.numbers import is_number

_HEAD_ROWS, _SAMPLE_ROWS, _FIRST_COLUMNS = 100, 300, 8
_PART = re.compile(r"[MQTW]?(0?[1-9]|[1-4]\d|5[0-3])", re.IGNORECASE)
_LETTERS = {"month": "M", "quarter": "Q", "week": "W"}
_DELIVERY = re.compile(r"(?:contract|delivery) (month|year)")


def as_told(sheet: Sheet, options: ImportOptions) -> tuple[Sheet, int | None] | None:
    """The sheet and its column of dates, unless they run across. None if the options misfit."""
    if options.date_format and options.timezone:
        raise InvalidInput("--date-format takes each day as it is written. Leave out --timezone.")
    respelt = cache(respelling(options.date_format)) if options.date_format else None
    if not options.dates:
        assert respelt is not None
        return _in_format(sheet, respelt)
    if (found := _named_columns(sheet, options.dates)) is None:
        return None
    header, columns = found
    if respelt:
        joined = _joined(sheet, header, columns, lambda texts: " ".join(filter(None, texts)))
        return _in_format(joined, respelt, columns[0])
    if len(columns) == 1:
        return sheet, columns[0]
    years = [c for c in columns if any(map(year_label, _sample(sheet, header, c)))]
    if not years:
        return None
    return _of_parts(sheet, header, years[0], [c for c in columns if c != years[0]]), years[0]


def with_parts_joined(sheet: Sheet) -> Sheet | None:
    """By their headings, or else by small numbers or names that run through each year."""
    for header, row in enumerate(sheet.rows[:_HEAD_ROWS]):
        named = {part: c for c, cell in reversed([*enumerate(row)]) if (part := part_named(cell))}
        if "year" in named and named.keys() - {"year", "day"}:
            return _of_parts(sheet, header, named.pop("year"), sorted(named.values()))
        year = next((c for c, cell in enumerate(row[:_FIRST_COLUMNS]) if year_label(cell)), None)
        if year is not None and (parts := _parts_beside(sheet, header, year)):
            return _of_parts(sheet, header - 1, year, parts)
    return None


def with_delivery_months(sheet: Sheet) -> Sheet:
    """An exchange gives a contract's month and year apart, and a month alone is like a rank."""
    for header, row in enumerate(sheet.rows[:_FIRST_COLUMNS]):
        found = {m[1]: c for c, cell in enumerate(row) if (m := _DELIVERY.fullmatch(words(cell)))}
        if len(found) == 2:
            spell = partial(_date_of, ["month"], "")
            joined = _joined(
                sheet, header, [found["year"], found["month"]], spell, "delivery month"
            )
            return replace(joined, notes=sheet.notes)
    return sheet


def _named_columns(sheet: Sheet, dates: str) -> tuple[int, list[int]] | None:
    """The row of their headings, which is -1 if they were given by number, and the columns."""
    names = [words(name) for name in dates.split(",")]
    for header, row in enumerate(sheet.rows[:_HEAD_ROWS]):
        headings = [
            words(cell) if isinstance(cell, str) and not is_number(cell) else 0 for cell in row
        ]
        if words(dates) in headings:
            return header, [headings.index(words(dates))]
        if all(name in headings for name in names):
            return header, list(dict.fromkeys(map(headings.index, names)))
    numbers = [re.fullmatch(r"(?:column )?([1-9]\d{0,4})", name) for name in names]
    columns = list(dict.fromkeys(int(number[1]) - 1 for number in numbers if number))
    return (-1, columns) if all(numbers) else None


def _in_format(
    sheet: Sheet, respelt: Callable[[str], str | None], column: int | None = None
) -> tuple[Sheet, int | None] | None:
    """Respells the column or the row with the most dates, and of equals the first."""
    fits = [
        (index, c)
        for index, row in enumerate(sheet.rows[:_SAMPLE_ROWS])
        for c, cell in enumerate(row[:_SAMPLE_ROWS])
        if column in (None, c) and respelt(as_text(cell))
    ]
    if not fits:
        return None
    ((best_row, across),) = Counter(index for index, _ in fits).most_common(1)
    ((column, down),) = Counter(sorted(c for _, c in fits)).most_common(1)
    rows = [list(row) for row in sheet.rows]
    for index, row in enumerate(rows):
        for c in range(len(row)) if across > down and index == best_row else [column]:
            if spelt := respelt(as_text(at(row, c))):
                row[c] = spelt
    return replace(sheet, rows=rows), column if down >= across else None


def _part_at(row: Row, column: int) -> str:
    """pandas writes whole numbers with a point once one of them is missing."""
    return as_text(at(row, column)).removesuffix(".0")


def _sample(sheet: Sheet, header: int, column: int) -> list[str]:
    return [_part_at(row, column) for row in sheet.rows[header + 1 : header + _SAMPLE_ROWS]]


def _parts_beside(sheet: Sheet, start: int, year: int) -> list[int]:
    """The columns next to that of the years which hold a year's part, and perhaps its day."""
    rows = [row for row in sheet.rows[start : start + _SAMPLE_ROWS] if year_label(at(row, year))]
    above = sheet.rows[start - 1] if start else []
    for side in (1, -1):
        parts: list[int] = []
        for column in (year + side, year + 2 * side):
            texts = [_part_at(row, column) for row in rows] if column >= 0 else [""]
            if not all(_PART.fullmatch(text) or month_named(text) for text in texts):
                break
            so_far = [[at(row, each) for each in (year, *parts)] for row in rows]
            pairs = pairwise(zip(so_far, texts, strict=True))
            runs = any(one[0] == other[0] and one[1] != other[1] for one, other in pairs)
            is_marked = not all(text.isdecimal() and text[0] != "0" for text in texts)
            # Under a heading, 1 to 4 could as well be regions.
            is_headed = at(above, column) != "" and not parts and not is_marked
            is_whole_year = is_headed and max(map(int, texts)) in (12, 52, 53)
            if role_of(at(above, column)) or not (runs or is_marked) or is_headed > is_whole_year:
                break
            parts.append(column)
        rest = (cell for row in rows for c, cell in enumerate(row) if c not in (year, *parts))
        if parts and any(cell != "" and is_number(cell) for cell in rest):
            return parts
    return []


def _of_parts(sheet: Sheet, header: int, year: int, parts: list[int]) -> Sheet:
    """Of two unnamed parts, the one next to the year is the month, unless they precede it."""
    headings = sheet.rows[header] if header >= 0 else []
    kinds = [part_named(at(headings, column)) or "part" for column in parts]
    numbers = [[int(t) for t in _sample(sheet, header, c) if _is_small(t)] or [0] for c in parts]
    if kinds == ["part", "part"]:
        kinds = ["month", "day"] if min(parts) > year else ["either", "or"]
        parts = sorted(parts)
    elif kinds == ["part"] and max(numbers[0]) > 13:
        kinds = ["week"]
    elif "week" in kinds and max(numbers[kinds.index("week")]) > 5:
        kinds = [kind if kind == "week" or "day" in kinds else "unused" for kind in kinds]
    spell = partial(_date_of, kinds, "FY" * is_fiscal(at(headings, year)))
    return _joined(sheet, header, [year, *parts], spell)


def _is_small(text: str) -> bool:
    return len(text) <= 2 and text.isdecimal()


def _date_of(kinds: list[str], prefix: str, texts: list[str]) -> str:
    year = year_label(texts[0]) or texts[0]
    year = prefix * year.isdecimal() + year
    parts = {kind: text for kind, text in zip(kinds, texts[1:], strict=True) if text}
    if "either" in parts:
        return "/".join((*parts.values(), year))
    if "day" in parts and "month" in parts:
        return f"{year}-{parts['month']}-{parts['day']}"
    if _is_small(part := parts.get("part", "")):
        return f"{year}-{part}" if part[0] == "0" and year.isdecimal() else f"{year}:{part}"
    used = [k for k in ("month", "week") if k in parts] or sorted(parts.keys() - {"unused"})[-1:]
    marked = (_LETTERS.get(k, "") * _is_small(parts[k]) + parts[k] for k in used)
    return " ".join((year, *marked)).strip()


def _joined(
    sheet: Sheet,
    header: int,
    columns: list[int],
    spell: Callable[[list[str]], str],
    heading: str = "date",
) -> Sheet:
    """The date takes the first part's place. A year may be given only once."""
    if len(columns) == 1:
        return sheet
    rows, last = sheet.rows[: max(header, 0)], ""
    for index, row in enumerate(sheet.rows[len(rows) :], len(rows)):
        texts = [_part_at(row, column) for column in columns]
        is_heading = (index == header and all(texts)) or (
            not last and all(texts) and not any(map(_has_digit, texts))
        )
        if not is_heading and any(texts[1:]):
            last = texts[0] = texts[0] or last
        joined: Row = ["" if c in columns else cell for c, cell in enumerate(row)]
        if any(texts):
            joined += [""] * (columns[0] + 1 - len(joined))
            joined[columns[0]] = heading if is_heading else spell(texts)
        rows.append(joined)
    headings = sheet.rows[header] if header >= 0 else []
    names = (quoted(at(headings, c) or f"column {c + 1}") for c in columns)
    note = f"The dates were put together from {' and '.join(names)}."
    return replace(sheet, rows=rows, notes=(*sheet.notes, note))


def _has_digit(text: str) -> bool:
    return re.search(r"\d", text) is not None
