"""What moved a forecast since an earlier one: the whole move, and parts that add up to it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import to_day
from oilcast.calendars.periods import parse_span
from oilcast.errors import InvalidInput
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.messages.plan import BASELINE
from oilcast.modelling.forecast import Forecast
from oilcast.table import Table

#: The parts that are no member of a combination. The last three name whatever is left over.
TOTAL, JUDGEMENT, EXCHANGE_RATE, START = "total", "judgement", "exchange rate", "starting price"
CURVE, CRUDE, MARGIN = "futures curve", "crude", "margin"
MODEL, REWEIGHTING, REST = "model", "weights", "rest"
COLUMNS = ("model", "period", "part", "before", "now", "change")

#: Its name, its own values before and now, and what it adds to the move.
Part = tuple[str, Floats, Floats, Floats]


def changes(result: ForecastReply, earlier: ForecastReply) -> Table:
    """Of the main target, for each period that both cover. Real ones are in today's dollars."""
    if (
        len({(r.name, r.question.real, r.question.frequency, r.unit) for r in (result, earlier)})
        > 1
    ):
        raise InvalidInput("Only forecasts of one target, frequency, unit and price basis compare.")
    shared = tuple(period for period in result.periods if period in earlier.periods)
    rows = []
    for model in (each for each in earlier.forecasts if shared and each in result.forecasts):
        parts = list(_Move(result, earlier, model, shared).parts())
        for row, period in enumerate(shared):
            rows += [(model, period, name, *(float(x[row]) for x in p)) for name, *p in parts]
    if not rows:
        raise InvalidInput(f"The forecast of {earlier.as_of} shares no model and period with this.")
    return Table(COLUMNS, rows)


def all_changes(reply: ForecastReply, earlier: ForecastReply) -> Table:
    """Of the baseline of every target and formula that both have, which `target` names."""
    former = {(each.name, each.unit) for each in earlier.results}
    rows = [(*row, reply.name) for row in changes(reply, earlier).rows]
    for each in reply.others:
        if each.case == BASELINE and (each.name, each.unit) in former:
            table = changes(reply.select(each.name), earlier.select(each.name))
            rows += [(*row, each.name) for row in table.rows]
    return Table((*COLUMNS, "target"), rows)


@dataclass(frozen=True, eq=False)
class _Move:
    result: ForecastReply
    earlier: ForecastReply
    model: str
    periods: tuple[str, ...]

    def parts(self) -> Iterator[Part]:
        old = self._then(self.earlier.forecasts[self.model].mean)
        new = self._now(self.result.forecasts[self.model].mean)
        yield TOTAL, old, new, new - old
        left, explained = new - old, False
        for part in self._causes(old, new):
            yield part
            left, explained = left - part[-1], True
        if (explained or self._is_new_model) and (np.abs(left) > 1e-9 * np.abs(new)).any():
            now = self._own(self.result)
            name = CRUDE if now.link else REWEIGHTING if now.members else REST
            yield MODEL if self._is_new_model else name, old * np.nan, new * np.nan, left

    def _causes(self, old: Floats, new: Floats) -> Iterator[Part]:
        then, now = self._own(self.earlier), self._own(self.result)
        own_old, own_new = self._then(then.mean), self._now(now.mean)
        if self.result.own or self.earlier.own:
            yield JUDGEMENT, old - own_old, new - own_new, (new - own_new) - (old - own_old)
        rate: Floats = np.ones(len(old))
        if self.result.rates is not None and self.earlier.rates is not None:
            rates = self.earlier.rates[self._rows(self.earlier)], self._now(self.result.rates)
            rate = 1 + self._to_come * (rates[1] / rates[0] - 1)
            yield EXCHANGE_RATE, *rates, own_old * (rate - 1)
        if now.link is not None and then.link is not None:
            before = self._then(then.link.season + then.link.margin) * rate
            after = self._now(now.link.season + now.link.margin)
            yield MARGIN, before, after, np.nan_to_num(after - before)
        elif _is_a_curve(self.model) and not self._is_new_model:
            yield CURVE, own_old, own_new, own_new - own_old * rate
        elif self.result.kind == "target":
            yield from self._start_and_members(then, now, rate)

    def _start_and_members(self, then: Forecast, now: Forecast, rate: Floats) -> Iterator[Part]:
        """A member's part is its move at today's weight, less what the starting price gave it.

        A futures curve has its own level, so all of its move is its own.
        """
        former, parts = {member.model: member for member in then.members}, []
        shared = [each for each in now.members if each.weight.any() and each.model in former]
        from_start = np.zeros(len(rate)) if shared else self._carried(self._then(then.mean) * rate)
        for member in shared:
            old, new = self._then(former[member.model].mean), self._now(member.mean)
            weight = self._now(member.weight)
            carried = 0.0 if _is_a_curve(member.model) else self._carried(old * rate)
            from_start += np.nan_to_num(weight * carried)
            part = np.nan_to_num(weight * (new - old * rate - carried))
            parts.append((member.model, old, new, part))
        if self._starts is not None:
            before, after = (np.full(len(rate), each) for each in self._starts)
            yield START, before, after, from_start
        yield from parts

    def _carried(self, path: Floats) -> Floats:
        """What the new starting price alone would have added to an earlier path."""
        if self._starts is None:
            return np.zeros(len(path))
        before, after = self._starts
        is_a_price = min(before, after) > 0 and not (self.result.history.values <= 0).any()
        return self._to_come * (path * (after / before - 1) if is_a_price else after - before)

    @cached_property
    def _starts(self) -> tuple[float, float] | None:
        """Both at today's exchange rate."""
        now, then = self.result, self.earlier
        if now.start is None or then.start is None:
            return None
        rate = 1.0 if now.rates is None or then.rates is None else now.rates[0] / then.rates[0]
        return then.start.price * rate * self._inflation, now.start.price

    @cached_property
    def _to_come(self) -> Floats:
        """The share of each period that lay after the earlier origin."""
        first, last = np.array([parse_span(period) for period in self.periods]).T
        return np.clip((last - to_day(self.earlier.as_of)) / (last - first + 1), 0, 1)

    @cached_property
    def _inflation(self) -> float:
        now, then = (each.answers[self.model].price_level for each in (self.result, self.earlier))
        return now / then if self.result.question.real and not np.isnan(now / then) else 1.0

    @cached_property
    def _is_new_model(self) -> bool:
        """An edition is compared by its first model, whatever the earlier one's was called."""
        meant = []
        for plan in (self.result.plan, self.earlier.plan):
            if plan is not None and plan.pinned_models:
                pinned = dict(zip(plan.models, plan.pinned_models, strict=True))
                meant.append(pinned.get(self.model, plan.pinned_models[0]))
        return len(set(meant)) > 1

    def _own(self, reply: ForecastReply) -> Forecast:
        return reply.own.get(self.model, reply.answers[self.model]).unwrap()

    def _rows(self, reply: ForecastReply) -> list[int]:
        return [reply.periods.index(period) for period in self.periods]

    def _now(self, values: Floats) -> Floats:
        return values[self._rows(self.result)]

    def _then(self, values: Floats) -> Floats:
        return values[self._rows(self.earlier)] * self._inflation


def _is_a_curve(model: str) -> bool:
    return model.partition(":")[0].strip().lower() in ("futures-curve", "futures")
