"""Add drafts, and each line's rules."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "drafts",
        sa.Column("number", sa.Integer, primary_key=True),
        sa.Column("id", sa.String, nullable=False, unique=True),
        sa.Column("name", sa.String, nullable=False, index=True),
        sa.Column("request_id", sa.String, unique=True),
        sa.Column("withdrawn_on", sa.Date),
        sa.Column("edition", sa.LargeBinary, nullable=False),
        sa.Column("request", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "draft_forecasts",
        sa.Column("edition_id", sa.String, sa.ForeignKey("drafts.id"), primary_key=True),
        sa.Column("role", sa.String, primary_key=True),
        sa.Column("forecast", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "line_rules",
        sa.Column("name", sa.String, primary_key=True),
        sa.Column("rules", sa.LargeBinary, nullable=False),
    )
