"""A backtest's progress, as its caller sees it."""

from datetime import datetime
from enum import StrEnum
from typing import Any

from oilcast.messages.backtest import BacktestSpec
from oilcast.modelling.forecast import Failure
from oilcast.text import printable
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


JOB_COLUMNS = (
    *("id", "state", "submitted", "done", "total", "computed"),
    *("target", "models", "caller"),
)


def job_row(job: Job) -> dict[str, Any]:
    """The job as a row of `jobs list`."""
    return {
        **dict(job),
        "submitted": f"{job.submitted:%Y-%m-%dT%H:%M:%SZ}",
        "target": job.spec.target,
        "models": printable(" ".join(job.spec.models)),
    }
