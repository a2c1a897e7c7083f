"""Asking a line's question again: whether an edition is due, and whether a person must see it."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Frequency, parse_span
from oilcast.errors import InvalidInput, NotFound
from oilcast.market.history import History
from oilcast.market.markets import own_curve
from oilcast.messages.editions import Edition, Line, Outcome, Renewal
from oilcast.messages.plan import BASELINE, Plan
from oilcast.notes import editions as notes
from oilcast.plans.formulas.definitions import Formulas
from oilcast.v1.forecasts_pb2 import RESULT_KIND_TARGET, GetForecastResponse
from oilcast.wire.replies import plan_from_message, plan_to_message, reply_from_message
from oilcast_evaluation.published import publishing
from oilcast_evaluation.published.asking import plan_of
from oilcast_evaluation.published.carrying import Carried, strains
from oilcast_evaluation.published.issuing import Candidate
from oilcast_evaluation.published.store import EditionStore
from oilcast_evaluation.published.tables import Role

#: Statistics are revised by less than this as a matter of course, and that corrects nothing.
_ROUTINE_REVISION = 0.01


@dataclass(frozen=True)
class Move:
    """The largest of a new path's moves from an earlier one."""

    percent: float
    target: str
    period: str


@dataclass(frozen=True)
class Renewer:
    store: EditionStore
    publisher: publishing.Publisher

    def renew(self, name: str, period: Frequency | None, failed: Collection[str]) -> Renewal:
        """`period` gets at most one edition, corrections apart. `failed` series did not sync."""
        (line,) = self.store.lines(name)
        if line.rules.pause is not None:
            return Renewal(outcome=Outcome.PAUSED, message=line.warnings[0])
        # Raises for a line that has only drafts.
        base = line.latest or line.last or self.store.find(name)
        waiting = [each for each in line.drafts if each.scheduled]
        for made in (*waiting, *filter(None, [line.latest])):
            if period and _is_of_this(period, made) and not self._corrected(made, is_extra=True):
                message = f"{made.id} is of this {period.noun}."
                return Renewal(outcome=Outcome.NOT_DUE, message=message)

        carried, candidate, reply = self._asked_again(base)
        if lacking := sorted(_series_read(candidate.edition, reply) & set(failed)):
            message = f"The sync of {', '.join(lacking)} failed."
            return Renewal(outcome=Outcome.SYNC_FAILED, message=message)
        corrected = self._corrected(base)
        if put_off := self._put_off(line, candidate.edition.as_of, bool(corrected)):
            return put_off

        note: list[str] = [notes.SCHEDULED()]
        if corrected:
            note.append(notes.CORRECTS(edition=base.id, series=" and ".join(corrected)))
        note += (view := list(carried.notes()))
        doubt = self._doubt_of_view(line, carried, reply) or self._doubt(
            line, reply, bool(corrected)
        )
        changes = {"note": " ".join(note), "draft": bool(doubt), "draft_reason": str(doubt)}
        edition = candidate.edition.model_copy(update={**changes, "scheduled": True})
        edition, _ = self.publisher.issue(
            replace(candidate, edition=edition, decided_on=line), reply
        )
        message = notes.PUBLISHED(edition=edition.id, as_of=edition.as_of)
        said = " ".join((edition.warnings[0] if edition.draft else message, *view))
        outcome = Outcome.DRAFTED if edition.draft else Outcome.PUBLISHED
        return Renewal(outcome=outcome, message=said, edition=edition)

    def _asked_again(self, base: Edition) -> tuple[Carried, Candidate, GetForecastResponse]:
        """Assumptions that can no longer be met are given up."""
        typed = self.store.request(base)
        plan = plan_of(base, self.store.replies(base)[Role.ASKED], typed)
        # `default` goes on meaning the day's recipe.
        plan = plan.changed(pinned_models=tuple(typed.pinned_models))
        carried = Carried(plan, self._origin(plan))
        begun, refusal = carried.begun, None
        # No more than need be: none, then each alone, and then more and more of them.
        several = (begun[:count] for count in range(2, len(begun) + 1))
        for given_up in ([], *([each] for each in begun), *several):
            carried = replace(carried, given_up=given_up)
            try:
                return carried, *self.publisher.prepare(base.name, plan_to_message(carried.plan))
            except InvalidInput as error:
                refusal = refusal or error
        assert refusal is not None
        raise refusal

    def _origin(self, plan: Plan) -> int:
        """That of a forecast for now. It matters only to a plan that names periods."""
        if not (plan.assume or plan.case or plan.given or plan.above or plan.below):
            return parse_span(plan.as_of)[1]
        # With the second among the models, a fuel is as fresh as its crude.
        quick = ("no-change", "futures-curve")
        now = Plan(models=quick, target=plan.target[:1], horizon=1, with_context=False)
        return parse_span(self.publisher.forecaster.ask(now).as_of)[1]

    def _put_off(self, line: Line, origin: date, is_corrected: bool) -> Renewal | None:
        """Nothing is said twice from the same figures: not an edition, a draft or a slip."""
        if line.latest and origin <= line.latest.as_of and not is_corrected:
            message = f"There is no price after {line.latest.as_of}, and no correction."
            return Renewal(outcome=Outcome.NO_NEWS, message=message)
        for made in (*self.store.drafts(line.name), *self.store.line(line.name)):
            is_refused = made.withdrawal is not None and not made.withdrawal.overtaken
            is_waiting = made.scheduled and made in line.drafts
            if made.as_of == origin and (is_refused or is_waiting) and not self._corrected(made):
                state = "was withdrawn" if is_refused else "waits for approval"
                return Renewal(
                    outcome=Outcome.WITHDRAWN if is_refused else Outcome.WAITING,
                    message=f"{made.id} {state}, and its figures have not changed since.",
                )
        return None

    def _doubt_of_view(self, line: Line, carried: Carried, reply: GetForecastResponse) -> str:
        """A view that has to bend further each day must not creep past the line's rule."""
        if carried.given_up:
            return notes.VIEW_GIVEN_UP()
        if line.latest is None:
            return ""
        if carried.earlier.scenario and not self.store.replies(line.latest)[Role.ASKED].HasField(
            "plan"
        ):
            return notes.BASELINE_FIRST()
        if not carried.begun:
            return ""
        editions = self.store.line(line.name)
        editions = editions[: editions.index(line.latest) + 1]
        by_hand = [x for x in editions if (x.approved_by or not x.scheduled) and not x.withdrawal]
        seen = (by_hand or editions)[-1]
        then = strains(reply_from_message(self.store.replies(seen)[Role.ASKED]))
        for (target, period), now in strains(reply_from_message(reply)).items():
            before = then.get((target, period), 0.0)
            if abs(now) - abs(before) > line.rules.max_move_percent:
                return notes.STRAINED(
                    target=target, period=period, now=now, before=before, seen=seen.id
                )
        return ""

    def _doubt(self, line: Line, reply: GetForecastResponse, is_corrected: bool) -> str:
        """Why a person must look at it first, if one must."""
        if (latest := line.latest) is None:
            return notes.NONE_IN_FORCE()
        most = line.rules.max_move_percent

        def move_from(edition: Edition) -> Move:
            old, new = _targets(self.store.replies(edition)[Role.ASKED]), _targets(reply)
            pairs = [(old[name], new[name]) for name in new if name in old]
            moves = (
                x for pair in pairs or [(old[edition.targets[0]], reply)] for x in _moves(*pair)
            )
            return max(moves, key=lambda each: abs(each.percent))

        if abs((move := move_from(latest)).percent) <= most:
            return ""
        # A correction that leads back to the edition before a slip must not wait behind it.
        if is_corrected and latest.previous_id:
            before = self.store.find(latest.previous_id)
            if before.withdrawal is None and abs(move_from(before).percent) <= most:
                return ""
        return notes.MOVED_FAR(**vars(move), previous=latest.id, most=most)

    def _corrected(self, edition: Edition, is_extra: bool = False) -> list[str]:
        """The series of which a value that the edition read has since been changed or removed.

        Any change of a daily price counts, unless it would make an extra edition in its period.
        """
        snapshots = self.publisher.snapshots
        now = snapshots.current()
        if now.id == edition.snapshot_id:
            return []
        try:
            then = snapshots.get(edition.snapshot_id)
        except NotFound:
            # The sample of another version of its package.
            return []
        read = _series_read(edition, self.store.replies(edition)[Role.ASKED])
        return [
            name
            for name in sorted(read & set(then.histories) & set(now.histories))
            if _has_changed(then.histories[name], now.histories[name], edition, is_extra)
        ]


def _is_of_this(period: Frequency, edition: Edition) -> bool:
    made, today = edition.drafted_at or edition.published_at, publishing.now()
    first, second = (period.period_of(to_day(each.date())) for each in (made, today))
    return first == second and not edition.afterwards


def _series_read(edition: Edition, reply: GetForecastResponse) -> set[str]:
    answers = (answer for each in (reply, *reply.basis.series) for answer in each.answers)
    read = {each.series for answer in answers for each in answer.answer.inputs}
    read |= {own_curve(name) for name in Formulas.of(plan_from_message(reply.plan)).curves}
    code = edition.currency.strip().lower()
    return read | ({code, f"usd_per_{code}", f"{code}_per_usd"} if code else set())


def _has_changed(then: History, now: History, edition: Edition, is_extra: bool) -> bool:
    old, new = then.latest(), now.latest()
    read = old.days <= to_day(edition.as_of)
    days, before = old.days[read], old.table[read]
    rows = new.days.searchsorted(days)
    if not np.array_equal(np.append(new.days, -1)[rows], days):
        return True
    after = np.column_stack([new.column(rank) for rank in old.columns] or [new.values])[rows]
    is_exact = then.info.frequency is Frequency.DAILY and not is_extra
    allowed = (1e-9 if is_exact else _ROUTINE_REVISION) * np.abs(before)
    if not is_exact and (before < 0).sum() > before.size / 10:
        # An index that swings around zero has no percent, and is revised whole every month.
        allowed = np.full_like(before, np.nanstd(before))
    return not ((np.abs(after - before) <= allowed) | np.isnan(before)).all()


def _targets(reply: GetForecastResponse) -> dict[str, GetForecastResponse]:
    """Their baselines. A formula may be near zero, where a percentage means nothing."""
    others = (x for x in reply.others if (x.kind, x.case) == (RESULT_KIND_TARGET, BASELINE))
    return {each.question.target: each for each in (reply, *others)}


def _moves(earlier: GetForecastResponse, reply: GetForecastResponse) -> Iterator[Move]:
    """In each period that both cover or, with none, from the old path's end to the new's start."""
    old, new = (
        {
            period: mean
            for period, mean in zip(
                each.periods, each.answers[0].answer.forecast.mean, strict=False
            )
            if not np.isnan(mean)
        }
        for each in (earlier, reply)
    )
    if not (old and new):
        yield Move(np.inf, reply.question.target, reply.periods[0])
        return
    pairs = {period: old[period] for period in new if period in old}
    for period, before in (pairs or {next(iter(new)): old[next(reversed(old))]}).items():
        percent = 100 * (new[period] - before) / (abs(before) or 1e-12)
        yield Move(percent, reply.question.target, period)
