"""What a fan chart holds, as plain data. The command, Python and the page each draw this."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Literal

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Frequency, parse_span
from oilcast.messages.forecast_reply import ForecastReply, Start
from oilcast.modelling.forecast import QUANTILE_NAMES, LabelledValues
from oilcast.presenting.figures import Figures

Role = Literal["history", "mean", "model", "own", "case", "curve", "outlook", "earlier", "outcome"]
#: The widest first, so that the others are drawn on it.
_BANDS = ((90, "q05", "q95"), (80, "q10", "q90"), (50, "q25", "q75"))


@dataclass(frozen=True)
class Line:
    #: `mean` is the path that has the bands, `own` the same before the assumptions, and `model`
    #: a further model's.
    role: Role
    name: str
    #: By period, in order. NaN is a gap.
    points: Mapping[str, float]
    #: So many of the first points are the end of the history, and only join the line to it.
    lead_in: int = 0
    #: Counts the further models, or the cases. A case has the same number in every fan.
    index: int = 0


@dataclass(frozen=True)
class Band:
    #: The percentage of outcomes that it should hold.
    share: int
    low: Mapping[str, float]
    high: Mapping[str, float]
    lead_in: int = 0

    @property
    def name(self) -> str:
        return f"{self.share}% range"


@dataclass(frozen=True)
class Fan:
    """One target or formula. A period's value stands at its `middle`."""

    name: str
    title: str
    #: Values are not scaled: an axis in `figures.unit` divides them by `figures.scale`.
    figures: Figures
    frequency: Frequency
    #: Where the past ends.
    origin: date
    #: One day's price. It would look odd beside the averages of quarters or years.
    start: Start | None
    bands: tuple[Band, ...]
    lines: tuple[Line, ...]


def fans(reply: ForecastReply) -> list[Fan]:
    """One for each target and formula."""
    return [fan(reply, each.name) for each in reply.results if each.case == reply.case]


def fan(
    reply: ForecastReply,
    name: str = "",
    earlier: Mapping[str, float] | None = None,
    outcomes: Mapping[str, float] | None = None,
) -> Fan:
    """Of the main target, or of `name`. The cases are those of the first model with a range.

    `earlier` is the path of the edition before, and `outcomes` what happened, both by period.
    """
    result = reply.select(name, reply.case)
    frequency = result.question.frequency
    (model, first), *rest = sorted(result.forecasts.items(), key=lambda x: x[1].quantiles is None)
    whose = f" ({model})" if rest else ""
    # What is known of the period in progress is in its forecast, and is not drawn twice.
    past = {k: x for k, x in by_period(result.history).items() if k not in result.periods}
    if frequency.per_year < 12:
        past = dict([*past.items()][-max(2 * len(result.periods), 3 * frequency.per_year) :])
    joint = {k: x for k, x in list(past.items())[-1:] if math.isfinite(x)}

    def joined(values: Floats) -> dict[str, float]:
        return joint | dict(zip(result.periods, values.tolist(), strict=True))

    def alternatives() -> Iterator[tuple[Role, str, Floats, int]]:
        if model in result.own:
            yield "own", "model's own", result.own[model].unwrap().mean, 0
        cases = (x for x in reply.others if x.name == result.name and x.case != result.case)
        for index, case in enumerate(cases):
            yield "case", case.case, case.forecasts[model].mean, index

    is_bent = model in result.own and _differ(result.own[model].unwrap().mean, first.mean)
    lines = [
        Line("history", "history", past),
        Line("mean", model + ", as assumed" * is_bent, joined(first.mean), len(joint)),
        *(Line("model", k, joined(x.mean), len(joint), n) for n, (k, x) in enumerate(rest)),
        *(
            Line(role, label + whose, joined(values), len(joint), index)
            for role, label, values, index in alternatives()
            if _differ(values, first.mean)
        ),
        *_of_others(result),
        Line("earlier", "previous edition", earlier or {}),
        Line("outcome", "what happened", joint | dict(outcomes or {}), len(joint)),
    ]
    bands = []
    if first.quantiles is not None:
        levels = dict(zip(QUANTILE_NAMES, map(joined, first.quantiles.T), strict=True))
        bands = [Band(share, levels[low], levels[high], len(joint)) for share, low, high in _BANDS]
    return Fan(
        result.name,
        result.title,
        Figures.of(result),
        frequency,
        result.as_of,
        result.start if frequency.per_year >= 12 else None,
        tuple(bands),
        tuple(x for x in lines if any(map(math.isfinite, [*x.points.values()][x.lead_in :]))),
    )


@lru_cache(maxsize=4096)
def middle(period: str) -> date:
    return to_date(sum(parse_span(period)) // 2)


def by_period(values: LabelledValues) -> dict[str, float]:
    return dict(zip(values.labels, values.values.tolist(), strict=True))


def _of_others(result: ForecastReply) -> Iterator[Line]:
    """The futures curve, unless a path is that curve already, and EIA's outlook."""
    own = (answer.unwrap() for answer in list(result.own.values())[:1])
    forecasts, curve = [*result.forecasts.values(), *own], result.futures_curve
    if curve.labels and all(_differ(curve.values, each.mean) for each in forecasts):
        yield Line("curve", "futures curve", by_period(curve))
    # For a month in progress this holds the prices so far, which are not EIA's word.
    skipped = forecasts[0].first_horizon == 0 and result.question.frequency is Frequency.MONTHLY
    yield Line("outlook", "EIA's outlook", dict([*by_period(result.outlook).items()][skipped:]))


def _differ(line: Floats, path: Floats) -> bool:
    """Whether a line has a point that the path does not cover."""
    return not np.isclose(line, path, rtol=1e-6, atol=0)[~np.isnan(line)].all()
