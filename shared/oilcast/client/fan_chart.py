"""Draws fan charts with Matplotlib."""

import math
from collections.abc import Mapping, Sequence
from textwrap import fill
from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from oilcast.calendars.periods import Frequency
from oilcast.presenting.fan import Fan, middle

_BLUE = "#1f5fa8"
_FURTHER = ("#c2452d", "#2f8a5b", "#7a4fa3", "#8c6d31", "#d16ba5", "#17939e")
_DEPTHS = {90: 0.13, 80: 0.28, 50: 0.48}
_STYLES: dict[str, dict[str, Any]] = {
    "history": {"color": "0.15"},
    "mean": {"color": _BLUE, "linewidth": 2, "zorder": 2.5},
    "own": {"color": _BLUE, "linestyle": "-."},
    "curve": {"color": "#d98a00", "linestyle": "--"},
    "outlook": {"color": "0.3", "linestyle": ":"},
}
_PANEL_INCHES = 9, 4.8
#: Of each of several panels.
_SMALL_PANEL_INCHES = 7.5, 3.8
#: The letters of a note that fit in an inch.
_LETTERS = 16


def draw_panels(fans: Sequence[Fan], notes: Sequence[str], figure: Figure) -> Axes:
    """Sizes the figure to hold them, and returns the first."""
    columns = 1 if len(fans) < 4 else 2
    rows = math.ceil(len(fans) / columns)
    width, height = _PANEL_INCHES if len(fans) == 1 else _SMALL_PANEL_INCHES
    figure.set_size_inches(width * columns, height * rows)
    figure.set_layout_engine("constrained")
    for place, fan in enumerate(fans, 1):
        draw(fan, (), figure.add_subplot(rows, columns, place))
    text = _plain(fill(" ".join(notes), int(width * columns * _LETTERS)))
    figure.supxlabel(text, x=0.01, horizontalalignment="left", size=8, color="0.35")
    return figure.axes[0]


def draw(fan: Fan, notes: Sequence[str], ax: Axes) -> None:
    scale = fan.figures.scale

    def placed(points: Mapping[str, float]) -> tuple[Any, list[float]]:
        return [*map(middle, points)], [value / scale for value in points.values()]

    further = sum(line.role == "model" for line in fan.lines)
    for line in fan.lines:
        turn = line.index + further * (line.role == "case")
        usual = {
            "color": _FURTHER[turn % len(_FURTHER)],
            "dashes": (6, 2) * (turn >= len(_FURTHER)),
        }
        style = {"linewidth": 1.5, **_STYLES.get(line.role, usual)}
        is_dot = sum(map(math.isfinite, line.points.values())) == 1
        marker = "o" if is_dot or fan.frequency is Frequency.ANNUAL else ""
        ax.plot(*placed(line.points), **style, marker=marker, ms=3, label=_plain(line.name))
    for band in fan.bands:
        tint = tuple(1 - _DEPTHS[band.share] * (1 - part) for part in to_rgb(_BLUE))
        ax.fill_between(*placed(band.low), placed(band.high)[1], color=tint, lw=0, label=band.name)
    if fan.start is not None:
        start: tuple[Any, float] = fan.start.day, fan.start.price / scale
        ax.plot(*start, "o", color="0.15", markersize=4, zorder=3, label="starting price")

    ax.axvline(fan.origin, color="0.6", linewidth=0.8)  # type: ignore[arg-type]
    ax.set_title(_plain(fan.title), loc="left", fontweight="bold", fontsize=11)
    ax.set_ylabel(_plain(fan.figures.unit))
    ax.set_xlabel(_plain(fill(" ".join(notes), 140)), loc="left", size=8, color="0.35")
    ax.yaxis.set_major_formatter("{x:,.8g}")
    _mark_time(fan, ax)
    ax.margins(x=0.01)
    ax.grid(axis="y", color="0", alpha=0.07)
    ax.spines[["top", "right"]].set_visible(False)
    # Room for the legend, wherever the prices have been.
    rows = math.ceil(len(ax.get_legend_handles_labels()[1]) / 4)
    bottom, top = ax.get_ylim()
    ax.set_ylim(bottom, top + (0.04 + 0.07 * rows) * (top - bottom))
    ax.legend(loc="upper left", frameon=False, fontsize=9, ncols=4)


def _mark_time(fan: Fan, ax: Axes) -> None:
    """A year is named under its own point, as a date would not say which fiscal year it is."""
    if fan.frequency is Frequency.ANNUAL:
        years = sorted({period for line in fan.lines for period in line.points}, key=middle)
        years = years[:: math.ceil(len(years) / 8)]
        days: Sequence[Any] = [middle(year) for year in years]
        ax.set_xticks(days, [year.replace("/", "\nto ") for year in years], fontsize=9)
        return
    locator = AutoDateLocator()  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]


def _plain(text: str) -> str:
    """Matplotlib would typeset what stands between two dollar signs."""
    return text.replace("$", r"\$")
