"""The host's own tables. Times are Unix seconds."""

from pathlib import Path

import sqlalchemy as sa

from oilcast.runtime.sql import migrate

#: How the last sync of each series, or of its daily close, ended.
syncs = sa.table(
    "sync_outcomes",
    sa.column("series", sa.String),
    sa.column("is_close", sa.Boolean),
    sa.column("source", sa.String),
    # Until there has been a good sync, the time of the first.
    sa.column("good_at", sa.Double),
    sa.column("has_failed", sa.Boolean),
)
#: A row lasts only within its transaction.
trial_writes = sa.table("trial_writes", sa.column("id", sa.String))


def migrated(engine: sa.Engine) -> sa.Engine:
    migrate(engine, Path(__file__).with_name("migrations"), "host_version")
    return engine
