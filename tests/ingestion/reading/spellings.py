"""Writes known values with random fiscal years, quarters, weeks, flags and code pages."""

from calendar import month_abbr, month_name
from datetime import date, timedelta

from tests.ingestion.reading.layouts import Layout, by_day, prices, trading_days

OWN = {"series": "own"}
HEADINGS = {
    "cp949": ("일자", "휘발유", "경유"),
    "cp932": ("日付", "ガソリン", "軽油"),
    "gbk": ("日期", "汽油", "柴油"),
    "big5": ("日期", "無鉛汽油", "柴油"),
    "cp1250": ("Dzień", "Benzyna", "Olej napędowy"),
    "cp1251": ("Дата", "Бензин", "Дизель"),
    "cp1252": ("Día", "Gasolina", "Gasóleo"),
}


def _months(first, count, step):
    return [date((first + step * n) // 12, (first + step * n) % 12 + 1, 1) for n in range(count)]


def _listed(rng, heading, labels, days, cure):
    """A bar parts a label's columns."""
    values = prices(rng, len(days))
    rows = [[*label.split("|"), value] for label, value in zip(labels, values, strict=True)]
    head = [[*heading.split("|"), "price"]] * bool(heading)
    return Layout(head + rows[:: rng.choice([1, 1, -1])], OWN, by_day(days, values), cure)


def fiscal_years(rng):
    """A row or a column a year, or a row a period."""
    start, step, first = rng.choice([4, 7, 10]), rng.choice([1, 1, 3]), rng.randrange(1998, 2020)
    years, count = range(first, first + rng.randint(1, 4)), 12 // step
    days = _months(12 * first + start - 1, count * len(years), step)
    values = prices(rng, len(days))
    name = rng.choice(["{0}", "FY{0}", "{1}", "FY{3:02}", "{0}-{3:02}", "{0}/{1}", "FY {0}-{3:02}"])
    labels = [name.format(y, y + 1, y % 100, (y + 1) % 100) for y in years]
    labels[-1] += rng.choice(["", "", "*", " (P)"])
    spell = rng.choice(["{0:%b}", "{0:%B}"] if step == 1 else ["Q{1}", "{0:%b}-{2}"])
    parts = [spell.format(d, d.month // 3 + 1, month_abbr[min(d.month + 2, 12)]) for d in days]
    grid = [[label, *values[count * n : count * (n + 1)]] for n, label in enumerate(labels)]
    grid = [["Year", *parts[:count]], *grid]
    shapes = [grid, grid]
    if len(years) > 2:
        shapes.append([["", *labels], *map(list, list(zip(*grid, strict=True))[1:])])
    if "-" not in spell:
        long = [[labels[n // count], parts[n], value] for n, value in enumerate(values)]
        shapes.append([["Year", "Month" if step == 1 else "Quarter", "price"], *long])
    cure = (
        {"year_start": month_name[start]} if "{0}" in name else {"year_end": month_name[start - 1]}
    )
    return Layout(rng.choice(shapes), OWN, by_day(days, values), cure)


def numbered_quarters(rng):
    days = _months(3 * rng.randrange(4 * 1990, 4 * 2020), rng.choice([5, 6, 9, 20]), 3)
    spell = rng.choice(
        [
            *("%Y:%q", "%Y-%q", "%Y-0%q", "%Y0%q", "%q/%Y", "%Y %q/4", "%Y|%q", "%Y|Q%q", "%YQ%q"),
            *("%Y.%q", "%Y%q", "%Y %q", "%qT%Y", "%q. Quartal %Y", "%Y年%q季度", "%Y-0%q-01"),
        ]
    )
    labels = [day.strftime(spell.replace("%q", str(day.month // 3 + 1))) for day in days]
    heading = rng.choice(["Year|Quarter", "year|period", ""] if "|" in spell else ["date"])
    return _listed(rng, heading, labels, days, {"frequency": "quarterly", "date_format": spell})


def numbered_weeks(rng):
    """Of the year, or of the month that has the week's Thursday."""
    first = date(2017, 1, 6) + timedelta(weeks=rng.randrange(300))
    days = [first + timedelta(weeks=week) for week in range(rng.choice([9, 20, 60]))]
    heading, spell = rng.choice(
        [
            *(("week", each) for each in ("%G-W%V", "%G-%V", "%G%V", "%V/%G", "KW %V %G")),
            *(
                ("date", each)
                for each in ("%Y년%m월%K주", "%b %Y week %K", "%Y-%m-%K", "%b W%K %Y")
            ),
            ("Year|Week", "%G|%V"),
            ("Year|Month|Week", "%Y|%m|%K"),
        ]
    )
    thursdays = [day - timedelta(1) for day in days]
    labels = [day.strftime(spell.replace("%K", str((day.day + 6) // 7))) for day in thursdays]
    cure = {"frequency": "weekly", "date_format": spell.replace("%G", "%Y")}
    return _listed(rng, heading, labels, days, cure)


def short_years(rng):
    days = trading_days(rng)
    spell = rng.choice(["%y.%m.%d", "%y/%m/%d", "%y%m%d", "%y년%m월%d일", "%d.%m.%y", "%d%m%y"])
    cure = {"date_format": spell, "date_order": "day_first"}
    return _listed(rng, "date", [day.strftime(spell) for day in days], days, cure)


def counted_days(rng):
    days = trading_days(rng)
    name, zero = rng.choice(
        [("excel", date(1899, 12, 30)), ("stata", date(1960, 1, 1)), ("unix", date(1970, 1, 1))]
    )
    return _listed(rng, "date", [str((d - zero).days) for d in days], days, {"date_format": name})


def flagged_values(rng):
    days = _months(rng.randrange(12 * 2000, 12 * 2022), rng.randint(5, 15), 1)
    values, mark = prices(rng, len(days)), rng.choice(".,")
    flag = rng.choice(["{} p", "{} e", "{} bp", "{}r", "{} (P)", "{}*", "{} [x]", "R {}", "{}¹"])
    cells = [rng.choice([flag, "{}"]).format(f"{v:.2f}".replace(".", mark)) for v in values]
    labels = [f"{day:%Y-%m}" for day in days]
    lost = rng.randrange(len(days))
    cells[lost] = rng.choice([":", ": c", ".."])
    table = [["period", *labels], ["Norway", *cells]]
    rows = rng.choice([table, [list(row) for row in zip(*table, strict=True)]])
    return Layout(
        rows, OWN, {k: v for k, v in by_day(days, values).items() if k != str(days[lost])}
    )


def code_pages(rng):
    days, page = trading_days(rng)[:15], rng.choice(list(HEADINGS))
    table, wanted = [prices(rng, len(days)) for _ in range(2)], rng.randrange(2)
    rows = [HEADINGS[page], *zip(days, *table, strict=True)]
    options = OWN | {"column": HEADINGS[page][1 + wanted]}
    return Layout(rows, options, by_day(days, table[wanted]), encodings=(page,))


KINDS = (
    *(fiscal_years, numbered_quarters, numbered_weeks, short_years, counted_days),
    *(flagged_values, code_pages),
)
