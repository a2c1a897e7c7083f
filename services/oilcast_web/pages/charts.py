"""Lays a chart out for templates/chart.html, which writes it as SVG.

Every place is a percentage of the plot's width or height, so a chart fits any screen or page with
no script, and its lettering keeps its size.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby

import numpy as np

from oilcast.client.published import LineHistory
from oilcast.presenting.editions import marks
from oilcast.presenting.fan import Band, Fan, by_period, middle
from oilcast.presenting.figures import Figures

#: How many further lines the style sheet has colours for.
_COLOURS = 6
#: The past is drawn for this many times the forecast's length, and for three periods at least.
_PAST = 1.5
_MOST_TICKS, _MOST_TOLD, _FEW_POINTS = 8, 12, 8


@dataclass(frozen=True)
class Stroke:
    #: Its classes in the style sheet.
    style: str
    name: str
    #: By period. NaN is a gap.
    points: Mapping[str, float]
    #: So many of the first points only join it to the past.
    lead_in: int = 0
    #: What the legend calls it and others of its style, if not by its name.
    legend: str = ""


@dataclass
class Chart:
    title: str
    unit: str
    #: The words for each style.
    legend: dict[str, str] = field(default_factory=dict)
    #: Style, name and path data.
    shapes: list[tuple[str, str, str]] = field(default_factory=list)
    dots: list[tuple[str, float, float]] = field(default_factory=list)
    x_ticks: list[tuple[float, str]] = field(default_factory=list)
    y_ticks: list[tuple[float, str]] = field(default_factory=list)
    #: Where the past ends.
    origin: float | None = None
    #: For each period, the lines of text that pointing at it shows.
    stops: list[tuple[float, list[str]]] = field(default_factory=list)


def fan_chart(fan: Fan) -> Chart:
    periods = sorted({each for line in fan.lines for each in line.points}, key=middle)
    reach = fan.origin - _PAST * (middle(periods[-1]) - fan.origin)
    past = [each for each in periods if middle(each) < fan.origin]
    too_old = {each for each in past[:-4] if middle(each) < reach}
    strokes = [
        Stroke(
            f"{line.role} colour-{line.index % _COLOURS}"
            if line.role in ("model", "case")
            else line.role,
            line.name,
            {period: x for period, x in line.points.items() if period not in too_old},
            line.lead_in,
        )
        for line in fan.lines
    ]
    start = (fan.start.day, fan.start.price) if fan.start else None
    return _chart(fan.title, fan.figures, strokes, fan.bands, fan.origin, start)


def record_chart(history: LineHistory, latest_id: str) -> Chart | None:
    strokes = [Stroke("history", "what happened", by_period(history.outcomes))]
    for each in sorted(history.editions, key=lambda each: each.id != latest_id):
        kind = "withdrawn" if each.withdrawal else "backdated" if each.afterwards else "edition"
        style, legend = kind, "editions" if kind == "edition" else kind
        if each.id == latest_id:
            style, legend = "mean", ", ".join(("latest edition", *marks(each)))
        name = f"as of {each.as_of}{' (withdrawn)' * bool(each.withdrawal)}"
        strokes.append(Stroke(f"{style} hair", name, by_period(history.paths[each.id]), 0, legend))
    strokes = [each for each in strokes if any(map(math.isfinite, each.points.values()))]
    if not strokes:
        return None
    values = np.array([x for each in strokes for x in each.points.values()])
    title = "Each edition's path, against what happened"
    return _chart(title, Figures.for_values(values, history.unit), strokes)


def _chart(
    title: str,
    written: Figures,
    strokes: Sequence[Stroke],
    bands: Sequence[Band] = (),
    origin: date | None = None,
    start: tuple[date, float] | None = None,
) -> Chart:
    paths = [*(x.points for x in strokes), *(edge for x in bands for edge in (x.low, x.high))]
    periods = sorted({each for path in paths for each in _known(path)}, key=middle)
    days = [middle(periods[0]), middle(periods[-1]), *filter(None, [origin, start and start[0]])]
    values = [x for path in paths for x in _known(path).values()] + ([start[1]] if start else [])
    levels = _levels(min(values) / written.scale, max(values) / written.scale)
    first, length = min(days), max((max(days) - min(days)).days, 1)

    def across(day: date) -> float:
        return round(1 + 98 * (day - first).days / length, 2)

    def down(value: float) -> float:
        return round(100 * (levels[-1] - value / written.scale) / (levels[-1] - levels[0]), 2)

    def line(points: Iterable[tuple[str, float]]) -> str:
        return "M" + " ".join(f"{across(middle(period))},{down(x)}" for period, x in points)

    decimals = max(-math.floor(math.log10(levels[1] - levels[0]) + 1e-6), 0)
    chart = Chart(title, written.unit, origin=across(origin) if origin else None)
    chart.y_ticks = [(down(x * written.scale), f"{x:z,.{decimals}f}") for x in levels]
    chart.x_ticks = [(across(day), label) for day, label in _dates(periods)]
    for band in bands:
        runs = zip(_runs(band.high), _runs(band.low), strict=True)
        outline = "".join(f"{line([*high, *low[::-1]])}Z" for high, low in runs)
        chart.shapes.append((f"band band-{band.share}", band.name, outline))
    for each in sorted(strokes, key=lambda each: each.style.startswith("mean")):
        chart.shapes.append((each.style, each.name, "".join(map(line, _runs(each.points)))))
        own = [*_known(each.points, each.lead_in).items()]
        dotted = own[:1] if each.legend else own if len(own) <= _FEW_POINTS else []
        chart.dots += [(each.style, across(middle(period)), down(x)) for period, x in dotted]
    if start is not None:
        chart.dots.append(("history", across(start[0]), down(start[1])))
    chart.legend = {each.style: each.legend or each.name for each in strokes}
    chart.legend |= {f"band band-{band.share}": band.name for band in bands}
    told = _told(written, strokes, bands)
    chart.stops = [(across(middle(x)), [x, *told[x][:_MOST_TOLD]]) for x in periods if x in told]
    return chart


def _told(
    written: Figures, strokes: Sequence[Stroke], bands: Sequence[Band]
) -> dict[str, list[str]]:
    told: dict[str, list[str]] = {}
    for each in strokes:
        for period, x in _known(each.points, each.lead_in).items():
            told.setdefault(period, []).append(f"{each.name}: {written(x)}")
    for band in bands[::-1]:
        for period, x in _known(band.low, band.lead_in).items():
            ends = f"{written.end(x)} to {written.end(band.high[period])}"
            told.setdefault(period, []).append(f"{band.name}: {ends}")
    return told


def _known(points: Mapping[str, float], skipped: int = 0) -> dict[str, float]:
    return {period: x for period, x in [*points.items()][skipped:] if math.isfinite(x)}


def _runs(points: Mapping[str, float]) -> Iterator[list[tuple[str, float]]]:
    runs = groupby(points.items(), lambda point: math.isfinite(point[1]))
    return (list(run) for is_known, run in runs if is_known)


def _levels(low: float, high: float) -> list[float]:
    """Up to nine round numbers that span these."""
    if high - low <= 1e-6 * (size := max(abs(low), abs(high)) or 1):
        low, high = low - size / 10, high + size / 10
    power = 10.0 ** math.floor(math.log10((high - low) / 7))
    step = next(power * each for each in (1, 2, 5, 10) if power * each * 7.001 >= high - low)
    return [step * n for n in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _dates(periods: Sequence[str]) -> list[tuple[date, str]]:
    """The starts of years, where the periods are shorter and there are enough. Else the periods."""
    first, last = middle(periods[0]), middle(periods[-1])
    years = range(first.year + 1, last.year + 1)
    if len(years) >= 3 and len(periods) > 2 * len(years):
        ticks = [(date(year, 1, 1), str(year)) for year in years]
    else:
        ticks = [(middle(x), f"{x[:4]}/{x[10:12]}" if "/" in x else x) for x in periods]
    return ticks[:: math.ceil(len(ticks) / _MOST_TICKS)]
