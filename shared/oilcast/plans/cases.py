"""One model's prices in one case: as results by period, and as paths."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import to_day
from oilcast.calendars.periods import Frequency
from oilcast.market.question import Question
from oilcast.messages.forecast_reply import Basis, ForecastReply, periods_of
from oilcast.messages.plan import Plan
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.link import kept_positive
from oilcast.plans.formulas.definitions import Formulas
from oilcast.plans.formulas.evaluator import Evaluation, Months
from oilcast.plans.prices.currency import converted, formulas_in_dollars, paid_so_far
from oilcast.plans.prices.joint_prices import JointPrices, Moves
from oilcast.plans.prices.periods import by_number
from oilcast.plans.texts.view import View


@dataclass(frozen=True, eq=False)
class Frame:
    """What all of a plan's models and cases share: its periods, its past and its formulas."""

    plan: Plan
    basis: Basis
    #: A month that lacks a formula's input is refused, and is not left empty.
    is_strict: bool = True

    @cached_property
    def question(self) -> Question:
        return self.plan.question

    @cached_property
    def main(self) -> ForecastReply:
        return self.basis.series[self.plan.target[0]]

    @cached_property
    def day(self) -> int:
        return to_day(self.main.as_of)

    @property
    def step(self) -> Frequency:
        return self.main.question.frequency

    @cached_property
    def now(self) -> int:
        """The number of the first step that is forecast."""
        return self.step.first_ahead(self.day)

    @cached_property
    def periods(self) -> tuple[str, ...]:
        return periods_of(self.question, self.day)

    @cached_property
    def size(self) -> int:
        """The steps in a period."""
        return self.step.per_year // self.question.frequency.per_year

    @cached_property
    def steps(self) -> range:
        """Those of all the periods. Some of the first period's may be over."""
        calendar = self.question.calendar
        period = calendar.first_ahead(self.day)
        first = self.step.period_of(calendar.first_day(period))
        return range(first, first + self.size * len(self.periods))

    @property
    def ahead(self) -> range:
        return range(self.now, self.steps.stop)

    @cached_property
    def view(self) -> View:
        return View.of(self.plan)

    @cached_property
    def formulas(self) -> Formulas:
        return Formulas.of(self.plan)

    @cached_property
    def past(self) -> dict[str, Floats]:
        return {k: by_number(x.history, self.step, self.now) for k, x in self.basis.series.items()}

    @cached_property
    def curves(self) -> dict[str, Months]:
        """A month that is over was bought at its own price."""
        lines = {name: self.basis.series[name].futures_curve for name in self.formulas.curves}
        return {name: Months(self.past[name], x.values[:, None]) for name, x in lines.items()}

    @cached_property
    def in_currency(self) -> frozenset[str]:
        """The series and formulas that are put into the plan's currency."""
        if (exchange := self.basis.exchange) is None:
            return frozenset()
        series = exchange.past.keys() - self.formulas.by_name.keys()
        return frozenset(series | formulas_in_dollars(self.formulas, self.basis).keys())

    @property
    def in_dollars(self) -> ForecastReply:
        """The first series that is converted."""
        assert self.basis.exchange is not None
        return self.basis.series[next(iter(self.basis.exchange.past))]

    def past_rates(self, name: str) -> Floats:
        """At which each step that is over was paid. A formula's are those of `in_dollars`."""
        exchange = self.basis.exchange
        if exchange is None or name not in self.in_currency:
            return np.ones(self.now)
        return by_number(
            exchange.past.get(name, exchange.past[self.in_dollars.name]), self.step, self.now
        )

    def formulas_over(self, months: range, is_strict: bool) -> dict[str, Floats]:
        """In months that are over, in the plan's currency."""
        prices = {name: Months(past, np.empty((0, 1))) for name, past in self.past.items()}
        values = Evaluation(self.formulas, prices, self.curves, months, is_strict).all()
        return {
            k: x[:, 0] * self.past_rates(k)[months.start : months.stop] for k, x in values.items()
        }

    @cached_property
    def over(self) -> dict[str, float]:
        """For each series and formula, the sum of the first period's steps that are over."""
        months = range(self.steps.start, self.now)
        values = {k: (x * self.past_rates(k))[months.start :] for k, x in self.past.items()}
        values |= self.formulas_over(months, self.is_strict)
        return {name: float(each.sum()) for name, each in values.items()}

    def by_period(self, name: str, ahead: Floats) -> Floats:
        """From a row for each step to come, in the plan's currency."""
        if self.size == 1:
            return ahead[: len(self.periods)]
        left = self.size - (self.now - self.steps.start)
        later = ahead[left : len(self.ahead)].reshape(-1, self.size, ahead.shape[1]).sum(axis=1)
        sums = np.vstack([ahead[:left].sum(axis=0) + self.over[name], later])
        formula = self.formulas.by_name.get(name)
        return sums if formula is not None and formula.is_total else sums / self.size


@dataclass(frozen=True, eq=False)
class CasePrices:
    frame: Frame
    model: str
    prices: JointPrices
    moves: Moves

    def result(self, name: str) -> ForecastReply:
        """A series in the models' own periods and the plan's currency."""
        own, exchange = self.frame.basis.series[name], self.frame.basis.exchange
        answer = replace(own.answers[self.model], forecast=self.prices.forecast(name, self.moves))
        result = replace(own, answers={self.model: answer})
        if exchange is None or name not in exchange.past:
            return result
        return converted(result, exchange, self.rates)

    @cached_property
    def means(self) -> dict[str, Floats]:
        return self.prices.moved(self.moves, self.prices.means)

    @cached_property
    def rates(self) -> Floats:
        """The currency for a dollar at each step: the plan's, moved as its series is assumed to."""
        exchange = self.frame.basis.exchange
        assert exchange is not None
        if exchange.series not in self.prices.rows:
            return np.full(self.prices.steps, exchange.rate)
        return exchange.rate * np.exp(self._way * self.moves[self.prices.rows[exchange.series]])

    def paths(self, names: Collection[str], own: Mapping[str, Floats]) -> dict[str, Floats]:
        """Of targets and formulas, a row a period, from the model's `own` draws."""
        frame, rates = self.frame, None
        has_formulas = not frame.formulas.by_name.keys().isdisjoint(names)
        series = {*names, *frame.formulas.series * has_formulas} & self.prices.rows.keys()
        if frame.plan.currency_risk:
            rates = self._drawn_rates(own)
        return self.evaluated(names, self.moved(series, own), rates)

    def moved(self, series: Iterable[str], own: Mapping[str, Floats]) -> dict[str, Floats]:
        """This case's paths in the steps to come, from the model's `own` draws."""
        count = len(self.frame.ahead)
        own = {name: each[:count] for name, each in own.items()}
        paths = self.prices.moved(self.moves[:, :count], own)
        return {
            name: paths[name]
            if self.prices.forecasts[name].link is None
            else kept_positive(paths[name], self.means[name][:count])
            for name in series
        }

    def evaluated(
        self,
        names: Collection[str],
        paths: Mapping[str, Floats],
        rates: Floats | None = None,
        is_strict: bool = True,
    ) -> dict[str, Floats]:
        """Formulas are worked out month by month, and only then converted and put into periods."""
        frame, values = self.frame, dict(paths)
        if not frame.formulas.by_name.keys().isdisjoint(names):
            values |= self.monthly(paths, is_strict)
        count, results = len(frame.ahead), {}
        width = max(each.shape[1] for each in (*paths.values(), np.empty((0, 1))))
        for name in names:
            ahead = values[name][:count]
            if name in frame.in_currency:
                factor, shift = self._conversion(name)
                ahead = (
                    ahead * (factor if rates is None else factor * rates)[:count] + shift[:count]
                )
            periods = frame.by_period(name, ahead)
            results[name] = np.broadcast_to(periods, (len(periods), max(width, periods.shape[1])))
        return results

    def monthly(self, paths: Mapping[str, Floats], is_strict: bool) -> dict[str, Floats]:
        """Every formula in the months to come, before any conversion."""
        frame = self.frame
        prices = {name: Months(frame.past[name], each) for name, each in paths.items()}
        is_strict &= frame.is_strict
        return Evaluation(frame.formulas, prices, frame.curves, frame.ahead, is_strict).all()

    def _conversion(self, name: str) -> tuple[Floats, Floats]:
        frame, exchange = self.frame, self.frame.basis.exchange
        assert exchange is not None
        if name not in frame.formulas.by_name:
            shift = paid_so_far(frame.basis.series[name], exchange, self.rates)
            return self.rates[:, None], shift[:, None]
        # The month in progress is at the rate that the first price in dollars is.
        shift = paid_so_far(frame.in_dollars, exchange, self.rates)[:, None]
        share = np.nan_to_num(shift / self.means[frame.in_dollars.name], posinf=0, neginf=0)
        return self.rates[:, None] + share, 0 * shift

    def _drawn_rates(self, own: Mapping[str, Floats]) -> Floats:
        """Over the plan's own rate. Their mean is 1, so that the risk widens the range only."""
        exchange = self.frame.basis.exchange
        assert exchange is not None
        return own[exchange.series] ** self._way / self._mean_rate[:, None]

    @cached_property
    def _mean_rate(self) -> Floats:
        exchange = self.frame.basis.exchange
        assert exchange is not None
        joint = self.prices.sources[exchange.series]
        assert joint is not None
        return Distribution(joint.knots**self._way, joint.scores).expectation()

    @property
    def _way(self) -> int:
        """Whether the stored series rises with the currency's units for a dollar, or falls."""
        exchange = self.frame.basis.exchange
        return -1 if exchange is not None and exchange.series.startswith("usd_per_") else 1
