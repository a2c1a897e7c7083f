"""Reads a column of numbers as a whole: its decimal mark, its signs and its missing values."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress

import numpy as np

from oilcast.arrays import Floats
from oilcast.errors import InvalidInput
from oilcast.messages.datasets import DecimalMark
from oilcast_ingestion.reading.cells import Cell, as_text, quoted

#: Bloomberg follows `#N/A` with a reason.
_MISSING = re.compile(
    r"|\.{1,3}|-{1,3}|- -|[\u2026\u2013\u2014?:*wx]|: ?[a-z]{1,3}|\$ ?-|\\n|\((s|na)\)|<na>"
    r"|n/?a|n\.a\.?|n\.d\."
    r"|nan|nd|nm|ie|null|none|nil|missing|withheld|closed|holiday|no data( reported)?"
    r"|not (available|applicable|meaningful)|#(n/a.*|na|nv|n/d|(value|div/0|ref|num|null)!)",
    re.IGNORECASE,
)
#: Beyond this, sums and squares overflow.
_LARGEST = 1e100
_CURRENCY = re.compile(r"us ?\$|usd|eur|gbp|[$€£¥%]", re.IGNORECASE)
#: Says that a value is provisional, revised or the like. `K`, `M` and `bn` would change its size.
_FLAG = re.compile(
    r"(?<=\d)(?: (?!bn)[bcdefinprsuz]{1,3}| ?[EPRepr]| ?[*†‡#¹²³ᵖʳᵉ]+| (?:est|prov|rev)\.?"
    r"| ?[(\[](?![KMkm]\W|bn|mn)(?:[A-Za-z]{1,4}\.?|\d)[)\]])$"
    r"|^(?:[EPRepr] |[(\[][EPRepr][)\]] ?|\*+)(?=-?\d)"
)
_SPACING = re.compile(r"(?<=\d)[ '\u2019\xa0\u2009\u202f](?=\d{3}(?!\d))")
_DASHES = str.maketrans("\u2212\u2013", "--")
_SHAPE = re.compile(r"[-+]?([\d.,]*\d[\d.,]*)(?:[eE][-+]?\d+)?", re.ASCII)
_COULD_BE_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NOT_PLAIN = re.compile(r"[^-+.\deE\n]", re.ASCII)
_STARTS_AS_NUMBER = re.compile(r"\W*(?:[A-Za-z]{1,3}[\s$]\W*)?\d")
_GRAMMAR = {
    mark: re.compile(
        rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:{group}\d{{2,3}})*{group}\d{{3}})(?:{point}\d*)?"
        r"(?:[eE][-+]?\d+)?"
    )
    for mark, group, point in ((DecimalMark.POINT, ",", r"\."), (DecimalMark.COMMA, r"\.", ","))
}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and _MISSING.fullmatch(cell) is not None


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or _SHAPE.fullmatch(_bare(cell)) is not None


def resembles_number(cell: Cell) -> bool:
    """Also true of `375.99K`, which is meant as a value but is not read."""
    return not isinstance(cell, str) or _STARTS_AS_NUMBER.match(cell) is not None


def currency_signs(cells: Iterable[Cell]) -> list[str]:
    """Those that stand with the numbers, and the sign of percent."""
    return sorted(set(_CURRENCY.findall(" ".join(c for c in cells if isinstance(c, str)))))


def first_flagged(cells: Iterable[Cell]) -> str:
    texts = (c for c in cells if isinstance(c, str) and not (c[:1] + c[-1:]).isdecimal())
    return next((text for text in texts if _FLAG.search(text)), "")


def without_marks(cells: Iterable[Cell], marks: Collection[str]) -> list[Cell]:
    """Blanks the user's own marks of a missing value. `-999` also covers `-999.00`."""
    if not marks:
        return list(cells)
    texts = {mark.strip().lower() for mark in marks}

    def is_mark(text: str) -> bool:
        return text in texts or re.sub(r"[.,]0*$", "", text) in texts

    return ["" if is_mark(as_text(cell).lower()) else cell for cell in cells]


def mark_shown(cells: Iterable[Cell]) -> DecimalMark | None:
    """The decimal mark, if some number could not be read with the other one."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    may_differ = "," in "".join(texts)
    examples: dict[DecimalMark, str] = {}
    for text in texts:
        if ("." in text or "," in text) and _SHAPE.fullmatch(bare := _bare(text)):
            fitting = [mark for mark, grammar in _GRAMMAR.items() if grammar.fullmatch(bare)]
            if len(fitting) == 1:
                examples.setdefault(fitting[0], text)
                if not may_differ:
                    break
    if len(examples) > 1:
        raise InvalidInput(
            f"{quoted(examples[DecimalMark.POINT])} has a decimal point and "
            f"{quoted(examples[DecimalMark.COMMA])} a decimal comma. Write all numbers one way."
        )
    return next(iter(examples), None)


def first_ambiguous(cells: Iterable[Cell]) -> str:
    """The first number like `1,234`, whose mark may separate thousands or decimals."""
    texts = (cell for cell in cells if isinstance(cell, str))
    return next((text for text in texts if _COULD_BE_GROUPED.search(_bare(text))), "")


def read_numbers(cells: Sequence[Cell], mark: DecimalMark, where: Callable[[int], str]) -> Floats:
    """NaN where a value is missing."""
    values = None
    texts = "\n".join(cell for cell in cells if isinstance(cell, str))
    if mark is DecimalMark.POINT and not _NOT_PLAIN.search(texts):
        with suppress(ValueError):
            values = np.array([np.nan if cell == "" else float(cell) for cell in cells])
    if values is None:
        values = np.array([_number(cell, mark) for cell in cells])
    if (unreadable := abs(values) > _LARGEST).any():
        index = int(unreadable.argmax())
        raise InvalidInput(
            f"{quoted(cells[index])} in {where(index)} is not a number with a decimal {mark}. "
            f"Correct it, or give --missing={quoted(cells[index])} if it marks a missing value."
        )
    return values


def legible_numbers(cells: Sequence[Cell]) -> Floats:
    """For a look at a column that may never be read: NaN for whatever is no number."""
    values = max(
        (np.array([_number(cell, mark) for cell in cells]) for mark in DecimalMark),
        key=lambda each: int(np.isfinite(each).sum()),
    )
    return np.where(abs(values) <= _LARGEST, values, np.nan) * (abs(values) >= 1 / _LARGEST)


def _number(cell: Cell, mark: DecimalMark) -> float:
    """Infinite if it cannot be read."""
    if not isinstance(cell, str):
        return cell
    if is_missing(cell):
        return np.nan
    bare = _bare(cell)
    if _SHAPE.fullmatch(bare) and _GRAMMAR[mark].fullmatch(bare):
        group = "," if mark is DecimalMark.POINT else "."
        return float(bare.replace(group, "").replace(",", "."))
    return np.inf


def _bare(text: str) -> str:
    """Only the sign, the digits and their marks. Accountants write -5 as (5) or 5-."""
    if len(text) > 60:
        return ""
    text = _SPACING.sub("", _CURRENCY.sub("", _FLAG.sub("", text).translate(_DASHES))).strip()
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1].strip()}"
    if text.endswith("-"):
        return f"-{text[:-1].strip()}"
    return f"-{text[1:].strip()}" if text.startswith("-") else text
