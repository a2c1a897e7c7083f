"""The latest futures curve, read through the expiry calendar."""

import numpy as np
from pydantic import Field

from oilcast.arrays import Floats, Ints
from oilcast.calendars.days import DAYS_PER_YEAR, FIRST_DATE, to_date, trading_days_between
from oilcast.calendars.periods import Frequency
from oilcast.market.history import Observations
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.curves import Curve, LatestCurveModel, curve_for
from oilcast.modelling.forecast import Forecast, LabelledValues, Point
from oilcast.modelling.model import DAILY_TO_MONTHLY, Family
from oilcast_futures.average_curve import average_by_rank, where_it_ends
from oilcast_futures.settlements import Settlements

_DAYS_PER_MONTH = DAYS_PER_YEAR / 12


class FuturesCurve(LatestCurveModel):
    """The latest settlements, averaged over the days on which each contract will be in front.

    P(t+h) = mean over the trading days d of period t+h of F(c(d)) exp(b 2^(-m(d) / half-life)),
    where c(d) is the front contract on day d, F its latest settlement, b the log gap between
    the spot price and the front contract, and m(d) the months until d.

    Gaps in the curve are bridged, and its last quote is held for half its length again. A curve
    that is older than the spot price moves as that has. A target with no curve of its own keeps
    its ratio to WTI's front contract. Without a fresh daily curve, EIA's monthly one serves.
    """

    name = "futures-curve"
    family = Family.FUTURES
    point = Point.MEAN
    source = "The exchange's settlements and its expiry calendar"
    frequencies = DAILY_TO_MONTHLY
    starts_from_last_price = True
    examples = ("futures-curve", "futures-curve:basis_half_life=1.5")

    basis_half_life: float = Field(
        0.0,
        ge=0,
        le=120,
        description="Months in which half the gap between spot and front contract closes.",
    )

    def effort(self, question: Question) -> float:
        return 0.0005 + 0.00001 * question.horizon

    def forecast(self, market: Market, question: Question) -> Forecast:
        curve = curve_for(market, question.target)
        settlements = Settlements.latest(market, curve)
        frequency = question.frequency
        now = frequency.period_of(market.day)
        days = trading_days_between(
            frequency.first_day(now + 1), frequency.last_day(now + question.horizon)
        )
        level = _level(market, curve, settlements)
        daily = level * self._daily_path(market, curve, settlements, days)
        horizons = frequency.period_of(days) - now - 1
        path = np.bincount(horizons, daily) / np.bincount(horizons)

        quoted = len(settlements.prices)
        notes = [*curve.notes, *where_it_ends(curve, path)]
        if settlements.ranks_in_front(days[-1:])[0] > quoted:
            notes.append(
                f"'{curve.name}' ends at rank {quoted}, "
                f"whose price is held for up to {settlements.months_held} more months."
            )
        if level != 1 and not curve.is_borrowed:
            notes.append(
                f"'{curve.name}' was last quoted on {to_date(settlements.day)}, "
                f"so it is moved by the {level - 1:+.1%} that '{curve.target}' has moved since."
            )
        else:
            notes.append(settlements.note)
        front = int(settlements.contracts.front_month(settlements.day))
        deliveries = np.datetime64(FIRST_DATE, "M") + front + np.arange(quoted)
        return Forecast(
            path * np.exp(-market.expected_inflation(question)),
            parameters={"front_price": settlements.prices[0], "basis": _basis(market, curve)},
            traces={
                "curve": LabelledValues(tuple(deliveries.astype(str).tolist()), settlements.prices)
            },
            notes=tuple(notes),
        )

    def nowcast(self, market: Market, question: Question) -> float:
        """The period's prices so far, and the curve's for the days that are left."""
        if not market.has_last_price(question.target):
            return super().nowcast(market, question)
        curve = curve_for(market, question.target)
        settlements = Settlements.latest(market, curve)
        days = question.frequency.trading_days(question.frequency.period_of(market.day))
        to_come = self._daily_path(market, curve, settlements, days[days > market.day])
        so_far = market.prices(question)[-1] * (len(days) - len(to_come))
        level = _level(market, curve, settlements)
        return float((so_far + level * to_come.sum()) / len(days))

    def _daily_path(
        self, market: Market, curve: Curve, settlements: Settlements, days: Ints
    ) -> Floats:
        prices = settlements.front_prices(days)
        if self.basis_half_life == 0:
            return prices
        half_lives = (days - market.day) / _DAYS_PER_MONTH / self.basis_half_life
        return prices * np.exp(_basis(market, curve) * 0.5**half_lives)


def _level(market: Market, curve: Curve, settlements: Settlements) -> float:
    """What turns the curve's prices into the target's."""
    info = market.info(curve.target)
    if curve.is_borrowed and info.frequency is not Frequency.DAILY:
        monthly = market.monthly(curve.target)[-1]
        return float(monthly / average_by_rank(market, curve, 1)[0])
    if curve.is_borrowed:
        return float(market.last_price(curve.target) / settlements.prices[0])
    if curve.is_monthly:
        return 1.0
    spots = market.observations(curve.target)
    day, spot = _last_quote(spots, settlements.day)
    if settlements.day - day > info.grace_days or day == _last_quote(spots, market.day)[0]:
        return 1.0
    # Where the spot price has a gap, the curve already holds the move up to its own day.
    spot *= _front_move_since(market.observations(curve.name), settlements, day)
    return market.last_price(curve.target) / spot


def _front_move_since(quotes: Observations, settlements: Settlements, day: int) -> float:
    """The front contract's last price over its price on `day`, or 1 if it had none."""
    if day == settlements.day:
        return 1.0
    rank = settlements.contracts.rank(settlements.contracts.front_month(settlements.day), day)
    then = quotes.column(int(rank))[quotes.days == day]
    return float(settlements.prices[0] / then[0]) if (then > 0).any() else 1.0


def _basis(market: Market, curve: Curve) -> float:
    """The log of spot over the front contract, on the last day on which both are known."""
    if curve.is_borrowed:
        return 0.0
    if curve.is_monthly:
        front = Settlements.latest(market, curve).prices[0]
        return float(np.log(market.last_price(curve.target) / front))
    spots, fronts = market.observations(curve.target), market.observations(curve.name)
    day, _ = _last_quote(fronts, market.day)
    day, spot = _last_quote(spots, day)
    basis = float(np.log(spot / _last_quote(fronts, day)[1]))
    return 0.0 if np.isnan(basis) else basis


def _last_quote(series: Observations, day: int) -> tuple[int, float]:
    """The last price above zero up to `day`, with its own day; (0, NaN) if there is none."""
    prices = series.values
    for row in range(int(series.days.searchsorted(day, "right")) - 1, -1, -1):
        if prices[row] > 0:
            return int(series.days[row]), float(prices[row])
    return 0, np.nan
