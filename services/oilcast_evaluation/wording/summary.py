"""A backtest for the terminal: the verdict, then models down and horizons across, in 80 columns."""

from collections.abc import Callable, Iterator, Sequence
from math import isnan, nan
from textwrap import fill

from oilcast.messages.backtest import CAVEATS, Backtest, Score
from oilcast.text import printable
from oilcast_evaluation.scoring.notes import form_of_the_tests
from oilcast_evaluation.scoring.ranking import rank
from oilcast_evaluation.wording.verdict import (
    SIGNIFICANT,
    points,
    setting,
    subject,
    verdict,
)

WIDTH = 80
SUGGESTIVE = 0.10
_LEAST_LABEL_WIDTH = 16


def summary(backtest: Backtest) -> str:
    ranking = rank(backtest)
    headline, sentences = verdict(backtest, ranking)
    benchmark = backtest.benchmarks[0]
    incomplete = {score.model for score in backtest.scores if score.failed}
    panels: dict[str, Callable[[Score], str]] = {
        f"MSPE ratio to {benchmark} (below 1 is better)": lambda s: (
            "" if s.model == benchmark else figure(s.mspe_ratio, s.dm_p)
        ),
        "MSPE ratio to last-price": lambda s: (
            ""
            if "last-price" in (s.model, benchmark)
            else figure(s.mspe_ratio_last_price, s.dm_p_last_price)
        ),
        f"Success ratio (right side of {benchmark})": lambda s: figure(
            s.success_ratio, direction_p(s)
        ),
        "RMSE": lambda s: figure(s.rmse),
        "Coverage of the 80% range": lambda s: figure(s.coverage_80),
        "Forecasts scored": lambda s: f"{s.n} " if s.model in incomplete | {benchmark} else "",
        "Failed": lambda s: f"{s.failed} " if s.failed else "",
    }
    blocks = [
        paragraph(f"{subject(backtest)}. {setting(backtest)}"),
        "\n".join((paragraph(headline), *(paragraph(each, "- ") for each in sentences))),
    ]
    if ranking.is_narrowed:
        shared = [score for scores in ranking.scores.values() for score in scores]
        title = f"MSPE ratio to {benchmark}, on the origins that these models share"
        blocks.append(_panel(backtest, title, shared, lambda s: figure(s.mspe_ratio, s.dm_p)))
    blocks += [_panel(backtest, title, backtest.scores, cell) for title, cell in panels.items()]
    blocks.append("\n".join(map(paragraph, _legend(backtest))))
    return "\n\n".join(filter(None, blocks))


def _panel(
    backtest: Backtest, title: str, scores: Sequence[Score], cell: Callable[[Score], str]
) -> str:
    """Empty if no model has anything to show."""
    horizons = backtest.spec.horizons
    rows: dict[str, list[str]] = {}
    for score in scores:
        cells = rows.setdefault(score.model, [""] * len(horizons))
        cells[horizons.index(score.horizon)] = cell(score)
    filled = [(label, cells) for label, cells in rows.items() if any(cells)]
    head = f"{backtest.spec.frequency.noun}s ahead", [f"{horizon} " for horizon in horizons]
    return "\n".join((paragraph(title), *grid([head, *filled]))) if filled else ""


def figure(value: float, p_value: float = nan) -> str:
    """Four digits, and a mark or a space for significance."""
    if isnan(value):
        return ""
    whole_digits = len(f"{abs(value):.0f}")
    text = f"{value:.{max(4 - whole_digits, 0)}f}" if whole_digits < 7 else f"{value:.0e}"
    return text + mark(p_value).ljust(1)


def mark(p_value: float) -> str:
    return "*" if p_value < SIGNIFICANT else "+" if p_value < SUGGESTIVE else ""


def direction_p(score: Score) -> float:
    """A success ratio below one half earns no mark, even if the directions are dependent."""
    return score.pt_p if score.success_ratio > 0.5 else nan


def grid(rows: Sequence[tuple[str, Sequence[str]]]) -> Iterator[str]:
    """Labelled rows of cells. A long label gets its own line, and spare columns another block."""
    rows = [(printable(label), [printable(cell) for cell in cells]) for label, cells in rows]
    cell_width = 1 + max(6, *(len(cell) for _, cells in rows for cell in cells))
    columns = len(rows[0][1])
    across = max(min(columns, (WIDTH - _LEAST_LABEL_WIDTH) // cell_width), 1)
    label_width = min(
        WIDTH - across * cell_width, max(len(label) for label, cells in rows if cells)
    )
    for first in range(0, columns, across):
        for label, cells in rows:
            if cells and len(label) > label_width:
                yield label
                label = ""
            line = "".join(cell.rjust(cell_width) for cell in cells[first : first + across])
            yield (label.ljust(label_width) + line).rstrip()


def _legend(backtest: Backtest) -> Iterator[str]:
    if any(not isnan(score.dm_p) for score in backtest.scores):
        yield (
            "* p < 0.05, + p < 0.10: Diebold-Mariano (ratios) and Pesaran-Timmermann (success), "
            f"{form_of_the_tests(backtest.spec)}."
        )
    yield from filter(None, [points(backtest)])
    yield from caveats(backtest, backtest.scores)


def caveats(backtest: Backtest, scores: Sequence[Score]) -> Iterator[str]:
    """Each caveat once, with the models and horizons that it concerns."""
    challengers = set(backtest.tracks) - {backtest.benchmarks[0]}
    for word, text in CAVEATS.items():
        horizons: dict[str, list[str]] = {}
        for score in scores:
            if word in score.caveats:
                horizons.setdefault(score.model, []).append(str(score.horizon))
        models: dict[str, list[str]] = {}
        for label, each in horizons.items():
            everywhere = len(each) == len(backtest.spec.horizons)
            models.setdefault("every horizon" if everywhere else ", ".join(each), []).append(label)
        places = [
            f"All models at {where}"
            if len(challengers) > 1 and challengers <= set(labels)
            else f"{', '.join(labels)} at {where}"
            for where, labels in models.items()
        ]
        if places:
            yield f"{text} ({'; '.join(places)}.)"


def paragraph(text: str, bullet: str = "") -> str:
    return fill(
        printable(" ".join(text.split())),
        WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_on_hyphens=False,
        break_long_words=False,
    )
