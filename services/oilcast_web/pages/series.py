"""How fresh the data are."""

from starlette.responses import Response

from oilcast.calendars.days import to_day
from oilcast.market.catalog import CATALOG
from oilcast.market.misprints import Misprint
from oilcast.messages.datasets import SeriesList
from oilcast.messages.retention import HeldValue
from oilcast_web.gate import Visit
from oilcast_web.pages.rendering import render

DOLLAR = "USD"
_MOST_HELD = 50


def page(visit: Visit) -> Response:
    listed = visit.client.data.summaries()
    places = {name: place for place, name in enumerate(CATALOG)}
    series = sorted(listed.series, key=lambda each: places.get(each.name, len(places)))
    stored = [each for each in series if each.status != "missing"]
    return render(
        visit.request,
        "series",
        stored=stored,
        rates=[each for each in stored if currency_of(each.name)],
        missing=[each for each in series if each.status == "missing"],
        notes=listed.notes,
        cures=listed.stale,
        held=visit.client.data.held(limit=_MOST_HELD + 1),
        most_held=_MOST_HELD,
        as_misprint=_as_misprint,
    )


def _as_misprint(held: HeldValue) -> Misprint:
    return Misprint(to_day(held.period), held.rank or 0, held.value, held.doubt, held.expected)


def is_empty(listed: SeriesList) -> bool:
    return all(each.status == "missing" for each in listed.series)


def currency_of(series: str) -> str:
    """`EUR` for `usd_per_eur` or `eur_per_usd`, and nothing for a series that is no rate."""
    pair = series.upper().split("_PER_")
    is_rate = DOLLAR in pair and list(map(len, pair)) == [3, 3]
    return "".join(set(pair) - {DOLLAR}) if is_rate else ""
