"""The report's charts, as data URLs of SVG images. Legends are HTML, beside the image."""

from base64 import b64encode
from collections.abc import Mapping, Sequence
from io import BytesIO
from math import ceil
from threading import Lock

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from oilcast.arrays import Floats
from oilcast.calendars.days import to_datetime64
from oilcast.presenting.scores.line_charts import LineChart
from oilcast.text import printable

#: Okabe and Ito's colours, which the colour-blind can tell apart, and two more.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#7f6000")
BENCHMARK_COLOUR = "#7b8794"
_INK, _RULE = "#52606d", "#e4e7eb"
_WIDTH_INCHES = 9.0
_FEW_PANELS = 4
#: A ratio above this would flatten every other line, so it runs off the chart.
_HIGHEST_RATIO = 2.0
#: Matplotlib's settings are global, and a server draws for several callers at once.
_SETTINGS_LOCK = Lock()


def ratios_by_horizon(horizons: Sequence[int], ratios: Mapping[str, Floats], axis: str) -> str:
    """`ratios` is by colour."""
    figure, (axes,) = _panels(1, 1, 3.1)
    for colour, values in ratios.items():
        axes.plot(horizons, values, "o-", color=colour, linewidth=1.8, markersize=4)
    _about_one(axes)
    if len(horizons) <= 24:
        axes.set_xticks(horizons)
    axes.set_xlabel(axis, color=_INK, fontsize=9)
    axes.set_ylabel("MSPE ratio", color=_INK, fontsize=9)
    return _data_url(figure)


def lines(panels: Mapping[str, LineChart], colours: Mapping[str, str], axis: str = "") -> str:
    """`panels` is by title and `colours` by line. Lines run along time, unless `axis` is named."""
    many = len(panels) > _FEW_PANELS
    figure, grid = _panels(len(panels), 3 if many else 2, 1.9 if many else 2.5)
    for axes, (title, panel) in zip(grid, panels.items(), strict=True):
        for level in panel.levels:
            axes.axhline(level, color=_INK, linewidth=0.9, linestyle="--")
        for name, line in panel.lines.items():
            along = line.at if axis else to_datetime64(line.at)
            axes.plot(along, line.values, color=colours[name], linewidth=1.5)
            if line.margin is not None:
                low, high = line.values - line.margin, line.values + line.margin
                axes.fill_between(along, low, high, color=colours[name], alpha=0.15, linewidth=0)
        if panel.is_ratio:
            _about_one(axes)
        if axis:
            axes.set_xlabel(axis, color=_INK, fontsize=9)
        else:
            _date_axis(axes)
        axes.set_title(printable(title), loc="left", fontsize=10, color=_INK, parse_math=False)
    return _data_url(figure)


def _date_axis(axes: Axes) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=7)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]


def _panels(count: int, across: int, height_inches: float) -> tuple[Figure, list[Axes]]:
    rows, layout = ceil(count / across), ConstrainedLayoutEngine(hspace=0.08, wspace=0.04)
    figure = Figure(figsize=(_WIDTH_INCHES, height_inches * rows), layout=layout)
    grid = [figure.add_subplot(rows, across, index + 1) for index in range(count)]
    for axes in grid:
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.spines["bottom"].set_color(_RULE)
        axes.grid(axis="y", color=_RULE, linewidth=0.8)
        axes.set_axisbelow(True)
        axes.tick_params(length=0, labelsize=9, labelcolor=_INK)
    return figure, grid


def _about_one(axes: Axes) -> None:
    axes.axhline(1, color="#1f2933", linewidth=1)
    lowest, highest = axes.dataLim.intervaly
    if highest > _HIGHEST_RATIO:
        axes.set_ylim(max(lowest - 0.1, 0), _HIGHEST_RATIO)


def _data_url(figure: Figure) -> str:
    image = BytesIO()
    # With a fixed salt and no date, the same backtest gives the same page.
    with _SETTINGS_LOCK, rc_context({"svg.hashsalt": "oilcast"}):
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return f"data:image/svg+xml;base64,{b64encode(image.getvalue()).decode()}"
