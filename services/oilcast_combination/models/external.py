"""Somebody else's forecasts, as a model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field

from oilcast.arrays import Floats, Ints
from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Frequency
from oilcast.errors import FitFailed, InvalidInput, StaleData
from oilcast.market.catalog import CATALOG, SeriesInfo, SeriesKind
from oilcast.market.history import A_MONTH_EARLY
from oilcast.market.markets import MARKETS, is_crude, is_foreign_to_oil, outlook_of
from oilcast.market.quantile_series import quantile_series
from oilcast.market.question import Question, SeriesName
from oilcast.market.view import Market
from oilcast.modelling.curves import are_alike
from oilcast.modelling.distribution import QUANTILE_LEVELS, Distribution, normal_scores
from oilcast.modelling.forecast import Forecast
from oilcast.modelling.model import Family, Model
from oilcast.notes import outlooks as said

MONTHLY = Frequency.MONTHLY


class External(Model):
    """Somebody else's stored forecasts, such as EIA's outlook, to score or to combine.

    It reads the issue of the origin's month or, in mid-month, at the latest that of the month
    before. A real forecast is the nominal one less expected inflation. A quarterly forecast holds
    for each month of its quarter. Quantiles that were imported with an issue give its range.

    `timing=next-month` is the paper's second convention. It takes the issue of the month after
    the origin, and so gives those forecasts up to a month's head start. It is not real time.
    """

    name = "external"
    family = Family.COMBINATION
    source = "Baumeister and Kilian (2013), section 6"
    examples = ("external:series=steo_rac", "external:series=steo_wti,timing=next-month")
    frequencies = frozenset({MONTHLY, Frequency.QUARTERLY, Frequency.ANNUAL})
    starts_from_last_price = True

    series: SeriesName | None = Field(
        None, description="The stored forecasts; steo_TARGET if not given."
    )
    timing: Literal["same-month", "next-month"] = Field(
        "same-month", description="Which issue stands for the origin."
    )
    max_age: int = Field(0, ge=0, le=120, description="Accept an issue this many months older.")

    def needs(self, question: Question) -> tuple[str, ...]:
        return () if self.timing == "next-month" else (self._stored(question),)

    def may_use(self, question: Question) -> tuple[str, ...]:
        early = () if self.timing == "same-month" else (self._stored(question) + A_MONTH_EARLY,)
        return (*early, *self._quantile_series().values())

    def at_origins(self, frequency: Frequency) -> Self:
        """A user's issue stands for the quarter or the year in which it was made."""
        if "max_age" in self.model_fields_set or not self._quantile_series():
            return self
        return self.model_copy(update={"max_age": max(12 // frequency.per_year - 1, 0)})

    def forecast(self, market: Market, question: Question) -> Forecast:
        name = (self.needs(question) + self.may_use(question))[0]
        info = market.info(name)
        if info.kind is not SeriesKind.FORECASTS:
            raise InvalidInput(f"'{info.name}' holds observations, not forecasts by issue.")
        issued = market.last_release(name)
        oldest = market.month - self.max_age - (MONTHLY.days_left(market.day) > 0)
        if MONTHLY.period_of(issued) < oldest:
            raise StaleData(
                f"'{info.name}' has no issue for {MONTHLY.label(market.month)}: the latest is of "
                f"{to_date(issued)}. Import that issue, or raise `max_age`."
            )
        if not self.series and info.is_catalogued and market.info(question.target).namesake:
            raise InvalidInput(
                f"'{question.target}' is a series of your own, which '{name}' may not be about. "
                f"If it is, use `external:series={name}`."
            )
        known = market.observations(name)
        _refuse_another_price(market, question.target, info, known.values)
        by_period = dict(zip(info.frequency.period_of(known.days), known.values, strict=True))
        step = question.frequency
        starts = step.first_day(step.period_of(market.day) + question.horizons)
        months = MONTHLY.period_of(starts)[:, None] + np.arange(12 // step.per_year)
        periods = info.frequency.period_of(MONTHLY.first_day(months))
        forecast = Forecast(_averaged(by_period, periods))
        forecast = self._with_range(forecast, market, info, issued, periods)
        forecast = forecast.scaled(np.exp(-market.expected_inflation(question)))
        if self._quantile_series() and MONTHLY.period_of(issued) < oldest + self.max_age:
            forecast = forecast.noting(said.OLDER_ISSUE(series=info.name))
        if self.timing == "next-month":
            return forecast.noting(
                f"{info.name} is given a head start: it is the issue of the month after the origin."
            )
        return forecast

    def _with_range(
        self, forecast: Forecast, market: Market, info: SeriesInfo, issued: int, periods: Ints
    ) -> Forecast:
        """From the same issue, wherever it has two quantiles or more."""
        given = {
            percent: _averaged(values, periods)
            for percent, name in self._quantile_series().items()
            if (values := market.issue(name, issued))
        }
        if len(given) < 2:
            return forecast
        knots, levels = np.column_stack([*given.values()]), [each / 100 for each in given]
        if (np.diff(knots) < 0).any():
            raise FitFailed(
                f"In the issue of {to_date(issued)}, a quantile of '{info.name}' is below a lower "
                "one. Correct it, and import it with --replace."
            )
        quantiles = Distribution(knots, normal_scores(levels)).quantiles(QUANTILE_LEVELS)
        forecast = replace(
            forecast, quantiles=quantiles, range_months=12 // info.frequency.per_year
        )
        if set(QUANTILE_LEVELS) <= set(levels):
            return forecast
        percents = ", ".join(f"{each:g}" for each in given)
        return forecast.noting(said.INTERPOLATED(series=info.name, percents=percents))

    def _quantile_series(self) -> dict[float, str]:
        """Only a user's forecasts have any."""
        if not self.series or self.series in CATALOG:
            return {}
        early = A_MONTH_EARLY * (self.timing == "next-month")
        return {percent: name + early for percent, name in quantile_series(self.series).items()}

    def _stored(self, question: Question) -> str:
        return self.series or outlook_of(question.target)


def _averaged(by_period: Mapping[int, float], periods: Ints) -> Floats:
    return np.array([np.mean([by_period.get(each, np.nan) for each in row]) for row in periods])


def _refuse_another_price(market: Market, target: str, outlook: SeriesInfo, prices: Floats) -> None:
    """One crude's outlook may be scored on another, as the papers do."""
    info = market.info(target)
    about = next((m.spot for m in MARKETS.values() if m.outlook == outlook.name), target)
    is_known = outlook.is_catalogued and (info.is_catalogued or is_foreign_to_oil(info))
    is_another = is_known and about != target and not (is_crude(about) and is_crude(target))
    # After a crash a forecast is far from the price, and that miss must be scored. So its size
    # counts against it only if the target has never been there.
    seen, usual = market.observations(target).values, np.median(prices)
    has_been_there = np.nanquantile(seen, 0.01) <= usual <= np.nanmax(seen)
    if is_another or not are_alike(
        market, target, outlook.unit, seen if has_been_there else prices
    ):
        raise InvalidInput(
            f"'{outlook.name}' ({outlook.unit or 'no unit'}) forecasts another price than "
            f"'{target}' ({info.unit or 'no unit'}). For a fuel or a grade, put a margin on an "
            "outlook for crude: `--model 'margin:crude=wti,model=external'`."
        )
