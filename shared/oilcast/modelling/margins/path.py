"""A fuel's monthly path, from crude's.

A daily or weekly price is carried on quote by quote, because what crude did in the last days of a
month has yet to reach the pump. Everything here is in the money of its own day.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oilcast.arrays import Floats, Ints
from oilcast.calendars.days import DAYS_PER_YEAR, MONTH_STARTS, trading_days_between
from oilcast.calendars.periods import Frequency
from oilcast.errors import InsufficientData
from oilcast.market.markets import record_of
from oilcast.market.view import Market
from oilcast.modelling.curves import curve_for
from oilcast.modelling.margins.following import Following, currency_of, per_dollar
from oilcast.modelling.margins.margin import HALF_LIFE_MONTHS, RECORD_MONTHS, Margin
from oilcast.modelling.settlements import Settlements

MONTHLY = Frequency.MONTHLY
_DAYS_A_MONTH = DAYS_PER_YEAR / 12
#: The gap between the spot margin and the front contracts' halves in this time.
_BASIS_HALF_LIFE_MONTHS = 1
#: The weight of a guide, be it the wholesale price or the futures, against the margin's own rule.
_GUIDES_SHARE = 0.5


@dataclass(frozen=True, eq=False)
class Path:
    #: From the origin's month on.
    mean: Floats
    #: Over crude, whatever else guided the path.
    margin: Margin
    #: What the price would be quoted at on the origin's day.
    today: float
    #: The wholesale price and the curve that guided it.
    guides: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Projection:
    """Carries prices on along `crude`, which is its path in dollars from the origin's month."""

    market: Market
    following: Following
    crude: Floats

    def path(self, target: str) -> Path:
        market = self.market
        is_daily = market.info(self.following.crude).frequency is Frequency.DAILY
        if not (is_daily and market.info(target).is_intramonth):
            return self._by_month(target)
        late = self.following.late
        base = _passed_on(self.following.factor * self._daily_crude, late)
        days, prices, margin = self._carried_on(target, base)
        guides: tuple[str, ...] = ()
        record = record_of(market.info(target))
        if record and market.has(record.wholesale) and record_of(market.info(record.wholesale)):
            base = self.following.factor * self._daily_crude
            quoted, wholesale, its_margin = self._carried_on(record.wholesale, base)
            guides = (
                record.wholesale,
                *self._bend(record.wholesale, quoted, wholesale, its_margin),
            )
            base = _passed_on(np.interp(self._days, quoted, wholesale, np.nan), late)
            prices += _GUIDES_SHARE * (self._carried_on(target, base)[1] - prices)
        elif not late:
            guides = self._bend(target, days, prices, margin)
        months = MONTHLY.period_of(days) - market.month
        ahead = months >= 0
        size = len(self.crude)
        mean = np.bincount(months[ahead], prices[ahead], size) / np.bincount(
            months[ahead], None, size
        )
        return Path(mean, margin, float(np.interp(market.day, days, prices)), guides)

    @cached_property
    def rate(self) -> float:
        """The target's currency for a dollar, which is held."""
        name = self.following.rate
        return float(per_dollar(name, np.array(self.market.last_price(name)))) if name else 1.0

    def _by_month(self, target: str) -> Path:
        market, following = self.market, self.following
        past = market.monthly(following.crude)[:-1]
        if following.rate:
            past *= per_dollar(following.rate, market.monthly(following.rate)[:-1])
        crude = following.factor * np.append(past, self.crude * self.rate)
        base = crude.copy()
        if following.late:
            base[1:] += following.late * (crude[:-1] - crude[1:])
        prices = market.averages(target, MONTHLY)
        times = np.arange(0.5, len(base), dtype=np.float64)
        margin = self._margin(target, times[: len(prices)], prices - base[: len(prices)])
        now = slice(market.month, None)
        mean = base[now] + margin.ahead(times[now])
        if not np.isnan(prices[-1]):
            return Path(np.append(prices[-1], mean[1:]), margin, float(prices[-1]))
        today = mean[0]
        if market.has_last_price(following.crude):
            move = market.last_price(following.crude) - self.crude[0]
            today += following.factor * self.rate * (1 - following.late) * move
        return Path(mean, margin, float(today))

    @cached_property
    def _days(self) -> Ints:
        """Every calendar day that is looked at."""
        first = MONTHLY.first_day(max(self.market.month - RECORD_MONTHS, 0))
        return np.arange(first, MONTHLY.first_day(self.market.month + len(self.crude)))

    @cached_property
    def _daily_crude(self) -> Floats:
        """In the target's currency. The days to come have what their month's average implies."""
        market, name = self.market, self.following.crude
        crude = np.interp(self._days, *self._quotes(name), np.nan)
        ahead = self.crude.copy()
        left = MONTHLY.days_left(market.day) / len(MONTHLY.trading_days(market.month))
        so_far = market.monthly(name)[-1]
        ahead[0] = so_far + (ahead[0] - so_far) / left if left else market.last_price(name)
        later = self._days > market.day
        crude[later] = ahead[MONTHLY.period_of(self._days[later]) - market.month]
        if rate := self.following.rate:
            crude *= per_dollar(rate, np.interp(self._days, *self._quotes(rate), np.nan))
        return crude

    def _quotes(self, name: str, every: bool = False) -> tuple[Ints, Floats]:
        known = self.market.observations(name).bridged
        first = known.days.searchsorted(self._days[0])
        days, values = known.days[first:], known.values[first:]
        usable = ~np.isnan(values) if every else values > 0
        return days[usable], values[usable]

    def _carried_on(self, name: str, base: Floats) -> tuple[Ints, Floats, Margin]:
        """The days of its quotes, past and to come, its prices on them, and its margin."""
        days, prices = self._quotes(name, every=True)
        gaps = prices - base[days - self._days[0]]
        if not self.market.is_signed(name):
            gaps[prices <= 0] = np.nan
        margin = self._margin(name, _times(days), gaps)
        if self.market.info(name).frequency is Frequency.WEEKLY:
            later = np.arange(days[-1] + 7, self._days[-1] + 1, 7)
        else:
            later = trading_days_between(days[-1] + 1, self._days[-1])
        ahead = base[later - self._days[0]] + margin.ahead(_times(later))
        return np.append(days, later), np.append(prices, ahead), margin

    def _margin(self, name: str, times: Floats, gaps: Floats) -> Margin:
        market = self.market
        known = ~np.isnan(gaps) & (times >= market.month - RECORD_MONTHS)
        if not known.any():
            raise InsufficientData(
                f"'{name}' has no margin: none of its prices has one of "
                f"'{self.following.crude}' beside it."
            )
        cpi, inflation = None, 0.0
        if not currency_of(market.info(name).unit) and market.knows_inflation():
            cpi, inflation = market.monthly("cpi"), market.monthly_inflation()
        return Margin.of(times[known], gaps[known], cpi, inflation)

    def _bend(self, name: str, days: Ints, prices: Floats, margin: Margin) -> tuple[str, ...]:
        """Move `prices` towards the margin that futures imply, and name the curve that did."""
        market, crude = self.market, self.following.crude
        own, crudes = curve_for(market, name), curve_for(market, crude)
        if own.is_borrowed or not (market.has(own.name) and market.has(crudes.name)):
            return ()
        later = days > market.observations(name).days[-1]
        when = np.append(market.day, days[later].clip(market.day))
        product, oil = (Settlements.latest(market, curve) for curve in (own, crudes))
        factor = self.following.factor * self.rate
        crack = product.front_prices(when) - factor * oil.front_prices(when)
        # The last quote says nothing of the seasons after it.
        crack[product.ranks_in_front(when) > len(product.prices)] = np.nan
        times = _times(days[later])
        months, basis = times - margin.time, margin.ahead(np.array([margin.time]))[0] - crack[0]
        gap = crack[1:] + basis * 0.5 ** (months / _BASIS_HALF_LIFE_MONTHS) - margin.ahead(times)
        quoted = ~np.isnan(gap)
        if quoted.any():
            beyond = months[~quoted] - months[quoted][-1]
            gap[~quoted] = gap[quoted][-1] * 0.5 ** (beyond / HALF_LIFE_MONTHS)
            prices[later] += _GUIDES_SHARE * gap
        return (own.name,) * bool(quoted.any())


def _times(days: Ints) -> Floats:
    return np.interp(days + 0.5, MONTH_STARTS, np.arange(len(MONTH_STARTS)))


def _passed_on(daily: Floats, late: float) -> Floats:
    """A moving average whose weights fall evenly in logs, with a mean delay of `late` months."""
    if not late:
        return daily
    delay = late * _DAYS_A_MONTH
    weights = (delay / (1 + delay)) ** np.arange(round(6 * delay) + 1)
    earlier = np.full(len(weights) - 1, daily[0])
    return np.convolve(np.append(earlier, daily), weights / weights.sum(), "valid")
