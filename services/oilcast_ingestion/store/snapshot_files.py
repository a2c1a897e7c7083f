"""The current snapshot of an SQLite store, copied to files so that a command starts quickly.

Importing SQLAlchemy and reading series row by row take longer than a cached forecast does. The
files are only a copy: one that is absent, damaged or out of date is made again from the store.
"""

import json
import os
import sqlite3
import tempfile
from collections.abc import Callable, Mapping
from contextlib import closing, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np
from pydantic import TypeAdapter

from oilcast.market.catalog import SeriesInfo
from oilcast.market.history import History
from oilcast.market.lazy_histories import LazyHistories, digests_of
from oilcast.market.snapshot import Provenance, Snapshot
from oilcast.messages.ports import Snapshots
from oilcast.version import source_digest
from oilcast_ingestion.sample import SAMPLE_ID, sample_snapshot

_CONTENTS = "contents"
_ARRAYS = {"days": np.int64, "released": np.int64, "vintaged": np.bool_, "table": np.float64}
#: The schema's version, and the id of the last revision.
_STATE = """
    SELECT version_num, (SELECT number || '-' || token FROM revisions ORDER BY number DESC LIMIT 1)
    FROM ingestion_version
"""


class FiledSnapshots:
    """Implements `Snapshots`. It calls `store` only for what the files in `folder` lack."""

    def __init__(self, database: Path, folder: Path, store: Callable[[], Snapshots]) -> None:
        self._database, self._folder, self._store = database, folder, store
        self._held: tuple[list[Any], Snapshot] | None = None

    def current(self) -> Snapshot:
        state, held = self._state(), self._held
        if state is None:
            return self._store().current()
        if held is None or held[0] != state:
            self._held = held = state, self._snapshot(self._contents(state))
        return held[1]

    def get(self, snapshot_id: str, /) -> Snapshot:
        current = self._held[1] if self._held else self.current()
        return current if current.id == snapshot_id else self._store().get(snapshot_id)

    def _state(self) -> list[Any] | None:
        """None if the store is new or has a fault, which it then deals with itself."""
        address = f"{self._database.absolute().as_uri()}?mode=rw"
        with suppress(sqlite3.Error), closing(sqlite3.connect(address, uri=True)) as connection:
            return list(connection.execute(_STATE).fetchone() or ())
        return None

    def _contents(self, state: list[Any]) -> dict[str, Any]:
        filed = self._read(_CONTENTS)
        if filed is not None and filed[0]["state"] == state:
            return filed[0]
        snapshot = self._store().current()
        digests = {name: digest.hex() for name, digest in digests_of(snapshot.histories).items()}
        contents = {
            "state": state,
            "id": snapshot.id,
            "provenance": snapshot.provenance,
            "digests": digests,
        }
        # After a write in between, the snapshot is not the one that the state names.
        if self._state() == state:
            self._write(_CONTENTS, contents)
            self._keep_only({_CONTENTS, *digests.values()})
        return contents

    def _snapshot(self, contents: Mapping[str, Any]) -> Snapshot:
        if contents["id"] == SAMPLE_ID:
            return sample_snapshot()
        digests = {name: bytes.fromhex(digest) for name, digest in contents["digests"].items()}
        histories = LazyHistories(digests, partial(self._history, contents))
        return Snapshot(contents["id"], histories, Provenance(contents["provenance"]))

    def _history(self, contents: Mapping[str, Any], name: str) -> History:
        file = contents["digests"][name]
        if (filed := self._read(file)) is not None:
            return _unpacked(*filed)
        history = self._store().get(contents["id"]).histories[name]
        self._write(file, *_packed(history))
        return history

    def _read(self, name: str) -> tuple[dict[str, Any], memoryview] | None:
        """A file is a checksum, a line of JSON, and then any arrays."""
        try:
            content = (self._folder / name).read_bytes()
        except OSError:
            return None
        if content[:4] != _checksum(name, memoryview(content)[4:]):
            return None
        end = content.index(b"\n", 4)
        return json.loads(content[4:end]), memoryview(content)[end + 1 :]

    def _write(self, name: str, header: Mapping[str, Any], arrays: bytes = b"") -> None:
        """Whole or not at all. A full or read-only disk only makes the next command slower."""
        body = b"%b\n%b" % (json.dumps(header).encode(), arrays)
        with suppress(OSError):
            self._folder.mkdir(mode=0o700, exist_ok=True)
            descriptor, draft = tempfile.mkstemp(dir=self._folder)
            with os.fdopen(descriptor, "wb") as file:
                file.write(_checksum(name, body) + body)
            Path(draft).replace(self._folder / name)

    def _keep_only(self, names: set[str]) -> None:
        with suppress(OSError):
            for file in self._folder.iterdir():
                if file.name not in names:
                    file.unlink(missing_ok=True)


def _packed(history: History) -> tuple[dict[str, Any], bytes]:
    header = {
        "info": _definitions().dump_python(history.info, mode="json"),
        "rows": len(history.days),
        "columns": history.columns,
        "provisional": history.provisional,
    }
    arrays = (getattr(history, name).astype(kind).tobytes() for name, kind in _ARRAYS.items())
    return header, b"".join(arrays)


def _unpacked(header: Mapping[str, Any], content: memoryview) -> History:
    rows = header["rows"]
    arrays: dict[str, Any] = {}
    for name, kind in _ARRAYS.items():
        arrays[name] = np.frombuffer(content, kind, -1 if name == "table" else rows)
        content = content[arrays[name].nbytes :]
    return History(
        info=_definitions().validate_python(header["info"]),
        table=arrays.pop("table").reshape(rows, -1),
        columns=tuple(header["columns"]),
        provisional=tuple(header["provisional"]),
        **arrays,
    )


def _checksum(name: str, body: bytes | memoryview) -> bytes:
    """It covers the name and the code too, so that a file of other code counts as damaged."""
    return crc32(body, crc32(f"{name} {_code()}".encode())).to_bytes(4)


def _code() -> str:
    return source_digest("oilcast") + source_digest("oilcast_ingestion")


@cache
def _definitions() -> TypeAdapter[SeriesInfo]:
    return TypeAdapter(SeriesInfo)
