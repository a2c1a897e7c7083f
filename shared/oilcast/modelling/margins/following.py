"""Which crude a series follows, at what factor and how late."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from oilcast.arrays import Floats, above_zero
from oilcast.calendars.periods import Frequency
from oilcast.market.catalog import GALLONS_PER_BARREL
from oilcast.market.markets import MARKETS, record_of
from oilcast.market.units import CENTS, DOLLARS, unit_in
from oilcast.market.view import Market

MONTHLY = Frequency.MONTHLY
#: How far back a margin is studied.
MONTHS = 120
#: Crude must explain this share of the monthly changes, with this t-ratio.
LEAST_EXPLAINED, _LEAST_T = 0.5, 4.0
_FEWEST_CHANGES = 6
_DELAYS = np.linspace(0, 1, 21)
_PUMP_DELAY = 0.5
_LITRE = 1 / 158.987
#: In barrels.
_VOLUMES = {
    **{"barrel": 1.0, "gallon": 1 / GALLONS_PER_BARREL},
    **{"litre": _LITRE, "100 litres": 100 * _LITRE, "1000 litres": 1000 * _LITRE},
}
_HUNDREDTHS = {CENTS: DOLLARS, "euro cents": "EUR", "pence": "GBP"}


@dataclass(frozen=True)
class Following:
    crude: str
    #: The target's units for one of the crude's, when that is in the target's currency.
    factor: float
    #: The share of crude's move that arrives a month late.
    late: float
    #: The stored exchange rate that puts crude in the target's currency, if one is needed.
    rate: str = ""
    #: The share of the target's monthly changes that this explains. NaN if it was not estimated.
    explained: float = float("nan")
    changes: int = 0

    @property
    def is_evident(self) -> bool:
        """Whether the data leave no doubt of it."""
        is_sure = self.explained * (self.changes - 2) >= _LEAST_T**2 * (1 - self.explained)
        return self.explained >= LEAST_EXPLAINED and is_sure


def crudes_to_follow(target: str) -> tuple[str, ...]:
    """The crudes that have daily prices, in order of preference."""
    return tuple(
        m.spot for m in MARKETS.values() if m.is_crude and m.contracts and m.spot != target
    )


def has_months(market: Market, name: str) -> bool:
    """Whether a series is fresh, and has a value for each month."""
    return market.has(name) and market.info(name).frequency.per_year >= MONTHLY.per_year


def rates_of(currency: str) -> tuple[str, str]:
    return f"usd_per_{currency.lower()}", f"{currency.lower()}_per_usd"


@lru_cache(maxsize=256)
def currency_of(unit: str) -> str:
    """The code of a unit's currency, or nothing for dollars and for a unit that names none."""
    money = unit_in(unit).money
    return _HUNDREDTHS.get(money, money).removeprefix(DOLLARS)


def per_dollar(rate: str, values: Floats) -> Floats:
    return 1 / above_zero(values) if rate.startswith("usd_per_") else above_zero(values)


def best_following(
    market: Market,
    target: str,
    crudes: tuple[str, ...],
    factor: float | None = None,
    late: float | None = None,
) -> Following | None:
    """What is not given comes from the target's record or its monthly changes, if they suffice.

    The first crude, no delay and the factor that the units imply stand until the data reject them.
    """
    info, currency = market.info(target), currency_of(market.info(target).unit)
    rate = next(filter(market.has, rates_of(currency)), "") if currency else ""
    physical = _physical_factor(info.unit) if rate or not currency else None
    if (record := record_of(info)) and record.follows and not record.is_crude and physical:
        crude = record.follows if record.follows in crudes else crudes[0]
        usual = _PUMP_DELAY if record.wholesale else 0.0
        return Following(crude, factor or physical, usual if late is None else late)
    delays = _DELAYS if late is None else np.array([late])
    fits = [_fitted(market, target, crude, rate, factor, physical, delays) for crude in crudes]
    if found := [each for each in fits if each is not None]:
        return min(found, key=lambda f: (1 - f.explained) * _doubt(f.crude != crudes[0], f.changes))
    return Following(crudes[0], factor, late or 0.0, rate) if factor else None


def _fitted(
    market: Market,
    target: str,
    crude: str,
    rate: str,
    factor: float | None,
    physical: float | None,
    delays: Floats,
) -> Following | None:
    prices = market.averages(crude, MONTHLY)
    if rate:
        prices = prices * per_dollar(rate, market.averages(rate, MONTHLY))
    moves = np.diff(prices)
    changes = np.array([np.diff(market.averages(target, MONTHLY))[1:], moves[1:], moves[:-1]])
    changes = changes[:, : -1 if MONTHLY.days_left(market.day) else None]
    own, now, before = changes[:, ~np.isnan(changes).any(axis=0)][:, -MONTHS:]
    count = len(own)
    if count < _FEWEST_CHANGES or not (own.any() and now.any() and before.any()):
        return None
    passed = np.outer(1 - delays, now) + np.outer(delays, before)
    squares = (passed**2).sum(axis=1)
    slopes = np.full(len(delays), factor) if factor else (passed @ own / squares).clip(0)
    misses = ((own - slopes[:, None] * passed) ** 2).sum(axis=1)
    best = int(np.argmin(misses * np.where(delays > 0, _doubt(True, count), 1)))
    slope, error = float(slopes[best]), np.sqrt(misses[best] / squares[best] / (count - 2))
    if physical and not factor and abs(slope - physical) <= 2 * error + 1e-9 * physical:
        slope = physical
    explained = float(1 - misses[best] / (own @ own))
    return Following(crude, slope, round(float(delays[best]), 6), rate, explained, count)


def _doubt(departs: bool, count: int) -> float:
    """What a departure must gain in squared error: as much as a t-ratio of 2."""
    return 1 + 4 * departs / count


@lru_cache(maxsize=256)
def _physical_factor(text: str) -> float | None:
    unit = unit_in(text)
    volume = _VOLUMES.get(unit.quantity)
    return volume and volume * (100 if unit.money in _HUNDREDTHS else 1)
