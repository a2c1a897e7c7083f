"""Both sides of the product-spread regressions (Baumeister and Kilian 2013, sections 2.5-2.6)."""

import numpy as np

from oilcast.arrays import Floats
from oilcast.catalog import GALLONS_PER_BARREL
from oilcast.market import Market
from oilcast.regression import lagged


def log_monthly(market: Market, name: str) -> Floats:
    """The log of a price's monthly average, or NaN where that is not above zero."""
    prices = market.monthly(name)
    return np.log(np.where(prices > 0, prices, np.nan))


def product_spread(market: Market, product: str) -> Floats:
    """Each month's log spread over WTI of a product that is priced by the gallon."""
    return log_monthly(market, product) + np.log(GALLONS_PER_BARREL) - log_monthly(market, "wti")


def change_ahead(log_prices: Floats, months: int) -> Floats:
    """Row t holds s(t + months) - s(t), beside the spread of month t. NaN until it is known."""
    return lagged(log_prices, -months) - log_prices
