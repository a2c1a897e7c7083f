"""Somebody else's forecasts, as a model."""

from typing import Literal

import numpy as np
from pydantic import Field

from oilcast.arrays import Floats
from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput, StaleData
from oilcast.market.catalog import SeriesInfo, SeriesKind
from oilcast.market.history import A_MONTH_EARLY
from oilcast.market.markets import MARKETS, is_crude, is_foreign_to_oil, outlook_of
from oilcast.market.question import Question, SeriesName
from oilcast.market.view import Market
from oilcast.modelling.curves import are_alike
from oilcast.modelling.forecast import Forecast
from oilcast.modelling.model import Family, Model

MONTHLY = Frequency.MONTHLY


class External(Model):
    """Somebody else's stored forecasts, such as EIA's outlook, to score or to combine.

    It reads the issue of the origin's month or, in mid-month, at the latest that of the month
    before. A real forecast is the nominal one less expected inflation. A quarterly forecast holds
    for each month of its quarter.

    `timing=next-month` is the paper's second convention. It takes the issue of the month after
    the origin, and so gives those forecasts up to a month's head start. It is not real time.
    """

    name = "external"
    family = Family.COMBINATION
    source = "Baumeister and Kilian (2013), section 6"
    examples = ("external:series=steo_rac", "external:series=steo_wti,timing=next-month")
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
        return (self._stored(question) + A_MONTH_EARLY,) if self.timing == "next-month" else ()

    def forecast(self, market: Market, question: Question) -> Forecast:
        (name,) = self.needs(question) + self.may_use(question)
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
        periods = info.frequency.period_of(MONTHLY.first_day(market.month + question.horizons))
        nominal = np.array([by_period.get(period, np.nan) for period in periods])
        forecast = Forecast(nominal * np.exp(-market.expected_inflation(question)))
        if self.timing == "next-month":
            return forecast.noting(
                f"{info.name} is given a head start: it is the issue of the month after the origin."
            )
        return forecast

    def _stored(self, question: Question) -> str:
        return self.series or outlook_of(question.target)


def _refuse_another_price(market: Market, target: str, outlook: SeriesInfo, prices: Floats) -> None:
    """One crude's outlook may be scored on another, as the papers do."""
    info = market.info(target)
    about = next((m.spot for m in MARKETS.values() if m.outlook == outlook.name), target)
    is_known = outlook.is_catalogued and (info.is_catalogued or is_foreign_to_oil(info))
    is_another = is_known and about != target and not (is_crude(about) and is_crude(target))
    if is_another or not are_alike(market, target, outlook.unit, prices):
        raise InvalidInput(
            f"'{outlook.name}' ({outlook.unit or 'no unit'}) forecasts another price than "
            f"'{target}' ({info.unit or 'no unit'}). For a fuel or a grade, put a margin on an "
            "outlook for crude: `--model 'margin:crude=wti,model=external'`."
        )
