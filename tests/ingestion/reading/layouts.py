"""Writes known values in random layouts. The fuzzer starts from these too."""

import csv
import gzip
import io
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from oilcast.calendars.days import to_day
from oilcast.calendars.expiry import Contracts
from tests.ingestion.importing import zipped

DAY_FORMATS = ("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%b %d, %Y", "%d-%b-%y", "%Y年%m月%d日")
UNICODE = ("utf-8", "utf-8-sig", "utf-16")
ZONES = ("Europe/London", "Europe/Berlin", "Asia/Singapore", "Asia/Tokyo", "America/New_York")


@dataclass
class Layout:
    """Floats are prices, and dates are days: both are spelt when the file is written."""

    rows: list
    options: dict
    expected: dict
    #: The options that tell how it was written, for a refusal to name.
    cure: dict | None = None
    encodings: tuple = UNICODE


def trading_days(rng):
    start = date(2017, 1, 2) + timedelta(rng.randrange(2500))
    days = (start + timedelta(number) for number in range(90))
    return [day for day in days if day.weekday() < 5][: rng.choice([5, 8, 15, 40])]


def prices(rng, count):
    level = rng.uniform(40, 110)
    return [round(level := level + rng.gauss(0, 1), 2) for _ in range(count)]


def quotes(rng, count):
    found, close = [], prices(rng, 1)[0]
    for _ in range(count):
        previous, first = close, round(close + rng.gauss(0, 0.15), 2)
        close = round(first + rng.gauss(0, 1), 2)
        found.append(
            {
                "open": first,
                "high": round(max(first, close) + rng.expovariate(2), 2),
                "low": round(min(first, close) - rng.expovariate(2), 2),
                "close": close,
                "previous": previous,
                "change": round(close - previous, 2),
                "percent": f"{100 * (close / previous - 1):.2f}%",
                "volume": rng.randrange(100_000, 900_000),
                "short volume": f"{rng.uniform(100, 900):.2f}K",
                "flag": rng.randrange(2),
            }
        )
    return found


def word(rng):
    alphabet = rng.choice(["бвгджзклмн", "收盘开高低量价", "αβγδεζηθ", "qxzwkjy"])
    return "".join(rng.choices(alphabet, k=7))


def by_day(days, values, *rank):
    keys = [(str(day), *rank) if rank else str(day) for day in days]
    return dict(zip(keys, values, strict=True))


def quote_page(rng):
    """In a language that nobody speaks, so only the numbers can tell."""
    days = trading_days(rng)
    table = quotes(rng, len(days))
    fields = rng.choice(
        [
            ["open", "high", "low", "close"],
            ["close", "open", "high", "low"],
            ["open", "close", "low", "high"],
            ["close", "high", "low", "open"],
        ]
    )
    for extra in rng.sample(list(table[0])[4:], rng.randrange(4)):
        fields.insert(rng.choice([0, len(fields), len(fields)]), extra)
    head = [word(rng), *(word(rng) + " %" * (field == "percent") for field in fields)]
    rows = [[day, *map(quote.get, fields)] for day, quote in zip(days, table, strict=True)]
    closes = [quote["close"] for quote in table]
    return Layout([head, *rows[:: rng.choice([1, -1])]], {"series": "wti"}, by_day(days, closes))


def _curve(rng):
    """Days, the quotes of each ticker, and the closes by day and rank."""
    days, table, expected = trading_days(rng), {}, {}
    by_rank = rng.choice(["CL{} Comdty", "CLc{}", "NYMEX:CL{}!", "NCLC.{:02}", None, None])
    by_contract = rng.choice(["CL{}{:02}", "CL{}{:02} Comdty", "CL{}20{:02}", "CL{}{:02}.NYM"])
    for rank in rng.sample(range(1, 13), rng.randint(1, 4)):
        month = int(Contracts.WTI.front_month(to_day(days[-1]))) + rank - 1
        contract = by_contract.format("FGHJKMNQUVXZ"[month % 12], month // 12 % 100)
        table[by_rank.format(rank) if by_rank else contract] = own = quotes(rng, len(days))
        for day, quote in zip(days, own, strict=True):
            place = rank if by_rank else int(Contracts.WTI.rank(month, to_day(day)))
            expected[str(day), place] = quote["close"]
    return days, table, expected


def _fields(rng):
    names = rng.choice(
        [
            {"close": "PX_LAST", "open": "PX_OPEN", "volume": "PX_VOLUME"},
            {"close": "Close", "high": "High", "volume": "Volume"},
            {"close": "SETTLE", "open": "TRDPRC_1", "volume": "ACVOL_UNS"},
        ]
    )
    kept = ["close", *rng.sample(list(names)[1:], rng.randrange(3))]
    return {field: names[field] for field in rng.sample(kept, len(kept))}


def _curve_options(rng):
    return rng.choice([{}, {"series": "wti_futures"}])


def stacked_headings(rng):
    days, table, expected = _curve(rng)
    fields = _fields(rng)
    pairs, upper = [(ticker, field) for ticker in table for field in fields], rng.randrange(2)
    if upper:
        pairs.sort(key=lambda pair: pair[1])
    labels = [(ticker, fields[field])[:: -1 if upper else 1] for ticker, field in pairs]
    top, bottom = map(list, zip(*labels, strict=True))
    if rng.random() < 0.5:
        top = ["" if label in top[:index] else label for index, label in enumerate(top)]
    corner = rng.choice([["", "Dates"], ["", ""], ["Price", "Ticker", "Date"], ["Name", "Code"]])
    head = [[corner[0], *top], [corner[1], *bottom], corner[2:]]
    title = rng.choice([[], [["Start Date", days[0]], ["End Date", days[-1]], []]])
    rows = [[day, *(table[t][n][f] for t, f in pairs)] for n, day in enumerate(days)]
    return Layout([*title, *filter(None, head), *rows], _curve_options(rng), expected)


def blocks_side_by_side(rng):
    """Each block lacks a day of its own, so their rows do not line up."""
    days, table, expected = _curve(rng)
    fields, style, gap = _fields(rng), rng.randrange(3), rng.randrange(2)
    blocks = []
    for ticker, own in table.items():
        head = ([["Security", ticker], ["Period", "D"], []], [[ticker]], [["", ticker]])[style]
        rows = [[day, *map(quote.get, fields)] for day, quote in zip(days, own, strict=True)]
        lost = rng.randrange(len(rows))
        lost_entry = str(rows.pop(lost)[0]), own[lost]["close"]
        del expected[next(key for key, value in expected.items() if (key[0], value) == lost_entry)]
        block = [*head, ["Date", *fields.values()], *rows]
        blocks.append([row + [""] * (1 + len(fields) + gap - len(row)) for row in block])
    rows = [[cell for part in parts for cell in part] for parts in zip(*blocks, strict=True)]
    return Layout(rows, _curve_options(rng), expected)


def long_curve(rng):
    days, table, expected = _curve(rng)
    fields = _fields(rng)
    rows = [
        [ticker, day, *map(quote.get, fields)]
        for ticker, own in table.items()
        for day, quote in zip(days, own, strict=True)
    ]
    rng.shuffle(rows)
    head = [rng.choice(["Instrument", "contract", "Symbol", word(rng)]), "Date", *fields.values()]
    return Layout([head, *rows], _curve_options(rng), expected)


def weeks_by_month(rng):
    first = date(2017, 1, 6) + timedelta(weeks=rng.randrange(300))
    days = [first + timedelta(weeks=week) for week in range(rng.randint(6, 30))]
    values, months = prices(rng, len(days)), {}
    month_format, day_format = rng.choice([("%Y-%b", "%m/%d"), ("%b-%y", "%d-%b")])
    for day, value in zip(days, values, strict=True):
        cells = months.setdefault(day.strftime(month_format), [""] * 10)
        column = 2 * ((day.day - 1) // 7)
        cells[column : column + 2] = day.strftime(day_format), value
    head = [
        ["Year-Month", *(cell for week in range(1, 6) for cell in (f"Week {week}", ""))],
        ["", *["End Date", "Value"] * 5],
    ]
    rows = [[month, *cells] for month, cells in months.items()]
    return Layout([*head, *rows], {"series": "own"}, by_day(days, values))


def days_by_week(rng):
    days, weeks = trading_days(rng), {}
    values = prices(rng, len(days))
    for day, value in zip(days, values, strict=True):
        weeks.setdefault(day - timedelta(day.weekday()), [""] * 5)[day.weekday()] = value
    label = rng.choice(["{0:%Y %b}-{0.day:2} to {1:%b}-{1.day:2}", "{0}", "{1:%m/%d/%Y}"])
    rows = [[label.format(day, day + timedelta(4)), *cells] for day, cells in weeks.items()]
    head = ["Week Of", "Mon", "Tue", "Wed", "Thu", "Fri"]
    return Layout([head, *rows], {"series": "wti"}, by_day(days, values))


def statistics(rng):
    """Several countries' months, quarters or years: as SDMX, a row each or a column each."""
    step, spell = rng.choice(
        [(1, "{0}-{1:02}"), (1, "{0}M{1:02}"), (3, "{0}-Q{2}"), (12, "{0}"), (12, "{0} [YR{0}]")]
    )
    first = 12 * rng.randrange(1990, 2005)
    months = [divmod(first + step * number, 12) for number in range(rng.randint(4, 15))]
    periods = [spell.format(year, month + 1, month // 3 + 1) for year, month in months]
    table = {name: prices(rng, len(months)) for name in ("Norway", "Oman", "Chad")}
    sdmx = [
        ["X(1.0)", name[:3].upper(), name, period, value, rng.choice("AEP"), 3]
        for name, values in table.items()
        for period, value in zip(periods, values, strict=True)
    ]
    sdmx_head = ["DATAFLOW", "REF_AREA", "Area", "TIME_PERIOD", "OBS_VALUE", "OBS_STATUS", "MULT"]
    across = [["Country", "Unit", *periods], *([n, "($/bbl)", *v] for n, v in table.items())]
    down = [["", *row[1:]] for row in list(zip(*across, strict=True))[:2]]
    down += [list(row) for row in zip(periods, *table.values(), strict=True)]
    rows = rng.choice([[sdmx_head, *rng.sample(sdmx, len(sdmx))], across, down])
    name = rng.choice(list(table))
    days = [date(year, month + 1, 1) for year, month in months]
    return Layout(rows, {"series": "own", "column": name}, by_day(days, table[name]))


def stamps(rng):
    """Each day's midnight in one zone, written there, in UTC or as seconds since 1970."""
    days, zone = trading_days(rng), rng.choice(ZONES)
    values = prices(rng, len(days))
    spell = rng.choice([str, lambda at: str(at.astimezone(UTC)), lambda at: int(at.timestamp())])
    moments = [spell(datetime.combine(day, time(), ZoneInfo(zone))) for day in days]
    rows = [["timestamp", "Close"], *map(list, zip(moments, values, strict=True))]
    return Layout(rows, {"series": "wti", "timezone": rng.choice(["", zone])}, by_day(days, values))


KINDS = (
    *(quote_page, stacked_headings, blocks_side_by_side, long_curve),
    *(weeks_by_month, days_by_week, statistics, stamps),
)


def written(rows, rng, encodings=UNICODE):
    """As a file of some locale, perhaps in an archive."""
    day_format = rng.choice(DAY_FORMATS if encodings == UNICODE else DAY_FORMATS[:-1])
    mark = rng.choice(".,")

    def spelt(cell):
        if isinstance(cell, date):
            return cell.strftime(day_format)
        is_number = isinstance(cell, float) or str(cell).endswith(("%", "K"))
        return str(cell).replace(".", mark) if is_number else cell

    file = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(file, delimiter=rng.choice(",;\t"), quoting=quoting)
    writer.writerows(map(spelt, row) for row in rows)
    content = file.getvalue().encode(rng.choice(encodings))
    pack = rng.choice([bytes] * 4 + [gzip.compress, lambda one: zipped({"table.csv": one})])
    return pack(content)
