"""What the tables and notes of `oilcast data` share."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from oilcast.messages.datasets import SeriesChange

COUNTS = ("first", "last", "new", "revised", "unchanged", "skipped")
_RATE, _MOST_NAMED = "usd_per_", 3


def fold_rates(rows: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """Beside the euro's rate, the many that fared alike take one row."""
    status = next((row["status"] for row in rows if row["series"] == f"{_RATE}eur"), None)
    folded = [
        row
        for row in rows
        if row["series"].startswith(_RATE)
        and row["series"] != f"{_RATE}eur"
        and row["status"] == status
    ]
    if len(folded) <= _MOST_NAMED:
        return list(rows)
    together = {"series": f"{_RATE}* ({len(folded)} more)", "status": status}
    for column in ("provider", "frequency", "last"):
        if len({row.get(column) for row in folded}) == 1:
            together[column] = folded[0].get(column)
    kept = [row for row in rows if row not in folded]
    after = 1 + next(n for n, row in enumerate(kept) if row["series"] == f"{_RATE}eur")
    return [*kept[:after], together, *kept[after:]]


def change_notes(changes: Iterable["SeriesChange"]) -> Iterator[str]:
    return grouped((change.series, text) for change in changes for text in change.notes)


def grouped(remarks: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Each text once, after the series that it is about."""
    about: dict[str, list[str]] = defaultdict(list)
    for series, text in remarks:
        about[text].append(series)
    for text, names in about.items():
        rates = [name for name in names if name.startswith(_RATE)]
        if len(rates) > _MOST_NAMED:
            names = [*(name for name in names if name not in rates), f"{_RATE}*"]
        yield f"{', '.join(dict.fromkeys(names))}: {text}"
