"""Text in columns. Rich takes longer to load and draw a table than a cached forecast takes."""

import re
from collections.abc import Sequence
from textwrap import wrap

#: Only columns with words are folded, and none to less than `_NARROWEST`.
_WORD = re.compile(r"[^\W\d]{2}")
_NARROWEST = 8


def laid_out(
    headings: Sequence[str],
    rows: Sequence[Sequence[str]],
    to_the_right: Sequence[bool],
    width: int | None,
    gap: str = "  ",
) -> tuple[str, str]:
    """The headings, and the rows under a rule. To fit `width`, the widest columns are folded."""
    widths = [
        max(len(line) for cell in column for line in cell.split("\n"))
        for column in zip(headings, *rows, strict=True)
    ]
    gaps = len(gap) * (len(widths) - 1)
    foldable = [at for at in range(len(widths)) if any(_WORD.search(row[at]) for row in rows)]
    while width and foldable and sum(widths) + gaps > width:
        widest = max(foldable, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST:
            break
        widths[widest] -= 1

    def lines(cells: Sequence[str], to_the_bottom: bool = False) -> list[str]:
        folded = list(map(_folded, cells, widths))
        height = max(map(len, folded))
        columns = []
        for cell, size, right in zip(folded, widths, to_the_right, strict=True):
            blank = [""] * (height - len(cell))
            filled = blank + cell if to_the_bottom else cell + blank
            columns.append([line.rjust(size) if right else line.ljust(size) for line in filled])
        return [gap.join(line).rstrip() for line in zip(*columns, strict=True)]

    body = ["─" * (sum(widths) + gaps), *(line for row in rows for line in lines(row))]
    return "\n".join(lines(headings, to_the_bottom=True)), "\n".join(body)


def _folded(cell: str, width: int) -> list[str]:
    return [
        part
        for line in cell.split("\n")
        for part in ([line] if len(line) <= width else wrap(line, width))
    ]
