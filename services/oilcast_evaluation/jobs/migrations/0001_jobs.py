"""Create jobs, their tasks and their results."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "jobs",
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
        sa.Column("due", sa.Double, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
    )
    op.create_table(
        "tasks",
        sa.Column("id", sa.String, primary_key=True),
        sa.Column("job_id", sa.String, sa.ForeignKey("jobs.id"), nullable=False, index=True),
        sa.Column("family", sa.String, nullable=False),
        sa.Column("work", sa.LargeBinary, nullable=False),
        sa.Column("state", sa.String, nullable=False),
        sa.Column("due", sa.Double, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("answers", sa.LargeBinary),
    )
    op.create_table(
        "job_results",
        sa.Column("job_id", sa.String, sa.ForeignKey("jobs.id"), primary_key=True),
        sa.Column("position", sa.Integer, primary_key=True),
        sa.Column("part", sa.LargeBinary, nullable=False),
    )
