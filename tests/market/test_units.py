import pytest

from oilcast.calendars.periods import Frequency
from oilcast.errors import InvalidInput
from oilcast.market.catalog import CATALOG, SeriesInfo
from oilcast.market.units import require_dollars, unit_in

UNITS = {
    "$/barrel": "Brent ($/bbl)|US$/b|Dollars per Barrel|price_usd_per_bbl|U.S. dollars a barrel",
    "EUR/barrel": "Brent spot (EUR per barrel)|€/bbl|Brent, in euros per barrel|Euro je Barrel",
    "EUR/tonne": "Diesel (EUR/tonne)|€/t|euros per metric ton|EUR / MT",
    "EUR/1000 litres": "Euro-super 95 (EUR/1000 l)|€ per 1,000 litres",
    "CAD/barrel": "WCS C$/bbl|Canadian dollars per barrel",
    "cents/gallon": "Cents per Gallon|c/gal|US cents/gallon",
    "pence/litre": "ULSD pence/litre|p/l",
    "KRW/litre": "경유 (원/리터)",
    "RON/litre": "RON 95 (RON/l)",
    "EUR/MWh": "TTF EUR/MWh",
    "EUR/USD": "EUR per USD|Euros to One U.S. Dollar",
    "EUR": "Brent EUR|brent_eur|Brent (euros)|Brent in euros|Brent €|Brent Euro|BrentEUR",
    "$": "Close (USD)|Price $|US$",
    "index": "Index|CPI, 2015=100|Prices (US dollars, 2010 = 100)",
    "%": "Percent|Rate (%)",
    "thousand barrels a day": "Thousand Barrels per Day",
    "": "Euro area|Europe Brent|RON 95|Euro-super 95|Dollar index|USCRWTIC Index|EURUSD|B|P|c",
}


@pytest.mark.parametrize(
    ("text", "unit"), [(text, unit) for unit, texts in UNITS.items() for text in texts.split("|")]
)
def test_a_heading_names_its_unit(text, unit):
    assert str(unit_in(text)) == unit
    assert unit_in(unit) == unit_in(text)


def test_only_dollars_are_deflated():
    for unit in ("", "$/tonne", "USD", "US dollars", "cents/gallon", "dollars each", "index"):
        require_dollars(SeriesInfo("own", Frequency.MONTHLY, unit))
    for unit in ("EUR/tonne", "C$/bbl", "widgets", CATALOG["us_crude_stocks"].unit):
        with pytest.raises(InvalidInput, match="--real"):
            require_dollars(SeriesInfo("own", Frequency.MONTHLY, unit))
    require_dollars(CATALOG["metals"])
    with pytest.raises(InvalidInput, match="--real"):
        require_dollars(CATALOG["cpi"])
