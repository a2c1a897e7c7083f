"""Create the record of syncs, and the table in which health tries a write."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "sync_outcomes",
        sa.Column("series", sa.String, primary_key=True),
        sa.Column("is_close", sa.Boolean, primary_key=True),
        sa.Column("source", sa.String, nullable=False),
        sa.Column("good_at", sa.Double, nullable=False),
        sa.Column("has_failed", sa.Boolean, nullable=False),
    )
    op.create_table("trial_writes", sa.Column("id", sa.String, nullable=False))
