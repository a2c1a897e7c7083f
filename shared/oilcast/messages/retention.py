"""The store's revisions, and what pruning removed."""

from datetime import datetime

from pydantic import Field

from oilcast.validated import Validated


class Revision(Validated):
    """One write that changed the store."""

    snapshot_id: str
    made_at: datetime
    made_by: str = ""
    #: Those that it changed or deleted.
    series: tuple[str, ...] = ()
    pruned: bool = False


class Retention(Validated):
    days: float = Field(ge=0, allow_inf_nan=False)


class Pruned(Retention):
    """How many of each were deleted."""

    jobs: int
    revisions: int
    observations: int
