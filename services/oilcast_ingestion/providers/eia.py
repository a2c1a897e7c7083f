"""EIA: its API with a key, and without one the workbooks on its site."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from oilcast.errors import Unavailable
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.providers.endpoint import Endpoint, Refused, only_workbook
from oilcast_ingestion.providers.fetched import Fetched, Quote
from oilcast_ingestion.providers.paging import every_row
from oilcast_ingestion.providers.provider import Provider, one_by_one
from oilcast_ingestion.providers.stored_series import StoredSeries

PAGE_ROWS = 5000


@dataclass(frozen=True)
class EiaSeries:
    path: str
    frequency: str
    facets: Mapping[str, str] = field(default_factory=dict)
    #: The code of its workbook, if it has one.
    code: str = ""
    rank: int | None = None
    since: str = ""
    #: Where its workbook is on EIA's site.
    folder: str = "pet"

    @property
    def is_outlook(self) -> bool:
        return self.path == "steo/data/"


def _petroleum(route: str, frequency: str, code: str, rank: int | None = None) -> EiaSeries:
    return EiaSeries(f"petroleum/{route}/data/", frequency, {"series": code}, code, rank)


def _stocks(code: str) -> EiaSeries:
    return EiaSeries(f"seriesid/PET.{code}.M", "monthly", code=code)


def _outlook(code: str) -> EiaSeries:
    return EiaSeries("steo/data/", "monthly", {"seriesId": code})


def _international(since: str = "", **facets: str) -> EiaSeries:
    return EiaSeries("international/data/", "monthly", facets, since=since)


SERIES: dict[str, list[EiaSeries]] = {
    "wti": [_petroleum("pri/spt", "daily", "RWTC")],
    "brent": [_petroleum("pri/spt", "daily", "RBRTE")],
    "gasoline": [_petroleum("pri/spt", "daily", "EER_EPMRU_PF4_Y35NY_DPG")],
    "heating_oil": [_petroleum("pri/spt", "daily", "EER_EPD2F_PF4_Y35NY_DPG")],
    "wti_futures": [_petroleum("pri/fut", "daily", f"RCLC{rank}", rank) for rank in (1, 2, 3, 4)],
    "us_crude_stocks_weekly": [_petroleum("stoc/wstk", "weekly", "WCRSTUS1")],
    "rac": [_petroleum("pri/rac2", "monthly", "R1300____3")],
    "us_crude_stocks": [_stocks("MCRSTUS1")],
    "us_petroleum_stocks": [_stocks("MTTSTUS1")],
    "world_production": [
        _international(activityId="1", productId="57", countryRegionId="WORL", unit="TBPD")
    ],
    # Before 1988 the figures are quarterly, or cover only the United States.
    "oecd_petroleum_stocks": [
        _international("1988-01", activityId="5", productId="5", countryRegionId="OECD")
    ],
    "steo_wti": [_outlook("WTIPUUS")],
    "steo_brent": [_outlook("BREPUUS")],
    "steo_rac": [_outlook("RAIMUUS")],
    "jet_fuel": [_petroleum("pri/spt", "daily", "EER_EPJK_PF4_RGC_DPG")],
    "diesel": [_petroleum("pri/spt", "daily", "EER_EPD2DXL0_PF4_Y35NY_DPG")],
    "us_retail_gasoline": [_petroleum("pri/gnd", "weekly", "EMM_EPMR_PTE_NUS_DPG")],
    "us_retail_diesel": [_petroleum("pri/gnd", "weekly", "EMD_EPD2D_PTE_NUS_DPG")],
    "natural_gas": [
        EiaSeries(
            "natural-gas/pri/fut/data/", "daily", {"series": "RNGWHHD"}, "RNGWHHD", folder="ng"
        )
    ],
    "steo_us_retail_gasoline": [_outlook("MGRARUS")],
    "steo_us_retail_diesel": [_outlook("DSRTUUS")],
}


def from_api(api: Endpoint, series: EiaSeries, today: date) -> Fetched:
    """EIA keeps no vintages, so an outlook is dated on the day that it is fetched."""
    query: dict[str, str | int] = {
        "frequency": series.frequency,
        "data[0]": "value",
        **{f"facets[{name}][]": value for name, value in series.facets.items()},
        **({"start": series.since} if series.since else {}),
        # Without a sort, pages can overlap.
        "sort[0][column]": "period",
        "sort[0][direction]": "asc",
        "length": PAGE_ROWS,
    }
    vintage = today.isoformat() if series.is_outlook else ""

    def page_at(offset: int) -> tuple[int, list[Quote]]:
        response = api.json(series.path, {**query, "offset": offset})["response"]
        quotes = []
        for row in response["data"]:
            if any(str(row.get(name, value)) != value for name, value in series.facets.items()):
                raise Unavailable("EIA sent rows of another series than was asked for.")
            value = "" if row["value"] is None else str(row["value"])
            quotes.append(Quote(str(row["period"]), value, vintage))
        return int(response["total"]), quotes

    quotes = every_row(api.name, page_at, lambda quote: quote.date)
    name = series.code or "/".join(series.facets.values())
    if not (quotes := [quote for quote in quotes if quote.date >= series.since]):
        raise Refused(f"EIA has no rows for {name}. It may have renamed or dropped it.", 404)
    return Fetched.of(f"EIA's {name}", quotes, series.rank)


def _by_api(api: Endpoint, name: str, stored: StoredSeries) -> Delivery:
    return stored.read_series([from_api(api, part, stored.today) for part in SERIES[name]], name)


def _by_workbook(site: Endpoint, name: str, stored: StoredSeries) -> Delivery:
    files = []
    for part in SERIES[name]:
        file = f"{part.code}{part.frequency[0]}.xls"
        content = site.get(f"dnav/{part.folder}/hist_xls/{file}", {}, only_workbook)
        files.append(Fetched(f"EIA's {file}", content))
    return stored.read_series(files, name)


# It allows 5 calls a second. Downloads have no stated limit.
API = Provider(
    "EIA", "EIA", "eia_api_url", SERIES, one_by_one(_by_api), "eia_api_key", calls_a_second=4
)
_IN_WORKBOOKS = [name for name, parts in SERIES.items() if parts[0].code]
WORKBOOKS = Provider(
    "EIA workbook", "EIA", "eia_site_url", _IN_WORKBOOKS, one_by_one(_by_workbook), connections=3
)
