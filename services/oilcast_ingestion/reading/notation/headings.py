"""What one heading says about its column's part in a table."""

import re
from enum import Enum, auto

from oilcast_ingestion.reading.cells import Cell, words


class Role(Enum):
    PERIOD = auto()
    VINTAGE = auto()
    #: Names the series, contract or rank that a row belongs to.
    KEY = auto()
    #: Dates that are neither periods nor vintages.
    OTHER_DATE = auto()
    #: Numbers that come with a price, and are only read when asked for.
    ANCILLARY = auto()


_EXPIRY = r"(expiry|expiration|exp|last tra?d(e|ing)?|final settlement)( date| day| dt)?|ltd|mat dt"
_FISCAL = re.compile(r"\b(fiscal|financial|fy)\b|\byears? (end|start|begin|to\b)")
#: The headings of a date's parts. A `part` is a month, a quarter or a week, as its numbers show.
_PARTS = {
    name: part
    for part, names in {
        "year": "year,yr,yyyy,fy,fiscal year,financial year,jahr,année,annee,año,ano,anno"
        ",年,年度,연도",
        "quarter": "quarter,qtr,quartal,trimestre,분기",
        "month": "month,mo,mm,monat,mois,mes,mês,mese,月,월",
        "week": "week,wk,week no,week number,woche,kw,semaine,semana",
        "day": "day,dd,tag,jour,día,dia,日,일",
        "part": "period",
    }.items()
    for name in names.split(",")
}

#: The first that fits a whole heading decides.
_ROLES = [
    (role, re.compile(pattern))
    for role, pattern in (
        (
            Role.OTHER_DATE,
            r"real ?time end.*|valid (to|until)|(last )?(updated?|modified|retrieved|downloaded)"
            rf"( at| on| date)?|{_EXPIRY}|base period|(\w+ ){{0,3}}(next|previous|prochaine)"
            r"( \w+){0,2} (release|update|publication|edition|parution)( \w+){0,2}",
        ),
        (
            Role.VINTAGE,
            r"(vintage|real ?time start|released?|publication|published|issued?|as ?of|edition"
            r"|revision|(forecast )?origin|valid from|made)( date| day| month| on| at)?"
            r"|forecast (date|made)|date (of )?(released?|published|publication|issued?|forecast)",
        ),
        (
            Role.KEY,
            r"msn|series( id| name| code)?|(source ?)?key|code|symbol|ticker|instrument|security"
            r"|variable|indicator"
            r"|(contract|delivery)( month| code| name| date)?|rank|nearby|position|tenor|maturity",
        ),
        (
            Role.PERIOD,
            r"(\w+ ){0,2}(dates?|datum|fecha|period|periode|période)( \w+){0,4}|data|datetime"
            r"|(trade |trading |target |reference )?(day|month|quarter|time|timestamp)|ds|tag|monat"
            r"|mois|jour|mes|week( of| ending| ended)?|yyyymm(dd)?|year ?month|obs",
        ),
        (
            Role.ANCILLARY,
            r"(px |trade )?(open|high|low|bid|ask)( price| prc| 1)?|vwap|net|oi|opint 1"
            r"|(\w+ ){0,2}(open ?int(erest)?|(ac)?vol(um\w*)?|turnover|changes?|chg|pct)( \w+){0,2}"
            r"|(prev|previous|prior)( day)? (close|settle\w*|price|oi)|(\w+ )?returns?"
            r"|(\w+ )?(flags?|status|code|id)|column order|row|no|unnamed \d+|year|weekday|horizon"
            r"|(percent|pct|net)? ?(change|chg|var|variation|diff|difference|delta|yoy|mom)"
            r"|dividends|stock splits|capital gains|description|units?( mult\w*)?|decimals"
            r"|notes?|comments?|footnotes?",
        ),
    )
]
#: SDMX's heading for the one column that holds values.
OBSERVATION = re.compile(r"obs value( observation value)?")
#: Of several values of one day, the first of these is the one to keep.
_CLOSING_PRICES = [
    OBSERVATION,
    re.compile(r"(px )?settle(ment)?( price)?"),
    re.compile(r"(trade |official )?clos(e|ing)( last| price)?"),
    re.compile(r"(px )?last( price)?|trdprc 1"),
    re.compile(r"adj(usted)? close|adjusted"),
]
_UNIT = re.compile(
    r"[(\[][^()]*[)\]]|(u\$|us ?\$|usd|eur|gbp|dollars|[$€£%])( ?(/|per) ?\w+)?", re.IGNORECASE
)
_PLACES = re.compile(r"contract|delivery|month|rank|nearby|position|tenor|maturity")
_COMMODITY = re.compile(r"\b(wti|brent|dubai|oman|urals|crude|oil|gasoline|diesel|spot)\b")


def role_of(heading: Cell) -> Role | None:
    text = words(heading)
    return next((role for role, pattern in _ROLES if pattern.fullmatch(text)), None)


def part_named(heading: Cell) -> str:
    return _PARTS.get(words(heading), "")


def is_fiscal(heading: Cell) -> bool:
    return _FISCAL.search(words(heading)) is not None


def is_expiry(heading: Cell) -> bool:
    return re.fullmatch(rf"{_EXPIRY}|(expir|last trad|maturity).*", words(heading)) is not None


def closing_rank(heading: Cell) -> int | None:
    """Lower for a heading with a better claim to be the day's price."""
    text = words(heading)
    return next((i for i, pattern in enumerate(_CLOSING_PRICES) if pattern.fullmatch(text)), None)


def is_field(heading: Cell) -> bool:
    """Whether it says what was measured, as `Close` and `Volume` do, and not of what."""
    return closing_rank(heading) is not None or role_of(heading) is Role.ANCILLARY


def is_place_heading(heading: Cell) -> bool:
    """Whether nothing but ranks or contracts can stand under it."""
    return _PLACES.match(words(heading)) is not None


def is_unit(heading: str) -> bool:
    return _UNIT.fullmatch(heading) is not None


def names_a_commodity(heading: str) -> bool:
    return _COMMODITY.search(words(heading)) is not None
