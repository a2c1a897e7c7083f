"""The change in US crude stocks as the expected change in the price."""

import numpy as np
from pydantic import Field

from oilcast.arrays import Floats
from oilcast.calendars.days import to_date
from oilcast.errors import InsufficientData
from oilcast.market.catalog import how_to_get
from oilcast.market.question import Question
from oilcast.modelling.forecast import Driver
from oilcast_timeseries.rules.rule import Footing, Rule, up_or_down

STOCKS = "us_crude_stocks_weekly"
#: Whole years of 52 weeks, so that the seasons cancel.
_DAYS_BACK = 364 * np.arange(3)
_LONGEST_GAP_DAYS = 62
#: The path is averaged over these months either side, which rounds its corners.
_AROUND = np.arange(-3, 4)
#: In logs. A government can move stocks by this much.
_LARGE_CHANGE = 0.05


class Stocks(Rule):
    """The real price grows over the next year or two as US crude stocks did over the last.

    log P(t+h) = log p + slope x s(h), where p is the last price. s(12) and s(24) are the log
    changes in stocks over the last 12 and 24 months. Straight lines with rounded corners join
    them from s(0) = 0, and s(24) is then held.

    Stocks are built when scarcity is expected. This is the rule of `midas` on inventories with
    the seasons taken out. The stocks include the strategic reserve, so it cannot tell a release
    from that from a draw by the market.
    """

    name = "stocks"
    is_for_oil = True
    source = "After Baumeister, Guérin and Kilian (2014); see docs/accuracy.md"
    examples = ("stocks",)

    slope: float = Field(1.5, ge=-10, le=10, description="The price's change for 1% more stocks.")

    def needs(self, question: Question) -> tuple[str, ...]:
        return (STOCKS,)

    def change(self, footing: Footing, months: Floats) -> tuple[Floats, Driver]:
        known = footing.market.observations(STOCKS)
        days, levels = known.days[known.values > 0], known.values[known.values > 0]
        wanted = known.days[-1] - _DAYS_BACK
        if not len(days) or np.abs(days - wanted[:, None]).min(axis=1).max() > _LONGEST_GAP_DAYS:
            raise InsufficientData(
                f"Too little history: '{self.name}' needs '{STOCKS}' now, a year ago and two "
                f"years ago. {how_to_get(STOCKS)}"
            )
        now, *before = np.log(np.interp(wanted, days, levels))
        one, two = now - np.array(before)
        path = np.interp(months[:, None] + _AROUND, (-12, 12, 24), (-one, one, two)).mean(axis=1)
        amount, move = ("More", "rise") if one >= 0 else ("Less", "fall")
        year_ago = to_date(int(wanted[1])).isoformat()
        cause = (
            f"{amount} oil is stored when prices are expected to {move}, and US stocks with the "
            f"strategic reserve are {up_or_down(one)} since {year_ago} and {up_or_down(two)} in "
            f"two years{_doubt(one, two)}."
        )
        return self.slope * path, Driver("crude stocks", cause, compared_with=year_ago)


def _doubt(*changes: float) -> str:
    largest = max(changes, key=abs)
    if abs(largest) < _LARGE_CHANGE:
        return ""
    act = "the filling of" if largest > 0 else "a release from"
    return f" (this may be {act} the reserve: policy, and no signal from the market)"
