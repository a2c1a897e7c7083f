"""Where a forecast starts from: the freshest price there is, and its day."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import to_date, to_day, trading_days_between
from oilcast.calendars.periods import Frequency, parse_span
from oilcast.errors import InsufficientData, InvalidInput
from oilcast.market.amendments import Amendment, carried
from oilcast.market.catalog import Nowcast, SeriesKind, how_to_get
from oilcast.market.corrections import Corrections
from oilcast.market.history import History
from oilcast.market.markets import carrying_curves
from oilcast.market.misprints import check_price
from oilcast.market.question import Question
from oilcast.market.snapshot import Provenance, Snapshot
from oilcast.market.view import Market
from oilcast.messages.forecast_reply import Start
from oilcast.modelling.basis import last_quote
from oilcast.modelling.margins.following import Following
from oilcast.modelling.margins.path import Projection
from oilcast.notes import origin as said
from oilcast_combination.models.default import Default


@dataclass(frozen=True)
class Origin:
    """`amendment` is what the stored snapshot lacks of that price."""

    day: int
    #: The day of the caller's decision: the origin if that was asked for, and otherwise today.
    asked_on: int
    amendment: Amendment | None = None
    #: Corrections made by this day count, though the origin is earlier.
    known_on: int = 0
    #: Whether a model moves a fuel with its crude. Any other starts from the fuel's own last price.
    with_crude: bool = True

    @classmethod
    def of(
        cls,
        stored: Snapshot,
        target: str,
        as_of: str,
        price: float | None,
        known_on: str = "",
        insist: bool = False,
        with_crude: bool = True,
    ) -> Self:
        """Without `as_of` it is for now. `known_on` repeats that: it is the day that was now."""
        asked_on = parse_span(as_of)[1] if as_of else to_day(date.today())
        known = parse_span(known_on)[1] if known_on else asked_on
        if as_of and known < asked_on:
            raise InvalidInput(f"known_on, {to_date(known)}, is before the origin. Leave it out.")
        snapshot = Corrections(asked_on, known).applied_to(stored)
        history = snapshot.target(target)
        spot = _daily_source(snapshot, history)
        curve, reached = _carrier(snapshot, spot, asked_on)
        if price is not None:
            _check_price(snapshot, history, asked_on, price, insist)
            return cls(asked_on, asked_on, Amendment(target, asked_on, price, curve), known)
        if curve:
            day = asked_on if as_of else reached
            return cls(day, asked_on, Amendment(spot.info.name, day, curve=curve), known)
        own, guided = snapshot.last_day(target), snapshot.last_day(spot.info.name)
        may_follow = with_crude and spot is history
        if may_follow and (found := _following(snapshot, target, asked_on if as_of else own)):
            # A fuel is as fresh as its crude, for as long as its own next price is not overdue.
            crudes = cls.of(stored, found[1].crude, as_of, None, known_on)
            if as_of or (crudes.day > own and not history.info.is_stale(own, crudes.day)):
                return crudes
        if as_of:
            return cls(asked_on, asked_on, None, known, with_crude)
        day = own if history.info.is_stale(own, guided) else max(own, guided)
        return cls(day, asked_on, None, known, with_crude)

    def applied_to(self, stored: Snapshot) -> Snapshot:
        """What the models are to see."""
        corrected = Corrections(self.day, self.known_on).applied_to(stored)
        return corrected if self.amendment is None else self.amendment.applied_to(corrected)

    def start(self, snapshot: Snapshot, target: str) -> Start | None:
        """`snapshot` is the amended one."""
        history = snapshot.target(target)
        market, spot = snapshot.as_of(self.day, (target,)), _daily_source(snapshot, history)
        try:
            known = market.observations(spot.info.name)
            if market.has_last_price(target):
                price = market.last_price(target)
                quoted = known.values == market.last_price(spot.info.name)
                day = int(known.days[quoted][-1])
            else:
                price, day = known.values[-1], int(spot.info.period_ends(known.days[-1:])[0])
        except InsufficientData:
            return None
        source = "observed"
        if spot is not history:
            source = "estimated"
        elif self.amendment is not None and self.amendment.series == target:
            source = "carried" if self.amendment.price is None else "given"
        elif self.with_crude and (moved := _moved_with_crude(snapshot, target, day, self.day)):
            (price, day), source = moved, "estimated"
        return Start.checked(price=price, day=to_date(min(day, self.day)), source=source)

    def warnings(self, stored: Snapshot, question: Question, start: Start | None) -> list[str]:
        """What must be said of the price's age, with the cure."""
        if start is None:
            return []
        target, day = stored.target(question.target), to_day(start.day)
        spot = _daily_source(stored, target)
        warnings: list[str] = []

        def ends(series: str) -> dict[str, Any]:
            history = stored.target(series)
            last = history.info.period_ends(history.known(self.day).days[-1:])
            return {"series": series, "ends": to_date(last[0]), "day": start.day}

        if self.amendment is not None and self.amendment.price is None:
            warnings.append(said.CARRIED(**ends(self.amendment.series), curve=self.amendment.curve))
        is_on_crude = start.source == "estimated" and spot is target
        if is_on_crude and (found := _following(stored, question.target, self.day)):
            spot = stored.target(found[1].crude)
            warnings.append(said.ESTIMATED(**ends(question.target), crude=spot.info.name))
        info, known = spot.info, spot.known(self.day)
        if start.source == "given" and len(known):
            if info.is_stale(int(known.days[-1]), day):
                warnings.append(said.OLD_HISTORY(**ends(info.name), cure=how_to_get(info)))
            if _is_a_leap(known.values, start.price):
                unit = info.unit or "the same unit"
                warnings.append(said.LEAP(price=start.price, stored=known.values[-1], unit=unit))
        # Until today's close is out, yesterday's is the freshest.
        is_old = len(trading_days_between(day + 1, self.asked_on)) > 1
        if info.frequency is not Frequency.DAILY:
            is_old = info.is_stale(day, self.asked_on)
        if is_old and stored.provenance is Provenance.STORED:
            cure = how_to_get(info) + " Or give the latest with `--price`." * _takes_a_price(target)
            age = {"asked_on": to_date(self.asked_on), "days": int(self.asked_on - day)}
            warnings.append(said.OLD_PRICE(**age, day=start.day, cure=cure))
        return warnings


def _following(snapshot: Snapshot, target: str, day: int) -> tuple[Market, Following] | None:
    """How `default` finds the target to follow crude on that day, with the view that it reads."""
    model, question = Default(), Question(target=target)
    if not model.crudes(question):
        return None
    market = snapshot.as_of(day, model.reads(question))
    found = model.following(market, question) if market.has(target) else None
    return (market, found) if isinstance(found, Following) else None


def _moved_with_crude(
    snapshot: Snapshot, target: str, priced: int, day: int
) -> tuple[float, int] | None:
    """A fuel's price on the day of crude's last, if that is after it was `priced` itself."""
    if priced >= day or (found := _following(snapshot, target, day)) is None:
        return None
    market, following = found
    if not market.info(following.crude).is_intramonth:
        return None
    quoted, held = last_quote(market.observations(following.crude), day)
    if quoted <= priced:
        return None
    left = Frequency.MONTHLY.days_left(day) / len(Frequency.MONTHLY.trading_days(market.month))
    this_month = (1 - left) * market.monthly(following.crude)[-1] + left * held
    try:
        return Projection(market, following, np.array([this_month, held])).path(
            target
        ).today, quoted
    except InsufficientData:
        return None


def _carrier(snapshot: Snapshot, spot: History, day: int) -> tuple[str, int]:
    """The curve that is newer than the spot price, if any is, and its last day."""
    known = spot.known(day)
    if spot.info.frequency is Frequency.DAILY and len(known):
        for curve in carrying_curves(spot.info.name):
            if curve not in snapshot.histories:
                continue
            if len(days := carried(known, snapshot.histories[curve], day)[0]):
                return curve, int(days[-1])
            # A price whose own curve is as fresh has had no trading to miss.
            if known.days[-1] in snapshot.histories[curve].known(day).days[-5:]:
                break
    return "", day


def _daily_source(snapshot: Snapshot, target: History) -> History:
    """The series whose last value is the target's last price."""
    info = target.info
    if info.nowcast is Nowcast.GUIDED and info.guide in snapshot.histories:
        guide = snapshot.histories[info.guide]
        return guide if guide.info.is_intramonth else target
    return target


def _is_a_leap(prices: Floats, price: float) -> bool:
    """By a factor of two, as a slip of the unit or the decimal point would make."""
    return bool((prices[-20:] > 0).all() and not 0.5 < price / prices[-1] < 2)


def _takes_a_price(target: History) -> bool:
    return target.info.kind is SeriesKind.VALUES and target.info.nowcast is not Nowcast.GUIDED


def _check_price(snapshot: Snapshot, target: History, day: int, price: float, insist: bool) -> None:
    name = target.info.name
    if not _takes_a_price(target):
        raise InvalidInput(
            f"'{name}' has no single price of its own at the origin, so none can be given. "
            "Leave out --price, or forecast a spot price such as wti."
        )
    if not abs(price) < float("inf"):
        raise InvalidInput("The price must be a finite number.")
    if price <= 0:
        trial = Amendment(name, day, price).applied_to(snapshot).as_of(day, (name,))
        if not trial.is_signed(name):
            raise InvalidInput(f"The price of '{name}' must be above zero, not {price:g}.")
    check_price(target, day, price, insist)
