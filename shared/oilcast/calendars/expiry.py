"""When futures stop trading, and so which contract holds which rank on a day.

A contract is named by its delivery month, as a monthly period number. Rank 1 is the nearest
contract that still trades, through its last trading day. Days and months may be arrays.
"""

from calendar import FRIDAY, MONDAY, SATURDAY
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import ClassVar

import numpy as np
from dateutil.easter import easter
from numpy.typing import ArrayLike

from oilcast.arrays import Ints
from oilcast.calendars.days import FIRST_DATE, MONTH_STARTS, TRADING_DAYS, to_date, to_days

#: March 2016, the first Brent contract to expire a whole month before delivery.
_BRENT_MONTH_AHEAD_FROM = 116 * 12 + 2


@dataclass(frozen=True)
class Contracts:
    """A family of monthly futures contracts."""

    #: Whose rule it is, as in "WTI's expiry calendar".
    title: str
    #: The last trading days, indexed by delivery month.
    rule: Callable[[], Ints]
    #: No delivery ties the spot price to the front contract.
    settles_in_cash: bool = False

    WTI: ClassVar["Contracts"]
    BRENT: ClassVar["Contracts"]
    NYMEX_PRODUCTS: ClassVar["Contracts"]
    NATURAL_GAS: ClassVar["Contracts"]
    GASOIL: ClassVar["Contracts"]

    @cached_property
    def _expiries(self) -> Ints:
        return self.rule()

    def last_trading_day(self, delivery_month: ArrayLike) -> Ints:
        return self._expiries[np.asarray(delivery_month)]

    def front_month(self, day: ArrayLike) -> Ints:
        """The delivery month of the contract at rank 1."""
        return self._expiries.searchsorted(np.asarray(day))

    def rank(self, delivery_month: ArrayLike, day: ArrayLike) -> Ints:
        """A contract's place on the curve. Zero or less once it has expired."""
        return np.asarray(delivery_month) - self.front_month(day) + 1

    def days_to_expiry(self, rank: ArrayLike, day: ArrayLike) -> Ints:
        """Calendar days until the contract that holds `rank` on `day` stops trading."""
        delivery_month = self.front_month(day) + np.asarray(rank) - 1
        return self.last_trading_day(delivery_month) - np.asarray(day)


def _wti_expiries() -> Ints:
    """Three business days before the last one up to the 25th of the month before delivery."""
    twenty_fifth = np.append(0, MONTH_STARTS[:-1] + 24)
    bridges = to_days([day.isoformat() for day in _bridge_days()])
    return _business_day_before(TRADING_DAYS[~np.isin(TRADING_DAYS, bridges)], twenty_fifth, 3)


def _bridge_days() -> Iterator[date]:
    """Days between a holiday and a weekend, which NYMEX once did not count as business days."""
    for year in range(1983, 2013):
        earliest = date(year, 11, 23)
        yield earliest + timedelta(days=(FRIDAY - earliest.weekday()) % 7)  # After Thanksgiving
        if year <= 2007 and date(year, 12, 24).weekday() == MONDAY:
            yield date(year, 12, 24)


def _brent_expiries() -> Ints:
    """The last business day of the second month before delivery, but never New Year's Eve's.

    Until February 2016's contract: one business day before the last one up to the 15th day
    before the delivery month.
    """
    open_days = _london_business_days()
    mid_month = _business_day_before(open_days, MONTH_STARTS - 15, 1)
    months = np.arange(len(MONTH_STARTS))
    is_february = (months % 12 == 1).astype(np.int64)
    month_ahead = _business_day_before(open_days, np.roll(MONTH_STARTS, 1) - 1, is_february)
    return np.where(months < _BRENT_MONTH_AHEAD_FROM, mid_month, month_ahead)


def _product_expiries() -> Ints:
    """NYMEX's gasoline and heating oil: the last business day of the month before delivery."""
    return _business_day_before(TRADING_DAYS, MONTH_STARTS - 1, 0)


def _gas_expiries() -> Ints:
    """Three business days before the delivery month."""
    return _business_day_before(TRADING_DAYS, MONTH_STARTS - 1, 2)


def _gasoil_expiries() -> Ints:
    """Two business days before the 14th of the delivery month."""
    return _business_day_before(_london_business_days(), MONTH_STARTS + 12, 1)


def _business_day_before(open_days: Ints, days: Ints, count: int | Ints) -> Ints:
    """`count` business days before the last business day on or before each of `days`."""
    return open_days[np.maximum(open_days.searchsorted(days, "right") - 1 - count, 0)]


def _london_business_days() -> Ints:
    days = np.arange(MONTH_STARTS[-1])
    years = range(FIRST_DATE.year, to_date(days[-1]).year + 1)
    holidays = to_days([holiday.isoformat() for year in years for holiday in _bank_holidays(year)])
    return days[(days % 7 < SATURDAY) & ~np.isin(days, holidays)]


def _bank_holidays(year: int) -> Iterator[date]:
    """The English bank holidays that can move an expiry: those in mid-month or at its end."""
    yield easter(year) - timedelta(days=2)
    yield easter(year) + timedelta(days=1)
    for month in (5, 8):
        last = date(year, month, 31)
        yield last - timedelta(days=last.weekday())


Contracts.WTI = Contracts("WTI", _wti_expiries)
Contracts.BRENT = Contracts("Brent", _brent_expiries, settles_in_cash=True)
Contracts.NYMEX_PRODUCTS = Contracts("NYMEX fuel", _product_expiries)
Contracts.NATURAL_GAS = Contracts("Henry Hub", _gas_expiries)
Contracts.GASOIL = Contracts("ICE gasoil", _gasoil_expiries)
