"""Messages wait in the store until the receiver has taken them, so no exit or kill loses one.

Any process with an outbox sends any message that is due. One can arrive twice, with the same id.
"""

import json
import logging
import threading
import time
import uuid
from contextlib import nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import sqlalchemy as sa

from oilcast.errors import Unavailable
from oilcast.runtime.events import Event, Notifier
from oilcast.runtime.sql import migrate, transaction
from oilcast.runtime.webhook.receiver import POST_SECONDS, Receiver

_log = logging.getLogger(__name__)
_POLL_SECONDS = 1.0
#: How long a process that is ending waits for its last messages to go.
_PARTING_SECONDS = 3.0
#: A message is left alone for this long by the others, while one process posts it.
_LEASE_SECONDS = 6 * POST_SECONDS
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 2.0, 900.0
_GIVE_UP_SECONDS = 7 * 86_400

_outbox = sa.table(
    "outbox",
    sa.column("id", sa.String),
    sa.column("body", sa.LargeBinary),
    sa.column("made_at", sa.Double),
    sa.column("due_at", sa.Double),
    sa.column("attempts", sa.Integer),
)


class Outbox(Notifier):
    def __init__(self, engine: sa.Engine, receiver: Receiver) -> None:
        migrate(engine, Path(__file__).with_name("migrations"), "outbox_version")
        self._engine, self._receiver = engine, receiver
        self._stopping = threading.Event()
        self._sender = threading.Thread(target=self._keep_sending, name="webhook", daemon=True)

    def tell(
        self, event: Event, text: str, within: sa.Connection | None = None, /, **data: object
    ) -> None:
        now = time.time()
        stamp = datetime.fromtimestamp(now, UTC).isoformat(timespec="milliseconds")
        message = {"type": event, "timestamp": stamp, "text": text, "data": data}
        body = json.dumps(message, default=_plain).encode()
        row = {"id": f"msg_{uuid.uuid4().hex}", "body": body, "made_at": now, "due_at": now}
        with nullcontext(within) if within else transaction(self._engine, write=True) as connection:
            connection.execute(_outbox.insert().values(attempts=0, **row))

    def start(self) -> None:
        self._sender.start()

    def stop(self) -> None:
        self._stopping.set()
        self._sender.join(_PARTING_SECONDS)

    def longest_wait_seconds(self) -> float:
        with transaction(self._engine) as connection:
            oldest = connection.scalar(sa.select(sa.func.min(_outbox.c.made_at)))
        return 0.0 if oldest is None else time.time() - oldest

    def send_due(self) -> None:
        """Oldest first."""
        while (row := self._claim()) is not None:
            this = _outbox.c.id == row.id
            outcome: sa.Executable = _outbox.delete().where(this)
            try:
                self._receiver.post(row.id, row.body)
            except Unavailable as error:
                if time.time() - row.made_at > _GIVE_UP_SECONDS:
                    _log.error("The webhook is given up (%s) for %s", error, row.body.decode())
                else:
                    _log.warning("The webhook failed (%s). It will be tried again.", error)
                    pause = _FIRST_PAUSE_SECONDS * 2 ** min(row.attempts, 20)
                    due_at = time.time() + min(pause, _LONGEST_PAUSE_SECONDS)
                    outcome = _outbox.update().where(this).values(due_at=due_at)
            with transaction(self._engine, write=True) as connection:
                connection.execute(outcome)

    def _claim(self) -> sa.Row[Any] | None:
        due = _outbox.select().where(_outbox.c.due_at <= time.time()).order_by(_outbox.c.made_at)
        # Looking takes no lock, and mostly finds nothing.
        with transaction(self._engine) as connection:
            if connection.execute(due.limit(1)).first() is None:
                return None
        with transaction(self._engine, write=True) as connection:
            row = connection.execute(due.limit(1).with_for_update(skip_locked=True)).first()
            if row is not None:
                lease = {"due_at": time.time() + _LEASE_SECONDS, "attempts": row.attempts + 1}
                connection.execute(_outbox.update().where(_outbox.c.id == row.id).values(lease))
        return row

    def _keep_sending(self) -> None:
        is_last = False
        while not is_last:
            is_last = self._stopping.wait(_POLL_SECONDS)
            try:
                self.send_due()
            except Unavailable:
                # The store's outage is reported by those who need it more.
                continue
            except Exception:
                _log.exception("The webhook broke down")


def _plain(value: Any) -> Any:
    """Dates and times in ISO 8601, and NumPy's numbers as numbers."""
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return value.tolist() if hasattr(value, "tolist") else str(value)
