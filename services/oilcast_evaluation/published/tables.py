"""The tables of editions. Binary columns hold messages of `oilcast.v1`, and dates are in UTC."""

from enum import StrEnum

import sqlalchemy as sa


class Role(StrEnum):
    """The replies that an edition keeps. All are of one origin and one snapshot."""

    #: The reply to the request itself.
    ASKED = "asked"
    #: By month to the end of the second year ahead, where ASKED is not and the models can.
    EXTENDED = "extended"
    #: The main target in dollars and the models' own periods, and then the benchmarks' answers.
    SCORED = "scored"


#: In a scored reply: after a model's name, for its path before the assumptions.
UNASSUMED = " (unassumed)"


def scored_role(series: str, main: str) -> str:
    """Each further target, and each series that a formula reads, has a scored reply too."""
    return Role.SCORED if series == main else f"{Role.SCORED} {series}"


metadata = sa.MetaData()


def _forecasts_of(owner: sa.Table, name: str) -> sa.Table:
    return sa.Table(
        name,
        metadata,
        sa.Column("edition_id", sa.String, sa.ForeignKey(owner.c.id), primary_key=True),
        sa.Column("role", sa.String, primary_key=True),
        # A GetForecastResponse.
        sa.Column("forecast", sa.LargeBinary, nullable=False),
    )


editions = sa.Table(
    "editions",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("id", sa.String, nullable=False, unique=True),
    sa.Column("name", sa.String, nullable=False),
    # A line runs in order of this and then of `number`: see `Issuer._insert`.
    sa.Column("place", sa.Date, nullable=False),
    sa.Column("request_id", sa.String, unique=True),
    sa.Column("published_on", sa.Date, nullable=False),
    sa.Column("withdrawn_on", sa.Date),
    # An Edition and a GetForecastRequest.
    sa.Column("edition", sa.LargeBinary, nullable=False),
    sa.Column("request", sa.LargeBinary, nullable=False),
    sa.Index("editions_in_order", "name", "place", "number"),
)
forecasts = _forecasts_of(editions, "edition_forecasts")

# Drafts lie apart, so that no query for editions can find one: not even an earlier release's,
# during an upgrade. Approval moves a draft's rows to the tables above.
drafts = sa.Table(
    "drafts",
    metadata,
    sa.Column("number", sa.Integer, primary_key=True),
    sa.Column("id", sa.String, nullable=False, unique=True),
    sa.Column("name", sa.String, nullable=False, index=True),
    sa.Column("request_id", sa.String, unique=True),
    sa.Column("withdrawn_on", sa.Date),
    sa.Column("edition", sa.LargeBinary, nullable=False),
    sa.Column("request", sa.LargeBinary, nullable=False),
)
draft_forecasts = _forecasts_of(drafts, "draft_forecasts")

line_rules = sa.Table(
    "line_rules",
    metadata,
    sa.Column("name", sa.String, primary_key=True),
    # A LineRules.
    sa.Column("rules", sa.LargeBinary, nullable=False),
)
