"""The exchange rate that a plan asks for, from the stored one or the one that it gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from oilcast.arrays import Floats, Ints, above_zero
from oilcast.calendars.days import to_date
from oilcast.calendars.periods import parse_span
from oilcast.errors import InsufficientData, InvalidInput, NotFound
from oilcast.market.catalog import CATALOG, how_to_get
from oilcast.market.history import Observations
from oilcast.market.resampling import period_means
from oilcast.market.snapshot import Snapshot
from oilcast.messages.forecast_reply import Exchange, ForecastReply
from oilcast.messages.plan import Plan
from oilcast.modelling.forecast import LabelledValues
from oilcast.notes import replies as said


@dataclass(frozen=True, eq=False)
class Rates:
    code: str
    #: Empty if none is stored, and the plan gives the rate.
    series: str
    #: Units of the currency for a dollar, as known at the origin.
    days: Ints
    rates: Floats
    #: The one for the months to come, and the note that says so.
    ahead: float
    note: str

    @classmethod
    def of(cls, plan: Plan, snapshot: Snapshot, day: int, average_days: int) -> Self | None:
        """None leaves dollars as they are."""
        if not (code := currency_code(plan.currency)):
            return None
        names = f"usd_per_{code.lower()}", f"{code.lower()}_per_usd"
        stored = [name for name in names if name in snapshot.histories]
        market = snapshot.as_of(day, stored)
        name = next(filter(market.has, stored), "")
        if not name and plan.fx is not None and not plan.currency_risk:
            given = said.RATE_GIVEN(rate=plan.fx, code=code)
            return cls(code, "", np.zeros(1, np.int64), np.array([plan.fx]), plan.fx, given)
        if not stored:
            kind = InsufficientData if names[0] in CATALOG else NotFound
            instead = "" if plan.currency_risk else " Or give the rate with --fx."
            raise kind(
                f"No rate is stored for {code}. {how_to_get(names[0])} "
                f"A rate the other way round is named {names[1]}.{instead}"
            )
        known = market.observations(name := name or stored[0])
        usable = known.values > 0
        if not usable[-1]:
            raise InsufficientData(f"The last value of '{name}' is not above zero, so is no rate.")
        way, values = -1 if name == names[0] else 1, known.values[usable]
        last = to_date(known.days[-1])
        count = average_days if market.info(name).frequency == "daily" else 1
        ahead = plan.fx or float(values[-count:].mean() ** way)
        if plan.fx is not None:
            _refuse_upside_down(plan.fx, float(values[-1] ** way), code)
            note = said.RATE_GIVEN(rate=ahead, code=code)
        elif count > 1:
            note = said.RATE_AVERAGED(rate=ahead, code=code, days=count, day=last)
        else:
            note = said.RATE_HELD(rate=ahead, code=code, day=last)
        return cls(code, name, known.days[usable], values**way, ahead, note)

    def exchange(
        self, series: Mapping[str, ForecastReply], snapshot: Snapshot, day: int
    ) -> Exchange:
        """For these series, which are in dollars."""
        past = {}
        for name, reply in series.items():
            history = snapshot.target(name)
            prices = history.known(day).bridged if history.info.is_intramonth else None
            past[name] = self._paid(reply, prices)
        return Exchange(self.code, self.ahead, self.series, past)

    def _paid(self, reply: ForecastReply, prices: Observations | None) -> LabelledValues:
        """Each price at its own day's rate. One for a whole period takes the mean rate."""
        frequency, labels = reply.question.frequency, reply.history.labels
        ends = np.array([parse_span(label)[1] for label in labels], dtype=np.int64)
        periods = frequency.period_of(ends)
        last = int(periods.max(initial=0))

        def means(days: Ints, values: Floats) -> Floats:
            return period_means(days, values, frequency, last)[periods]

        rates = means(self.days, self.rates)
        rates = np.where(np.isnan(rates), self._on(ends), rates)
        if prices is not None:
            weights = above_zero(np.abs(prices.values))
            paid = means(prices.days, weights * self._on(prices.days)) / means(prices.days, weights)
            rates = np.where(np.isnan(paid), rates, paid)
        known = ~np.isnan(rates)
        return LabelledValues(tuple(np.array(labels)[known].tolist()), rates[known])

    def _on(self, days: Ints) -> Floats:
        """The last rate up to each day, and NaN before the first."""
        return np.append(np.nan, self.rates)[self.days.searchsorted(days, "right")]


def currency_code(currency: str) -> str:
    """From a code or the name of its rate. It is empty for the dollar."""
    code = currency.strip().lower().removeprefix("usd_per_").removesuffix("_per_usd").upper()
    return "" if code == "USD" else code


def _refuse_upside_down(given: float, stored: float, code: str) -> None:
    """Near parity, a budget's own rate cannot be told from the other way round."""
    gap, turned = abs(np.log(given / stored)), abs(np.log(given * stored))
    if gap > np.log(2) and turned < gap / 3:
        raise InvalidInput(
            f"--fx is {code} for one dollar, which was last {stored:.5g}. {given:g} looks like "
            f"dollars for one {code}: give {1 / given:.5g}."
        )
