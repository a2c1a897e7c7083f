"""The store's tables. A row is never changed, except to say in which revision it was retired."""

import sqlalchemy as sa

metadata = sa.MetaData()

#: One row for each write that changed something.
revisions = sa.Table(
    "revisions",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    # Tells apart equal numbers in two stores, or before and after a backup was restored.
    sa.Column("token", sa.String(32), nullable=False),
    sa.Column("provenance", sa.String(16), nullable=False),
    sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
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
)

#: When each series' provider last answered.
syncs = sa.Table(
    "syncs",
    metadata,
    sa.Column("series", sa.String(64), primary_key=True),
    sa.Column("synced_on", sa.Date, nullable=False),
)
