"""What moved a forecast since an earlier one: the whole move, and parts that add up to it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import DAYS_PER_YEAR, to_day
from oilcast.calendars.periods import parse_span
from oilcast.errors import InvalidInput
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.messages.plan import BASELINE, UNDER_SCENARIO
from oilcast.modelling.forecast import Forecast, Member
from oilcast.modelling.specs import split_spec
from oilcast.table import Table

#: The parts that are no member of a combination. The last three name whatever is left over.
TOTAL, JUDGEMENT, EXCHANGE_RATE, START = "total", "judgement", "exchange rate", "starting price"
CURVE, CRUDE, MARGIN = "futures curve", "crude", "margin"
MODEL, REWEIGHTING, REST = "model", "weights", "rest"
COLUMNS = ("model", "period", "part", "before", "now", "change")

#: Its name, its own values before and now, and what it adds to the move.
Part = tuple[str, Floats, Floats, Floats]
#: By model, its path less any margin, and its weight.
Members = dict[str, tuple[Floats, Floats]]

#: The member of `default` that holds the starting price.
_HELD = "inflation"
#: The force whose weight fades, and the weight below which that no longer shows in a year's mean.
_MOMENTUM, _FADED = "momentum", 0.005
_FROM_THE_LAST_PRICE = (_HELD, _MOMENTUM, "last-price", "reversion", "stocks")
_CURVES = ("futures-curve", "futures")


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
        causes = list(self._causes(old, new))
        yield from causes
        left = new - old - sum(part[-1] for part in causes)
        if (causes or self._is_new_model) and (np.abs(left) > 1e-9 * np.abs(new)).any():
            yield self._name_of_the_rest(), old * np.nan, new * np.nan, left

    def _name_of_the_rest(self) -> str:
        now = self._own(self.result)
        if self._is_new_model:
            return MODEL
        if not now.members:
            return CRUDE if now.link else REST
        return REST if self._has_forces else REWEIGHTING

    def _causes(self, old: Floats, new: Floats) -> Iterator[Part]:
        """Each is measured with those before it already at today's values."""
        then, now = self._own(self.earlier), self._own(self.result)
        own_old, own_new = self._then(then.mean), self._now(now.mean)
        if self.result.own or self.earlier.own:
            yield JUDGEMENT, old - own_old, new - own_new, (new - own_new) - (old - own_old)
        rate: Floats = np.ones(len(old))
        if self.result.rates is not None and self.earlier.rates is not None:
            rates = self.earlier.rates[self._rows(self.earlier)], self._now(self.result.rates)
            rate = 1 + self._share_carried(np.inf) * (rates[1] / rates[0] - 1)
            yield EXCHANGE_RATE, *rates, own_old * (rate - 1)
        margins = np.zeros((2, len(old)))
        if now.link is not None and then.link is not None:
            before = self._then(then.link.season + then.link.margin) * rate
            after = self._now(now.link.season + now.link.margin)
            # A year that has begun is not split into crude and margin.
            margins = np.where(np.isnan(after - before), 0, [before, after])
            yield MARGIN, before, after, margins[1] - margins[0]
            if not self._has_forces:
                return
        if _name(self._meant(self.earlier)) in _CURVES and not self._is_new_model:
            yield CURVE, own_old, own_new, own_new - own_old * rate
        elif self.result.kind == "target":
            whole = Member(self._meant(self.earlier), then.mean, np.ones(len(then.mean)), then.mean)
            former = {
                x.model: (
                    self._then(x.mean) * rate - margins[0],
                    x.weight[self._rows(self.earlier)],
                )
                for x in then.members or (whole,)
            }
            latest = {
                x.model: (self._now(x.mean) - margins[1], self._now(x.weight)) for x in now.members
            }
            parts = list(self._start_and_members(former, latest))
            if self._has_forces:
                parts = _completed(parts, own_old * rate - margins[0], own_new - margins[1], latest)
            yield from parts

    def _start_and_members(self, former: Members, latest: Members) -> Iterator[Part]:
        """The start's part is what it alone does to the earlier paths. Members have what is left.

        A force's part is the change in its pull on the held price, so it counts its own fading.
        Any other member's is its move at today's weight.
        """
        starts = (former[_HELD][0], latest[_HELD][0]) if self._has_forces else self._starts
        carried = former
        if starts is not None and any(map(_half_life, former)):
            carried = {m: (self._carried(m, x, *starts), w) for m, (x, w) in former.items()}
            yield START, *(self._starts or starts), _pooled(carried) - _pooled(former)
        for model, (new, weight) in latest.items():
            if model not in former or (self._has_forces and model == _HELD):
                continue
            old, old_weight = carried[model]
            change = np.nan_to_num(weight * (new - old))
            if self._has_forces:
                held = latest[_HELD][0]
                change = np.nan_to_num(weight * (new - held)) - np.nan_to_num(
                    old_weight * (old - held)
                )
            if weight.any() or change.any():
                yield model, former[model][0], new, change

    def _carried(self, model: str, path: Floats, before: Floats, after: Floats) -> Floats:
        """An earlier path, had it started from today's price."""
        share = self._share_carried(_half_life(model))
        if self._has_forces:
            # The held price's own move already leaves out the days that were over.
            share = share / self._share_carried(np.inf)
        return path + share * (after - before) * (1 if self._is_signed else path / before)

    def _share_carried(self, half_life_months: float) -> Floats:
        """Of each period, the days between the origins, and those to come as they fade."""
        then, now, shares = to_day(self.earlier.as_of), to_day(self.result.as_of), []
        for first, last in map(parse_span, self.periods):
            days = np.arange(first, last + 1)
            months = (days - now).clip(0) * 12 / DAYS_PER_YEAR
            left = 0.5 ** (months / half_life_months) if half_life_months else 0
            shares.append(np.mean((days > min(then, now)) * left))
        return np.array(shares)

    @cached_property
    def _starts(self) -> tuple[Floats, Floats] | None:
        """Both at today's exchange rate."""
        now, then, ones = self.result, self.earlier, np.ones(len(self.periods))
        if now.start is None or then.start is None:
            return None
        rate = 1.0 if now.rates is None or then.rates is None else now.rates[0] / then.rates[0]
        return ones * then.start.price * rate * self._inflation, ones * now.start.price

    @cached_property
    def _is_signed(self) -> bool:
        starts = (each.start for each in (self.result, self.earlier))
        return any(self.result.history.values <= 0) or any(x and x.price <= 0 for x in starts)

    @cached_property
    def _has_forces(self) -> bool:
        """Both are the same forces around a held price, as in `default` since its second recipe."""
        now, then = ([x.model for x in self._own(r).members] for r in (self.result, self.earlier))
        is_same = list(map(_name, now)) == list(map(_name, then))
        meant = {_name(self._meant(each)) for each in (self.result, self.earlier)}
        return is_same and _HELD in now and _HELD in then and meant == {"default"}

    @cached_property
    def _inflation(self) -> float:
        now, then = (each.answers[self.model].price_level for each in (self.result, self.earlier))
        return now / then if self.result.question.real and not np.isnan(now / then) else 1.0

    @cached_property
    def _is_new_model(self) -> bool:
        now, then = self._meant(self.result), self._meant(self.earlier)
        if self.earlier.plan is None and then == self.model:
            # An edition from before plans has only the name, and its `default` was recipe 2.
            return then == "default" and now not in (then, "default:recipe=2")
        return now != then

    def _label(self, reply: ForecastReply) -> str:
        """An edition's first model also stands under the later one's name, ahead of its own."""
        return [k for k, answer in reply.answers.items() if answer is reply.answers[self.model]][-1]

    def _meant(self, reply: ForecastReply) -> str:
        plan, label = reply.plan, self._label(reply).removesuffix(UNDER_SCENARIO)
        pinned = dict(zip(plan.models, plan.pinned_models, strict=False)) if plan else {}
        return pinned.get(label, label)

    def _own(self, reply: ForecastReply) -> Forecast:
        return reply.own.get(self._label(reply), reply.answers[self.model]).unwrap()

    def _rows(self, reply: ForecastReply) -> list[int]:
        return [reply.periods.index(period) for period in self.periods]

    def _now(self, values: Floats) -> Floats:
        return values[self._rows(self.result)]

    def _then(self, values: Floats) -> Floats:
        return values[self._rows(self.earlier)] * self._inflation


def _completed(parts: list[Part], old: Floats, new: Floats, latest: Members) -> list[Part]:
    """With what sets `default`'s mean apart from its members' paths at their weights.

    Near by, a year's mean weights hide how momentum fades within it. Far ahead the mean is lifted.
    """
    is_near = latest[_MOMENTUM][1] > _FADED
    lift = np.where(is_near | (new <= 0), 1, new / _pooled(latest))
    hidden = np.where(is_near, new - old - sum(part[-1] for part in parts), 0)
    return [
        (name, before, now, np.nan_to_num(change * lift + hidden * (name == _MOMENTUM)))
        for name, before, now, change in parts
    ]


def _pooled(members: Members) -> Floats:
    return np.nansum([path * weight for path, weight in members.values()], axis=0)


def _name(model: str) -> str:
    return split_spec(model.removesuffix(UNDER_SCENARIO))[0]


def _half_life(model: str) -> float:
    """The months in which a model's path loses half of a move in the last price.

    It is zero for one that starts from anything else, such as the month's average.
    """
    name, options = split_spec(model.removesuffix(UNDER_SCENARIO))
    if name in _FROM_THE_LAST_PRICE or options.get("start") == "last-price":
        return np.inf
    return float(options.get("basis_half_life", 0))
