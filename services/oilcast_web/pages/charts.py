"""What each chart holds. The browser draws it, with static/charts.js and Plotly."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import lru_cache
from typing import Any

from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Frequency, parse_span
from oilcast.client.published import LineHistory
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.modelling.forecast import QUANTILE_NAMES, LabelledValues
from oilcast_web.pages import wording

#: The widest first, so that the others are drawn on it.
_BANDS = (("90", "q05", "q95"), ("80", "q10", "q90"), ("50", "q25", "q75"))
#: How many further lines the style sheet has colours for.
_COLOURS = 5
_EDITION_ROLES = {"edition": "Editions", "afterwards": "Backdated", "withdrawn": "Withdrawn"}


@dataclass
class Chart:
    #: For those who cannot see it.
    description: str
    #: A line has `y`, and a band `low` as well. Its `role` names its colour in the style sheet.
    series: list[dict[str, Any]] = field(default_factory=list)
    #: The name of the period at each `x`.
    periods: dict[str, str] = field(default_factory=dict)
    #: Where the past ends.
    origin: date | None = None
    #: Hovering tells of the nearest line alone, as there are too many to list.
    is_crowded: bool = False
    #: The axis names each period under its point, as a date would not say which year it is.
    is_yearly: bool = False

    def add(
        self,
        role: str,
        name: str,
        path: Mapping[str, float],
        low: Iterable[float] = (),
        **more: Any,
    ) -> None:
        """`path` is by period. One with no number is left out."""
        if any(map(math.isfinite, path.values())):
            placed = dict(map(_placed, path))
            self.periods |= placed
            drawn = {"x": list(placed), "y": _plain(path.values()), "low": _plain(low)}
            self.series.append({"role": role, "name": name, **drawn, **more})

    @property
    def legend(self) -> dict[str, str]:
        """The name of each role, with lines before bands."""
        ordered = sorted(self.series, key=lambda each: each["role"].startswith("band"))
        return {each["role"]: each.get("legend", each["name"]) for each in ordered}

    def data(self) -> dict[str, Any]:
        origin = self.origin and self.origin.isoformat()
        return {
            "series": self.series,
            "periods": self.periods,
            "origin": origin,
            "crowded": self.is_crowded,
            "yearly": self.is_yearly,
        }


def fan(reply: ForecastReply, earlier: Mapping[str, float], outcomes: Mapping[str, float]) -> Chart:
    """The bands are those of the first model. `earlier` is the path of the edition before."""
    chart = Chart(f"Fan chart of {reply.title}. The tables below hold its numbers.")
    chart.origin, chart.is_yearly = reply.as_of, reply.question.frequency is Frequency.ANNUAL
    past = {label: x for label, x in by_period(reply.history).items() if label not in reply.periods}
    # The fan sets out from the last complete period, so that it is joined to the history.
    joint = dict(list(past.items())[-1:])

    def joined(values: Sequence[float]) -> dict[str, float]:
        return joint | dict(zip(reply.periods, values, strict=True))

    (first_name, first), *others = reply.forecasts.items()
    if first.quantiles is not None:
        levels = dict(zip(QUANTILE_NAMES, first.quantiles.T.tolist(), strict=True))
        for share, low, high in _BANDS:
            edges = joined(levels[high]), joined(levels[low]).values()
            chart.add(f"band-{share}", f"{share}% range", *edges, lead_in=len(joint))
    chart.add("actual", "Actual", past)
    name = first_name if others else "Forecast"
    chart.add("forecast", name, joined(first.mean.tolist()), lead_in=len(joint))
    for index, (model, forecast) in enumerate(others):
        role = f"other-{index % _COLOURS}"
        chart.add(role, model, joined(forecast.mean.tolist()), lead_in=len(joint))
    chart.add("curve", "Futures curve", by_period(reply.futures_curve))
    # For a month in progress the trace holds the prices so far, which are not EIA's word.
    skipped = int(first.first_horizon == 0 and reply.question.frequency is Frequency.MONTHLY)
    chart.add("outlook", "EIA's outlook", dict(list(by_period(reply.outlook).items())[skipped:]))
    chart.add("earlier", "Previous edition", earlier)
    if outcomes:
        chart.add("outcome", "What happened", joint | dict(outcomes), lead_in=len(joint))
    return chart


def hindsight(history: LineHistory, latest_id: str) -> Chart:
    chart = Chart("Each edition's path, against what happened.", is_crowded=True)
    chart.add("actual", "Actual", by_period(history.outcomes))
    for edition in sorted(history.editions, key=lambda each: each.id == latest_id):
        role = (
            "withdrawn" if edition.withdrawal else "afterwards" if edition.afterwards else "edition"
        )
        legend = _EDITION_ROLES[role]
        if edition.id == latest_id:
            role, legend = "forecast", ", ".join(("Latest edition", *edition.marks))
        title = ", ".join((f"As of {wording.short_day(edition.as_of)}", *edition.marks))
        chart.add(role, title, by_period(history.paths[edition.id]), legend=legend, is_hair=True)
    return chart


def by_period(trace: LabelledValues) -> dict[str, float]:
    return dict(zip(trace.labels, trace.values.tolist(), strict=True))


@lru_cache(maxsize=4096)
def _placed(label: str) -> tuple[str, str]:
    """An average stands in the middle of its period."""
    return to_date(sum(parse_span(label)) // 2).isoformat(), wording.period(label)


def _plain(values: Iterable[float]) -> list[float | None]:
    return [round(value, 4) if math.isfinite(value) else None for value in values]
