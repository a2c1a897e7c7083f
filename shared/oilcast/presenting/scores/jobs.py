"""Backtests in a list: what each was, and how it ended."""

from typing import Any

from oilcast.messages.jobs import Job, JobState
from oilcast.presenting.scores.setting import options, span
from oilcast.text import printable

JOB_COLUMNS = (
    *("id", "state", "submitted", "done", "total", "computed", "target", "models", "caller"),
    *("ending", "scored", "failed", "real", "frequency", "span", "options"),
)


def ending(job: Job) -> tuple[str, str]:
    """A tone, which is a state or `partial`, and a few words. A job succeeds with any result."""
    if job.state is JobState.RUNNING:
        return job.state, f"running: {job.done:,} of {job.total:,}"
    if job.scored == 0:
        return JobState.FAILED, "every forecast failed" if job.failed else "nothing to score"
    if job.scored and job.failed:
        return "partial", f"{job.failed:,} of {job.failed + job.scored:,} failed"
    return job.state, job.state


def job_row(job: Job) -> dict[str, Any]:
    """Under `JOB_COLUMNS`."""
    spec = job.tested or job.spec
    return {
        **dict(job),
        "submitted": f"{job.submitted:%Y-%m-%dT%H:%M:%SZ}",
        "target": spec.target,
        "models": printable(" ".join(spec.models)),
        "ending": ending(job)[1],
        "real": spec.real,
        "frequency": spec.frequency,
        "span": span(spec),
        "options": printable(options(job.spec)),
    }
