"""A series' releases as a stream of messages."""

from collections.abc import Iterable, Iterator

import numpy as np
from pydantic import TypeAdapter

from oilcast.market.catalog import SeriesInfo
from oilcast.market.history import History
from oilcast.v1.snapshots_pb2 import ReadHistoryResponse, SeriesDefinition
from oilcast.wire.fields import fields_of, to_message

_CELLS_A_MESSAGE = 65_536


def history_to_messages(history: History) -> Iterator[ReadHistoryResponse]:
    step = max(_CELLS_A_MESSAGE // history.table.shape[1], 1)
    for start in range(0, max(len(history.days), 1), step):
        rows = slice(start, start + step)
        yield ReadHistoryResponse(
            info=to_message(history.info, SeriesDefinition),
            columns=history.columns,
            days=history.days[rows].tolist(),
            released=history.released[rows].tolist(),
            vintaged=history.vintaged[rows].tolist(),
            values=history.table[rows].ravel().tolist(),
            provisional=history.provisional,
        )


def history_from_messages(messages: Iterable[ReadHistoryResponse]) -> History:
    parts = list(messages)

    def joined(field: str, dtype: type[np.generic]) -> np.ndarray:
        return np.concatenate([np.array(getattr(part, field)[:], dtype) for part in parts])

    columns = tuple(parts[0].columns)
    return History(
        TypeAdapter(SeriesInfo).validate_python(fields_of(parts[0].info)),
        joined("days", np.int64),
        joined("released", np.int64),
        joined("vintaged", np.bool_),
        joined("values", np.float64).reshape(-1, len(columns) or 1),
        columns,
        tuple(parts[0].provisional),
    )
