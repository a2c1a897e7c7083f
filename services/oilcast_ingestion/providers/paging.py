"""Collects a paged reply, and checks that it is whole."""

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from oilcast.errors import Unavailable

Item = TypeVar("Item")

#: A daily series with all its vintages has a few hundred thousand.
_MOST_ROWS = 1_000_000


def every_row(
    provider: str,
    page_at: Callable[[int], tuple[int, Sequence[Item]]],
    identity: Callable[[Item], Hashable],
) -> list[Item]:
    """`page_at` gives the total and the rows from an offset. A short page need not be the last."""
    rows: dict[Hashable, Item] = {}
    totals = set()
    while True:
        try:
            total, page = page_at(len(rows))
        except (LookupError, TypeError, ValueError, AttributeError):
            raise Unavailable(f"{provider}'s reply is not in its documented form.") from None
        totals.add(total)
        expected = len(rows) + len(page)
        rows.update((identity(row), row) for row in page)
        if total > _MOST_ROWS:
            raise Unavailable(f"{provider} offers {total} rows, over the limit of {_MOST_ROWS}.")
        if len(totals) > 1 or len(rows) < expected or expected > total or (total and not page):
            raise Unavailable(
                f"{provider}'s pages do not add up: {len(rows)} distinct rows of {total}. "
                "Its data may have changed meanwhile. Try again."
            )
        if len(rows) == total:
            return list(rows.values())
