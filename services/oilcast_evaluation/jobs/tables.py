"""The tables of jobs. Binary columns hold protobuf messages; times are Unix seconds."""

from enum import StrEnum

import sqlalchemy as sa


class TaskState(StrEnum):
    WAITING = "waiting"
    RUNNING = "running"
    DONE = "done"
    #: As waiting. A replica of 0.1.0 may still write it during an upgrade.
    SENT = "sent"


metadata = sa.MetaData()

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("id", sa.String, nullable=False, unique=True),
    sa.Column("request_id", sa.String, unique=True),
    sa.Column("state", sa.String, nullable=False, index=True),
    sa.Column("spec", sa.LargeBinary, nullable=False),
    sa.Column("snapshot_id", sa.String, nullable=False),
    sa.Column("submitted", sa.Double, nullable=False),
    sa.Column("total", sa.Integer, nullable=False),
    sa.Column("done", sa.Integer, nullable=False),
    sa.Column("computed", sa.Integer, nullable=False),
    sa.Column("failure", sa.LargeBinary),
    # The lease and the attempts of its last step, which pools and scores.
    sa.Column("due", sa.Double, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("caller", sa.String, nullable=False, server_default=""),
    # When it was submitted or last had a report.
    sa.Column("moved", sa.Double, nullable=False, server_default="0"),
    sa.Column("recipe", sa.Integer, nullable=False, server_default="2"),
)

# Only running jobs have tasks.
tasks = sa.Table(
    "tasks",
    metadata,
    sa.Column("id", sa.String, primary_key=True),
    sa.Column("job_id", sa.ForeignKey("jobs.id"), nullable=False),
    sa.Column("family", sa.String, nullable=False),
    sa.Column("work", sa.LargeBinary, nullable=False),
    sa.Column("state", sa.String, nullable=False),
    # The end of its lease; zero while it waits.
    sa.Column("due", sa.Double, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("answers", sa.LargeBinary),
    sa.Index("ix_tasks_open", "job_id", "state", "family"),
)

results = sa.Table(
    "job_results",
    metadata,
    sa.Column("job_id", sa.ForeignKey("jobs.id"), primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    sa.Column("part", sa.LargeBinary, nullable=False),
)
