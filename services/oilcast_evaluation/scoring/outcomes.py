"""What really happened: the target's latest vintage, in complete periods only."""

from dataclasses import dataclass

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.periods import Frequency
from oilcast.errors import InsufficientData, InvalidInput
from oilcast.market.catalog import how_to_get
from oilcast.market.history import History
from oilcast.market.question import Question
from oilcast.market.resampling import bridge_gaps, period_means
from oilcast.market.snapshot import Snapshot
from oilcast.messages.backtest import BacktestSpec
from oilcast.modelling.regrouping import underlying

MONTHLY = Frequency.MONTHLY


@dataclass(frozen=True, eq=False)
class Outcomes:
    """Arrays are indexed by period, and NaN where nothing was published."""

    #: Period averages up to the last complete one. A real price is the nominal one over the CPI.
    prices: Floats
    #: The latest vintage by month, for a real target.
    cpi: Floats | None

    @property
    def last_period(self) -> int:
        return len(self.prices) - 1


def latest_outcomes(spec: BacktestSpec, snapshot: Snapshot) -> Outcomes:
    """Averages as published, so a price at or below zero counts like any other."""
    history = snapshot.target(spec.target)
    published = history.info.frequency
    if spec.frequency.per_year > published.per_year:
        raise InvalidInput(
            f"'{spec.target}' is {published}, so it has no {spec.frequency} values to forecast. "
            f"Ask for {published} ones, or leave the frequency out."
        )
    question = Question(
        target=spec.target, frequency=spec.frequency, year_start=spec.year_start, horizon=1
    )
    frequency = underlying(question, published).frequency
    prices = _complete_averages(history, frequency)
    cpi = None
    if spec.real:
        if "cpi" not in snapshot.histories:
            raise InsufficientData(f"Real prices need 'cpi', which is missing. {how_to_get('cpi')}")
        cpi = bridge_gaps(_complete_averages(snapshot.histories["cpi"], MONTHLY))
        months = MONTHLY.period_of(frequency.last_day(np.arange(len(prices))))
        months = months[months < len(cpi)]
        prices = prices[: len(months)] / cpi[months]
    if frequency is not spec.frequency:
        size = frequency.per_year // spec.frequency.per_year
        prices = prices[frequency.period_of(spec.calendar.first_day(0)) :]
        prices = prices[: len(prices) - len(prices) % size].reshape(-1, size).mean(axis=1)
    known = np.flatnonzero(~np.isnan(prices))
    if not len(known):
        raise InsufficientData(
            f"'{spec.target}' has no complete {spec.frequency.noun}"
            f"{' with a CPI' if spec.real else ''} to score against. {how_to_get(history.info)}"
        )
    return Outcomes(prices[: known[-1] + 1], cpi)


def _complete_averages(history: History, frequency: Frequency) -> Floats:
    known, published = history.latest(), history.info.frequency
    if frequency is not Frequency.DAILY:
        known = known.bridged
    last_day = int(known.days[~np.isnan(known.values)].max(initial=0))
    last = frequency.period_of(last_day)
    if published is Frequency.DAILY:
        last -= frequency.days_left(last_day) > 0
    elif published is Frequency.WEEKLY and frequency is MONTHLY:
        last -= MONTHLY.period_of(last_day + 7) == last
    return period_means(known.days, known.values, frequency, last)
