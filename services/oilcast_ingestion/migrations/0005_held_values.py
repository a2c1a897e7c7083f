"""Keep a provider's doubtful values apart, and record what kind of write each revision was."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.add_column("revisions", sa.Column("kind", sa.String(16), nullable=False, server_default=""))
    op.create_table(
        "held_values",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("series", sa.String(64), nullable=False, index=True),
        sa.Column("period", sa.Date, nullable=False),
        sa.Column("rank", sa.Integer, nullable=False),
        sa.Column("vintage", sa.Date, nullable=False),
        sa.Column("dating", sa.SmallInteger, nullable=False),
        sa.Column("value", sa.Double, nullable=False),
        sa.Column("doubt", sa.String(16), nullable=False),
        sa.Column("expected", sa.Double),
        sa.Column("held_on", sa.Date, nullable=False),
        sa.Column("rejected_by", sa.Text),
        sqlite_autoincrement=True,
    )
