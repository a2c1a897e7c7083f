"""The latest futures curve, read through the expiry calendar."""

from typing import Self

import numpy as np
from pydantic import Field

from oilcast.arrays import Floats, Ints
from oilcast.calendars.days import DAYS_PER_YEAR, FIRST_DATE, to_date, trading_days_between
from oilcast.calendars.periods import Frequency
from oilcast.market.history import Observations
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.answering import by_period
from oilcast.modelling.basis import basis_to, last_quote
from oilcast.modelling.curves import Curve, LatestCurveModel, curve_for, has_own_curve
from oilcast.modelling.forecast import Forecast, LabelledValues, Point
from oilcast.modelling.margins.follower import NO_TERMS, NONE, Follower, asked_of
from oilcast.modelling.margins.following import Following
from oilcast.modelling.margins.linked import on_crude
from oilcast.modelling.model import DAILY_TO_MONTHLY, Family
from oilcast.modelling.settlements import Settlements, recent_price
from oilcast.notes.note import Note
from oilcast_futures.average_curve import average_by_rank, where_it_ends

_DAYS_PER_MONTH = DAYS_PER_YEAR / 12


class FuturesCurve(Follower, LatestCurveModel):
    """The latest settlements, averaged over the days on which each contract will be in front.

    P(t+h) = mean over the trading days d of period t+h of F(c(d)) exp(b 2^(-m(d) / half-life)),
    where c(d) is the front contract on day d, F its latest settlement, b the log gap between
    the spot price and the front contract, and m(d) the months until d.

    Gaps in the curve are bridged, and its last quote is held for half its length again. A curve
    that is older than the spot price moves as that has. Without a fresh daily curve, EIA's monthly
    one serves. A fuel or a grade with no curve of its own is its crude's curve plus a `margin`.
    Any other target keeps its ratio to WTI's front contract.
    """

    name = "futures-curve"
    family = Family.FUTURES
    point = Point.MEAN
    source = "The exchange's settlements and its expiry calendar"
    frequencies = DAILY_TO_MONTHLY
    starts_from_last_price = True
    examples = (
        "futures-curve",
        "futures-curve:basis_half_life=1.5",
        "futures-curve:average_days=10",
    )

    basis_half_life: float = Field(
        0.0,
        ge=0,
        le=120,
        description="Months in which half the gap between spot and front contract closes.",
    )
    average_days: int = Field(
        1, ge=1, le=250, description="Average each contract over this many trading days."
    )
    own_curve: bool = Field(
        True, description="Read the curve `TARGET_futures` of a target that is no crude."
    )

    def effort(self, question: Question) -> float:
        return (0.0005 + 0.00001 * question.horizon) * (8 if self.crudes(question) else 1)

    def crude_model(self) -> Self:
        return self.model_copy(update={**NO_TERMS, "own_curve": True})

    def presumes_oil(self, market: Market, question: Question) -> bool:
        return not self.own_curve or super().presumes_oil(market, question)

    def following(self, market: Market, question: Question) -> Following | Note | None:
        found = super().following(market, question)
        if isinstance(found, Following) and not self.insists:
            # The target's own curve needs no crude's.
            return found if market.has(curve_for(market, found.crude).name) else None
        return found

    def forecast(self, market: Market, question: Question) -> Forecast:
        following = self.following(market, question)
        if not isinstance(following, Following):
            return self._of_curve(market, question)
        model, own = self.crude_model(), None
        crude = by_period(model, market, asked_of(following.crude, question))
        if self.own_curve and has_own_curve(market, question.target):
            own = by_period(self.model_copy(update=NO_TERMS | {"crude": NONE}), market, question)
        return on_crude(crude, model.pinned_text(), following, market, question, own)

    def _of_curve(self, market: Market, question: Question) -> Forecast:
        curve, settlements, level = self._quotes(market, question)
        frequency = question.frequency
        now = frequency.period_of(market.day)
        days = trading_days_between(
            frequency.first_day(now + 1), frequency.last_day(now + question.horizon)
        )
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
        curve, settlements, level = self._quotes(market, question)
        days = question.frequency.trading_days(question.frequency.period_of(market.day))
        to_come = self._daily_path(market, curve, settlements, days[days > market.day])
        so_far = market.prices(question)[-1] * (len(days) - len(to_come))
        return float((so_far + level * to_come.sum()) / len(days))

    def _quotes(self, market: Market, question: Question) -> tuple[Curve, Settlements, float]:
        curve = curve_for(market, question.target, self.own_curve)
        settlements = Settlements.averaged(market, curve, self.average_days)
        return curve, settlements, _level(market, curve, settlements, self.average_days)

    def _daily_path(
        self, market: Market, curve: Curve, settlements: Settlements, days: Ints
    ) -> Floats:
        prices = settlements.front_prices(days)
        if self.basis_half_life == 0:
            return prices
        half_lives = (days - market.day) / _DAYS_PER_MONTH / self.basis_half_life
        return prices * np.exp(_basis(market, curve) * 0.5**half_lives)


def _level(market: Market, curve: Curve, settlements: Settlements, days: int) -> float:
    """What turns the curve's prices into the target's."""
    info = market.info(curve.target)
    if curve.is_borrowed and info.frequency is not Frequency.DAILY:
        monthly = market.monthly(curve.target)[-1]
        return float(monthly / average_by_rank(market, curve, 1)[0])
    if curve.is_borrowed:
        return float(recent_price(market, curve.target, days) / settlements.prices[0])
    if curve.is_monthly or days > 1 or info.frequency is not Frequency.DAILY:
        return 1.0
    spots = market.observations(curve.target)
    day, spot = last_quote(spots, settlements.day)
    if settlements.day - day > info.grace_days or day == last_quote(spots, market.day)[0]:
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
    """The log of spot over the front contract."""
    if curve.is_borrowed:
        return 0.0
    if curve.is_monthly:
        front = Settlements.latest(market, curve).prices[0]
        return float(np.log(market.last_price(curve.target) / front))
    return basis_to(market, curve.target, curve.name)
