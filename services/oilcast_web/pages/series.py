"""How fresh the data are."""

from starlette.responses import Response

from oilcast.market.catalog import CATALOG
from oilcast.messages.datasets import SeriesList
from oilcast_web.gate import Visit
from oilcast_web.pages.rendering import render

DOLLAR = "USD"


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
    )


def is_empty(listed: SeriesList) -> bool:
    return all(each.status == "missing" for each in listed.series)


def currency_of(series: str) -> str:
    """`EUR` for `usd_per_eur` or `eur_per_usd`, and nothing for a series that is no rate."""
    pair = series.upper().split("_PER_")
    is_rate = DOLLAR in pair and list(map(len, pair)) == [3, 3]
    return "".join(set(pair) - {DOLLAR}) if is_rate else ""
