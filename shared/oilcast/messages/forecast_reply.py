"""What a forecast request was answered with. All else that is shown of it follows from this."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from typing import Literal, Self

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Calendar, Frequency, parse_span
from oilcast.errors import InvalidInput
from oilcast.limits import MAX_PATH_PRICES, MAX_PATHS
from oilcast.market.question import Question
from oilcast.modelling.forecast import Answer, Forecast, LabelledValues
from oilcast.modelling.regrouping import regroup, underlying
from oilcast.validated import Validated


class Start(Validated):
    """The last price that is known at the origin."""

    price: float
    day: date
    source: Literal["observed", "carried", "given", "estimated"] = "observed"


def _no_trace() -> LabelledValues:
    return LabelledValues((), np.empty(0))


@dataclass(frozen=True, eq=False, repr=False)
class ForecastReply:
    question: Question
    as_of: date
    periods: tuple[str, ...]
    unit: str
    #: By model, as it was typed.
    answers: Mapping[str, Answer]
    data_notes: tuple[str, ...]
    history: LabelledValues
    futures_curve: LabelledValues
    #: EIA's.
    outlook: LabelledValues = field(default_factory=_no_trace)
    start: Start | None = None
    #: Those of `data_notes` that a reader must not miss.
    warnings: tuple[str, ...] = ()
    snapshot_id: str = ""
    code_version: str = ""

    @property
    def title(self) -> str:
        question = self.question
        name = {"wti": "WTI", "brent": "Brent"}.get(question.target, question.target)
        kind = f"{'real' if question.real else 'nominal'} {self.unit}".strip()
        return f"{name}, {question.frequency} average, {kind}, as of {self.as_of}"

    @property
    def forecasts(self) -> dict[str, Forecast]:
        """Of the models that have one."""
        return {model: a.forecast for model, a in self.answers.items() if a.forecast is not None}

    @property
    def notes(self) -> tuple[str, ...]:
        """All that a reader should know: of the data, of each model, and of those that failed."""
        notes = list(self.data_notes)
        for model, answer in self.answers.items():
            prefix = f"{model}: " if len(self.answers) > 1 else ""
            if answer.failure is not None:
                notes.append(f"{model} has no forecast: {answer.failure.message}")
                continue
            forecast = answer.unwrap()
            notes += [prefix + note for note in forecast.notes]
            if forecast.point == "median":
                notes.append(f"{prefix}Its `mean` column holds a median, not the expected price.")
        inputs = (each for answer in self.answers.values() for each in answer.inputs)
        if lagged := sorted({each.series for each in inputs if not each.real_time}):
            notes.append(
                f"Pseudo real time for {', '.join(lagged)}: release lags stand in for vintages."
            )
        return tuple(notes)

    def regrouped(
        self, frequency: str, year_start: int | None = None, horizon: int | None = None
    ) -> Self:
        """By quarter or year: all that its periods cover whole, or the first `horizon` of them."""
        step, day = self.question.frequency, to_day(self.as_of)
        changed = {"frequency": frequency, "year_start": year_start or self.question.year_start}
        question = Question.checked(**{**dict(self.question), **changed, "horizon": 1})
        calendar = question.calendar
        is_same = (
            calendar == self.question.calendar or step is question.frequency != Frequency.ANNUAL
        )
        if is_same and horizon in (None, self.question.horizon):
            return self
        is_averaged = any(f.joint and f.joint.steps_a_period > 1 for f in self.forecasts.values())
        if step.per_year > 12 or step.per_year <= question.frequency.per_year or is_averaged:
            raise InvalidInput(f"A forecast by {step.noun} cannot be made {question.frequency}.")
        underlying(question, step)
        now, after = calendar.period_of(day), parse_span(self.periods[-1])[1] + 1
        covered = calendar.period_of(after) - 1 - now
        if covered < (horizon or calendar.days_left(day) == 0):
            raise InvalidInput(
                f"The forecast ends with {self.periods[-1]}, before the end of "
                f"{calendar.label(now + (horizon or covered + 1))}. Ask for a longer horizon."
            )
        question = question.model_copy(update={"horizon": horizon or covered})
        periods, past = periods_of(question, day), self._history_by_period()

        def grouped(forecast: Forecast) -> Forecast:
            return regroup(forecast, step, past, day, question)

        def beside(trace: LabelledValues) -> LabelledValues:
            path = Forecast(trace.values, first_horizon=int(step.days_left(day) == 0))
            return LabelledValues(periods, grouped(path).mean) if trace.labels else trace

        return replace(
            self,
            question=question,
            periods=periods,
            answers={
                model: replace(a, forecast=a.forecast and grouped(a.forecast))
                for model, a in self.answers.items()
            },
            history=_averaged(past, step, calendar),
            futures_curve=beside(self.futures_curve),
            outlook=beside(self.outlook),
        )

    def path_blocks(self, count: int) -> Iterator[tuple[str, int, Floats]]:
        """Sample paths, some at a time: the model, the first one's number, and a row a path."""
        forecasts = self.forecasts
        most = min(MAX_PATHS, MAX_PATH_PRICES // (len(self.periods) * len(forecasts)))
        if not 1 <= count <= most:
            raise InvalidInput(f"Ask for 1 to {most:,} paths of this forecast, not {count:,}.")
        joints = {model: each.joint for model, each in forecasts.items() if each.joint is not None}
        if lacking := [model for model in forecasts if model not in joints]:
            raise InvalidInput(
                f"'{lacking[0]}' has no joint distribution, so it gives no sample paths. Use "
                "`default`, or give it one from its past errors with `combine:members=NAME`."
            )

        def blocks() -> Iterator[tuple[str, int, Floats]]:
            for model, joint in joints.items():
                number = 1
                for block in joint.blocks(count, [self.question.seed, to_day(self.as_of)]):
                    yield model, number, block
                    number += len(block)

        return blocks()

    def _history_by_period(self) -> Floats:
        step = self.question.frequency
        past = np.full(step.period_of(to_day(self.as_of)) + 1, np.nan)
        periods = [step.period_of(parse_span(label)[0]) for label in self.history.labels]
        past[periods] = self.history.values
        return past


@lru_cache(maxsize=64)
def periods_of(question: Question, day: int) -> tuple[str, ...]:
    """The labels of a forecast's horizons, from the period in progress if there is one."""
    calendar = question.calendar
    now = calendar.period_of(day)
    first = now + (calendar.days_left(day) == 0)
    return tuple(map(calendar.label, range(first, now + question.horizon + 1)))


def _averaged(past: Floats, step: Frequency, calendar: Calendar) -> LabelledValues:
    """The longer periods that have a price for every step so far."""
    groups = calendar.period_of(step.first_day(np.arange(len(past))))
    means = np.bincount(groups[groups >= 0], past[groups >= 0]) / np.bincount(groups[groups >= 0])
    whole = np.flatnonzero(~np.isnan(means))
    return LabelledValues(tuple(map(calendar.label, whole.tolist())), means[whole])
