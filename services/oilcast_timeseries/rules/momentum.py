"""The last month's move in the price and in other commodities, carried on."""

import numpy as np

from oilcast.arrays import Floats
from oilcast.errors import InsufficientData
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.forecast import Driver
from oilcast.modelling.model import MONTHLY_ONLY
from oilcast_timeseries.rules.rule import Footing, Rule, up_or_down

_OWN_SHARE = 0.1
#: Raw materials move half as much as metals do.
_INDEX_SHARES = {"metals": 0.6, "raw_materials": 1.2}
#: In logs. The rebound of May 2020 was three times this.
_LARGEST_MOVE = 0.4
_DAYS_A_MONTH, _LONGEST_DAYS = 30, 45


class Momentum(Rule):
    """Part of the last month's move carries on, and halves each month.

    log P(t+h) = log p + 2 (1 - 2^-h) (0.1 x its own move + c), where p is the last price.
    For an oil price, c is 0.6 x the latest monthly move of `metals`, or 1.2 x that of
    `raw_materials`, or the mean of the two. With neither, and for any other series, it is 0.
    Moves are in logs, and count up to 0.4.
    """

    name = "momentum"
    frequencies = MONTHLY_ONLY
    examples = ("momentum",)

    def may_use(self, question: Question) -> tuple[str, ...]:
        return (*super().may_use(question), *_INDEX_SHARES)

    def change(self, footing: Footing, months: Floats) -> tuple[Floats, Driver]:
        market, target = footing.market, footing.question.target
        info = market.info(target)
        is_guided = market.has_last_price(target) and not info.is_intramonth
        own, since = _latest_move(market, info.guide if is_guided else target)
        if np.isnan(own):
            raise InsufficientData(
                f"'{self.name}' needs a price of '{target}' from a month before."
            )
        indexes = {
            name: move
            for name in _INDEX_SHARES
            if footing.is_oil and market.has(name)
            if not np.isnan(move := _latest_move(market, name)[0])
        }
        pace = _OWN_SHARE * _capped(own)
        moves = f"the price is {up_or_down(own)} since {since}"
        for name, move in indexes.items():
            pace += _INDEX_SHARES[name] * _capped(move) / len(indexes)
            moves += f", {name.replace('_', ' ')} {up_or_down(move)}"
        if indexes:
            balance = "up" if pace >= 0 else "down"
            cause = f"A month's moves tend to carry on, and on balance point {balance} ({moves})."
        else:
            cause = f"A month's move tends to carry on, and {moves}."
        return 2 * pace * (1 - 0.5**months), Driver("momentum", cause, compared_with=since)


def _latest_move(market: Market, name: str) -> tuple[float, str]:
    """The log change over the month to its last value above zero, and since when; or NaN."""
    known, info = market.observations(name), market.info(name)
    days, values = known.days[known.values > 0], known.values[known.values > 0]
    if len(days) < 2:
        return np.nan, ""
    before = days.searchsorted(days[-1] - _DAYS_A_MONTH, "right") - 1 if info.is_intramonth else -2
    if not 0 < days[-1] - days[before] <= _LONGEST_DAYS:
        return np.nan, ""
    since = info.frequency.label(info.frequency.period_of(int(days[before])))
    return float(np.log(values[-1] / values[before])), since


def _capped(move: float) -> float:
    return min(max(move, -_LARGEST_MOVE), _LARGEST_MOVE)
