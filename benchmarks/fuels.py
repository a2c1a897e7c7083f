"""Fuels as crude plus a margin, on ../shared/data: the rows of `benchmarks.accuracy`."""

import numpy as np

from benchmarks.record import HORIZONS, LAST, MONTHLY, answers, store
from oilcast.calendars.periods import parse_span
from oilcast.market.catalog import GALLONS_PER_BARREL
from oilcast.market.question import Question
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.registry import parse_model

FUELS = (
    *("us_retail_gasoline", "us_retail_diesel", "gasoline", "heating_oil", "jet_fuel", "diesel"),
    *("dubai", "cpi_gasoline"),
)
NOMINAL = {"real": False, "first_origin": "1999-12"}


def spread_inside(fuel="jet_fuel"):
    """By horizon, the % of the fuel less Brent inside the 80% and 90% ranges of the link."""
    first, last = (MONTHLY.period_of(parse_span(x)[0]) for x in (NOMINAL["first_origin"], LAST))
    months, ahead, market = np.arange(first, last), np.array(HORIZONS), store("all")
    known = market.as_of(MONTHLY.last_day(last))
    spread = known.monthly(fuel) - known.monthly("brent") / GALLONS_PER_BARREL
    outcomes = np.append(spread, np.full(ahead[-1], np.nan))[months[:, None] + ahead]
    days = MONTHLY.last_day(months).tolist()
    found = answers(parse_model("default"), Question(target=fuel), market, days)
    levels = np.array(
        [
            Distribution(link.errors.knots[ahead - 1], link.errors.scores).probability_below(
                outcome - (link.season + link.margin)[ahead - 1]
            )
            for link, outcome in zip((x.unwrap().link for x in found), outcomes, strict=True)
        ]
    )
    counts = (~np.isnan(outcomes)).sum(axis=0)
    return [100 * (abs(levels - 0.5) <= share / 2).sum(axis=0) / counts for share in (0.8, 0.9)]
