"""The statements that read the store. Building one takes longer than running it, so each is built
once. None grows slower as revisions pile up.
"""

from typing import Any

import sqlalchemy as sa

from oilcast_ingestion.store.tables import observations, revisions, series

#: Past this many changed rows, a series may as well be read whole.
MANY_CHANGES = 1_000

_NAME, _AT = sa.bindparam("name", type_=sa.String), sa.bindparam("at", type_=sa.Integer)
_row = observations.c
_revisions = sa.select(
    revisions.c.number,
    revisions.c.token,
    revisions.c.provenance,
    revisions.c.pruned,
    revisions.c.kind,
)

LAST_REVISION = _revisions.order_by(revisions.c.number.desc()).limit(1)
REVISION_AT = _revisions.where(revisions.c.number == _AT)

#: The token of the revision `at`, if the series' state from it is still there.
STATE_TOKEN = (
    sa.select(revisions.c.token)
    .join(series, series.c.revision == revisions.c.number)
    .where(series.c.name == _NAME, series.c.revision == _AT)
)

#: The rows of a series that were added or retired from the revision `since` to `at`.
CHANGES = sa.union_all(
    *(
        sa.select(_row.period, _row.dating).where(
            _row.series == _NAME, column.between(sa.bindparam("since"), _AT)
        )
        for column in (_row.added_in, _row.retired_in)
    )
).limit(MANY_CHANGES)


def _contents() -> sa.Select[Any]:
    """It steps from name to name along the key, where grouping would scan every state of each."""
    other = series.alias()
    names = sa.select(sa.func.min(other.c.name).label("name")).cte(recursive=True)
    following = sa.select(sa.func.min(other.c.name)).where(other.c.name > names.c.name)
    names = names.union_all(sa.select(following.scalar_subquery()).where(names.c.name.is_not(None)))
    newest = sa.select(sa.func.max(other.c.revision)).where(
        other.c.name == names.c.name, other.c.revision <= _AT
    )
    states = sa.select(names.c.name, newest.scalar_subquery().label("revision")).subquery()
    return (
        sa.select(series, revisions.c.token)
        .select_from(states)
        .join(series, (series.c.name == states.c.name) & (series.c.revision == states.c.revision))
        .join(revisions, revisions.c.number == series.c.revision)
        .where(~series.c.deleted)
    )


def _releases(content: sa.Column[Any]) -> sa.Select[Any]:
    return sa.select(_row.period, _row.vintage, _row.dating, content).where(
        _row.series == _NAME,
        _row.period >= sa.bindparam("since"),
        # The sum keeps SQLite from choosing the index of additions over the key.
        _row.added_in + 0 <= _AT,
        _row.retired_in.is_(None) | (_row.retired_in > _AT),
    )


#: Each series' state at the revision `at`.
CONTENTS = _contents()
#: A series' rows at the revision `at`, from the period `since` on.
VALUES, CURVES = _releases(_row.value), _releases(_row.curve)
