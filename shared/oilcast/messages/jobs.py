"""A backtest's progress, as its caller sees it."""

from datetime import datetime
from enum import StrEnum

from oilcast.messages.backtest import BacktestSpec
from oilcast.modelling.forecast import Failure
from oilcast.validated import Validated


class JobState(StrEnum):
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    CANCELLED = "cancelled"


class Job(Validated):
    id: str
    state: JobState
    spec: BacktestSpec
    snapshot_id: str
    submitted: datetime
    #: Single-model forecasts: all that it takes, those that are in, and those not from the cache.
    total: int
    done: int
    computed: int
    failure: Failure | None = None
    request_id: str = ""
    #: The name of whoever submitted it.
    caller: str = ""
    #: Once it has succeeded: `spec` with its dates and horizons filled in.
    tested: BacktestSpec | None = None
    #: Of the models asked for, the forecasts that were scored and the outcomes that had none.
    scored: int | None = None
    failed: int | None = None
    #: What `default` stood for when it was submitted. An upgrade does not change it.
    recipe: int = 0
