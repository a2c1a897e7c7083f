"""The providers' codes for the series that oilcast knows."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from oilcast_ingestion.reading.cells import words


@dataclass(frozen=True)
class Source:
    series: str
    #: The rank or tenor, if the series is a curve.
    column: int = 0


_GASOLINE, _HEATING_OIL = "EER_EPMRU_PF4_Y35NY_DPG", "EER_EPD2F_PF4_Y35NY_DPG"
_JET_FUEL, _DIESEL = "EER_EPJK_PF4_RGC_DPG", "EER_EPD2DXL0_PF4_Y35NY_DPG"
_PUMP_GASOLINE, _PUMP_DIESEL = "EMM_EPMR_PTE_NUS_DPG", "EMD_EPD2D_PTE_NUS_DPG"
_SERIES = {
    "wti": ("RWTC", "DCOILWTICO", "WCOILWTICO", "MCOILWTICO", "USCRWTIC INDEX"),
    "brent": ("RBRTE", "DCOILBRENTEU", "WCOILBRENTEU", "MCOILBRENTEU", "EUCRBRDT INDEX"),
    "rac": ("R1300____3", "RAIMUUS"),
    "gasoline": (_GASOLINE, "DGASNYH"),
    "heating_oil": (_HEATING_OIL, "DHOILNYH"),
    "cpi": ("CPIAUCSL", "PCPI", "CUSR0000SA0"),
    "cpi_energy": ("CUSR0000SA0E", "CPIENGSL"),
    "cpi_gasoline": ("CUSR0000SETB01",),
    "jet_fuel": (_JET_FUEL, "DJFUELUSGULF"),
    "diesel": (_DIESEL, "DDFUELNYH"),
    "us_retail_gasoline": (_PUMP_GASOLINE, "GASREGW"),
    "us_retail_diesel": (_PUMP_DIESEL, "GASDESW"),
    "natural_gas": ("RNGWHHD", "DHHNGSP"),
    "world_production": ("57-1-WORL-TBPD", "PAPRPWO"),
    "real_activity": ("IGREA",),
    "us_crude_stocks": ("MCRSTUS1",),
    "us_petroleum_stocks": ("MTTSTUS1",),
    "oecd_petroleum_stocks": ("5-5-OECD-MBBL",),
    "us_crude_stocks_weekly": ("WCRSTUS1",),
    "fed_funds": ("DFF",),
    "dollar_index": ("DTWEXM",),
    # These two have another base and other currencies, so they do not continue it.
    "dollar_index_advanced": ("DTWEXAFEGS",),
    "dollar_index_broad": ("DTWEXBGS",),
    "steo_wti": ("WTIPUUS",),
    "steo_brent": ("BREPUUS",),
    "steo_us_retail_gasoline": ("MGRARUS",),
    "steo_us_retail_diesel": ("DSRTUUS",),
}
_CURVES = {
    "wti_futures": {f"RCLC{rank}": rank for rank in (1, 2, 3, 4)},
    "treasury_yields": {"DGS1MO": 1, "DGS3MO": 3, "DGS6MO": 6, "DGS1": 12},
    "libor": {"USD1MTD156N": 1, "USD3MTD156N": 3, "USD6MTD156N": 6, "USD12MD156N": 12},
}
SOURCES = {
    **{code: Source(series) for series, codes in _SERIES.items() for code in codes},
    **{
        code: Source(series, column)
        for series, codes in _CURVES.items()
        for code, column in codes.items()
    },
}
#: EIA's names, for the downloads that leave out the code.
_NAMES = {
    "cushing ok wti spot price fob": "RWTC",
    "europe brent spot price fob": "RBRTE",
    "new york harbor conventional gasoline regular spot price fob": _GASOLINE,
    "new york harbor no 2 heating oil spot price fob": _HEATING_OIL,
    "u s gulf coast kerosene type jet fuel spot price fob": _JET_FUEL,
    "new york harbor ultra low sulfur no 2 diesel spot price": _DIESEL,
    "weekly u s regular all formulations retail gasoline prices": _PUMP_GASOLINE,
    "weekly u s no 2 diesel retail prices": _PUMP_DIESEL,
    "henry hub natural gas spot price": "RNGWHHD",
    "u s crude oil imported acquisition cost by refiners": "R1300____3",
    "refiner acquisition cost of crude oil imported": "R1300____3",
    "u s ending stocks of crude oil": "MCRSTUS1",
    "u s ending stocks of crude oil and petroleum products": "MTTSTUS1",
    "weekly u s ending stocks of crude oil": "WCRSTUS1",
    **{f"cushing ok crude oil future contract {rank}": f"RCLC{rank}" for rank in (1, 2, 3, 4)},
}
_UNIT = re.compile(r" (dollars per (barrel|gallon|million btu)|thousand barrels|bbl|gal|mbbl)$")
_SERIES_ID = re.compile(r"(?:PET|NG|INTL|STEO|TOTAL)\.(.+)\.[DWMQA]")
_IN_TITLE = re.compile(r"/hist/(\w+)[DWMA]\.htm|[?&]s=(\w+)|series id:?\s+([\w.-]+)", re.IGNORECASE)
_OUTLOOK = re.compile(r"short.term energy outlook|\bSTEO\b|\b(WTI|BRE)PUUS\b", re.IGNORECASE)


def code_among(labels: Iterable[str]) -> str:
    """The first label that is a known code, or EIA's name for one, as that code."""
    for label in labels:
        code = label.upper()
        if wrapped := _SERIES_ID.fullmatch(code):
            code = wrapped[1]
        if code in SOURCES:
            return code
        if named := _NAMES.get(_UNIT.sub("", words(label))):
            return named
    return ""


def code_in_title(title: str) -> str:
    """The code in a chart's address or after `Series ID`, or EIA's name on a line of its own."""
    addressed = ("".join(groups) for groups in _IN_TITLE.findall(title))
    return code_among((*addressed, *map(str.strip, title.splitlines())))


def is_outlook(text: str) -> bool:
    return _OUTLOOK.search(text) is not None


def source_of(code: str, in_outlook: bool) -> Source | None:
    """The outlook's RAIMUUS runs on into forecasts, under the code of the observed series."""
    return Source("steo_rac") if in_outlook and code == "RAIMUUS" else SOURCES.get(code)
