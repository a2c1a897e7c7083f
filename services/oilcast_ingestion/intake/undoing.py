"""Takes one write back, and leaves those that came after it."""

import numpy as np

from oilcast.arrays import Ints
from oilcast.calendars.days import to_date
from oilcast.errors import InvalidInput
from oilcast.market.tolerances import is_known
from oilcast.messages.retention import RevisionKind
from oilcast_ingestion.intake.writing import Write
from oilcast_ingestion.releases import Releases, find
from oilcast_ingestion.store.transactions import Reader, StoredSeries, Writer

#: The values that these bring are a provider's, so the next sync would bring them again.
_OF_PROVIDERS = (RevisionKind.SYNC, RevisionKind.ACCEPT, RevisionKind.UNDO)


def undo(write: Write, revision: str) -> int:
    """`revision` is an id or its number. Returns the number of the new one."""
    writer = write.reader
    assert isinstance(writer, Writer)
    undone, earlier = writer.revision_and_the_one_before(revision)
    then, before = writer.contents(undone.number), writer.contents(undone.number - 1)
    changed = sorted(name for name in {*then, *before} if then.get(name) != before.get(name))
    for name in changed:
        _take_back(write, undone.id, undone.kind in _OF_PROVIDERS, before.get(name), then.get(name))
    if before.keys() - then.keys() and earlier is not None:
        if not writer.is_empty and writer.provenance is not earlier.provenance:
            raise InvalidInput(
                f"Undoing {undone.id} would mix simulated data with other data. Set OILCAST_HOME "
                "to another folder for either."
            )
        writer.provenance = earlier.provenance
    write.check_series()
    return writer.number


def _take_back(
    write: Write,
    revision: str,
    is_providers: bool,
    before: StoredSeries | None,
    then: StoredSeries | None,
) -> None:
    either = before or then
    assert either is not None
    name, reader = either.info.name, write.reader
    series = write.series(name, either.info)
    old, new, now = _releases(reader, before), _releases(reader, then), series.after
    touched, since = _differing(old, new), _differing(new, now)
    is_redefined = not before or not then or before.info != then.info
    cure = "Undo the later revision first, or import the right values."
    if len(both := np.intersect1d(touched, since)):
        entries = Releases.joined(old, new)
        day = to_date(int(entries.days[entries.cells == both[0]][0]))
        raise InvalidInput(f"'{name}' has changed again on {day} since revision {revision}. {cure}")
    # Later values were dated by the later definition, or belong to a new series of that name.
    is_recast = before and (not then or _shape(before) != _shape(then))
    defined = series.stored and series.stored.info
    if (is_recast and len(since)) or (is_redefined and defined != (then and then.info)):
        raise InvalidInput(f"'{name}' has changed again since revision {revision}. {cure}")
    if before and then and series.stored and _shape(series.stored) != _shape(then):
        raise InvalidInput(f"'{name}' has been redefined since revision {revision}. {cure}")
    kept, restored = now[~np.isin(now.cells, touched)], old[np.isin(old.cells, touched)]
    series.after = Releases.joined(kept, restored).ordered()
    if before and is_redefined:
        series.info = before.info
    series.overrule(now.latest if is_providers and is_known(series.info) else Releases.none())


def _shape(stored: StoredSeries) -> tuple[object, ...]:
    info = stored.info
    return info.frequency, info.kind, info.release_lag, info.namesake


def _releases(reader: Reader, stored: StoredSeries | None) -> Releases:
    return Releases.none() if stored is None else reader.releases(stored)


def _differing(one: Releases, other: Releases) -> Ints:
    """The cells in which any entry differs."""
    cells = []
    for ours, theirs in ((one, other), (other, one)):
        same, at = find(ours.keys, theirs.keys)
        same[same] = ours.values[same] == theirs.values[at]
        cells.append(ours.cells[~same])
    return np.union1d(*cells)
