"""A forecast in another currency: past prices at their own rates, the rest at the latest."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from oilcast.arrays import Floats, Ints, above_zero
from oilcast.calendars.days import to_date
from oilcast.calendars.periods import parse_span
from oilcast.errors import InsufficientData, InvalidInput, NotFound
from oilcast.market.catalog import CATALOG, how_to_get
from oilcast.market.history import Observations
from oilcast.market.question import Question
from oilcast.market.resampling import period_means
from oilcast.market.snapshot import Snapshot
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.modelling.forecast import LabelledValues


@dataclass(frozen=True, eq=False)
class Conversion:
    code: str
    #: Units of the currency for a dollar, as known at the origin.
    days: Ints
    rates: Floats

    @classmethod
    def of(cls, currency: str, snapshot: Snapshot, question: Question, day: int) -> Self | None:
        """`currency` is a code, or the name of its rate. None leaves dollars as they are."""
        code = currency.strip().lower().removeprefix("usd_per_").removesuffix("_per_usd")
        if code in ("", "usd"):
            return None
        if question.real:
            raise InvalidInput(
                f"A real price in {code.upper()} needs that currency's consumer prices, and only "
                "the US CPI is known. Leave out --real or --currency."
            )
        unit = snapshot.target(question.target).info.unit
        if unit and not unit.lower().startswith(("$", "usd", "us$", "dollar", "us dollar")):
            raise InvalidInput(f"'{question.target}' is in {unit}, not in dollars to convert.")
        names = f"usd_per_{code}", f"{code}_per_usd"
        stored = [name for name in names if name in snapshot.histories]
        if not stored:
            kind = InsufficientData if names[0] in CATALOG else NotFound
            raise kind(
                f"No rate is stored for {code.upper()}. {how_to_get(names[0])} "
                f"A rate the other way round is named {names[1]}."
            )
        market = snapshot.as_of(day, stored)
        name = next(filter(market.has, stored), stored[0])
        known = market.observations(name)
        usable = known.values > 0
        if not usable[-1]:
            raise InsufficientData(f"The last value of '{name}' is not above zero, so is no rate.")
        rates = known.values[usable]
        return cls(code.upper(), known.days[usable], 1 / rates if name == names[0] else rates)

    def applied_to(self, reply: ForecastReply, prices: Observations | None) -> ForecastReply:
        """`reply` is not yet regrouped, and `prices` are its target's if daily or weekly."""
        rate, history = float(self.rates[-1]), self._history(reply, prices)
        # The days that are over in the period in progress had their own rates.
        shift = np.zeros(len(reply.periods))
        if history.labels[-1:] == reply.periods[:1]:
            frequency, day = reply.question.frequency, parse_span(str(reply.as_of))[0]
            days = len(frequency.trading_days(frequency.period_of(day)))
            over = 1 - frequency.days_left(day) / days
            shift[0] = over * (history.values[-1] - rate * reply.history.values[-1])

        def converted(trace: LabelledValues) -> LabelledValues:
            return replace(trace, values=trace.values * rate + shift) if trace.labels else trace

        held = (
            f"Future prices are at {rate:.5g} {self.code} a dollar, the rate of "
            f"{to_date(self.days[-1])}, held. The range leaves out currency risk."
        )
        return replace(
            reply,
            unit=self.code + "".join(reply.unit.replace(" per ", "/").partition("/")[1:]),
            answers={
                model: replace(a, forecast=a.forecast and a.forecast.scaled(rate, shift))
                for model, a in reply.answers.items()
            },
            data_notes=(*reply.data_notes, held),
            warnings=(*reply.warnings, held),
            history=history,
            futures_curve=converted(reply.futures_curve),
            outlook=converted(reply.outlook),
            start=reply.start
            and reply.start.model_copy(update={"price": reply.start.price * rate}),
        )

    def _history(self, reply: ForecastReply, prices: Observations | None) -> LabelledValues:
        """Each price at its own day's rate. One for a whole period takes the mean rate."""
        frequency, labels = reply.question.frequency, reply.history.labels
        ends = np.array([parse_span(label)[1] for label in labels], dtype=np.int64)
        periods = frequency.period_of(ends)
        last = int(periods.max(initial=0))

        def means(days: Ints, values: Floats) -> Floats:
            return period_means(days, values, frequency, last)[periods]

        rates = means(self.days, self.rates)
        rates = np.where(np.isnan(rates), self._on(ends), rates)
        values = reply.history.values * rates
        if prices is not None:
            weights = above_zero(np.abs(prices.values))
            paid = means(prices.days, weights * self._on(prices.days)) / means(prices.days, weights)
            values = np.where(np.isnan(paid), values, reply.history.values * paid)
        known = ~np.isnan(values)
        return LabelledValues(tuple(np.array(labels)[known].tolist()), values[known])

    def _on(self, days: Ints) -> Floats:
        """The last rate up to each day, and NaN before the first."""
        return np.append(np.nan, self.rates)[self.days.searchsorted(days, "right")]
