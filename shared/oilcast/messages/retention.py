"""The store's revisions, the values that it holds back, and what pruning removed."""

from datetime import date, datetime
from enum import StrEnum

from pydantic import Field

from oilcast.market.misprints import Doubt
from oilcast.validated import Validated


class RevisionKind(StrEnum):
    IMPORT = "import"
    SYNC = "sync"
    ACCEPT = "accept"
    UNDO = "undo"
    DELETE = "delete"
    SIMULATE = "simulate"


class Revision(Validated):
    """One write that changed the store."""

    snapshot_id: str
    made_at: datetime
    made_by: str = ""
    #: Those that it changed or deleted.
    series: tuple[str, ...] = ()
    pruned: bool = False
    #: None if it was made before kinds were recorded.
    kind: RevisionKind | None = None


class HeldValue(Validated):
    """A provider's value that is kept out of the store. `revisions.proto` explains each field."""

    id: int
    series: str
    period: date
    rank: int | None = None
    value: float
    doubt: Doubt
    expected: float | None = None
    held_on: date
    rejected_by: str = ""


class Retention(Validated):
    days: float = Field(ge=0, allow_inf_nan=False)


class Pruned(Retention):
    """How many of each were deleted."""

    jobs: int
    revisions: int
    observations: int
