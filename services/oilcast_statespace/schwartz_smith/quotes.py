"""A stored curve as a panel: the last settlements of each period."""

import numpy as np

from oilcast.arrays import Ints, above_zero
from oilcast.calendars.days import DAYS_PER_YEAR
from oilcast.calendars.expiry import Contracts
from oilcast.calendars.periods import Frequency
from oilcast.market.history import Observations
from oilcast_statespace.schwartz_smith.likelihood import CurveHistory


def closing_panel(
    quotes: Observations,
    contracts: Contracts,
    ranks: tuple[int, ...],
    frequency: Frequency,
    first_period: int,
) -> tuple[Ints, CurveHistory]:
    """Each period's last day with a quote, and the panel. A price at or below zero is a gap."""
    prices = np.column_stack([quotes.column(rank) for rank in ranks])
    periods = frequency.period_of(quotes.days)
    rows = np.flatnonzero((prices > 0).any(axis=1) & (periods >= first_period))
    rows = rows[np.diff(periods[rows], append=-1) != 0]
    days, prices = quotes.days[rows], prices[rows]
    # The factors stand still while the exchange is closed.
    clock = Frequency.DAILY.period_of(days)
    return days, CurveHistory(
        log_prices=np.log(above_zero(prices)),
        years_to_expiry=contracts.days_to_expiry(ranks, days[:, None]) / DAYS_PER_YEAR,
        steps=np.diff(clock, prepend=clock[:1]) / Frequency.DAILY.per_year,
    )
