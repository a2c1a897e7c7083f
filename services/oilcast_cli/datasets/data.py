"""`oilcast data`: bring data in, and see what is there."""

from enum import StrEnum
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oilcast.errors import InvalidInput
from oilcast_cli.datasets import held, prune
from oilcast_cli.datasets import sync as data_sync
from oilcast_cli.datasets.tables import COUNTS, change_notes, fold_rates, grouped
from oilcast_cli.output import Format, FormatOption, note, print_rows
from oilcast_cli.session import Server, client

if TYPE_CHECKING:
    from oilcast.messages.datasets import ImportReport

app = typer.Typer(help="Bring data in, and see what is there.", no_args_is_help=True)

_LISTED = ("series", "frequency", "unit", "first", "last", "observations", "vintages", "status")
_READING, _OWN = "If the file is unclear", "For a series of your own"
_DATE_FORMAT = (
    "Like %d.%m.%y, of %Y %y %m %b %d, %q (quarter), %V (week) and %K (week of the month). "
    "For counts of days: excel, stata or unix."
)


def _option(help: str, panel: str | None = None, metavar: str | None = None) -> Any:
    return typer.Option(help=help, rich_help_panel=panel, metavar=metavar, show_default=False)


class _Decimal(StrEnum):
    POINT = "point"
    COMMA = "comma"


Replace = Annotated[
    bool, typer.Option("--replace", help="Discard what is stored first, to correct a mistake.")
]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Report, and store nothing.")]
Force = Annotated[
    bool,
    typer.Option("--force", help="Import what looks like a misprint, or the wrong unit or series."),
]
DayFirst = Annotated[
    bool, typer.Option("--day-first", help="01/02 is in February.", rich_help_panel=_READING)
]
MonthFirst = Annotated[
    bool, typer.Option("--month-first", help="01/02 is in January.", rich_help_panel=_READING)
]
Decimal = Annotated[_Decimal | None, _option("The decimal mark.", _READING)]
Timezone = Annotated[str, _option("Whose days time stamps count in: Europe/London.", _READING)]
Rows = Annotated[str, _option("The only rows to read, with headings: 12-40.", _READING)]
Dates = Annotated[str, _option("The date's column or columns: Year,Week or 1,2.", _READING)]
DateFormat = Annotated[str, _option(_DATE_FORMAT, _READING)]
YearStart = Annotated[
    str | None, _option("With April, 2021 is 2021-04 to 2022-03.", _READING, "MONTH")
]
YearEnd = Annotated[
    str | None, _option("With March, 2021 is 2020-04 to 2021-03.", _READING, "MONTH")
]
Encoding = Annotated[str, _option("A text file's encoding, as in cp949.", _READING)]


@app.command("import")
def import_file(
    file: Annotated[
        Path, typer.Argument(help="A CSV, TSV, XLS, XLSX, Parquet or Stata file, or a zip of one.")
    ],
    series: Annotated[str, _option("Its series; optional if it has known source codes.")] = "",
    column: Annotated[str, _option("The heading, ticker or source code of the values.")] = "",
    vintage: Annotated[str, _option("When the file was published.", metavar="DATE")] = "",
    replace: Replace = False,
    dry_run: DryRun = False,
    force: Force = False,
    day_first: DayFirst = False,
    month_first: MonthFirst = False,
    decimal: Decimal = None,
    timezone: Timezone = "",
    sheet: Annotated[str, _option("The only sheet to read.", _READING)] = "",
    rows: Rows = "",
    dates: Dates = "",
    date_format: DateFormat = "",
    year_start: YearStart = None,
    year_end: YearEnd = None,
    encoding: Encoding = "",
    missing: Annotated[list[str] | None, _option("A mark for no value.", _READING)] = None,
    scale: Annotated[str, _option("Multiply by this, as in 0.01 or 1/42.", _READING)] = "",
    rank: Annotated[int | None, _option("The rank or tenor of a lone column.", _READING)] = None,
    contract: Annotated[str, _option("The contract of a lone column: CLZ25.", _READING)] = "",
    frequency: Annotated[
        str | None, _option("daily, weekly, monthly, quarterly or annual.", _OWN)
    ] = None,
    kind: Annotated[str | None, _option("values, curve or forecasts.", _OWN)] = None,
    unit: Annotated[str, _option("Its unit.", _OWN)] = "",
    description: Annotated[str, _option("What it measures.", _OWN)] = "",
    release_lag: Annotated[
        int | None, _option("Days (daily, weekly) or months until a value is public.", _OWN)
    ] = None,
    format: FormatOption = Format.TABLE,
    server: Server = None,
) -> None:
    """Import a file as it was downloaded or saved."""
    with client(server) as oilcast:
        report = oilcast.data.import_file(
            file,
            series,
            dry_run=dry_run,
            column=column,
            sheet=sheet,
            rows=rows,
            dates=dates,
            date_format=date_format,
            year_start=year_start,
            year_end=year_end,
            encoding=encoding,
            vintage=vintage,
            replace=replace,
            force=force,
            date_order=_date_order(day_first, month_first),
            decimal=decimal and decimal.value,
            timezone=timezone,
            missing=missing,
            scale=_factor(scale) if scale else None,
            rank=rank,
            contract=contract,
            frequency=frequency,
            kind=kind,
            unit=unit,
            description=description,
            release_lag=release_lag,
        )
    _print_report(report, format)


@app.command()
def load(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder of SERIES.csv files.")],
    replace: Replace = False,
    dry_run: DryRun = False,
    force: Force = False,
    day_first: DayFirst = False,
    month_first: MonthFirst = False,
    decimal: Decimal = None,
    timezone: Timezone = "",
    rows: Rows = "",
    dates: Dates = "",
    date_format: DateFormat = "",
    year_start: YearStart = None,
    year_end: YearEnd = None,
    encoding: Encoding = "",
    format: FormatOption = Format.TABLE,
    server: Server = None,
) -> None:
    """Import every SERIES.csv in a folder: all of them, or none.

    Options apply to every file. For one that needs its own, use `oilcast data import`.
    """
    with client(server) as oilcast:
        report = oilcast.data.load_folder(
            folder,
            dry_run=dry_run,
            replace=replace,
            force=force,
            date_order=_date_order(day_first, month_first),
            decimal=decimal and decimal.value,
            timezone=timezone,
            rows=rows,
            dates=dates,
            date_format=date_format,
            year_start=year_start,
            year_end=year_end,
            encoding=encoding,
        )
    _print_report(report, format)


app.command()(data_sync.sync)


@app.command()
def simulate(
    seed: Annotated[int, typer.Option(help="The same seed gives the same market.")] = 0,
    format: FormatOption = Format.TABLE,
    server: Server = None,
) -> None:
    """Fill an empty store with a made-up market that has every series."""
    with client(server) as oilcast:
        _print_report(oilcast.data.simulate(seed), format)
    note("These data are simulated, and every result from them will say so.")


@app.command("list")
def list_series(
    everything: Annotated[
        bool, typer.Option("--all", help="Also the missing series, and each exchange rate.")
    ] = False,
    format: FormatOption = Format.TABLE,
    server: Server = None,
) -> None:
    """Show each series' span, vintages and staleness, and the models that it unlocks."""
    with client(server) as oilcast:
        listed = oilcast.data.summaries()
    missing = [] if everything else [s.name for s in listed.series if s.status == "missing"]
    rows = [
        {**dict(summary), "series": summary.name, "unlocks": ", ".join(summary.unlocks)}
        for summary in listed.series
        if summary.name not in missing
    ]
    rows = fold_rates(rows) if format is Format.TABLE and not everything else rows
    more = () if format is Format.TABLE else ("kind", "release_lag", "description", "refresh")
    print_rows(rows, (*_LISTED, "age_days", "unlocks", *more), format)
    note(*listed.notes)
    note(*grouped((name, way.advice()) for way, names in listed.stale.items() for name in names))
    if missing:
        note(f"{len(missing)} known series are missing: `oilcast data list --all` shows them.")


@app.command()
def show(
    series: Annotated[str, typer.Argument(help="A stored series.")],
    as_of: Annotated[str, _option("Only what was public on this day.", metavar="DATE")] = "",
    format: FormatOption = Format.TABLE,
    server: Server = None,
) -> None:
    """Print a series: its last vintage, or as it was known on a day."""
    with client(server) as oilcast:
        known = oilcast.data.read(series, as_of)
    columns = ("date", *(map(str, known.columns) if known.columns else ["value"]))
    rows = (
        dict(zip(columns, (day, *values), strict=True))
        for day, values in zip(known.dates, known.table.tolist(), strict=True)
    )
    print_rows(rows, columns, format)
    note(*known.notes)


app.command()(prune.delete)
app.command()(prune.revisions)
app.command()(prune.undo)
app.command()(held.held)
app.command()(held.accept)
app.command()(held.reject)


def _date_order(day_first: bool, month_first: bool) -> str | None:
    if day_first and month_first:
        raise InvalidInput("Give --day-first or --month-first, not both.")
    return "day_first" if day_first else "month_first" if month_first else None


def _factor(text: str) -> float:
    try:
        return float(Fraction(text) if "/" in text else text)
    except (ValueError, ArithmeticError):
        raise InvalidInput(f"--scale takes a number like 0.01 or 1/42, not '{text}'.") from None


def _print_report(report: "ImportReport", format: Format) -> None:
    print_rows(map(dict, report.changes), ("series", "frequency", *COUNTS, "removed"), format)
    note(*(f"{each.series}: {each.summary}" for each in report.changes if each.summary))
    note(*change_notes(report.changes))
    if report.dry_run:
        note("This was a dry run: nothing was stored.")
