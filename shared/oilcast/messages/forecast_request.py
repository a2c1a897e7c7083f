"""What a caller asks of a forecast."""

from datetime import date
from typing import Annotated, Any

from pydantic import Field, FiniteFloat, StringConstraints, field_validator

from oilcast.calendars.periods import Frequency, parse_month
from oilcast.limits import MAX_MODELS
from oilcast.market.question import Condition, SeriesName
from oilcast.validated import Validated


class ForecastRequest(Validated):
    """The options of `oilcast forecast`. What is None is left to the target."""

    #: Empty is `default`, or `var` under a scenario.
    models: tuple[str, ...] = Field((), max_length=MAX_MODELS)
    target: SeriesName = "wti"
    real: bool = False
    frequency: Frequency | None = None
    horizon: int | None = Field(None, ge=1, lt=2**31)
    year_start: int = 1
    as_of: str = ""
    price: FiniteFloat | None = None
    currency: Annotated[str, StringConstraints(strip_whitespace=True, max_length=200)] = ""
    snapshot_id: str = ""
    scenario: tuple[Condition, ...] = ()
    seed: int = Field(0, ge=0, lt=2**32)
    diagnostics: bool = False
    allow_partial: bool = False

    @field_validator("models", mode="before")
    @classmethod
    def _each_once(cls, models: Any) -> Any:
        return (models,) if isinstance(models, str) else tuple(dict.fromkeys(models or ()))

    @field_validator("as_of", "currency", "snapshot_id", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        return value.strftime("%Y-%m-%d") if isinstance(value, date) else value or ""

    @field_validator("year_start", mode="before")
    @classmethod
    def _named_month(cls, value: Any) -> int:
        return 1 if value is None else parse_month(value)
