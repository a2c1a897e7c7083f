"""The markets that oilcast knows, one record each, and what a series' name says of it."""

import re
from dataclasses import dataclass

from oilcast.calendars.expiry import Contracts
from oilcast.market.catalog import DOLLARS_PER_BARREL, DOLLARS_PER_GALLON, MONTHLY_CURVE, SeriesInfo
from oilcast.market.ranks import split_rank


@dataclass(frozen=True)
class Commodity:
    """One market. Its curve is `SPOT_futures`, and its outlook `steo_SPOT`."""

    spot: str
    title: str
    unit: str
    #: It has a forecast of its own, where a fuel or a grade is crude plus a margin.
    is_crude: bool = False
    #: The crude under its margin or, for a crude, the one whose curve it can borrow.
    follows: str = ""
    #: The expiry rule of its own curve, if it has one.
    contracts: Contracts | None = None
    #: A curve that is published once a month, and serves where no daily one is fresh.
    monthly_curve: str = ""
    #: For a price at the pump, the wholesale price that it trails.
    wholesale: str = ""

    @property
    def curve(self) -> str:
        return own_curve(self.spot)

    @property
    def outlook(self) -> str:
        return outlook_of(self.spot)

    @property
    def is_oil(self) -> bool:
        return self.is_crude or bool(self.follows)


_INDICES_OF_FUEL = ("cpi_energy", "cpi_gasoline")
_BARREL, _GALLON = DOLLARS_PER_BARREL, DOLLARS_PER_GALLON
#: The market whose curve speaks for any oil price that has none.
WTI = Commodity("wti", "WTI", _BARREL, True, contracts=Contracts.WTI, monthly_curve=MONTHLY_CURVE)


def _fuel(spot: str, title: str, contracts: Contracts | None = None, trails: str = "") -> Commodity:
    return Commodity(spot, title, _GALLON, follows="brent", contracts=contracts, wholesale=trails)


MARKETS: dict[str, Commodity] = {
    each.spot: each
    for each in (
        Commodity("brent", "Brent", _BARREL, True, follows="wti", contracts=Contracts.BRENT),
        WTI,
        Commodity("rac", "US imported crude", _BARREL, True, follows="wti"),
        Commodity("dubai", "Dubai", _BARREL, follows="brent"),
        _fuel("gasoline", "Gasoline", Contracts.NYMEX_PRODUCTS),
        _fuel("heating_oil", "Heating oil", Contracts.NYMEX_PRODUCTS),
        _fuel("jet_fuel", "Jet fuel"),
        _fuel("diesel", "Diesel"),
        _fuel("us_retail_gasoline", "US retail gasoline", trails="gasoline"),
        _fuel("us_retail_diesel", "US retail diesel", trails="heating_oil"),
        Commodity("gasoil", "Gasoil", "$/tonne", follows="brent", contracts=Contracts.GASOIL),
        Commodity("natural_gas", "Natural gas", "$/MMBtu", contracts=Contracts.NATURAL_GAS),
    )
}


def own_curve(series: str) -> str:
    return f"{series}_futures"


def outlook_of(series: str) -> str:
    return f"steo_{series}"


def market_of(series: str) -> Commodity | None:
    """The market of a spot price, of its curve, or of one rank of that."""
    name = split_rank(series)[0]
    return next((m for m in MARKETS.values() if name in (m.spot, m.curve, m.monthly_curve)), None)


def record_of(info: SeriesInfo) -> Commodity | None:
    """The market of which this is the spot price, unless it only shares that one's name."""
    market = MARKETS.get(info.name)
    return market if market and not info.namesake and info.unit == market.unit else None


def title_of(series: str) -> str:
    """What to call a series in a heading. One that is no market's spot price keeps its name."""
    return MARKETS[series].title if series in MARKETS else series


def is_crude(series: str) -> bool:
    """True of `wti`, `brent` and `rac`, and of their curves."""
    return (market := market_of(series)) is not None and market.is_crude


def is_exchange_rate(series: str) -> bool:
    return re.fullmatch(r"usd_per_[a-z]{3}|[a-z]{3}_per_usd", series) is not None


def is_price_index(series: str) -> bool:
    """True of the CPI and of its parts."""
    return series in ("cpi", *_INDICES_OF_FUEL)


def is_foreign_to_oil(info: SeriesInfo) -> bool:
    """True of an exchange rate, and of the catalog's series in which oil is not the main part."""
    if info.name in _INDICES_OF_FUEL:
        return False
    market = market_of(info.name)
    is_known = info.is_catalogued or (":" in info.name and not info.namesake and market is not None)
    return is_exchange_rate(info.name) or (is_known and not (market and market.is_oil))


def exchange_of(curve: str) -> Commodity | None:
    """The market whose name a curve's name holds, as `ice_brent` holds Brent's."""
    name = curve.lower()
    return next((m for m in MARKETS.values() if m.contracts and m.spot in name), None)


def contracts_of(curve: str) -> Contracts:
    """A curve's expiry rule. It is WTI's where `exchange_of` knows none, which must be said."""
    return (exchange_of(curve) or WTI).contracts or Contracts.WTI


def carrying_curves(series: str) -> tuple[str, ...]:
    """The daily curves that can carry a spot price forward, in order of preference."""
    market = MARKETS.get(series)
    if market is None or market.contracts is None:
        return ()
    return (market.curve, *(carrying_curves(market.follows) if market.is_crude else ()))
