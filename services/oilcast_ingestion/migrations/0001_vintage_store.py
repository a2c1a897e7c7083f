"""Create the vintage store."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "revisions",
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("token", sa.String(32), nullable=False),
        sa.Column("provenance", sa.String(16), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    )
    op.create_table(
        "series",
        sa.Column("name", sa.String(64), primary_key=True),
        sa.Column("revision", sa.Integer, primary_key=True),
        sa.Column("frequency", sa.String(16), nullable=False),
        sa.Column("kind", sa.String(16), nullable=False),
        sa.Column("unit", sa.Text, nullable=False),
        sa.Column("description", sa.Text, nullable=False),
        sa.Column("release_lag", sa.Integer, nullable=False),
        sa.Column("first_period", sa.Date, nullable=False),
        sa.Column("last_period", sa.Date, nullable=False),
        sa.Column("last_vintage", sa.Date, nullable=False),
        sa.Column("periods", sa.Integer, nullable=False),
        sa.Column("vintages", sa.Integer, nullable=False),
    )
    op.create_table(
        "observations",
        sa.Column("series", sa.String(64), primary_key=True),
        sa.Column("period", sa.Date, primary_key=True),
        sa.Column("vintage", sa.Date, primary_key=True),
        sa.Column("dating", sa.SmallInteger, primary_key=True),
        sa.Column("added_in", sa.Integer, primary_key=True),
        sa.Column("retired_in", sa.Integer),
        sa.Column("value", sa.Double),
        sa.Column("curve", sa.LargeBinary),
    )
    op.create_table(
        "syncs",
        sa.Column("series", sa.String(64), primary_key=True),
        sa.Column("synced_on", sa.Date, nullable=False),
    )
