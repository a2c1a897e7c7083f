"""Record the recipe that `default` stood for when a job was submitted."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # The default also serves a replica of 0.2.0 that still takes jobs during the upgrade.
    op.add_column("jobs", sa.Column("recipe", sa.Integer, nullable=False, server_default="2"))
    # Only 0.1.0 recorded no caller.
    op.execute("UPDATE jobs SET recipe = 1 WHERE caller = ''")
