"""What a caller asks of a forecast. Resolved, with nothing left open, it is the reply's plan."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, FiniteFloat, StringConstraints, field_validator

from oilcast.calendars.periods import Frequency, parse_month
from oilcast.limits import MAX_MODELS, MAX_PATHS
from oilcast.market.question import Condition, Question, SeriesName
from oilcast.validated import Validated

BASELINE = "baseline"
#: Said of a model's forecast under a scenario, which stands after its baseline.
UNDER_SCENARIO = " (scenario)"
#: The options that say the user's own view, own numbers and further columns. No model sees them.
VIEW = ("assume", "reason", "case", "supply_elasticity", "demand_elasticity", "shock_half_life")
FORMULAS = ("given", "derive", "total", "unit", "draws")
COLUMNS = ("quantile", "above", "below")


def _each(values: Any) -> tuple[Any, ...]:
    """One value or several, each once."""
    if values is None or isinstance(values, str) or not isinstance(values, Iterable):
        return () if values is None else (values,)
    kept: list[Any] = []
    for value in values:
        if isinstance(value, str) and value in kept:
            continue
        kept.append(value)
    return tuple(kept)


def _text(value: Any, joint: str = "=") -> str:
    """As on the command line. Values by period may be a mapping or a pandas Series."""
    if hasattr(value, "items"):
        return ",".join(f"{key}{joint}{_text(each)}" for key, each in value.items())
    if isinstance(value, list | tuple):
        return ",".join(map(_text, value))
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value).strip()


def _written(after_name: str, in_value: str = "=") -> BeforeValidator:
    """Texts, or a mapping that stands for them: `{"bill": "a*b"}` is `bill=a*b`."""

    def texts(values: Any) -> tuple[str, ...]:
        if isinstance(values, Mapping):
            return tuple(f"{name}{after_name}{_text(x, in_value)}" for name, x in values.items())
        return tuple(map(_text, _each(values)))

    return BeforeValidator(texts)


def _thresholds(values: Any) -> Iterator[str]:
    """A mapping has levels by period, or thresholds by the name that they are for."""
    for each in (values,) if isinstance(values, Mapping) else _each(values):
        if isinstance(each, Mapping) and not all(map(_is_a_period, each)):
            yield from (f"{name}:{level}" for name, x in each.items() for level in _thresholds(x))
        else:
            yield _text(each)


def _is_a_period(key: Any) -> bool:
    text = str(key).lower()
    return text.removeprefix("fy")[:4].isdigit() or text in ("this-year", "next-year")


Text = Annotated[str, StringConstraints(strip_whitespace=True, max_length=20_000)]
Thresholds = Annotated[tuple[Text, ...], BeforeValidator(lambda x: tuple(_thresholds(x)))]
Positive = Annotated[FiniteFloat, Field(gt=0)]


class Plan(Validated):
    """The options of `oilcast forecast`, under the same names and in the same spelling.

    Nothing here has a default that depends on the data: what is empty is left to `resolve`.
    """

    has_options = True

    models: Annotated[tuple[str, ...], BeforeValidator(_each)] = Field((), max_length=MAX_MODELS)
    #: The first is the main one.
    target: Annotated[tuple[SeriesName, ...], BeforeValidator(_each)] = ()
    real: bool = False
    frequency: Frequency | None = None
    horizon: int | None = Field(None, ge=1, lt=2**31)
    year_start: int = 1
    as_of: str = ""
    price: FiniteFloat | None = None
    insist: bool = False
    currency: Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)] = ""
    fx: Positive | None = None
    currency_risk: bool = False
    scenario: tuple[Condition, ...] = ()

    assume: Annotated[tuple[Text, ...], _written("=")] = ()
    #: One for the whole view, or one for each assumption.
    reason: tuple[Annotated[str, StringConstraints(max_length=1_000)], ...] = ()
    case: Annotated[tuple[Text, ...], _written(":")] = ()
    supply_elasticity: Annotated[FiniteFloat, Field(ge=0, le=10)] | None = None
    demand_elasticity: Annotated[FiniteFloat, Field(ge=-10, le=0)] | None = None
    shock_half_life: Annotated[FiniteFloat, Field(ge=0, le=1_200)] | None = None

    given: Annotated[tuple[Text, ...], _written("=", ":")] = ()
    derive: Annotated[tuple[Text, ...], _written("=")] = ()
    total: Annotated[tuple[Text, ...], _written("=")] = ()
    unit: Annotated[tuple[Text, ...], _written("=")] = ()
    draws: int | None = Field(None, ge=1_000, le=MAX_PATHS)

    #: In percent.
    quantile: Annotated[
        tuple[Annotated[FiniteFloat, Field(ge=0.1, le=99.9)], ...], BeforeValidator(_each)
    ] = Field((), max_length=20)
    above: Thresholds = Field((), max_length=20)
    below: Thresholds = Field((), max_length=20)
    compare_to: str = ""

    seed: int = Field(0, ge=0, lt=2**32)
    diagnostics: bool = False
    allow_partial: bool = False

    snapshot_id: str = ""
    #: For a forecast that was asked for now: the day up to which corrections count.
    known_on: str = ""
    #: What each of `models` meant, with its recipe spelt out.
    pinned_models: tuple[str, ...] = Field((), max_length=MAX_MODELS)

    #: What the reply has besides the forecast. Python always asks for the context.
    with_context: bool = True
    with_range: bool = False
    with_years: bool = False
    with_changes: bool = False

    @field_validator("as_of", "compare_to", "known_on", "currency", "snapshot_id", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        if isinstance(value, date):
            return value.strftime("%Y-%m-%d")
        return str(value) if type(value) is int else value or ""

    @field_validator("year_start", mode="before")
    @classmethod
    def _named_month(cls, value: Any) -> int:
        return 1 if value is None else parse_month(value)

    @field_validator("reason", "pinned_models", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return (value,) * bool(value.strip()) if isinstance(value, str) else value or ()

    @property
    def question(self) -> Question:
        """Of the main target, for a plan that is resolved."""
        asked = {name: getattr(self, name) for name in Question.model_fields}
        return Question.checked(**{**asked, "target": self.target[0]})

    @property
    def is_joint(self) -> bool:
        """Whether it needs more than one target's own forecast."""
        has_view = bool(self.assume or self.case or self.derive or self.total)
        return has_view or len(self.target) > 1 or self.currency_risk

    @property
    def has_columns(self) -> bool:
        """Whether it asks for a quantile or a chance, which need a range."""
        return any(getattr(self, name) for name in COLUMNS)

    def without(self, *options: str) -> "Plan":
        return self.model_copy(update={name: Plan.model_fields[name].default for name in options})

    def changed(self, **fields: Any) -> "Plan":
        return Plan.checked(**{**dict(self), **fields})
