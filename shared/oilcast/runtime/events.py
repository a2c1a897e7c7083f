"""What people are told of. A service tells its `Notifier`, and does not wait for them to hear."""

from enum import StrEnum
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlalchemy import Connection


class Event(StrEnum):
    EDITION = "edition.published"
    DRAFT = "edition.drafted"
    WITHDRAWAL = "edition.withdrawn"
    HELD_VALUE = "value.held"
    FAILED_SYNC = "sync.failed"


class Notifier:
    """This one tells nobody. `webhook.outbox.Outbox` does."""

    def tell(
        self, event: Event, text: str, within: "Connection | None" = None, /, **data: object
    ) -> None:
        """`text` is a sentence for people, and `data` the same for programs.

        Pass the write transaction that makes the event as `within`. Then the two are stored
        together or not at all.
        """


NOBODY = Notifier()
