"""Record that a series was stored as the catalog's, so that a new name there takes none over."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    flag = sa.Column("catalogued", sa.Boolean, nullable=False, server_default=sa.false())
    op.add_column("series", flag)
