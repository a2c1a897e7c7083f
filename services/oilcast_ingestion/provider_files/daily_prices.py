"""The last close of WTI and Brent on EIA's page of daily prices."""

import re

import numpy as np

from oilcast.errors import InvalidInput
from oilcast.market.catalog import CATALOG
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.provider_files.sheets import day_of, number_in
from oilcast_ingestion.provider_files.web_pages import WebPage
from oilcast_ingestion.releases import Dating, Releases

SERIES = ("wti", "brent")
#: The page's own date is a day later than that of its prices.
_TITLE = re.compile(r"spot petroleum prices\W+(\d\d?)/(\d\d?)/(?:20)?(\d\d) close", re.I)
_HEADINGS = ("product", "area", "price")
_CRUDE = re.compile(r"crude oil\W+\$/(barrel|bbl|b)\b")


def read(content: bytes, source: str) -> list[Delivery]:
    """A crude whose market was closed has no price, and so no delivery."""
    day, rows = _spot_table(content)
    headings = next((row for row in rows if set(_HEADINGS) <= set(row)), None)
    if headings is None:
        raise InvalidInput("Its table has no headings Product, Area and Price.")
    product, area, price = map(headings.index, _HEADINGS)
    # Later rows repeat the areas for other products.
    crudes = [row for row in rows if len(row) == len(headings) and _CRUDE.match(row[product])]
    deliveries = []
    for name in SERIES:
        prices = [row[price] for row in crudes if row[area] == name]
        if len(prices) != 1:
            raise InvalidInput(f"It has {len(prices)} prices of {name} in $/barrel, not one.")
        if (close := number_in(prices[0], ("na",))) is not None:
            releases = Releases.undated(np.array([day]), np.array([close]))
            deliveries.append(Delivery(CATALOG[name], releases.dated(day, Dating.CLOSE), source))
    return deliveries


def _spot_table(content: bytes) -> tuple[int, list[list[str]]]:
    """The day of the prices, and their table in lower case."""
    for table in WebPage(content).tables:
        for title in filter(None, (_TITLE.search(cell) for row in table for cell in row)):
            month, day, year = map(int, title.groups())
            return day_of(2000 + year, month, day), [[c.lower() for c in row] for row in table]
    raise InvalidInput("It has no table titled 'Spot Petroleum Prices, M/D/YY Close'.")
