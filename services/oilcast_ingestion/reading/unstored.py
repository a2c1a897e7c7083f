"""Reads a user's own numbers, such as a budget's volumes, for a request and not for the store."""

from oilcast.calendars.days import to_date
from oilcast.calendars.periods import Calendar
from oilcast.errors import InvalidInput
from oilcast.market.catalog import SeriesKind
from oilcast.messages.datasets import FileValues, ImportOptions
from oilcast.text import flag, printable
from oilcast_ingestion.reading.cells import words
from oilcast_ingestion.reading.files import columns_in
from oilcast_ingestion.reading.formats.detection import sheets_of
from oilcast_ingestion.reading.layout.columns import Column
from oilcast_ingestion.reading.series.assembly import Assembly
from oilcast_ingestion.reading.series.choosing import Choice
from oilcast_ingestion.reading.series.naming import choice, named

MAX_VALUES = 50_000

_OF_STORING = ("vintage", "replace", "force", "rank", "contract", "kind", "release_lag")


def read_values(name: str, content: bytes, options: ImportOptions, today: int) -> FileValues:
    """Dates may lie ahead, and no value is implausible."""
    try:
        for option in _OF_STORING:
            if option in options.model_dump(exclude_defaults=True):
                raise InvalidInput(f"It is not stored, so leave out {flag(option)}.")
        column = _one_column(columns_in(sheets_of(content, options), options), options)
        chosen = Choice("values", [column], SeriesKind.VALUES, (), is_stored=False)
        assembly = Assembly(chosen, options, {}, today)
        read = assembly.delivery(name)
        if len(read.releases) > MAX_VALUES:
            raise InvalidInput(f"It is over the limit of {MAX_VALUES:,} values. Shorten it.")
    except InvalidInput as error:
        raise InvalidInput(f"{printable(name)}: {error}") from None
    latest, frequency = read.releases.latest, read.info.frequency
    if read.info.is_intramonth:
        periods = [str(to_date(day)) for day in latest.days]
    else:
        # A fiscal year is held on the first of January that falls within it.
        calendar = Calendar(frequency, assembly.year_start)
        periods = [calendar.label(period) for period in calendar.period_of(latest.days)]
    return FileValues(
        frequency=frequency,
        periods=tuple(periods),
        values=tuple(latest.values.tolist()),
        unit=read.info.unit,
        notes=tuple(map(printable, (read.summary, *read.notes))),
    )


def _one_column(columns: list[Column], options: ImportOptions) -> Column:
    """No column is preferred as the price: a volume is as likely to be wanted."""
    columns = named(columns, options.column) if options.column else columns
    columns = [column for column in columns if not column.is_empty] or columns
    columns = [c for c in columns if words(options.series) in map(words, c.names)] or columns
    if len(columns) > 1:
        raise InvalidInput(f"It has several columns of values. {choice(columns)}")
    return columns[0]
