"""Scores for a terminal of 80 columns: the verdict, then the matrices."""

from collections.abc import Iterator, Sequence
from textwrap import fill

from oilcast.messages.backtest import Backtest
from oilcast.presenting.scores.matrices import Cell
from oilcast.presenting.scores.scorecard import Scorecard
from oilcast.presenting.text_table import laid_out
from oilcast.text import printable

WIDTH = 80
_LEAST_LABEL_WIDTH, _LEAST_CELL_WIDTH = 16, 6


def summary(backtest: Backtest) -> str:
    card = Scorecard(backtest)
    blocks = [
        [paragraph(f"{card.subject}. {card.setting}")],
        [paragraph(card.headline), *(paragraph(each, "- ") for each in card.sentences)],
        *(
            [
                paragraph(": ".join(filter(None, (each.title, each.measure)))),
                *grid(card.across.lower(), card.horizons, list(each.rows.items())),
            ]
            for each in card.matrices()
        ),
        [*map(paragraph, (*card.key(), *card.caveats()))],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def grid(
    corner: str, columns: Sequence[object], rows: Sequence[tuple[str, Sequence[Cell]]]
) -> Iterator[str]:
    """A label that is long or has no cells gets its own line, and spare columns another block."""
    head = corner, [Cell(str(each)) for each in columns]
    texts = [
        (printable(label), [printable(cell.text) + cell.mark.ljust(1) for cell in cells])
        for label, cells in (head, *rows)
    ]
    size = max(_LEAST_CELL_WIDTH, *(len(cell) for _, cells in texts for cell in cells))
    across = max(min(len(columns), (WIDTH - _LEAST_LABEL_WIDTH) // (size + 1)), 1)
    room = WIDTH - across * (size + 1)
    for first in range(0, len(columns), across):
        block = [
            [label * (len(label) <= room), *(c.rjust(size) for c in cells[first : first + across])]
            for label, cells in texts
            if cells
        ]
        to_the_right = [at > 0 for at in range(len(block[0]))]
        heading, body = laid_out(block[0], block[1:], to_the_right, None, gap=" ")
        lines = iter((heading, *body.split("\n")[1:]))
        for label, cells in texts:
            if len(label) > room or not cells:
                yield label
            if cells:
                yield next(lines)


def paragraph(text: str, bullet: str = "") -> str:
    return fill(
        printable(" ".join(text.split())),
        WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
        break_long_words=False,
    )
