"""Which futures curve speaks for a target, and how a curve's quotes are read."""

from dataclasses import dataclass

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.expiry import Contracts
from oilcast.calendars.periods import Frequency
from oilcast.market.catalog import CATALOG, SHARED_NAMES, SeriesKind
from oilcast.market.history import Observations
from oilcast.market.markets import (
    MARKETS,
    WTI,
    carrying_curves,
    contracts_of,
    exchange_of,
    own_curve,
    record_of,
)
from oilcast.market.question import Question
from oilcast.market.units import unit_in
from oilcast.market.view import Market
from oilcast.modelling.model import Model
from oilcast.notes import curves as said

WTI_CURVE = WTI.curve
_ONLY_WTI = ((), (WTI_CURVE,))
#: Far contracts do not trade every day, so a curve's length is judged on this many days.
RECENT_DAYS = 10
_DEEP_ENOUGH_RANKS = 24
#: Between two prices of one thing. Gallons and litres differ by more.
_LARGEST_RATIO = 3


class CurveModel(Model):
    """A model that reads a daily curve."""

    def needs(self, question: Question) -> tuple[str, ...]:
        # Any other target may have a curve of its own, or be one.
        known = CATALOG.get(question.target)
        is_spot = known and known.kind is not SeriesKind.CURVE and known.name not in SHARED_NAMES
        return (WTI_CURVE,) if is_spot and carrying_curves(question.target) in _ONLY_WTI else ()

    def may_use(self, question: Question) -> tuple[str, ...]:
        if any(question.target == market.curve for market in MARKETS.values()):
            return ()
        return tuple(dict.fromkeys((own_curve(question.target), WTI_CURVE)))

    def presumes_oil(self, market: Market, question: Question) -> bool:
        return not has_own_curve(market, question.target)


class LatestCurveModel(CurveModel):
    """A model that reads no history of the curve, so that EIA's monthly one can serve it."""

    def may_use(self, question: Question) -> tuple[str, ...]:
        curves = super().may_use(question)
        return (*curves, WTI.monthly_curve, WTI.spot) if curves else ()


@dataclass(frozen=True)
class Curve:
    """A stored futures curve, as chosen for one target."""

    name: str
    target: str

    @property
    def contracts(self) -> Contracts:
        return contracts_of(self.name)

    @property
    def is_target(self) -> bool:
        """The front contract stands in for the spot price, so month h ahead is rank h + 1."""
        return self.name == self.target

    @property
    def is_monthly(self) -> bool:
        """It is EIA's monthly curve, standing in for a daily one."""
        return self.name == WTI.monthly_curve and not self.is_target

    @property
    def is_borrowed(self) -> bool:
        """It prices another crude than the target, and so lends only its shape."""
        if self.is_monthly:
            return self.target != WTI.spot
        return self.name not in (self.target, own_curve(self.target))

    @property
    def notes(self) -> tuple[str, ...]:
        if self.is_borrowed:
            is_outdone = _may_be_outdone(self.target) and not self.is_monthly
            lacks = "no fresh curve as long as WTI's" if is_outdone else "no futures curve to use"
            return (said.BORROWED(target=self.target, lacks=lacks, curve=self.name),)
        return () if exchange_of(self.name) else (said.EXPIRIES_ASSUMED(curve=self.name),)


def curve_for(market: Market, target: str, own: bool = True) -> Curve:
    """A fresh daily curve, or else EIA's monthly one. A front contract alone is no curve.

    Without `own`, only a crude has a curve of its own.
    """
    daily = _daily_curve_for(market, target, own)
    if daily.is_target or not market.has(WTI.monthly_curve):
        return daily
    if market.has(daily.name) and last_rank(market.observations(daily.name)) > 1:
        return daily
    return Curve(WTI.monthly_curve, target)


def has_own_curve(market: Market, target: str) -> bool:
    """Whether the target is a curve, or its own is fresh, in its unit and more than one rank."""
    info, name = market.info(target), own_curve(target)
    if info.kind is SeriesKind.CURVE:
        return True
    if not market.has(name) or market.info(name).kind is not SeriesKind.CURVE:
        return False
    # A user's `natural_gas` may be Europe's, of which Henry Hub's curve says little.
    if info.namesake and market.info(name).is_catalogued:
        return False
    quotes = market.observations(name)
    return last_rank(quotes) > 1 and are_alike(
        market, target, market.info(name).unit, quotes.values
    )


def are_alike(market: Market, target: str, unit: str, prices: Floats) -> bool:
    """Whether `prices` can be the target's, by their unit or, where one has none, their size."""
    own = market.info(target).unit
    if own == unit and unit:
        return True
    ours, theirs = unit_in(own), unit_in(unit)
    if all(each.money and each.quantity for each in (ours, theirs)):
        return ours == theirs
    sizes = [
        np.abs(each[~np.isnan(each)][-RECENT_DAYS:]).max(initial=0)
        for each in (market.observations(target).values, prices)
    ]
    return bool(max(sizes) <= _LARGEST_RATIO * min(sizes)) or market.is_signed(target)


def _daily_curve_for(market: Market, target: str, own: bool = True) -> Curve:
    """The target itself if it is a curve; its own if that is long enough; otherwise WTI's."""
    if market.info(target).kind is SeriesKind.CURVE:
        return Curve(target, target)
    name = own_curve(target)
    if not _may_be_outdone(target):
        is_own = name != WTI_CURVE and own and has_own_curve(market, target)
    elif is_own := market.has(name):
        ranks = last_rank(market.observations(name))
        is_own = (
            ranks >= _DEEP_ENOUGH_RANKS
            or not market.has(WTI_CURVE)
            or ranks >= last_rank(market.observations(WTI_CURVE))
        )
    return Curve(name if is_own else WTI_CURVE, target)


def _may_be_outdone(target: str) -> bool:
    """A crude's short curve says less of it than another crude's long one. A fuel's does not."""
    return len(carrying_curves(target)) > 1


def curve_with_history(
    market: Market, target: str, rank: int, frequency: Frequency, periods: int
) -> Curve:
    """To fit on: an oil price borrows WTI's curve until its own has `periods` of a rank."""
    curve = _daily_curve_for(market, target)
    record = record_of(market.info(target))
    if not (record and record.is_oil) or curve.name == WTI_CURVE or not market.has(WTI_CURVE):
        return curve
    quoted = (market.averages(curve.name, frequency, rank) > 0).sum()
    return curve if quoted >= periods else Curve(WTI_CURVE, target)


def last_rank(quotes: Observations) -> int:
    """The farthest rank that has been quoted lately, or 0."""
    quoted = (quotes.table[-RECENT_DAYS:] > 0).any(axis=0)
    return int(np.array(quotes.columns)[quoted].max(initial=0))


def by_rank(quotes: Observations, rows: slice, ranks: int) -> Floats:
    """Some rows of a curve, with one column for each rank from 1, and NaN where it has none."""
    labels, table = np.array(quotes.columns), quotes.table[rows]
    wanted = (labels >= 1) & (labels <= ranks)
    prices = np.full((len(table), ranks), np.nan)
    prices[:, labels[wanted] - 1] = table[:, wanted]
    return prices


def bridge_ranks(prices: Floats) -> Floats:
    """Fill the gaps between one curve's quotes, linearly in logs. Its two ends stay as they are."""
    quoted = np.flatnonzero(prices > 0)
    if len(quoted) == 0:
        return np.full(len(prices), np.nan)
    logs = np.interp(np.arange(len(prices)), quoted, np.log(prices[quoted]), np.nan, np.nan)
    return np.where(prices > 0, prices, np.exp(logs))
