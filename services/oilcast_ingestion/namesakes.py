"""Whose series an import brings, where the user and the catalog may have one of the same name."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from oilcast.errors import InvalidInput
from oilcast.market.catalog import LEFT_ALONE, SHARED_NAMES, SeriesInfo
from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.intake.plausibility import check_plausible
from oilcast_ingestion.reading.series.definition import AsOwnSeries
from oilcast_ingestion.releases import Releases

Definitions = Mapping[str, SeriesInfo]
Read = Callable[[ImportOptions, Definitions], list[Delivery]]

_CATALOGS = (
    "It is stored as oilcast's series of that name, in the unit that `oilcast data list` shows. "
    "If it is another, delete it and import it with a --unit of its own."
)


def read_for_owners(read: Read, options: ImportOptions, stored: Definitions) -> list[Delivery]:
    """A name means the series that is stored under it. A source code means the catalog's."""
    name = options.series.strip().lower()
    if not name:
        others = {each: info for each, info in stored.items() if not info.namesake}
        return _leaving_alone(read(options, others), stored.keys() - others.keys())
    if name in stored or name not in SHARED_NAMES:
        return read(options, stored)
    try:
        found = read(options, stored)
        for delivery in found:
            check_plausible(delivery, Releases.none())
    except InvalidInput as misfit:
        # A program that brought a series of its own under this name goes on working.
        why = str(misfit).partition(": ")[2].partition(". ")[0].rstrip(".")
        note = f"It does not fit oilcast's series of that name, so a sync leaves it alone. {why}."
        return _noted(read(AsOwnSeries(**dict(options)), stored), note)
    return _noted(found, _CATALOGS)


def _leaving_alone(found: Sequence[Delivery], namesakes: set[str]) -> list[Delivery]:
    theirs = sorted(namesakes.intersection(each.info.name for each in found))
    notes = [f"The file also has '{name}'. {LEFT_ALONE}" for name in theirs]
    kept = [each for each in found if each.info.name not in namesakes]
    if notes and not kept:
        raise InvalidInput(f"{found[0].source}: It has '{theirs[0]}'. {LEFT_ALONE}")
    return _noted(kept[:1], *notes) + kept[1:]


def _noted(found: Sequence[Delivery], *notes: str) -> list[Delivery]:
    return [replace(each, notes=(*each.notes, *notes)) for each in found]
