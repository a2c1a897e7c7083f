"""Where a forecast sets out from: the freshest price there is, and its day."""

from dataclasses import dataclass
from datetime import date
from typing import Self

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
from oilcast.messages.forecast_reply import Start


@dataclass(frozen=True)
class Origin:
    """`amendment` is what the stored snapshot lacks of that price."""

    day: int
    #: The day of the caller's decision: the origin if that was asked for, and otherwise today.
    asked_on: int
    amendment: Amendment | None = None
    #: Corrections made by this day count, though the origin is earlier.
    known_on: int = 0

    @classmethod
    def of(
        cls,
        snapshot: Snapshot,
        target: str,
        as_of: str,
        price: float | None,
        known_on: str = "",
        insist: bool = False,
    ) -> Self:
        """Without `as_of` it is for now. `known_on` repeats that: it is the day that was now."""
        asked_on = parse_span(as_of)[1] if as_of else to_day(date.today())
        known = parse_span(known_on)[1] if known_on else asked_on
        if as_of and known < asked_on:
            raise InvalidInput(f"known_on, {to_date(known)}, is before the origin. Leave it out.")
        snapshot = Corrections(asked_on, known).applied_to(snapshot)
        history = snapshot.target(target)
        spot = _daily_source(snapshot, history)
        curve, reached = _carrier(snapshot, spot, asked_on)
        if price is not None:
            _check_price(snapshot, history, asked_on, price, insist)
            return cls(asked_on, asked_on, Amendment(target, asked_on, price, curve), known)
        if curve:
            day = asked_on if as_of else reached
            return cls(day, asked_on, Amendment(spot.info.name, day, curve=curve), known)
        if as_of:
            return cls(asked_on, asked_on, None, known)
        own, guided = snapshot.last_day(target), snapshot.last_day(spot.info.name)
        day = own if history.info.is_stale(own, guided) else max(own, guided)
        return cls(day, asked_on, None, known)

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
        elif self.amendment is not None:
            source = "carried" if self.amendment.price is None else "given"
        return Start.checked(price=price, day=to_date(min(day, self.day)), source=source)

    def warnings(self, stored: Snapshot, question: Question, start: Start | None) -> list[str]:
        """What must be said of the price's age, with the cure."""
        if start is None:
            return []
        spot = _daily_source(stored, stored.target(question.target))
        info, known, day = spot.info, spot.known(self.day), to_day(start.day)
        ends = f"'{info.name}' ends on {to_date(known.days[-1])}" if len(known) else ""
        warnings = []
        if self.amendment is not None and self.amendment.price is None:
            warnings.append(
                f"{ends}, so it is carried to {start.day} by the move of the front contract of "
                f"'{self.amendment.curve}'."
            )
        if start.source == "given" and ends and info.is_stale(int(known.days[-1]), day):
            warnings.append(f"{ends}, so the forecast rests on old history. {how_to_get(info)}")
        if start.source == "given" and ends and _is_a_leap(known.values, start.price):
            warnings.append(
                f"The price given, {start.price:g}, is far from the last stored one, "
                f"{known.values[-1]:g}. It must be in {info.unit or 'the same unit'}."
            )
        # Until today's close is out, yesterday's is the freshest.
        is_old = len(trading_days_between(day + 1, self.asked_on)) > 1
        if info.frequency is not Frequency.DAILY:
            is_old = info.is_stale(day, self.asked_on)
        if is_old and stored.provenance is Provenance.STORED:
            own_price = (
                " Or give the latest with `--price`."
                if _takes_a_price(stored.target(question.target))
                else ""
            )
            warnings.append(
                f"On {to_date(self.asked_on)} the last price is {self.asked_on - day:,} days old, "
                f"from {start.day}, so the forecast misses any move since. "
                f"{how_to_get(info)}{own_price}"
            )
        return warnings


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
