"""Consumer prices from the Bureau of Labor Statistics, which needs no key."""

import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from oilcast.errors import Unavailable
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.providers.endpoint import Endpoint
from oilcast_ingestion.providers.fetched import Fetched, Quote
from oilcast_ingestion.providers.provider import Provider, all_at_once
from oilcast_ingestion.providers.stored_series import StoredSeries


class BlsSeries(NamedTuple):
    code: str
    first_year: int


SERIES = {
    "cpi": BlsSeries("CUSR0000SA0", 1947),
    "cpi_energy": BlsSeries("CUSR0000SA0E", 1957),
    "cpi_gasoline": BlsSeries("CUSR0000SETB01", 1967),
}
_YEARS_A_CALL = 10
#: `M13` is the year's average.
_MONTH = re.compile(r"M(0[1-9]|1[0-2])")
_MISSING = "-"
#: The messages that account for years with no rows.
_NO_SUCH_DATA = re.compile(r"no data available|does not exist|invalid series", re.I)


def _fetch(api: Endpoint, names: Sequence[str], stored: StoredSeries) -> list[Delivery]:
    """Ten years of every series a call, back to the first year that each needs or has."""
    since = {SERIES[name].code: _first_year_needed(name, stored) for name in names}
    quotes: dict[str, list[Quote]] = {code: [] for code in since}
    last, going_on = stored.today.year, list(since)
    while going_on:
        first = max(last - _YEARS_A_CALL + 1, min(since[code] for code in going_on))
        found = _quotes(api, going_on, first, last)
        for code in going_on:
            quotes[code] += found[code]
        last, going_on = first - 1, [c for c in going_on if found[c] and since[c] < first]
    return [
        stored.read_series([_file(code, quotes[code], since[code])], name)
        for name, code in zip(names, since, strict=True)
        if quotes[code]
    ]


def _first_year_needed(name: str, stored: StoredSeries) -> int:
    """A day has 25 calls, so the whole history is asked for only until it has come.

    After that one call does, whose ten years hold the five that seasonal adjustment revises.
    """
    begins = SERIES[name].first_year
    if name not in stored.synced or stored.synced[name][0].year > begins:
        return begins
    return min(stored.synced[name][1].year, stored.today.year - _YEARS_A_CALL + 1)


def _file(code: str, quotes: list[Quote], since: int) -> Fetched:
    earliest = min(quotes).date
    short = f"The BLS sent nothing before {earliest}. The next sync asks again, from {since}."
    return Fetched.of(f"The BLS's {code}", quotes, None, (short,) * (int(earliest[:4]) > since))


def _quotes(api: Endpoint, codes: list[str], first: int, last: int) -> dict[str, list[Quote]]:
    reply = api.post({"seriesid": codes, "startyear": str(first), "endyear": str(last)})
    try:
        messages = [" ".join(str(each).split()) for each in reply.get("message") or ()]
        if reply["status"] != "REQUEST_SUCCEEDED" or "locked" in " ".join(messages).lower():
            raise _refusal(messages)
        sent = {
            each["seriesID"]: list(_months(each["data"])) for each in reply["Results"]["series"]
        }
    except (LookupError, TypeError, ValueError, AttributeError):
        raise Unavailable("The BLS's reply is not in its documented form.") from None
    sent = {code: [] for code in codes} | sent
    if len(sent) > len(codes):
        raise Unavailable("The BLS sent other series than were asked for.")
    # It also reports success when it could not read its database.
    faults = [message for message in messages if not _NO_SUCH_DATA.search(message)]
    if faults and not all(sent.values()):
        raise _refusal(faults)
    return sent


def _months(rows: list[dict[str, Any]]) -> Iterator[Quote]:
    for row in rows:
        if (month := _MONTH.fullmatch(row["period"])) and row["value"] != _MISSING:
            yield Quote(f"{int(row['year'])}-{month[1]}", str(row["value"]))


def _refusal(messages: list[str]) -> Unavailable:
    reason = " ".join(messages)[:300].rstrip(".") or "it gave no reason"
    when = "Its quota is 25 calls a day: try again tomorrow"
    return Unavailable(
        f"The BLS refused the request: {reason}. "
        f"{when if 'threshold' in reason else 'Try again later'}, or set OILCAST_FRED_API_KEY."
    )


API = Provider(
    "BLS",
    "The BLS",
    "bls_api_url",
    SERIES,
    all_at_once("The BLS's reply", _fetch),
    completes_path=True,
)
