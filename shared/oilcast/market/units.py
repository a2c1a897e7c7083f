"""What a heading or a series' unit says of its currency, and of what a price is for."""

import re
from dataclasses import dataclass
from functools import lru_cache

from oilcast.errors import InvalidInput
from oilcast.market.catalog import ECB_CURRENCIES, SeriesInfo
from oilcast.market.markets import is_price_index

DOLLARS, CENTS, PERCENT, INDEX = "USD", "cents", "%", "index"
CURRENCIES = (
    *(DOLLARS, *ECB_CURRENCIES, "AED", "ARS", "BGN", "BHD", "CLP", "COP", "EGP", "KWD", "KZT"),
    *("NGN", "OMR", "PKR", "QAR", "RUB", "SAR", "TWD", "UAH", "VND"),
)
#: Other ways to write each. The first that fits decides, so `euro cents` stands before both.
_NAMES = {
    "euro cents": r"(?:euro|eur|€)[ -]?(?:cents?|ct|c)|ct",
    "pence": r"pence|(?-i:GB[pX])|p(?=/|pl\b)",
    "CAD": r"canadian dollars?|ca?\$",
    "AUD": r"australian dollars?|au?\$",
    "NZD": r"new zealand dollars?|nz\$",
    "SGD": r"singapore dollars?|s\$",
    "HKD": r"hong kong dollars?|hk\$",
    "BRL": r"(?:brazilian )?reai?s|brazilian reals?|r\$",
    "EUR": r"euros?|€",
    "GBP": r"(?:(?:british|u\.?k\.?) )?pounds?(?: sterling)?|sterling|£",
    "JPY": r"(?:japanese )?yen|円",
    "CNY": r"(?:chinese )?(?:yuan|renminbi)|rmb|(?<![美欧])元",
    "KRW": r"(?:(?:south )?korean )?won|₩|원",
    "INR": r"(?:indian )?rupees?|rs\.?|₹",
    "RUB": r"(?:russian )?ro?ubles?|рубл\w*|₽",
    "CHF": r"swiss francs?",
    "PLN": r"z[lł]oty|zł",
    "kr": r"kr\.?|kron[aeo]r?",
    CENTS: r"(?:u\.?s\.? ?)?(?:cents?|¢|c(?=/))",
    DOLLARS: r"(?:u\.?s\.?[ -]?)?(?:dollars?|\$)(?: ?us)?|u\$s?|美元",
}
_QUANTITIES = {
    "barrel": r"barrels?|barrile?s?|barils?|bbls?|bl?|桶",
    "gallon": r"(?:us )?(?:gallons?|gal|g)",
    "1000 litres": r"1[ ,.]?000 ?(?:lit(?:re|er)s?|l)|kilolit(?:re|er)s?|kl|m3|m³",
    "100 litres": r"100 ?(?:lit(?:re|er)s?|l)|hl",
    "litre": r"lit(?:re|er|ro)s?|ltr|l|리터",
    "tonne": r"(?:metric )?(?:tonnes?|tons?)|m?t|吨",
    "MMBtu": r"mmbtu|million btu",
}
#: The yen and the yuan share a sign.
_MONEY = "|".join((*_NAMES.values(), *CURRENCIES, "¥"))
_APART = r"(?<![a-z])(?:{})(?![a-z])"
_PRICE = re.compile(
    rf"({_APART.format(_MONEY)}) ?(?:/ ?|p[aeo]r |pro |je |pr\.? |an? (?=bar|gal|ton|lit)|to one "
    rf"|for one )(?:1 |one )?({_APART.format('|'.join((*_QUANTITIES.values(), _MONEY)))}|\w+)",
    re.IGNORECASE,
)
#: Without a quantity, `Euro area` and `RON 95` name no currency.
_MONEY_ALONE = re.compile(
    rf"(?:^|[(\[,:] ?|\bin |\ben )({_MONEY}) ?(?:$|[)\],])"
    rf"|({_APART.format('|'.join(sorted({*CURRENCIES} - {'RON', 'TRY', 'COP', 'SAR'})))}"
    rf"|{_APART.format(r'(?:us|ca?|au?|nz|hk|r|s)?[$]')}|[€£¥₩₹₽]|\beuros?$)",
    re.IGNORECASE,
)
_OTHER_MEASURES = {
    PERCENT: r"(?:^|[(\[,] ?|\bin )(?:%|per ?cent)(?:$|[)\]]| a year)|% change|percent change",
    INDEX: r"\d ?= ?100\b|^index$|[(\[]index[)\]]",
    **{
        f"{size} barrels{rate}": rf"\b{size}s? (?:of )?barrels{spelt}"
        for rate, spelt in ((" a day", r"(?: per | a |/| )d"), ("", ""))
        for size in ("thousand", "million")
    },
}


@dataclass(frozen=True)
class Unit:
    """Each part is empty where the text does not say."""

    #: A currency's code, or the name of its hundredth.
    money: str = ""
    #: What the money buys, which in an exchange rate is another currency; or else the measure.
    quantity: str = ""

    def __bool__(self) -> bool:
        return bool(self.money or self.quantity)

    @property
    def currency(self) -> str:
        return {CENTS: DOLLARS, "euro cents": "EUR", "pence": "GBP"}.get(self.money, self.money)

    def contradicts(self, series: "Unit") -> bool:
        """As far as both say, in words that are known. Any level may serve as an index."""
        if series.quantity == INDEX:
            return self.quantity == PERCENT
        known = {*_QUANTITIES, *_OTHER_MEASURES, *CURRENCIES}
        quantities = {self.quantity, series.quantity} & known
        return len({self.money, series.money} - {""}) > 1 or len(quantities) > 1

    def __str__(self) -> str:
        return "/".join(filter(None, ("$" if self.money == DOLLARS else self.money, self.quantity)))


@lru_cache(maxsize=1024)
def unit_in(text: str) -> Unit:
    """`Diesel (euros per metric ton)` gives EUR/tonne."""
    text = " ".join(re.sub(r"_|(?<=[a-z]{3})(?=[A-Z]{3})", " ", text[:300]).split())
    if price := _PRICE.search(text):
        return Unit(_money(price[1]), _named(price[2], _QUANTITIES) or _money(price[2]))
    for measure, pattern in _OTHER_MEASURES.items():
        if re.search(pattern, text, re.IGNORECASE):
            return Unit("", measure)
    found = {_money(one or other) for one, other in _MONEY_ALONE.findall(text)}
    return Unit(found.pop()) if len(found) == 1 else Unit()


def require_dollars(info: SeriesInfo) -> None:
    """US consumer prices deflate only US money. No unit is taken for that, as is an index."""
    is_dollars = info.unit.lower().startswith(("$", "usd", "dollar", "us dollar"))
    unit = unit_in(info.unit)
    is_nominal_index = unit.quantity == INDEX and not is_price_index(info.name)
    if info.unit and not (is_dollars or is_nominal_index or unit.money in (DOLLARS, CENTS)):
        raise InvalidInput(
            f"'{info.name}' is in {info.unit}, and US consumer prices deflate only US dollars. "
            "Leave out --real."
        )


def _money(text: str) -> str:
    return _named(text, _NAMES) or (text.upper() if text.upper() in CURRENCIES else text)


def _named(text: str, names: dict[str, str]) -> str:
    # A lone letter is known by the stroke after it.
    fits = (n for n, spelt in names.items() if re.fullmatch(rf"(?:{spelt})/", f"{text}/", re.I))
    return next(fits, "")
