"""Lets `data import` read a provider's own file unaided."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from oilcast.calendars.days import to_date
from oilcast.calendars.periods import parse_span
from oilcast.errors import InvalidInput
from oilcast.market.catalog import EXCHANGE_RATES, MONTHLY_CURVE, SeriesInfo
from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.provider_files import chart_gallery, pink_sheet, reference_rates
from oilcast_ingestion.provider_files.fitting import fitted
from oilcast_ingestion.reading.cells import Sheet
from oilcast_ingestion.reading.series.definition import with_options

#: Each reader, the series that a user may take its file to hold, and what that file is.
_READERS = (
    (chart_gallery, (MONTHLY_CURVE, "wti_futures"), "the monthly curve in EIA's chart gallery"),
    (pink_sheet, tuple(pink_sheet.LABELS), "the World Bank's monthly workbook"),
    (reference_rates, tuple(EXCHANGE_RATES), "the ECB's rates, quoted for a euro"),
)
#: Any other option says how to read the file, and so asks for the general rules.
_SAY_NOTHING_OF_READING = {
    "series",
    "sheet",
    "replace",
    "force",
    "vintage",
    "description",
    "release_lag",
}


def read_publication(
    name: str,
    options: ImportOptions,
    stored: Mapping[str, SeriesInfo],
    today: int,
    sheets: Sequence[Sheet],
) -> list[Delivery]:
    """Empty for any other file, and where the user asks for something else of it."""
    wanted = options.series.strip().lower()
    if options.model_dump(exclude_defaults=True).keys() - _SAY_NOTHING_OF_READING:
        return []
    sheets = [each for each in sheets if options.sheet.lower() in ("", each.name.lower())]
    for reader, series, title in _READERS:
        is_own = wanted in stored and stored[wanted].namesake
        if wanted in ("", *series) and not is_own and reader.recognises(sheets):
            found = [
                _as_asked(fitted(delivery, stored, today), options, today)
                for delivery in reader.read(sheets, name)
                if wanted in ("", delivery.info.name)
            ]
            if not found:
                raise InvalidInput(f"It is {title}, and has no '{wanted}'. Leave out --series.")
            notes = (f"It was read as {title}.", *found[0].notes)
            return [replace(found[0], notes=notes, read_from="the provider's layout"), *found[1:]]
    return []


def _as_asked(delivery: Delivery, options: ImportOptions, today: int) -> Delivery:
    releases = delivery.releases
    if options.vintage:
        first, last = parse_span(options.vintage)
        if first > today + 1 or last < releases.days[-1]:
            raise InvalidInput(
                f"Its vintage must lie between its last date, {to_date(releases.days[-1])}, and "
                "today. Correct --vintage, or leave it out."
            )
        releases = releases.dated(min(last, max(first, today)))
    info = with_options(delivery.info, options)
    return replace(delivery, info=info, releases=releases, options=options)
