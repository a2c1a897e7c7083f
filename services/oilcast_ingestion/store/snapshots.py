"""The store's revisions as snapshots, which load a series when it is first read."""

import threading
from functools import lru_cache
from weakref import WeakValueDictionary

from oilcast.errors import NotFound
from oilcast.market.history import History
from oilcast.market.lazy_histories import LazyHistories
from oilcast.market.snapshot import Provenance, Snapshot
from oilcast_ingestion.releases import Dating, Releases
from oilcast_ingestion.sample import SAMPLE_ID, sample_snapshot
from oilcast_ingestion.store.transactions import Reader, Store, StoredSeries

#: With the newest state of each series, this bounds the memory that histories take.
_SNAPSHOTS_KEPT = 4


class StoredSnapshots:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._current: Snapshot | None = None
        self._recent = lru_cache(_SNAPSHOTS_KEPT)(self._open)
        self._loaded: WeakValueDictionary[StoredSeries, History] = WeakValueDictionary()
        #: What the next state of each series is likely to extend.
        self._newest: dict[str, tuple[StoredSeries, History]] = {}
        self._loading = threading.Lock()

    def current(self) -> Snapshot:
        with self._store.reading() as reader:
            revision = reader.revision()
        if revision is None:
            return sample_snapshot()
        current = self._current
        if current is None or current.id != revision.id:
            self._current = current = self._recent(revision.id)
            with self._loading:
                for deleted in self._newest.keys() - current.histories.keys():
                    del self._newest[deleted]
        return current

    def get(self, snapshot_id: str, /) -> Snapshot:
        current = self._current
        if current is not None and current.id == snapshot_id:
            return current
        if snapshot_id == SAMPLE_ID:
            return sample_snapshot()
        # Another process may have pruned one that is still in memory here.
        with self._store.reading() as reader:
            reader.revision_of(snapshot_id)
        return self._recent(snapshot_id)

    def _open(self, snapshot_id: str) -> Snapshot:
        with self._store.reading() as reader:
            contents = reader.contents(reader.revision_of(snapshot_id).number)
            # On PostgreSQL a pruning can end between two statements, so reads are checked after.
            provenance = reader.revision_of(snapshot_id).provenance
        if provenance is Provenance.SAMPLE:
            return sample_snapshot()
        digests = {name: stored.digest for name, stored in contents.items()}
        histories = LazyHistories(digests, lambda name: self._load(contents[name]))
        return Snapshot(snapshot_id, histories, provenance)

    def _load(self, stored: StoredSeries) -> History:
        name = stored.info.name
        with self._loading:
            if (history := self._loaded.get(stored)) is not None:
                return history
            with self._store.reading() as reader:
                history = self._updated(reader, stored)
                releases = reader.releases(stored) if history is None else Releases.none()
                if not reader.keeps(stored):
                    raise NotFound(f"'{name}' was pruned while it was being read. Ask again.")
            history = history or releases.history(stored.info)
            self._loaded[stored] = history
            if name not in self._newest or self._newest[name][0].revision <= stored.revision:
                self._newest[name] = stored, history
            return history

    def _updated(self, reader: Reader, stored: StoredSeries) -> History | None:
        """After a day's new prices, only the end of a series is read."""
        if stored.info.name not in self._newest:
            return None
        earlier, history = self._newest[stored.info.name]
        if (since := reader.first_change(earlier, stored)) is None:
            return None
        end = reader.releases(stored, since)
        if not len(end) or (end.dating == Dating.STATED).any():
            return None
        return history.spliced(since, end.history(stored.info))
