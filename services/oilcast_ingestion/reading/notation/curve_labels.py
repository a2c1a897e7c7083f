"""Labels that place a column on a curve: a rank, a tenor, a futures contract, or a ticker."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from oilcast.arrays import Ints
from oilcast.calendars.days import FIRST_DATE
from oilcast.calendars.expiry import Contracts
from oilcast.calendars.periods import Frequency
from oilcast_ingestion.reading.notation.cell_dates import Form, date_in

_MONTH_LETTERS = "FGHJKMNQUVXZ"
#: The days by which a vendor's expiry may differ from the exchange's.
_EXPIRY_SLACK = 3
ROOTS = {
    **dict.fromkeys(("CL", "NCL", "WTI"), "wti_futures"),
    **dict.fromkeys(("B", "BZ", "CB", "CO", "BRN", "LCO", "LLC", "BRENT"), "brent_futures"),
}
#: These roots are also common abbreviations, so they name no series unless it is asked for.
FUEL_ROOTS = {
    **dict.fromkeys(("HO", "NHO"), "heating_oil_futures"),
    **dict.fromkeys(("RB", "XB", "RBOB"), "gasoline_futures"),
    **dict.fromkeys(("NG", "NNG"), "natural_gas_futures"),
    **dict.fromkeys(("QS", "LGO"), "gasoil_futures"),
}
#: The exchange before a ticker, and the session, the roll or the market after it.
_VENUE = re.compile(r"^[A-Z_]+:|^[A-Z]+/[A-Z]+_|(?: \S{1,20}){0,2} COMDTY$|\.NYM$")
_RANK = re.compile(
    r"(?:[MFC]|RANK|CONTRACT|MONTH|NEARBY|POS(?:ITION)?|FUT(?:URES?)?)?[ _]?(\d{1,3})(?:[.,]0+)?"
)
_ROOTED_RANK = re.compile(r"(CL|CO|BZ|BRN|LCO|WTI|BRENT)[C_ ]?(\d{1,3})")
#: Written so that it is a ticker whatever its root: `HOc2`, `HO2!`, `HO2 Comdty`, `HO=F`, `ho.f`.
_MARKED_RANK = re.compile(
    r"([A-Z]{1,4})c(\d\d?)|(?i:(?:\w+:)?([A-Z]{1,4})(?:(\d\d?)!|[=.]F)"
    r"|([A-Z]{2})(\d\d?)(?: \S{1,20}){0,2} COMDTY)"
)
#: Datastream's rank, or its month and year, and then perhaps a field: `NCLC.01`, `LLC1225(PS)`.
_NUMBERED = re.compile(r"(NCL|LLC)(?:C\.(\d\d)|(0[1-9]|1[0-2])(\d\d))(?:\(P[SM]?\))?")
#: What starts as a known root's ticker, whether or not the rest can be read.
_ROOTED = re.compile(
    rf"({'|'.join(ROOTS)})(?:(?=\w{{0,3}}\d)\w{{2,5}}|(?<=\w\w)\w{{1,3}}(?= ))(?: .{{0,40}}COMDTY)?"
)
_TENOR = re.compile(r"(\d{1,3})[-_ ]?(?:(M|MO|MTH|MONTHS?)|Y|YR|YEARS?)")
#: Refinitiv adds the decade once a contract has expired: `CLZ3^2`.
_CONTRACT = re.compile(rf"([A-Z]{{0,5}}?)[ _]?([{_MONTH_LETTERS}])(\d{{4}}|\d\d?)(?:\^(\d))?")
_IN_TEXT = re.compile(
    r"(?<![A-Za-z0-9])[A-Z]{1,5}(?:[=.]F|c?\d{1,4}(?:!|\^\d|\.NYM)?)"
    r"(?:(?: COMB)? (?i:comdty))?(?![A-Za-z0-9])"
)


@dataclass(frozen=True)
class Rank:
    """A futures rank, or a tenor in months."""

    number: int
    root: str = ""

    def on(self, days: Ints, calendar: Contracts) -> Ints:
        return np.full(len(days), self.number)


@dataclass(frozen=True)
class Contract:
    month: int
    year: int
    #: How many of the year's digits were written.
    digits: int
    root: str = ""

    def on(self, days: Ints, calendar: Contracts) -> Ints:
        """Its rank on each day: zero or less once it has expired."""
        quoted_in = FIRST_DATE.year + Frequency.MONTHLY.period_of(days) // 12
        cycle = 10**self.digits
        earliest = quoted_in - (1 if self.digits == 1 else cycle // 2)
        years = earliest + (self.year - earliest) % cycle
        return calendar.rank((years - FIRST_DATE.year) * 12 + self.month - 1, days)


@dataclass(frozen=True)
class Expiry:
    """A contract that is named by its last trading day."""

    day: int
    root: str = ""

    def on(self, days: Ints, calendar: Contracts) -> Ints:
        return calendar.rank(calendar.front_month(self.day - _EXPIRY_SLACK), days)

    def fits(self, calendar: Contracts) -> bool:
        month = calendar.front_month(self.day - _EXPIRY_SLACK)
        return bool(calendar.last_trading_day(month) <= self.day + _EXPIRY_SLACK)


Place = Rank | Contract | Expiry


def curve_of(place: Place | None) -> str:
    """The series that a ticker's root stands for, if it is a known one."""
    return ROOTS.get(place.root, "") if place else ""


def family_of(place: Place | None) -> str:
    """As `curve_of`, for fuels too."""
    return curve_of(place) or (FUEL_ROOTS.get(place.root, "") if place else "")


@lru_cache(maxsize=256)
def place_named(label: str) -> Place | None:
    if marked := _MARKED_RANK.fullmatch(label):
        root, number = (*filter(None, marked.groups()), "1")[:2]
        return Rank(int(number), root.upper())
    text = _VENUE.sub("", label.upper())
    if rank := _RANK.fullmatch(text):
        # Without a root, M12 and F24 are far likelier to be ranks than contracts.
        return Rank(int(rank[1]))
    if rank := _ROOTED_RANK.fullmatch(text):
        return Rank(int(rank[2]), rank[1])
    if numbered := _NUMBERED.fullmatch(text):
        root, number, month, year = numbered.groups()
        return Rank(int(number), root) if number else Contract(int(month), int(year), 2, root)
    if tenor := _TENOR.fullmatch(text):
        return Rank(int(tenor[1]) * (1 if tenor[2] else 12))
    if (written := date_in(label)) is None:
        return _coded_contract(label)
    # A spreadsheet turns 2025-12 into the month's first day.
    is_month = written.form is Form.MONTH or (written.form is Form.DAY and written.day == 1)
    if written.form is Form.EITHER_ORDER and min(written.month, written.day) == 1:
        written, is_month = written._replace(month=max(written.month, written.day)), True
    if is_month and 1 <= written.month <= 12:
        return Contract(written.month, written.year, 2 if written.year < 100 else 4)
    return None


def places_named(labels: set[str]) -> dict[str, Place | None]:
    """Among contracts such as G25 and H25, F25 and M25 are January and June, not ranks."""
    places = {label: place_named(label) for label in labels}
    if not any(isinstance(place, Contract) for place in places.values()):
        return places
    return {label: contract_named(label) or place for label, place in places.items()}


def contract_named(label: str) -> Contract | None:
    """Where only a contract can be meant."""
    place = place_named(label)
    if isinstance(place, Contract):
        return place
    return _coded_contract(label) if place and not place.root else None


def is_ticker(label: str) -> bool:
    """Whether it can only be a future's ticker: by its root, or by the way that it is written."""
    place = place_named(label)
    is_marked = _MARKED_RANK.fullmatch(label) or _VENUE.search(label.upper())
    return bool(place and place.root and (curve_of(place) or is_marked))


def curve_suggested(label: str) -> str:
    """The series that a ticker without a place belongs to: `CLA Comdty`, or a mistyped `CLK2E`."""
    found = _ROOTED.fullmatch(label.upper())
    return ROOTS[found[1]] if found else ""


def tickers_in(text: str) -> list[str]:
    """In a title, such as `Crude Oil (CL=F)`. There a bare `CO2` is no ticker."""
    if is_ticker(text):
        return [text]
    found = _IN_TEXT.findall(text[:300])
    return [each for each in found if is_ticker(each) and not _ROOTED_RANK.fullmatch(each)]


def _coded_contract(label: str) -> Contract | None:
    found = _CONTRACT.fullmatch(_VENUE.sub("", label.upper()))
    if found is None:
        return None
    root, letter, year, decade = found.groups("")
    year = decade + year if len(year) == 1 else year
    return Contract(_MONTH_LETTERS.index(letter) + 1, int(year), len(year), root)
