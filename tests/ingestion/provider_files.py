"""Made-up files in the layouts of the providers that need no key."""

import io
import zipfile
from datetime import date, timedelta

import numpy as np
from dateutil.relativedelta import relativedelta

from oilcast.calendars.days import to_date, to_day, trading_days_between
from oilcast.market.catalog import CATALOG
from oilcast_ingestion.providers import eia
from tests.ingestion.importing import eia_workbook, xlsx

PAGE, GALLERY, RATES = "prices.php", "chart-gallery.xlsx", "eurofxref-hist.zip"
BANK_PAGE, PINK_SHEET, BLS = "commodity-markets", "CMO-Historical-Data-Monthly.xlsx", "bls"
NOT_FOUND = b"<html><body><h1>File Not Found</h1></body></html>"


def months_to(last, count):
    return [last.replace(day=1) - relativedelta(months=back) for back in range(count)][::-1]


def prices_page(day, wti="71.50", brent="75.25"):
    def row(*cells, product=""):
        return f"<tr>{product}{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"

    return f"""<html><span class="date">{day + timedelta(1):%B %d, %Y}</span>
    <table><tr><td><table summary="Made up">
    <tr><td colspan="4"><b>Wholesale Spot Petroleum Prices, {day.month}/{day:%d/%y} Close</b>
    <tr><th>Product<th>Area<th>Price<th>Percent<br>Change*
    {row("WTI", wti, "+1.1", product='<td rowspan="3">Crude Oil<br> ($/barrel)</td>')}
    {row("Brent", brent, "-0.2")}{row("Louisiana Light", "73.00", "+1.0")}
    {row("NY Harbor", "2.11", "0.0", product='<td rowspan="2">Gasoline<br>($/gallon)</td>')}
    {row("Brent", "2.05", "+0.3")}
    </table></td></tr></table>
    <table class="hide_display"><tr><td>Prompt-Month Energy Futures, 1/2/24 Settlement</td></tr>
    {row("Crude Oil ($/barrel)", "WTI", "NA", "NA")}</table></html>""".encode()


def chart_gallery(day, prices=(70, 69, 68), first_rank=1, note=None, heading="Settle", more=()):
    """`day` is early in its month, so the front contract is next month's."""
    note = note or f"Note: Futures average five trading days ending {day:%B} {day.day}, {day.year}."

    def sheet(code, prices):
        settled = [None] * (first_rank + 1) + list(prices)
        months = (day + relativedelta(months=n - 1, day=1) for n in range(len(settled)))
        return [
            [f"Made up, Short-Term Energy Outlook, {day:%B %Y}", *[None] * 7, code],
            [None, None, "Historical", "STEO", *more, heading],
            [None, "Month", "Price", "Forecast", *more, "Price"],
            *([None, m, 9, 9, *(9 for _ in more), p] for m, p in zip(months, settled, strict=True)),
            [None, note],
        ]

    return xlsx(Contents=[["WTI"]], gas=sheet("NGHHUUS", (5, 6, 7)), oil=sheet("WTIPUUS", prices))


def pink_sheet(updated, values=(100, 101, 102), code="iMETMIN"):
    months = months_to(updated - relativedelta(months=1), len(values))
    indices = [
        ["Made up commodity prices"],
        [f"Updated on {updated:%B %d, %Y}"],
        [None, "Energy", "Metals  & Minerals", None],
        [None, None, None, "Base Metals"],
        [None, "iENERGY", code, "iBASEMET"],
        *([f"{m:%YM%m}", 50, value, 60] for m, value in zip(months, values, strict=True)),
    ]
    prices = [[None, "Crude oil, Dubai"], *([f"{m:%YM%m}", 68] for m in months)]
    return xlsx(**{"Monthly Prices": prices, "Monthly Indices": indices})


def bank_page(link=f"/site/doc/5d9/{PINK_SHEET}"):
    return f'<a href="/CMO-Historical-Data-Annual.xlsx">A</a><a href="{link}">M</a>'.encode()


def rates(days, headings="Date,USD,JPY,CYP,GBP,", values="1.25,125,N/A,0.8,"):
    lines = [headings, *(f"{day},{values.format(day)}" for day in sorted(days, reverse=True))]
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("eurofxref-hist.csv", "\n".join(lines) + "\n")
    return file.getvalue()


def outlook(month, level=60, pump=3.25):
    """Its file's name and content."""
    months = [date(month.year, 1, 1) + relativedelta(months=n) for n in range(24)]
    rows = [
        ["Table of Contents", "Table 2.  Energy Prices"],
        [None, f"Made up  |  Short-Term Energy Outlook  - {month:%B %Y}"],
        [None, None, *(each.year if each.month == 1 else None for each in months)],
        [None, None, *(f"{each:%b}" for each in months)],
        *(
            [code, "Made up", *[level + premium] * len(months)]
            for code, premium in (("WTIPUUS", 0), ("BREPUUS", 4), ("RAIMUUS", -2))
        ),
        *([code, "Made up", *[pump] * len(months)] for code in ("MGRARUS", "DSRTUUS")),
    ]
    return f"{month:%b%y}_base.xlsx".lower(), xlsx(prices=rows)


def trading_days(first, last):
    return [to_date(day) for day in trading_days_between(to_day(first), to_day(last))]


def last_curve_day(close):
    """The last 2nd of a month whose curve is out by the day of the close."""
    return (close - timedelta(7)).replace(day=2)


def publish_everything(providers, today, years=4):
    """Every keyless source as it stands on `today`. Returns the day of the last close."""
    days = trading_days(today - relativedelta(years=years), today - timedelta(1))
    *published, close = days[:-5] + days[-1:]
    random = np.random.default_rng(0)

    def walk(level, count):
        path = np.exp(random.normal(0, 0.01, count).cumsum())
        return (level * path / path[-1]).round(3).tolist()

    dates = {
        "daily": published,
        "weekly": [day for day in published if day.weekday() == 4],
        "monthly": months_to(today - relativedelta(months=3), 12 * years),
    }
    for name, parts in eia.SERIES.items():
        level = 9e5 if "stocks" in name else 70 if CATALOG[name].unit == "$/barrel" else 2.2
        for part in (part for part in parts if part.code):
            when = [date(2024, 4, 4), date(2024, 4, 5)] if part.rank else dates[part.frequency]
            when = [day - timedelta(4) for day in when] if "retail" in name else when
            rows = list(zip(when, walk(level, len(when)), strict=True))
            providers.files[f"{part.code}{part.frequency[0]}.xls"] = eia_workbook([part.code], rows)
    monthly = months_to(today - relativedelta(months=2), 12 * years)
    providers.bls.update({(m.year, f"M{m:%m}"): str(300 + n) for n, m in enumerate(monthly)})
    providers.files.update(
        {
            PAGE: prices_page(close),
            GALLERY: chart_gallery(last_curve_day(close), np.linspace(70, 62, 17).tolist()),
            BANK_PAGE: bank_page(),
            PINK_SHEET: pink_sheet(last_curve_day(close), walk(100, 12 * years)),
            RATES: rates(days),
        },
        **dict([outlook(today - relativedelta(months=1))]),
    )
    return close
