"""The series that oilcast knows by name: their frequency, unit and release schedule."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import numpy as np

from oilcast.arrays import Ints
from oilcast.calendars.periods import Frequency

GALLONS_PER_BARREL = 42
DOLLARS_PER_BARREL = "$/barrel"
DOLLARS_PER_GALLON = "$/gallon"
DOLLARS_PER_MMBTU = "$/MMBtu"
#: The curve in EIA's monthly outlook. Each row is the mean of the five trading days to its date.
MONTHLY_CURVE = "wti_monthly_futures"
MONTHLY_CURVE_DAYS = 5
#: A model that needs one of these series can do with the other instead, if it may use that.
STAND_INS = {"wti_futures": MONTHLY_CURVE}
#: What the ECB quotes besides the dollar.
ECB_CURRENCIES = (
    *("AUD", "BRL", "CAD", "CHF", "CNY", "CZK", "DKK", "EUR", "GBP", "HKD", "HUF", "IDR", "ILS"),
    *("INR", "ISK", "JPY", "KRW", "MXN", "MYR", "NOK", "NZD", "PHP", "PLN", "RON", "SEK", "SGD"),
    *("THB", "TRY", "ZAR"),
)


class SeriesKind(StrEnum):
    VALUES = "values"
    #: One column a futures rank, or a tenor in months.
    CURVE = "curve"
    #: Somebody's forecasts, one vintage an issue. Its periods may lie after its releases.
    FORECASTS = "forecasts"


class Nowcast(StrEnum):
    """How a monthly series is carried from its last release to the origin's month."""

    HELD = "held"
    MEAN_GROWTH = "mean_growth"
    #: Mean growth since 1986-07, which is also expected inflation.
    MEAN_INFLATION = "mean_inflation"
    #: Its ratio to the series' `guide` is held.
    GUIDED = "guided"


@dataclass(frozen=True)
class SeriesInfo:
    """What a series is, and when its values become public where no vintage says so."""

    name: str
    frequency: Frequency
    unit: str = ""
    description: str = ""
    #: From a period's end to its release: days for daily and weekly series, otherwise months.
    release_lag: int = 0
    kind: SeriesKind = SeriesKind.VALUES
    nowcast: Nowcast = Nowcast.HELD
    guide: str = ""
    #: For a series that is dated by the day but quoted more rarely: the most days between quotes.
    days_apart: int = 0
    #: A series of the user's own, which only shares its name with one of `SHARED_NAMES`.
    #: Fingerprints are made of the `repr`, and editions record them, so it has no part in that.
    namesake: bool = field(default=False, repr=False)

    @property
    def is_catalogued(self) -> bool:
        """Whether this is the catalog's series. Ask this, and never whether its name is there."""
        return self.name in CATALOG and not self.namesake

    @property
    def is_intramonth(self) -> bool:
        return self.frequency in (Frequency.DAILY, Frequency.WEEKLY)

    @property
    def grace_days(self) -> int:
        """How long an observation may be overdue before the series is stale.

        Daily prices are published up to eight days late and some markets close over Christmas.
        A monthly release can be skipped, as the CPI's has been.
        """
        return 12 if self.is_intramonth else 45

    def is_stale(self, end: int, day: int) -> bool:
        """Whether, on `day`, the value after the period that ends on `end` is too far overdue."""
        following = end + (self.days_apart or (7 if self.frequency is Frequency.WEEKLY else 1))
        return day - int(self.release_days(np.array([following]))[0]) > self.grace_days

    def period_ends(self, days: Ints) -> Ints:
        """The last day of the periods that are dated `days`."""
        if self.is_intramonth:
            return days
        return self.frequency.last_day(self.frequency.period_of(days))

    def release_days(self, days: Ints) -> Ints:
        """When the periods dated `days` come out, going by the release lag."""
        if self.is_intramonth:
            return days + self.release_lag
        months = Frequency.MONTHLY.period_of(self.period_ends(days))
        return Frequency.MONTHLY.last_day(months + self.release_lag)


def _daily(name: str, unit: str, description: str, **more: Any) -> SeriesInfo:
    return SeriesInfo(name, Frequency.DAILY, unit, description, **more)


def _monthly(name: str, unit: str, description: str, lag: int, **more: Any) -> SeriesInfo:
    return SeriesInfo(name, Frequency.MONTHLY, unit, description, lag, **more)


def exchange_rate(currency: str) -> SeriesInfo:
    """Dollars for one unit of a currency, given by its ISO code: `usd_per_eur` for EUR."""
    code = currency.upper()
    return _daily(f"usd_per_{code.lower()}", f"USD/{code}", f"US dollars for one {code}")


#: The rates that a sync brings. Only the euro's is in the catalog, which they would swamp.
EXCHANGE_RATES = {info.name: info for info in map(exchange_rate, ECB_CURRENCIES)}

_CURVE, _OUTLOOK, _GROWS = SeriesKind.CURVE, SeriesKind.FORECASTS, Nowcast.MEAN_GROWTH
_STOCKS, _RATE = "thousand barrels", "% a year"

_GALLON, _MMBTU = DOLLARS_PER_GALLON, DOLLARS_PER_MMBTU

#: These names were free in a release, so a user may have a series under one. New entries go here.
_ADDED = (
    _daily("jet_fuel", _GALLON, "Kerosene-type jet fuel, US Gulf Coast"),
    _daily("diesel", _GALLON, "Ultra-low sulphur diesel, New York Harbor"),
    # Monday's prices come out on Tuesday.
    SeriesInfo("us_retail_gasoline", Frequency.WEEKLY, _GALLON, "US regular gasoline, with tax", 1),
    SeriesInfo("us_retail_diesel", Frequency.WEEKLY, _GALLON, "US highway diesel, with tax", 1),
    _monthly("dubai", DOLLARS_PER_BARREL, "Dubai crude", 1, nowcast=Nowcast.GUIDED, guide="brent"),
    _daily("natural_gas", _MMBTU, "Natural gas spot price at Henry Hub"),
    _daily("gasoline_futures", _GALLON, "NYMEX RBOB gasoline futures, by rank", kind=_CURVE),
    _daily("heating_oil_futures", _GALLON, "NYMEX heating oil futures, by rank", kind=_CURVE),
    _daily("natural_gas_futures", _MMBTU, "NYMEX Henry Hub futures, by rank", kind=_CURVE),
    _monthly("cpi_energy", "index", "US consumer prices of energy", 1),
    _monthly("cpi_gasoline", "index", "US consumer prices of gasoline", 1),
    _monthly("steo_us_retail_gasoline", _GALLON, "EIA's outlook for gasoline", 0, kind=_OUTLOOK),
    _monthly("steo_us_retail_diesel", _GALLON, "EIA's outlook for diesel", 0, kind=_OUTLOOK),
)
SHARED_NAMES = frozenset(info.name for info in _ADDED)
#: Why a namesake got none of a provider's values, and how to get them.
LEFT_ALONE = (
    "It is a series of your own, and was left alone. To get oilcast's, import yours under another "
    "name, run `oilcast data delete NAME --yes`, and try again."
)

CATALOG: dict[str, SeriesInfo] = {
    info.name: info
    for info in (
        _daily("wti", DOLLARS_PER_BARREL, "WTI spot price at Cushing"),
        _daily("brent", DOLLARS_PER_BARREL, "Brent spot price"),
        _monthly(
            "rac",
            DOLLARS_PER_BARREL,
            "US refiners' acquisition cost of imported crude",
            2,
            nowcast=Nowcast.GUIDED,
            guide="wti",
        ),
        _daily("gasoline", DOLLARS_PER_GALLON, "Conventional gasoline, New York Harbor"),
        _daily("heating_oil", DOLLARS_PER_GALLON, "No. 2 heating oil, New York Harbor"),
        _daily("wti_futures", DOLLARS_PER_BARREL, "NYMEX WTI futures, by rank", kind=_CURVE),
        _daily("brent_futures", DOLLARS_PER_BARREL, "ICE Brent futures, by rank", kind=_CURVE),
        _daily(
            MONTHLY_CURVE,
            DOLLARS_PER_BARREL,
            "WTI futures by rank, once a month from EIA's outlook",
            kind=_CURVE,
            release_lag=6,
            days_apart=35,
        ),
        _monthly("cpi", "index", "US consumer prices", 1, nowcast=Nowcast.MEAN_INFLATION),
        _monthly(
            "world_production",
            "thousand barrels a day",
            "World crude oil production",
            4,
            nowcast=_GROWS,
        ),
        _monthly("real_activity", "index", "Kilian's index of global real activity", 1),
        _monthly(
            "us_crude_stocks",
            _STOCKS,
            "US crude stocks, with the SPR",
            2,
            nowcast=_GROWS,
            guide="us_crude_stocks_weekly",
        ),
        _monthly(
            "us_petroleum_stocks", _STOCKS, "US petroleum stocks, with the SPR", 2, nowcast=_GROWS
        ),
        _monthly(
            "oecd_petroleum_stocks",
            "million barrels",
            "OECD petroleum stocks",
            3,
            nowcast=Nowcast.GUIDED,
            guide="us_petroleum_stocks",
        ),
        # Friday's stocks come out on Wednesday.
        SeriesInfo(
            "us_crude_stocks_weekly", Frequency.WEEKLY, _STOCKS, "US crude stocks, with the SPR", 5
        ),
        _monthly("raw_materials", "index", "CRB raw industrials, at month-end", 0),
        _monthly("metals", "index", "World Bank metals and minerals prices", 1),
        _daily("baltic_dry", "index", "Baltic Dry freight rates"),
        _daily("oil_equities", "index", "US oil and gas share prices"),
        _daily("equities", "index", "NYSE Composite"),
        _daily("fed_funds", _RATE, "Effective federal funds rate"),
        _daily("libor", _RATE, "Dollar LIBOR, by tenor in months", kind=_CURVE),
        _daily("treasury_yields", _RATE, "Treasury yields, by tenor in months", kind=_CURVE),
        _daily("dollar_index", "index", "Trade-weighted dollar, major currencies"),
        EXCHANGE_RATES["usd_per_eur"],
        _monthly("steo_wti", DOLLARS_PER_BARREL, "EIA's outlook for WTI", 0, kind=_OUTLOOK),
        _monthly("steo_brent", DOLLARS_PER_BARREL, "EIA's outlook for Brent", 0, kind=_OUTLOOK),
        _monthly("steo_rac", DOLLARS_PER_BARREL, "EIA's outlook for rac", 0, kind=_OUTLOOK),
        *_ADDED,
    )
}


def described(name: str) -> str:
    """For a heading, where only the name is at hand, which may be that of a namesake."""
    return CATALOG[name].description if name in CATALOG and name not in SHARED_NAMES else name


class Refresh(StrEnum):
    """What brings a series up to date."""

    SYNC = "sync"
    EIA_KEY = "eia_key"
    FRED_KEY = "fred_key"
    #: It is a vendor's, or the user's own.
    FILE = "file"
    #: Its publisher has stopped it, and so nothing does.
    ENDED = "ended"

    def advice(self, name: str = "NAME") -> str:
        by_file = f"`oilcast data import FILE --series {name}`"
        if self is Refresh.SYNC:
            return f"Run `oilcast data sync` or {by_file}."
        if self is Refresh.FILE:
            return f"No free provider keeps it current. Bring it with {by_file}."
        if self is Refresh.ENDED:
            return f"Its publisher has ended it. Its past can be brought with {by_file}."
        key = f"OILCAST_{self.name.removesuffix('_KEY')}_API_KEY"
        return f"Set {key} to a free key and run `oilcast data sync`, or run {by_file}."


_BEYOND_A_PLAIN_SYNC = {
    Refresh.EIA_KEY: ("world_production", "oecd_petroleum_stocks"),
    Refresh.FRED_KEY: ("real_activity", "fed_funds", "treasury_yields"),
    Refresh.FILE: (
        *("wti_futures", "brent_futures", "gasoline_futures", "heating_oil_futures"),
        *("natural_gas_futures", "raw_materials", "baltic_dry", "oil_equities", "equities"),
    ),
    Refresh.ENDED: ("libor", "dollar_index"),
}


def refresh_of(series: SeriesInfo | str) -> Refresh:
    """Give the definition of a stored series, which may be the user's own whatever its name."""
    name = series if isinstance(series, str) else series.name
    usual = CATALOG.get(name) or EXCHANGE_RATES.get(name)
    info = usual if isinstance(series, str) else series
    if not (usual and info) or info.namesake or info.frequency is not usual.frequency:
        return Refresh.FILE
    return next((way for way, of in _BEYOND_A_PLAIN_SYNC.items() if name in of), Refresh.SYNC)


def how_to_get(series: SeriesInfo | str) -> str:
    """The cure for a series that is missing, or for a stored one that is stale."""
    name = series if isinstance(series, str) else series.name
    cure = refresh_of(series).advice(name)
    if name in STAND_INS:
        cure += (
            f" The default and the `futures` models can also do with a fresh '{STAND_INS[name]}', "
            "which `oilcast data sync` brings."
        )
    return cure
