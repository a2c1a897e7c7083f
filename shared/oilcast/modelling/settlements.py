"""The latest price of every contract on a curve, and the front price that they imply each day."""

from dataclasses import dataclass, replace
from math import ceil
from typing import Self

import numpy as np

from oilcast.arrays import Flags, Floats, Ints
from oilcast.calendars.days import to_date, trading_days_between
from oilcast.calendars.expiry import Contracts
from oilcast.errors import InsufficientData
from oilcast.market.catalog import MONTHLY_CURVE_DAYS
from oilcast.market.markets import WTI
from oilcast.market.view import Market
from oilcast.modelling.curves import RECENT_DAYS, Curve, bridge_ranks, by_rank, last_rank
from oilcast.notes import curves as said

#: How far the monthly curve serves. Its own length swings from 12 to 23 months with the season.
_MONTHLY_CURVE_RANKS = 38


@dataclass(frozen=True, eq=False)
class Settlements:
    contracts: Contracts
    day: int
    #: By rank on `day`, from 1 to the last that is quoted, with no gaps.
    prices: Floats
    #: How far the last quote stands in for later contracts.
    months_held: int
    #: Which curve this is, and of which day.
    note: str

    @classmethod
    def latest(cls, market: Market, curve: Curve) -> Self:
        """A quote at or below zero is a gap. A gap at the near end takes the nearest quote."""
        return cls._of_monthly(market, curve) if curve.is_monthly else cls._of_daily(market, curve)

    @classmethod
    def averaged(cls, market: Market, curve: Curve, days: int) -> Self:
        """Each contract's mean over the last `days` of trading, whatever its rank was on them."""
        latest = cls.latest(market, curve)
        if days == 1:
            return latest
        if curve.is_monthly:
            level = recent_price(market, WTI.spot, days) / market.last_price(WTI.spot)
            note = said.AVERAGED_BY_SPOT(curve=latest.note, days=days, spot=WTI.spot)
            return replace(latest, prices=level * latest.prices, note=note)
        quotes = market.observations(curve.name).bridged
        is_quoted = (quotes.table[-4 * days :] > 0).sum(axis=1) > 0
        rows = _last_rows(market, curve.name, is_quoted, days)
        table = by_rank(quotes, slice(-4 * days, None), max(quotes.columns))[rows]
        quoted_on = quotes.days[-4 * days :][rows]
        expired = curve.contracts.front_month(latest.day) - curve.contracts.front_month(quoted_on)
        total = np.zeros_like(latest.prices)
        for row, gone in zip(table, expired, strict=True):
            prices = _quoted_part(row)
            prices = prices[min(gone, len(prices) - 1) :][: len(total)]
            # A contract that was not listed yet moves as the last one that was.
            farther = latest.prices[len(prices) :] * prices[-1] / latest.prices[len(prices) - 1]
            total += np.append(prices, farther)
        first, last = to_date(quoted_on[0]), to_date(latest.day)
        note = said.AVERAGED(curve=curve.name, days=days, first=first, last=last)
        return replace(latest, prices=total / days, note=note)

    @classmethod
    def _of_daily(cls, market: Market, curve: Curve) -> Self:
        """The last day's quotes, with gaps bridged and the far end completed from recent days."""
        quotes = market.observations(curve.name)
        ranks = last_rank(quotes)
        if ranks == 0:
            raise InsufficientData(f"'{curve.name}' has no recent price above zero.")
        recent = slice(-RECENT_DAYS, None)
        days, rows = quotes.days[recent], by_rank(quotes, recent, ranks)
        *earlier, last = np.flatnonzero((rows > 0).any(axis=1))
        prices = _quoted_part(rows[last])
        fronts = curve.contracts.front_month(days)
        for row in reversed(earlier):
            if len(prices) == ranks or days[last] - days[row] > 2 * RECENT_DAYS:
                break
            older = _quoted_part(rows[row])[fronts[last] - fronts[row] :]
            if len(older) > len(prices):
                moved = prices[-1] / older[len(prices) - 1]
                prices = np.append(prices, moved * older[len(prices) :])
        # A curve flattens with maturity, so the longer it is, the less is lost by holding its end.
        held, day = ceil(len(prices) / 2), int(days[last])
        return cls(
            curve.contracts, day, prices, held, f"The curve is '{curve.name}' of {to_date(day)}."
        )

    @classmethod
    def _of_monthly(cls, market: Market, curve: Curve) -> Self:
        """The last issue's curve as it would stand today, had it moved with the spot price.

        Contracts that have expired since drop out. The new front one takes the old one's place
        beside the spot price, so that a move which the curve foresaw is not counted twice.
        """
        quotes = market.observations(curve.name)
        day, row = int(quotes.days[-1]), by_rank(quotes, slice(-1, None), last_rank(quotes))[0]
        if not (row > 0).any():
            raise InsufficientData(f"'{curve.name}' has no recent price above zero.")
        quoted = _quoted_part(row)
        note = f"The curve is EIA's monthly one, '{curve.name}', of {to_date(day)}"
        expired = int(curve.contracts.front_month(market.day) - curve.contracts.front_month(day))
        prices = quoted[min(expired, len(quoted) - 1) :]
        if (move := _spot_move_since(market, day)) is not None:
            prices = prices * move * quoted[0] / prices[0]
            note += f", moved by the {move - 1:+.1%} that '{WTI.spot}' has moved since"
        held = max(_MONTHLY_CURVE_RANKS - len(prices), 0)
        return cls(curve.contracts, market.day, prices, held, f"{note}.")

    def ranks_in_front(self, days: Ints) -> Ints:
        """Today's rank of the contract that will be the front one on each of `days`."""
        return self.contracts.rank(self.contracts.front_month(days), self.day)

    def front_prices(self, days: Ints) -> Floats:
        """Today's price of that contract, or NaN where it is too far beyond the last quote."""
        ranks, quoted = self.ranks_in_front(days), len(self.prices)
        prices = self.prices[np.minimum(ranks, quoted) - 1]
        return np.where(ranks <= quoted + self.months_held, prices, np.nan)


def recent_price(market: Market, name: str, days: int) -> float:
    """The mean of a daily price over its last `days` of trading."""
    if days == 1:
        return market.last_price(name)
    prices = market.observations(name).bridged.values[-4 * days :]
    return float(prices[_last_rows(market, name, prices > 0, days)].mean())


def _last_rows(market: Market, name: str, quoted: Flags, days: int) -> Ints:
    """Which of a series' latest rows are the last `days` that are `quoted`."""
    rows = np.flatnonzero(quoted)[-days:]
    dates = market.observations(name).bridged.days[-len(quoted) :][rows]
    # Exchanges keep different holidays, so a few days may be missing.
    if len(rows) < days or len(trading_days_between(dates[0], dates[-1])) > 1.2 * days + 2:
        raise InsufficientData(
            f"'{name}' lacks prices for its last {days} trading days, so they cannot be averaged. "
            "Import them, or lower `average_days`."
        )
    return rows


def _quoted_part(row: Floats) -> Floats:
    quoted = np.flatnonzero(row > 0)
    prices = bridge_ranks(row[: quoted[-1] + 1])
    prices[: quoted[0]] = prices[quoted[0]]
    return prices


def _spot_move_since(market: Market, day: int) -> float | None:
    """WTI's last price over its mean on the days that the monthly curve of `day` averages."""
    if not market.has(WTI.spot):
        return None
    spot = market.observations(WTI.spot).bridged
    averaged = trading_days_between(day - 3 * MONTHLY_CURVE_DAYS, day)[-MONTHLY_CURVE_DAYS:]
    then = spot.values[np.isin(spot.days, averaged) & (spot.values > 0)]
    if len(then) == 0 or spot.days[-1] <= day:
        return None
    return market.last_price(WTI.spot) / float(then.mean())
