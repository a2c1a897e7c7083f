"""What a column's heading says about its part in a table."""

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


#: The first that fits a whole heading decides.
_ROLES = [
    (role, re.compile(pattern))
    for role, pattern in (
        (
            Role.OTHER_DATE,
            r"real ?time end.*|valid (to|until)|(last )?(updated?|modified|retrieved|downloaded)"
            r"( at| on| date)?|(expiry|expiration|last trad(e|ing))( date| day)?",
        ),
        (
            Role.VINTAGE,
            r"(vintage|real ?time start|released?|publication|published|issued?|as ?of|edition"
            r"|revision|(forecast )?origin|valid from|made)( date| day| month| on| at)?"
            r"|forecast (date|made)|date (of )?(released?|published|publication|issued?|forecast)",
        ),
        (
            Role.KEY,
            r"msn|series( id| name| code)?|source ?key|code|symbol|ticker|variable|indicator"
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
            r"(px )?(open|high|low|vol|volume)|eröffn|hoch|tief|"
            r"(prev day )?open int(erest)?|oi|(net |pct )?(change|chg)"
            r"|column order|id|row|no|unnamed \d+|year|horizon|dividends|stock splits"
            r"|description|units?|notes?|comments?|footnotes?|flags?",
        ),
    )
]
#: Of several prices of one day, the first of these is the one to keep.
CLOSING_PRICES = [
    re.compile(pattern)
    for pattern in (
        r"(px )?settle(ment)?( price)?",
        r"clos(e|ing)( last| price)?",
        r"(px )?last( price)?|zuletzt",
        r"adj(usted)? close",
    )
]


def role_of(heading: Cell) -> Role | None:
    text = words(heading)
    return next((role for role, pattern in _ROLES if pattern.fullmatch(text)), None)


def is_quote_field(heading: Cell) -> bool:
    is_closing = any(pattern.fullmatch(words(heading)) for pattern in CLOSING_PRICES)
    return is_closing or role_of(heading) is Role.ANCILLARY
