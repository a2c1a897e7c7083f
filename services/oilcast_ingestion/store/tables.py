"""The store's tables. A value is never changed: it is retired, and may later be pruned."""

import sqlalchemy as sa

metadata = sa.MetaData()
_RETIRED = sa.text("retired_in IS NOT NULL")

#: One row for each write that changed something. It outlasts pruning, as a record.
revisions = sa.Table(
    "revisions",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    # Tells apart equal numbers in two stores, or before and after a backup was restored.
    sa.Column("token", sa.String(32), nullable=False),
    sa.Column("provenance", sa.String(16), nullable=False),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
    sa.Column("made_by", sa.Text, nullable=False, server_default=""),
    # In Unix seconds. It cannot be pruned before then.
    sa.Column("held_until", sa.Double, nullable=False, server_default="0"),
    sa.Column("pruned", sa.Boolean, nullable=False, server_default=sa.false()),
    # A `RevisionKind`, or empty if none was recorded.
    sa.Column("kind", sa.String(16), nullable=False, server_default=""),
)

#: A series' definition and extent, from one revision until its next row.
series = sa.Table(
    "series",
    metadata,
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
    sa.Column("deleted", sa.Boolean, nullable=False, server_default=sa.false()),
    # Says nothing of a name that the catalog has always had.
    sa.Column("catalogued", sa.Boolean, nullable=False, server_default=sa.false()),
)

#: One release of one period.
observations = sa.Table(
    "observations",
    metadata,
    sa.Column("series", sa.String(64), primary_key=True),
    sa.Column("period", sa.Date, primary_key=True),
    sa.Column("vintage", sa.Date, primary_key=True),
    sa.Column("dating", sa.SmallInteger, primary_key=True),
    sa.Column("added_in", sa.Integer, primary_key=True),
    sa.Column("retired_in", sa.Integer),
    sa.Column("value", sa.Double),
    # In place of `value`: little-endian pairs of a 16-bit rank and a 64-bit float.
    sa.Column("curve", sa.LargeBinary),
    # These find what changed between two revisions.
    sa.Index("observations_added", "series", "added_in"),
    sa.Index(
        "observations_retired",
        "series",
        "retired_in",
        sqlite_where=_RETIRED,
        postgresql_where=_RETIRED,
    ),
)

#: When each series' provider last answered.
syncs = sa.Table(
    "syncs",
    metadata,
    sa.Column("series", sa.String(64), primary_key=True),
    sa.Column("synced_on", sa.Date, nullable=False),
)

#: A provider's value that is kept out of the store. No snapshot has it.
held_values = sa.Table(
    "held_values",
    metadata,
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
    # Null while it waits for an operator.
    sa.Column("rejected_by", sa.Text),
    # An id that an operator has read must never come to mean another value.
    sqlite_autoincrement=True,
)
