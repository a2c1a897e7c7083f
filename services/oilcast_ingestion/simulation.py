"""A seeded, made-up market that has every series of the catalog.

The log oil price is a random walk plus a mean-reverting deviation (Schwartz and Smith 2000),
with clustered volatility. Futures are that model's prices plus noise. Stocks fall when the
deviation is high, and a slow business cycle moves freight, metals, shares and rates. Fuels
are crude plus a seasonal margin that reverts, the pump follows them late, and gas goes its own way.
"""

from calendar import MONDAY, THURSDAY
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from numpy.random import Generator

from oilcast.arrays import Floats, Ints
from oilcast.calendars.days import DAYS_PER_YEAR, trading_days_between
from oilcast.calendars.expiry import Contracts
from oilcast.calendars.periods import Frequency, parse_span
from oilcast.market.catalog import CATALOG, GALLONS_PER_BARREL, MONTHLY_CURVE, MONTHLY_CURVE_DAYS
from oilcast.market.history import History
from oilcast.market.markets import contracts_of
from oilcast.market.snapshot import Provenance, Snapshot

MONTHLY = Frequency.MONTHLY
STEP_YEARS = 1 / Frequency.DAILY.per_year
REVERSION_PER_YEAR = 1.2
DEVIATION_VOLATILITY = 0.27
LEVEL_VOLATILITY = 0.14
FACTOR_CORRELATION = 0.3
LEVEL_DRIFT_PER_YEAR = 0.025
#: The deviation's risk premium: under the pricing measure it reverts to -premium / reversion.
RISK_PREMIUM_PER_YEAR = 0.04
RANKS = tuple(range(1, 37))
TENOR_MONTHS = (1, 3, 6, 12)
#: What midwinter adds to a product's log margin over crude, and how fast a shock to it fades.
_WINTER_PREMIUMS, _MARGIN_HALF_LIFE = {"gasoline": -0.04, "heating_oil": 0.03}, 30

_FIRST_DAY, _FIRST_DAILY, _LAST_DAY = (
    parse_span(day)[0] for day in ("1973-01-01", "1983-01-01", "2021-12-31")
)
_FIRST_FUEL_CURVE = parse_span("2007-01-01")[0]
#: The months in which an outlook came out, and those that it forecasts, counted from its own.
_ISSUES = np.arange(MONTHLY.period_of(parse_span("2008-01")[0]), MONTHLY.period_of(_LAST_DAY) + 1)
_AHEAD = np.arange(25)


@dataclass(frozen=True)
class _Economy:
    """The unobserved state on every trading day."""

    days: Ints
    level: Floats
    deviation: Floats
    #: The business cycle, with unit variance.
    cycle: Floats
    #: The log of Brent over WTI.
    brent_premium: Floats
    rate_percent: Floats

    @property
    def log_spot(self) -> Floats:
        return self.level + self.deviation

    @property
    def months(self) -> Ints:
        return np.arange(MONTHLY.period_of(_FIRST_DAY), MONTHLY.period_of(_LAST_DAY) + 1)

    def monthly_means(self, daily: Floats) -> Floats:
        month = MONTHLY.period_of(self.days) - MONTHLY.period_of(_FIRST_DAY)
        return np.bincount(month, daily) / np.bincount(month)

    def daily(self, name: str, values: Floats, columns: tuple[int, ...] = ()) -> History:
        shown = self.days >= _FIRST_DAILY
        return History.published(
            CATALOG[name], self.days[shown], values[shown].round(4), columns=columns
        )

    def monthly(self, name: str, values: Floats) -> History:
        return History.published(CATALOG[name], MONTHLY.first_day(self.months), values.round(3))


def simulate_market(seed: int = 0) -> Snapshot:
    """Daily series from 1983 and monthly ones from 1973, all to the end of 2021."""
    random = np.random.default_rng(seed)
    economy = _economy(random)
    parts = (_oil_prices, _quantities, _other_markets, _consumer_prices, _outlooks, _euro)
    made = {history.info.name: history for part in parts for history in part(economy, random)}
    # A new part goes last, so that a seed gives the others the values that they had.
    for part in (_fuels, _product_curves, _natural_gas):
        made |= {history.info.name: history for history in part(economy, random, made)}
    histories = (*made.values(), monthly_curves(made["wti_futures"], since="2008"))
    return Snapshot.of(histories, f"simulated-{seed}", Provenance.SIMULATED)


def monthly_curves(daily: History, since: str) -> History:
    """A daily WTI curve cut as EIA's outlook cuts it.

    Each month has each contract's mean over the five days to the first Thursday, as far as
    December of the next year.
    """
    quotes, ranks = daily.latest(), np.arange(1, 25)
    months = np.arange(
        MONTHLY.period_of(parse_span(since)[0]), MONTHLY.period_of(quotes.days[-1]) + 1
    )
    starts = MONTHLY.first_day(months)
    ends = quotes.days.searchsorted(starts + (THURSDAY - starts) % 7, "right") - 1
    # No contract expires around the turn of a month, so a rank is one contract on all five days.
    by_rank = np.column_stack([quotes.column(rank) for rank in ranks.tolist()])
    table = by_rank[ends[:, None] - np.arange(MONTHLY_CURVE_DAYS)].mean(axis=1).round(3)
    last_ranks = Contracts.WTI.rank(months // 12 * 12 + 23, quotes.days[ends])
    table[ranks > last_ranks[:, None]] = np.nan
    listed = ~np.isnan(table).all(axis=0)
    return History.published(
        CATALOG[MONTHLY_CURVE],
        quotes.days[ends],
        table[:, listed],
        columns=tuple(ranks[listed].tolist()),
    )


def _filtered(shocks: Floats, persistence: float) -> Floats:
    """x[t] = persistence * x[t-1] + shocks[t]."""
    return np.array(list(accumulate(shocks.tolist(), lambda x, shock: persistence * x + shock)))


def _stationary(random: Generator, count: int, half_life: float, spread: float = 1.0) -> Floats:
    """A Gaussian AR(1) with a half-life in steps and `spread` as its standard deviation."""
    persistence = 0.5 ** (1 / half_life)
    return _filtered(random.normal(0, spread * np.sqrt(1 - persistence**2), count), persistence)


def _economy(random: Generator) -> _Economy:
    days = trading_days_between(_FIRST_DAY, _LAST_DAY)
    count = len(days)
    cycle = _stationary(random, count, half_life=350)
    log_volatility = _stationary(random, count, half_life=40, spread=0.35)
    scale = np.exp(log_volatility - 0.35**2) * np.sqrt(STEP_YEARS)
    degrees = 8
    short, own = random.standard_t(degrees, (2, count)) * np.sqrt((degrees - 2) / degrees) * scale
    long = FACTOR_CORRELATION * short + np.sqrt(1 - FACTOR_CORRELATION**2) * own
    # The walk is tied down at both ends, so that every seed gives prices of a familiar size.
    level = np.log(20.0) + np.cumsum(
        LEVEL_DRIFT_PER_YEAR * STEP_YEARS + LEVEL_VOLATILITY * (long - long.mean())
    )
    deviation = _filtered(
        DEVIATION_VOLATILITY * short + 0.1 * cycle * STEP_YEARS,
        np.exp(-REVERSION_PER_YEAR * STEP_YEARS),
    )
    brent_premium = 0.02 + _stationary(random, count, half_life=60, spread=0.04)
    rate = np.linspace(8, 2, count) * np.exp(0.2 * cycle + _stationary(random, count, 500, 0.3))
    return _Economy(days, level, deviation, cycle, brent_premium, rate)


def _log_futures(level: Floats, deviation: Floats, years: Floats) -> Floats:
    """Schwartz and Smith's equation 9, for a level with no drift under the pricing measure."""
    decay = np.exp(-REVERSION_PER_YEAR * years)
    covariance = FACTOR_CORRELATION * DEVIATION_VOLATILITY * LEVEL_VOLATILITY
    variance = (
        (1 - decay**2) * DEVIATION_VOLATILITY**2 / (2 * REVERSION_PER_YEAR)
        + LEVEL_VOLATILITY**2 * years
        + 2 * (1 - decay) * covariance / REVERSION_PER_YEAR
    )
    premium = (1 - decay) * RISK_PREMIUM_PER_YEAR / REVERSION_PER_YEAR
    return level[:, None] + decay * deviation[:, None] - premium + variance / 2


def _winter(days: Ints) -> Floats:
    """1 at New Year, and -1 in July."""
    return np.cos(2 * np.pi * days / DAYS_PER_YEAR)


def _usual_crack(product: str, deviation: Floats, days: Ints) -> Floats:
    """Products share only part of crude's deviation, so a wide spread foretells a rise."""
    return 0.18 - 0.2 * deviation + _WINTER_PREMIUMS[product] * _winter(days)


def _oil_prices(economy: _Economy, random: Generator) -> Iterator[History]:
    count = len(economy.days)
    for name, premium in (("wti", np.zeros(count)), ("brent", economy.brent_premium)):
        yield economy.daily(name, np.exp(economy.log_spot + premium).round(2))
        years = contracts_of(name).days_to_expiry(RANKS, economy.days[:, None]) / DAYS_PER_YEAR
        curve = _log_futures(economy.level + premium, economy.deviation, years)
        curve += random.normal(0, 0.002, years.shape) * (1 + np.exp(-4 * years))
        yield economy.daily(f"{name}_futures", np.exp(curve).round(2), RANKS)
    for name in _WINTER_PREMIUMS:
        crack = _usual_crack(name, economy.deviation, economy.days)
        crack += _stationary(random, count, _MARGIN_HALF_LIFE, spread=0.06)
        yield economy.daily(name, np.exp(economy.log_spot + crack) / GALLONS_PER_BARREL)
    average = economy.monthly_means(np.exp(economy.log_spot))
    discount = 0.07 + _stationary(random, len(average), half_life=4, spread=0.025)
    yield economy.monthly("rac", average * np.exp(-discount))


def _quantities(economy: _Economy, random: Generator) -> Iterator[History]:
    count, months = len(economy.days), len(economy.months)
    trend = np.linspace(0, 1, months)
    cycle = economy.monthly_means(economy.cycle)
    production = 0.35 * trend + 0.01 * cycle + _stationary(random, months, 12, 0.025)
    yield economy.monthly("world_production", 55_000 * np.exp(production))
    yield economy.monthly("real_activity", 45 * cycle + random.normal(0, 5, months))

    scarcity = _filtered(economy.deviation / 60, 1 - 1 / 60)
    crude = 700_000 * np.exp(
        np.linspace(0, 0.4, count) - 0.1 * scarcity + _stationary(random, count, 250, 0.03)
    )
    fridays = np.arange(_FIRST_DAILY + (4 - _FIRST_DAILY) % 7, _LAST_DAY + 1, 7)
    weekly = np.interp(fridays, economy.days, crude).round()
    yield History.published(CATALOG["us_crude_stocks_weekly"], fridays, weekly)
    crude = np.interp(MONTHLY.last_day(economy.months), economy.days, crude)
    petroleum = crude + 700_000 * np.exp(_stationary(random, months, 8, 0.04))
    yield economy.monthly("us_crude_stocks", crude.round())
    yield economy.monthly("us_petroleum_stocks", petroleum.round())
    oecd_multiple = 2.45 * np.exp(_stationary(random, months, 12, 0.015))
    yield economy.monthly("oecd_petroleum_stocks", oecd_multiple * petroleum / 1000)


def _other_markets(economy: _Economy, random: Generator) -> Iterator[History]:
    count, rate = len(economy.days), economy.rate_percent

    def index(start: float, growth: float, cyclical: float, volatility: float) -> Floats:
        shocks = random.normal(0, volatility * np.sqrt(STEP_YEARS), count)
        walk = np.cumsum(growth * STEP_YEARS + shocks - shocks.mean())
        return start * np.exp(walk + cyclical * economy.cycle)

    month_ends = economy.days.searchsorted(MONTHLY.last_day(economy.months), "right") - 1
    yield economy.monthly("raw_materials", index(200, 0.02, 0.08, 0.07)[month_ends])
    yield economy.monthly("metals", economy.monthly_means(index(25, 0.03, 0.15, 0.14)))
    yield economy.daily("baltic_dry", index(1000, 0.01, 0.4, 0.2))
    equities = index(450, 0.07, 0.06, 0.15)
    oil_exposure = np.exp(0.3 * (economy.log_spot - economy.log_spot[0]))
    yield economy.daily("equities", equities)
    yield economy.daily("oil_equities", equities * oil_exposure * index(0.2, -0.01, 0, 0.12))
    yield economy.daily("dollar_index", index(105, 0, -0.02, 0.07))
    yield economy.daily("fed_funds", rate * np.exp(random.normal(0, 0.01, count)))
    slope = 0.4 + _stationary(random, count, half_life=200, spread=0.15)
    yields = rate[:, None] + slope[:, None] * np.array(TENOR_MONTHS) / 12
    credit_spread = 0.3 * np.exp(_stationary(random, count, half_life=100, spread=0.4))
    yield economy.daily("treasury_yields", yields, TENOR_MONTHS)
    yield economy.daily("libor", yields + credit_spread[:, None], TENOR_MONTHS)


def _consumer_prices(economy: _Economy, random: Generator) -> Iterator[History]:
    """From 1999 each month comes out a month later, and is revised in the next February."""
    months = economy.months
    oil_change = np.diff(economy.monthly_means(economy.log_spot), prepend=economy.log_spot[0])
    inflation = 0.0025 + 0.01 * oil_change + _stationary(random, len(months), 3, 0.0015)
    final = 43 * np.exp(np.cumsum(inflation))
    first_print = final * np.exp(random.normal(0, 0.0005, len(months)))
    first_vintage = np.maximum(months + 1, MONTHLY.period_of(parse_span("1999-01")[0]))
    revision = (months // 12 + 1) * 12 + 1
    revised = (revision > first_vintage) & (revision <= months[-1])
    yield History.published(
        CATALOG["cpi"],
        MONTHLY.first_day(np.concatenate([months, months[revised]])),
        np.concatenate([first_print, final[revised]]).round(3),
        MONTHLY.last_day(np.concatenate([first_vintage, revision[revised]])),
    )


def _outlooks(economy: _Economy, random: Generator) -> Iterator[History]:
    """An issue a month from 2008: last month's curve, with an error of judgement."""
    seen = economy.days.searchsorted(MONTHLY.first_day(_ISSUES)) - 1
    path = _log_futures(economy.level[seen], economy.deviation[seen], (_AHEAD + 0.5) / 12)
    path += random.normal(0, 0.04, (len(_ISSUES), 1)) * np.sqrt((_AHEAD + 1) / 12)
    for name, discount in (("steo_wti", 0.0), ("steo_brent", -0.02), ("steo_rac", 0.07)):
        yield _outlook(name, np.exp(path - discount).ravel())


def _outlook(name: str, prices: Floats) -> History:
    """From the months ahead of each issue in turn."""
    periods = MONTHLY.first_day((_ISSUES[:, None] + _AHEAD).ravel())
    issued = MONTHLY.last_day(_ISSUES).repeat(len(_AHEAD))
    return History.published(CATALOG[name], periods, prices.round(2), issued)


def _euro(economy: _Economy, random: Generator) -> Iterator[History]:
    swings = _stationary(random, len(economy.days), half_life=750, spread=0.13)
    yield economy.daily("usd_per_eur", 1.15 * np.exp(swings + 0.02 * economy.cycle))


def _fuels(economy: _Economy, random: Generator, made: dict[str, History]) -> Iterator[History]:
    days, count, months = economy.days, len(economy.days), len(economy.months)
    brent = np.exp(economy.log_spot + economy.brent_premium)
    spread = _stationary(random, months, half_life=4, spread=0.6)
    yield economy.monthly("dubai", economy.monthly_means(brent) - 1.5 + spread)
    wholesale = {"gasoline": _on_days(made["gasoline"], days)}
    distillates = _stationary(random, count, half_life=60, spread=1.5)
    for name, usual in (("jet_fuel", 7), ("diesel", 8)):
        margin = usual + 1.2 * _winter(days) + distillates + _stationary(random, count, 15, 0.6)
        wholesale[name] = (brent + margin) / GALLONS_PER_BARREL
        yield economy.daily(name, wholesale[name])

    mondays = np.arange(_FIRST_DAILY + (MONDAY - _FIRST_DAILY) % 7, _LAST_DAY + 1, 7)
    seen = days.searchsorted(MONTHLY.first_day(_ISSUES)) - 1
    crude_ahead = made["steo_brent"].table.reshape(len(_ISSUES), -1)
    pump = {}
    for fuel, taxes in (("gasoline", 0.6), ("diesel", 0.7)):
        # A twelfth of the gap to the wholesale price closes each day.
        passed_on = wholesale[fuel][0] + _filtered(
            (wholesale[fuel] - wholesale[fuel][0]) / 12, 11 / 12
        )
        pump[fuel] = passed_on + taxes + _stationary(random, count, half_life=40, spread=0.02)
        weekly = pump[fuel][days.searchsorted(mondays, "right") - 1].round(3)
        yield History.published(CATALOG[f"us_retail_{fuel}"], mondays, weekly)
        margin = (pump[fuel] - brent / GALLONS_PER_BARREL)[seen, None]
        yield _outlook(
            f"steo_us_retail_{fuel}", (crude_ahead / GALLONS_PER_BARREL + margin).ravel()
        )
    gasoline = 90 * economy.monthly_means(pump["gasoline"])
    other_energy = 43 * np.exp(0.0025 * np.arange(months) + _stationary(random, months, 12, 0.03))
    yield economy.monthly("cpi_gasoline", gasoline)
    yield economy.monthly("cpi_energy", (gasoline + other_energy) / 2)


def _on_days(history: History, days: Ints) -> Floats:
    """A daily series on every day of the economy. Before it starts, it has its first value."""
    known = history.latest()
    return np.interp(days, known.days, known.values)


def _product_curves(
    economy: _Economy, random: Generator, made: dict[str, History]
) -> Iterator[History]:
    """Crude's futures, and the margin that is to be expected when the contract expires."""
    quoted = economy.days >= _FIRST_FUEL_CURVE
    days, deviation = economy.days[quoted], economy.deviation[quoted]
    for name in _WINTER_PREMIUMS:
        crack = np.log(_on_days(made[name], days) * GALLONS_PER_BARREL) - economy.log_spot[quoted]
        unusual = crack - _usual_crack(name, deviation, days)
        to_go = contracts_of(f"{name}_futures").days_to_expiry(RANKS[:18], days[:, None])
        years = to_go / DAYS_PER_YEAR
        left = deviation[:, None] * np.exp(-REVERSION_PER_YEAR * years)
        curve = _log_futures(economy.level[quoted], deviation, years)
        curve += _usual_crack(name, left, days[:, None] + to_go)
        curve += unusual[:, None] * 0.5 ** (years / STEP_YEARS / _MARGIN_HALF_LIFE)
        yield _curve(name, days, curve - np.log(GALLONS_PER_BARREL), random)


def _natural_gas(economy: _Economy, random: Generator, _: dict[str, History]) -> Iterator[History]:
    count, half_life = len(economy.days), 60
    level = np.log(3.0) + _stationary(random, count, half_life=1500, spread=0.3)
    weather = _stationary(random, count, half_life, spread=0.2)
    yield economy.daily("natural_gas", np.exp(level + weather + 0.1 * _winter(economy.days)))
    quoted = economy.days >= _FIRST_FUEL_CURVE
    days = economy.days[quoted]
    to_go = contracts_of("natural_gas_futures").days_to_expiry(RANKS[:18], days[:, None])
    left = weather[quoted, None] * 0.5 ** (to_go / DAYS_PER_YEAR / STEP_YEARS / half_life)
    curve = level[quoted, None] + left + 0.1 * _winter(days[:, None] + to_go)
    yield _curve("natural_gas", days, curve, random)


def _curve(spot: str, days: Ints, log_prices: Floats, random: Generator) -> History:
    prices = np.exp(log_prices + random.normal(0, 0.002, log_prices.shape)).round(4)
    ranks = RANKS[: prices.shape[1]]
    return History.published(CATALOG[f"{spot}_futures"], days, prices, columns=ranks)
