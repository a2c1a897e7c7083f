"""Which of a line's editions count in its record, and what a reader must know of them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from oilcast.calendars.days import to_date, to_day
from oilcast.calendars.periods import Calendar, Frequency
from oilcast.errors import NoResult
from oilcast.market.snapshot import Snapshot
from oilcast.messages.editions import BENCHMARKS, Edition
from oilcast.v1.forecasts_pb2 import GetForecastResponse
from oilcast.wire.fields import fields_of
from oilcast_evaluation.published.reading import path_label
from oilcast_evaluation.published.record.outcomes import is_of_this_market
from oilcast_evaluation.published.store import EditionStore
from oilcast_evaluation.published.tables import scored_role


@dataclass(frozen=True)
class Entry:
    """An edition with the reply by which it is scored."""

    edition: Edition
    reply: GetForecastResponse

    @property
    def frequency(self) -> Frequency:
        return Frequency(fields_of(self.reply.question)["frequency"])

    def reach(self, calendar: Calendar) -> int:
        """The last horizon that was published, in those periods. The reply may go further."""
        question, day = self.edition.question, to_day(self.edition.as_of)
        end = question.calendar.last_day(question.calendar.period_of(day) + question.horizon)
        return calendar.first_ending_from(end + 1) - 1 - calendar.period_of(day)

    @property
    def periods(self) -> tuple[str, ...]:
        """Those of the reply that were published."""
        beyond = self.reply.question.horizon - self.reach(Calendar(self.frequency))
        return tuple(self.reply.periods[: len(self.reply.periods) - beyond])

    @property
    def path(self) -> int:
        """Which of the reply's answers is the line's."""
        labels = [each.model for each in self.reply.answers[: -len(BENCHMARKS)]]
        return labels.index(path_label(labels))

    def is_like(self, other: "Entry") -> bool:
        return (self.edition.subject, self.frequency) == (other.edition.subject, other.frequency)


def entries(store: EditionStore, editions: Sequence[Edition], series: str = "") -> list[Entry]:
    """For each one's main target, or for a series that all of them have."""
    roles = [scored_role(series or each.targets[0], each.targets[0]) for each in editions]
    replies = {
        role: store.replies_as(
            role, [x for x, its in zip(editions, roles, strict=True) if its == role]
        )
        for role in set(roles)
    }
    return [Entry(each, next(replies[role])) for each, role in zip(editions, roles, strict=True)]


def leading(editions: Sequence[Edition]) -> Edition:
    """The one that says what a line is about: its latest or, if none stands, its last."""
    return next((each for each in reversed(editions) if each.withdrawal is None), editions[-1])


def counted_of(
    every: Sequence[Entry],
    lead: Entry,
    snapshot: Snapshot,
    calendar: Calendar,
    without_afterwards: bool,
) -> tuple[list[Entry], list[str]]:
    """The editions that are scored, one an origin and in its order, and what to say of them."""
    left_out: dict[str, list[Edition]] = {}
    by_origin: dict[date, Entry] = {}
    # Of one origin's editions the last counts, but hindsight never displaces what was said then.
    for entry in sorted(every, key=lambda each: _precedence(each, snapshot))[::-1]:
        edition = entry.edition
        if edition.withdrawal is not None and not _stood_through_an_outcome(entry, snapshot):
            reason = "withdrawn without having stood through an outcome"
        elif not entry.is_like(lead):
            reason = "of another price or frequency"
        elif not is_of_this_market(edition, snapshot):
            reason = f"made from {edition.provenance} data"
        elif entry.reach(calendar) < 1:
            reason = f"too short to cover a whole {calendar.frequency.noun} ahead"
        elif edition.afterwards and without_afterwards:
            reason = "backdated"
        elif without_afterwards and is_late(entry, snapshot):
            reason = "published after their first outcome"
        elif by_origin.setdefault(edition.as_of, entry) is not entry:
            reason = "replaced by another of the same origin"
        else:
            continue
        left_out.setdefault(reason, []).append(edition)
    notes = [f"Left out, as {reason}: {listed(each)}." for reason, each in left_out.items()]
    if not by_origin:
        raise NoResult(" ".join([f"No edition of '{lead.edition.name}' can be scored.", *notes]))
    counted = [by_origin[origin] for origin in sorted(by_origin)]
    return counted, [*_on_the_editions(counted, snapshot), *notes]


def _precedence(entry: Entry, snapshot: Snapshot) -> tuple[bool, bool]:
    return not entry.edition.afterwards, _stood_through_an_outcome(entry, snapshot)


def _first_outcome(entry: Entry, snapshot: Snapshot) -> date:
    """The day on which the period after the origin's ends or, for a slow series, comes out."""
    frequency, history = entry.frequency, snapshot.histories.get(entry.reply.question.target)
    period = frequency.period_of(to_day(entry.edition.as_of)) + 1
    end = frequency.last_day(period)
    if history is not None and not history.info.is_intramonth:
        end = max(end, int(history.info.release_days(np.array([frequency.first_day(period)]))[0]))
    return to_date(end)


def is_late(entry: Entry, snapshot: Snapshot) -> bool:
    """A draft counts from its approval."""
    return entry.edition.published_at.date() > _first_outcome(entry, snapshot)


def _stood_through_an_outcome(entry: Entry, snapshot: Snapshot) -> bool:
    """Such an edition stays in the record, or a line could shed its misses by withdrawing them."""
    withdrawal = entry.edition.withdrawal
    until = date.max if withdrawal is None else withdrawal.withdrawn_at.date()
    return not is_late(entry, snapshot) and _first_outcome(entry, snapshot) < until


def _on_the_editions(counted: Sequence[Entry], snapshot: Snapshot) -> Iterator[str]:
    kinds = {
        "are backdated, so this is partly a backtest, and not a record": [
            each for each in counted if each.edition.afterwards
        ],
        "were published or approved only after their first outcome": [
            each for each in counted if not each.edition.afterwards and is_late(each, snapshot)
        ],
        "were withdrawn, but only after an outcome, so they count": [
            each for each in counted if each.edition.withdrawal
        ],
        "rest on assumptions": [each for each in counted if each.edition.assumptions],
        "are conditional on a scenario": [e for e in counted if e.edition.question.scenario],
    }
    for text, found in kinds.items():
        if found:
            ids = listed(each.edition for each in found)
            yield f"{len(found)} of {len(counted)} editions {text}: {ids}."


def listed(found: Iterable[Edition]) -> str:
    ids = [each.id for each in sorted(found, key=lambda each: each.as_of)]
    return ", ".join(ids) if len(ids) <= 3 else f"{ids[0]}, {ids[1]} and {len(ids) - 2} more"
