"""What a forecast request was answered with. All else that is shown of it follows from this."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache
from typing import Literal, Self

from oilcast.arrays import Floats
from oilcast.errors import NotFound, did_you_mean
from oilcast.market.markets import title_of
from oilcast.market.question import Question
from oilcast.messages.plan import BASELINE, Plan
from oilcast.modelling.forecast import NO_VALUES, Answer, Forecast, LabelledValues
from oilcast.notes import replies as said
from oilcast.notes.note import Note
from oilcast.validated import Validated


class Start(Validated):
    """The last price that is known at the origin."""

    price: float
    day: date
    source: Literal["observed", "carried", "given", "estimated"] = "observed"


class Assumed(Validated):
    """An assumption beside the path that it changed, in the reply's currency and price basis."""

    model: str
    case: str
    target: str
    period: str
    unit: str = ""
    value: float
    #: The mean before it: the model's or, for a case, the baseline's.
    before: float
    #: The model's chance of an average below `value`.
    chance_below: float
    reason: str = ""


class BreakEven(Validated):
    """A formula read the other way round, with all but crude at its mean."""

    model: str
    period: str
    crude: str
    #: The formula's change for 10 dollars a barrel more in the months to come.
    per_ten_dollars: float
    #: NaN without a threshold. `price` is the period's average of crude, in dollars, at which
    #: the formula meets it, and NaN if there is none.
    threshold: float
    price: float


@dataclass(frozen=True, eq=False)
class Exchange:
    """How dollars become the reply's currency."""

    code: str
    #: Units of it for a dollar in the months to come.
    rate: float
    #: The stored rate, if there is one.
    series: str
    #: For each series in dollars, the rate at which each past period was paid.
    past: Mapping[str, LabelledValues]


@dataclass(frozen=True, eq=False)
class Basis:
    """All that a plan's results are made from: the models' own forecasts, and their ties."""

    #: The targets, and what the plan needs besides, in their own units and the models' periods.
    series: Mapping[str, "ForecastReply"]
    #: What the days that are over add to the average of each one's period in progress.
    observed: Mapping[str, float]
    crudes: tuple[str, ...]
    #: Exchange rates, which follow no assumption but their own.
    rates: tuple[str, ...]
    #: For each model, how the series' errors move together: one matrix for the first period and
    #: one for a year ahead. For a series that is crude plus a margin, it is the margin's errors.
    ties: Mapping[str, Floats]
    exchange: Exchange | None = None


@dataclass(frozen=True, eq=False, repr=False)
class ForecastReply:
    """The main target's baseline. Each further target, formula and case is one of `others`."""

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
    outlook: LabelledValues = NO_VALUES
    start: Start | None = None
    #: Those of `data_notes` that a reader must not miss.
    warnings: tuple[str, ...] = ()
    snapshot_id: str = ""
    code_version: str = ""
    #: The request with nothing left open. An edition from before plans has none.
    plan: Plan | None = None
    case: str = BASELINE
    #: A formula is `derived` or a `total`, and its name is the question's target.
    kind: Literal["target", "derived", "total"] = "target"
    #: Units of its currency for a dollar, in each period. None if it was not converted.
    rates: Floats | None = None
    #: The models' own forecasts, where assumptions have changed them.
    own: Mapping[str, Answer] = field(default_factory=dict)
    #: By model, for figures that come from sample paths: the standard error in each period.
    sampling_error: Mapping[str, Floats] = field(default_factory=dict)
    break_evens: tuple[BreakEven, ...] = ()
    assumed: tuple[Assumed, ...] = ()
    others: tuple["ForecastReply", ...] = ()
    basis: Basis | None = None
    #: The same by year, and the models' forecast at an earlier date, if the plan asks for them.
    years: "ForecastReply | None" = None
    earlier: "ForecastReply | None" = None

    @property
    def name(self) -> str:
        return self.question.target

    @property
    def results(self) -> tuple["ForecastReply", ...]:
        """Itself and `others`: for each target and formula, the baseline and then each case."""
        return (self, *self.others)

    @property
    def title(self) -> str:
        question = self.question
        name = title_of(self.name) if self.kind == "target" else self.name
        name += "" if self.case == BASELINE else f" ({self.case})"
        # A formula need not be money.
        kind = f"{'real' if question.real else 'nominal' * (self.kind == 'target')} {self.unit}"
        how = "total" if self.kind == "total" else "average"
        words = (name, f"{question.frequency} {how}", kind.strip(), f"as of {self.as_of}")
        return ", ".join(filter(None, words))

    @property
    def forecasts(self) -> dict[str, Forecast]:
        """Of the models that have one."""
        return {model: a.forecast for model, a in self.answers.items() if a.forecast is not None}

    @property
    def notes(self) -> tuple[str, ...]:
        """All that a reader should know: of the data, of each model, and of those that failed."""
        notes, lagged = list(self.data_notes), set()
        sources = {self.name: self, **(self.basis.series if self.basis else {})}
        sources |= {each.name: each for each in self.results if each.case == BASELINE}
        seen: set[tuple[str, str]] = set()
        for name, source in sources.items():
            for model, answer in source.answers.items():
                lagged |= {each.series for each in answer.inputs if not each.real_time}
                if answer.failure is not None:
                    notes.append(said.NO_FORECAST(model=model, reason=answer.failure.message))
                    continue
                forecast = answer.unwrap()
                for note in (*forecast.notes, *[said.MEDIAN()] * (forecast.point == "median")):
                    if (model, note) not in seen:
                        seen.add((model, note))
                        note = Note.of(note).about(name) if name != self.name else note
                        notes.append(Note.of(note).about(model) if len(self.answers) > 1 else note)
        if lagged:
            notes.append(said.REVISED_DATA(series=", ".join(sorted(lagged))))
        return tuple(dict.fromkeys(notes))

    def select(self, name: str = "", case: str = BASELINE) -> Self:
        """One target or formula in one case, as a result of its own."""
        name = name.lower() or self.name
        for each in self.results:
            if (each.name, each.case.lower()) == (name, case.lower()):
                whole = ("data_notes", "warnings", "snapshot_id", "code_version", "plan", "basis")
                kept = {key: getattr(self, key) for key in (*whole, "assumed")}
                alone = replace(each, **kept, others=(), years=None, earlier=None)
                return type(self)(**vars(alone))
        names = {each.name for each in self.results}
        known = {each.case for each in self.results} if name in names else names
        asked = case if name in names else name
        raise NotFound(
            f"This result has no '{asked[:60]}'.{did_you_mean(asked, known)} "
            f"It has {', '.join(sorted(known))}."
        )


@lru_cache(maxsize=64)
def periods_of(question: Question, day: int) -> tuple[str, ...]:
    """The labels of a forecast's horizons, from the period in progress if there is one."""
    calendar = question.calendar
    last = calendar.period_of(day) + question.horizon
    return tuple(map(calendar.label, range(calendar.first_ahead(day), last + 1)))
