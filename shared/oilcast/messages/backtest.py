"""What a backtest is asked, and everything that it finds."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from datetime import date
from enum import StrEnum
from math import isnan, nan
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from oilcast.arrays import Floats, Ints, above_zero
from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Calendar, Frequency, parse_month, parse_span
from oilcast.limits import MAX_HORIZON, MAX_MODELS, MAX_ORIGINS
from oilcast.market.question import SeriesName
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.forecast import QUANTILE_NAMES, Point
from oilcast.validated import Validated

DEFAULT_HORIZONS = {
    Frequency.DAILY: (1, 5, 10, 21, 63),
    Frequency.WEEKLY: (1, 2, 4, 8, 13, 26),
    Frequency.MONTHLY: (1, 3, 6, 9, 12, 15, 18, 21, 24),
    Frequency.QUARTERLY: (1, 2, 3, 4, 5, 6, 7, 8),
    Frequency.ANNUAL: (1, 2),
}

#: What each word in `Score.caveats` means.
CAVEATS = {
    "identical": "Not testable: the forecasts equal the benchmark's.",
    "too-few": "Not testable: there are too few forecasts for the horizon.",
    "one-direction": "Direction is not testable: the forecast or the outcome never changes side.",
    "one-path": "Not testable: errors along one path share one origin and grow with the horizon.",
    "overlap": "Fewer than 20 of the forecasts are free of overlap, so the tests reject too often.",
    "low-power": "Fewer than 10 of the forecasts are free of overlap, so only a large and steady "
    "difference can be significant.",
    "bartlett": "The usual long-run variance was not positive, so Bartlett's weights were used.",
    "outlier": "One forecast makes up over half the variance of the loss difference, so the "
    "tests' normal approximation is poor.",
    "not-positive": "Logs and Patton's losses need positive prices, so they leave out forecasts "
    "and outcomes at or below zero.",
    "afterwards": "Some of these editions were backdated or late, so the outcome may have been "
    "known.",
}


class Variance(StrEnum):
    """How the tests allow for errors that are correlated over time."""

    #: Lazarus, Lewis, Stock and Watson's (2018) equal-weighted cosines, which hold their size.
    COSINE = "cosine"
    #: Harvey, Leybourne and Newbold's (1997) form, as the papers and R have it. It rejects too
    #: often.
    HARVEY = "harvey"


class BacktestSpec(Validated):
    """Which models forecast what, from which origins, and how they are scored."""

    #: Specifications, as in `var:lags=2`. Results repeat them as typed.
    models: tuple[str, ...] = Field(("default",), min_length=1, max_length=MAX_MODELS)
    target: SeriesName = "wti"
    real: bool = False
    #: If it is not given and the target has only quarters or years, those.
    frequency: Frequency = Frequency.MONTHLY
    #: Empty starts halfway through the target's history.
    first_origin: str = ""
    #: Empty ends with the last complete period.
    last_outcome: str = ""
    #: Empty gives `DEFAULT_HORIZONS`.
    horizons: tuple[Annotated[int, Field(ge=1)], ...] = ()
    benchmark: str = "no-change"
    seed: int = Field(0, ge=0, lt=2**32)
    #: Estimate each fitted model on this many of the latest periods, not on all so far.
    window: int | None = Field(None, ge=2, le=100_000)
    #: Run each fitted model once from each of these dates.
    estimation_starts: tuple[str, ...] = Field((), max_length=MAX_MODELS)
    #: Forecast from every `step`th period only.
    step: int = Field(1, ge=1, le=MAX_ORIGINS)
    #: Horizon h scores steps 1 to h of one path: from `first_origin`, or else up to `last_outcome`.
    whole_path: bool = False
    #: Errors are log outcome less log median.
    log_errors: bool = False
    #: Score on the origins that all models have, not on those each shares with the benchmark.
    common_origins: bool = False
    #: The month in which the years of an annual backtest begin: 7, or "July".
    year_start: int = Field(1, ge=1, le=12)
    variance: Variance = Variance.COSINE

    @field_validator("models", "estimation_starts", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str) else value

    @field_validator("first_origin", "last_outcome", mode="before")
    @classmethod
    def _date_as_text(cls, value: Any) -> Any:
        return value.strftime("%Y-%m-%d") if isinstance(value, date) else value or ""

    @field_validator("year_start", mode="before")
    @classmethod
    def _month_by_name(cls, value: Any) -> Any:
        return parse_month(value) if isinstance(value, str) else value

    @field_validator("horizons")
    @classmethod
    def _in_order(cls, horizons: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(horizons)))

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for text in (
            *filter(None, (self.first_origin, self.last_outcome)),
            *self.estimation_starts,
        ):
            parse_span(text)
        most = MAX_HORIZON[self.frequency]
        if self.horizons and self.horizons[-1] > most:
            raise ValueError(
                f"The {self.frequency} horizon is at most {most}, not {self.horizons[-1]}."
            )
        if self.whole_path and self.step > 1:
            raise ValueError("A whole path has one origin, so it takes no step.")
        if self.year_start != 1 and self.has_frequency and self.frequency is not Frequency.ANNUAL:
            raise ValueError("Only years have a starting month. Add --frequency annual.")
        return self

    @property
    def has_frequency(self) -> bool:
        """Whether the frequency was given, and not left to the target."""
        return "frequency" in self.model_fields_set

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.frequency, self.year_start)

    @property
    def steps(self) -> Ints:
        """How far ahead lies each forecast that is kept: the horizons, or all up to the last."""
        return np.arange(1, self.horizons[-1] + 1) if self.whole_path else np.array(self.horizons)


@dataclass(frozen=True)
class Score:
    """One model at one horizon. An error is outcome less forecast. NaN does not apply."""

    model: str
    horizon: int
    #: Forecasts scored: those that the benchmark has too.
    n: int
    #: Outcomes for which the model has no forecast.
    failed: int
    mspe_ratio: float = nan
    rmse: float = nan
    mean_error: float = nan
    #: How often the outcome fell on the forecast's side of the benchmark.
    success_ratio: float = nan
    #: Diebold-Mariano, two-sided. Like the other tests, on the specification's `variance`.
    dm_p: float = nan
    #: Pesaran-Timmermann (2009), one-sided.
    pt_p: float = nan
    coverage_80: float = nan
    coverage_90: float = nan
    crps: float = nan
    pinball: float = nan
    mae: float = nan
    #: Patton's (2011) losses on prices, with shapes -2, -1 and 1.
    qlike: float = nan
    patton_under: float = nan
    patton_over: float = nan
    #: Negative where the model beats the benchmark.
    dm_statistic: float = nan
    #: Clark-West, one-sided.
    cw_p: float = nan
    #: Equal mean error, two-sided.
    mean_error_p: float = nan
    #: Pesaran-Timmermann (1992) and Fisher's exact test, one-sided.
    pt92_p: float = nan
    fisher_p: float = nan
    mspe_ratio_last_price: float = nan
    dm_p_last_price: float = nan
    #: Keys of `CAVEATS`.
    caveats: tuple[str, ...] = ()
    #: Outcomes beyond the 0.1% or the 99.9% quantile.
    tail_outcomes: int | None = None


@dataclass(frozen=True)
class Contribution:
    """A combination's MSPE ratio to the benchmark with and without one member."""

    model: str
    member: str
    horizon: int
    n: int
    mspe_ratio: float
    mspe_ratio_without: float


@dataclass(frozen=True)
class FailedOrigin:
    """An origin with no forecast at all. `kind` names one of `oilcast.errors`."""

    origin: date
    kind: str
    message: str


@dataclass(frozen=True)
class InputUse:
    """At how many origins a model read a series, and at how many that was a true vintage."""

    series: str
    origins: int
    real_time_origins: int


@dataclass(frozen=True)
class Remark:
    """A note that a model attached to its forecast, and at how many origins."""

    text: str
    origins: int


@dataclass(frozen=True, eq=False)
class Track:
    """One model's forecasts: a row an origin and a column a step, NaN where it has none."""

    #: The point forecasts that are scored.
    mean: Floats
    #: With `QUANTILE_LEVELS` on a third axis.
    quantiles: Floats | None = None
    failures: tuple[FailedOrigin, ...] = ()
    inputs: tuple[InputUse, ...] = ()
    remarks: tuple[Remark, ...] = ()
    #: What `mean` holds. None if the model claims neither, or not the same at every origin.
    point: Point | None = None
    #: Shaped like `quantiles`, where those seven would not give the forecasts' tails.
    tails: Distribution | None = None

    @property
    def distribution(self) -> Distribution | None:
        if self.tails is None and self.quantiles is not None:
            return Distribution(self.quantiles)
        return self.tails


#: The fields of `Score` that hold a number.
SCORE_FIGURES = tuple(field.name for field in fields(Score))[2:-2]
SCORE_COLUMNS = ("model", "horizon", *SCORE_FIGURES, "caveats", "point", "tail_outcomes")
FORECAST_COLUMNS = (
    *("model", "origin", "horizon", "period", "forecast", "outcome", "error"),
    *(*QUANTILE_NAMES, "failure", "point", "pit"),
)
_NO_LOG = "A price at or below zero has no log error."


@dataclass(frozen=True, eq=False)
class Backtest:
    """A finished backtest: enough to recompute any statistic, and to run it again."""

    #: With its dates and horizons filled in.
    spec: BacktestSpec
    snapshot_id: str
    version: str
    #: Of forecasts and outcomes, as in `$/barrel at 2012-09 prices`.
    unit: str
    #: Day numbers.
    origins: Ints
    #: A row an origin and a column a step. NaN after the last outcome, and in the data's gaps.
    outcomes: Floats
    #: By label: the models asked for, then the benchmarks.
    tracks: Mapping[str, Track]
    #: Labels. The first is the one that `scores` are measured against.
    benchmarks: tuple[str, ...]
    scores: tuple[Score, ...] = ()
    contributions: tuple[Contribution, ...] = ()
    notes: tuple[str, ...] = ()

    def errors(self, forecasts: Floats) -> Floats:
        """Outcome less forecast, in levels or logs. A price at or below zero has no log error."""
        if not self.spec.log_errors:
            return self.outcomes - forecasts
        return np.log(above_zero(self.outcomes) / above_zero(forecasts))

    def score_rows(self) -> Iterator[tuple[Any, ...]]:
        """The scores under `SCORE_COLUMNS`."""
        for score in self.scores:
            figures = (getattr(score, name) for name in SCORE_FIGURES)
            point = str(self.tracks[score.model].point or "")
            words = " ".join(score.caveats), point
            yield score.model, score.horizon, *figures, *words, score.tail_outcomes

    def forecast_rows(self) -> Iterator[tuple[Any, ...]]:
        """Every forecast that has an outcome, failed ones too, under `FORECAST_COLUMNS`."""
        calendar, steps = self.spec.calendar, self.spec.steps.tolist()
        periods = calendar.period_of(self.origins).tolist()
        for label, track in self.tracks.items():
            reasons = {failure.origin: failure.message for failure in track.failures}
            bands, chances = track.quantiles, np.full(track.mean.shape, nan)
            if (distribution := track.distribution) is not None:
                chances = distribution.probability_below(self.outcomes)
            if bands is None:
                bands = np.broadcast_to(nan, (*track.mean.shape, len(QUANTILE_NAMES)))
            errors, point = self.errors(track.mean), str(track.point or "")
            for row, (day, period) in enumerate(zip(self.origins, periods, strict=True)):
                origin = to_date(day)
                reason = reasons.get(origin, "No usable forecast at this horizon.")
                cells = np.column_stack(
                    [track.mean[row], self.outcomes[row], errors[row], bands[row], chances[row]]
                )
                for step, (*values, chance) in zip(steps, cells.tolist(), strict=True):
                    forecast, outcome, error = values[:3]
                    if not isnan(outcome):
                        place = (label, origin.isoformat(), step, calendar.label(period + step))
                        why = reason if isnan(forecast) else _NO_LOG if isnan(error) else ""
                        yield (*place, *values, why, point, chance)
