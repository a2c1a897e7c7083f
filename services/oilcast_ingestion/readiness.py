"""What the default forecast can use of a store: the lines with which a sync ends."""

from collections.abc import Iterator

from oilcast.calendars.days import to_date
from oilcast.market.catalog import EXCHANGE_RATES, MONTHLY_CURVE
from oilcast.market.snapshot import Provenance, Snapshot
from oilcast.market.view import Market
from oilcast.modelling.curves import curve_for

_INGREDIENTS = {
    "brent": "Brent's last price",
    "us_crude_stocks_weekly": "US inventories",
    "metals": "metals prices",
    "cpi": "the CPI (for --real)",
}


def readiness(snapshot: Snapshot, today: int) -> tuple[str, ...]:
    """Judged where a forecast starts: on the day of WTI's last price, and not today."""
    if snapshot.provenance is Provenance.SAMPLE or "wti" not in snapshot.histories:
        return ("The default forecast has no price of WTI to start from.",)
    market = snapshot.as_of(min(snapshot.last_day("wti"), today))
    curve = curve_for(market, "wti").name if market.has("wti") else MONTHLY_CURVE
    curve = curve if market.has(curve) else MONTHLY_CURVE
    titles = {"wti": "WTI's last price", curve: "a futures curve", **_INGREDIENTS}
    usable = [name for name in titles if market.has(name)]
    lines = [f"  {titles[name]}: {name} of {_last_period(market, name)}" for name in usable]
    if rates := sum(map(market.has, EXCHANGE_RATES)):
        lines.append(f"  exchange rates (for --currency): {rates}")
    lacking = {name: title for name, title in titles.items() if name not in usable}
    return ("The default forecast can now use:", *lines, *_gaps(snapshot, lacking, today))


def _last_period(market: Market, name: str) -> str:
    day, info = int(market.observations(name).days[-1]), market.info(name)
    frequency = info.frequency
    return str(to_date(day)) if info.is_intramonth else frequency.label(frequency.period_of(day))


def _gaps(snapshot: Snapshot, lacking: dict[str, str], today: int) -> Iterator[str]:
    for name, title in lacking.items():
        if snapshot.as_of(today).has(name):
            yield (
                f"It can use {title} from the next close, or now with `--as-of {to_date(today)}`: "
                f"{name} came out after WTI's last price."
            )
        else:
            state = "stale" if name in snapshot.histories else "missing"
            yield f"It does without {title}: {name} is {state}."
