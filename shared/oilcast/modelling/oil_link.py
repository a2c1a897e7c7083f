"""Whether a series is an oil price, so that oil's curve and stocks have something to say of it."""

from dataclasses import dataclass

import numpy as np

from oilcast.arrays import above_zero
from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.market.catalog import (
    CATALOG,
    DOLLARS_PER_BARREL,
    DOLLARS_PER_GALLON,
    SHARED_NAMES,
    SeriesInfo,
)
from oilcast.market.markets import is_crude, is_foreign_to_oil, own_curve
from oilcast.market.question import Question
from oilcast.market.ranks import split_rank
from oilcast.market.snapshot import Snapshot
from oilcast.market.view import Market
from oilcast.modelling.margins.follower import Follower
from oilcast.modelling.margins.following import best_following, crudes_to_follow, has_months
from oilcast.modelling.model import Specification

#: Crudes and their products lie above it, and metals and natural gas below.
LEAST_CORRELATION = 0.7
_YEARS, _FEWEST_CHANGES = 10, 12
#: A series is unrelated to oil if crude explains less than this of so many monthly changes.
_UNRELATED, _CHANGES_TO_TELL = 0.1, 36
_CRUDES = ("wti", "brent", "wti_futures")


def is_known_oil(info: SeriesInfo) -> bool:
    return not info.namesake and _is_priced_as_oil(info.name)


def _is_priced_as_oil(target: str) -> bool:
    info = CATALOG.get(split_rank(target)[0])
    return info is not None and info.unit in (DOLLARS_PER_BARREL, DOLLARS_PER_GALLON)


def crudes_to_compare(target: str) -> tuple[str, ...]:
    """The series that `moves_with_oil` may read."""
    is_sure = _is_priced_as_oil(target) and split_rank(target)[0] not in SHARED_NAMES
    return () if is_sure else _CRUDES


def moves_with_oil(market: Market, target: str) -> bool:
    """True of the catalog's oil prices, and of a series whose changes have tracked a crude's."""
    return is_known_oil(market.info(target)) or link_to_crude(market, target) is not None


@dataclass(frozen=True)
class Tracking:
    crude: str
    #: The target's log change for each one of the crude's.
    slope: float
    #: The crude's log change from its average over the target's last period to its last price.
    move_since: float


def link_to_crude(market: Market, target: str) -> Tracking | None:
    """None unless a user's own series has tracked a crude, by months or by its longer periods."""
    crude = next(filter(market.has, _CRUDES), None)
    if crude is None or market.is_signed(target):
        return None
    frequency = min(market.info(target).frequency, Frequency.MONTHLY, key=lambda f: f.per_year)
    logs = np.log(above_zero(np.array([market.averages(x, frequency) for x in (target, crude)])))
    changes = np.diff(logs)
    changes = changes[:, ~np.isnan(changes).any(axis=0)]
    changes = changes[:, -max(_YEARS * frequency.per_year, _FEWEST_CHANGES) :]
    if changes.shape[1] < _FEWEST_CHANGES or not changes.std(axis=1).all():
        return None
    (own, shared), (_, crudes) = np.cov(changes)
    if shared < LEAST_CORRELATION * np.sqrt(own * crudes):
        return None
    slope, priced = float(shared / crudes), ~np.isnan(logs[0])
    # A value for a period that is not over is no average, but today's price.
    if (priced[-1] and frequency.days_left(market.day)) or not market.has_last_price(crude):
        return Tracking(crude, slope, 0.0)
    move = np.log(market.last_price(crude)) - logs[1, priced][-1]
    return Tracking(crude, slope, float(np.nan_to_num(move)))


def refuse_if_meaningless(
    model: Specification, question: Question, snapshot: Snapshot, day: int
) -> None:
    """Raise if the model would take for oil a target that is none, or has not moved with it.

    This is asked of what a user names. `default` sees for itself which of its members suit.
    """
    target = question.target
    if is_crude(target):
        return
    market = snapshot.as_of(day, (target, own_curve(target), *crudes_to_follow(target)))
    if not market.has(target) or not model.presumes_oil(market, question):
        return
    info, why = market.info(target), "is no price of oil"
    if not is_foreign_to_oil(info):
        crudes = tuple(name for name in crudes_to_follow(target) if has_months(market, name))
        is_told = isinstance(model, Follower) and model.insists
        found = (
            best_following(market, target, crudes)
            if crudes and has_months(market, target)
            else None
        )
        if (
            is_told
            or not found
            or found.changes < _CHANGES_TO_TELL
            or found.explained >= _UNRELATED
        ):
            return
        why = f"has not moved with oil, which explains {found.explained:.0%} of its monthly changes"
    raise InvalidInput(
        f"'{model.name}' is a model of the price of oil, and '{target}' {why}. Use `default`, "
        "`last-price`, `drift` or `arima`."
    )
