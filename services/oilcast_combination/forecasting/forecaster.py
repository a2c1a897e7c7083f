"""Models' answers for one series at one origin, and the prices that are shown beside them."""

import threading
from dataclasses import dataclass, field, replace

import numpy as np
from cachetools import LRUCache, cached

from oilcast.errors import InvalidInput, OilcastError, Unavailable
from oilcast.market.markets import is_crude, outlook_of, own_curve
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.messages.forecast_reply import periods_of
from oilcast.messages.submission import Submission
from oilcast.modelling.distribution import NORMAL_SCORES
from oilcast.modelling.forecast import NO_VALUES, Answer, Failure, LabelledValues
from oilcast.modelling.model import Specification
from oilcast.modelling.registry import parse_model
from oilcast.notes import replies as said
from oilcast.wire.forecasts import shared_answer
from oilcast_combination.models.own_range import with_own_range
from oilcast_combination.pooling.combiner import Combiner
from oilcast_combination.pooling.workload import plan


@dataclass(frozen=True, eq=False)
class Forecaster:
    """One `underlying` question at one origin of one snapshot."""

    combiner: Combiner
    snapshot: Snapshot
    question: Question
    day: int
    allow_partial: bool
    #: Why a line that is shown beside the forecast is missing, where it would be there later.
    outages: list[Unavailable] = field(default_factory=list)

    def seconds(self, model: str) -> float:
        """Roughly what its answer would cost with nothing in the cache."""
        try:
            return _seconds_for(parse_model(model), self.question, self.snapshot, self.day)
        except InvalidInput:
            return 0.0

    def answer(self, text: str, with_range: bool = False) -> Answer:
        """With `with_range`, a model that gives no joint distribution gets one from its record."""
        try:
            model = parse_model(text)
            answer = self._ask(model)
            if not (with_range and answer.forecast and answer.forecast.joint is None):
                return answer
            ranged = self._ask(with_own_range(model))
        except InvalidInput as error:
            return Answer(self.day, failure=Failure.of(error))
        if ranged.forecast is None or ranged.forecast.joint is None:
            return ranged if ranged.forecast and answer.forecast.quantiles is None else answer
        own = answer.forecast.quantiles
        if own is not None and not answer.forecast.range_months and np.isfinite(own).all():
            # The range stays the model's. Its record says only how the periods move together.
            joint = replace(ranged.forecast.joint, scores=NORMAL_SCORES, knots=own)
            return replace(answer, forecast=replace(answer.forecast, joint=joint))
        fitted = {"parameters": answer.forecast.parameters, "traces": answer.forecast.traces}
        return replace(ranged, forecast=replace(ranged.forecast, **fitted).noting(said.OWN_RANGE()))  # type: ignore[arg-type]

    def history(self, count: int) -> LabelledValues:
        """The latest prices, in the question's periods and dollars."""
        question = self.question
        market = self.snapshot.as_of(self.day, (question.target, "cpi")[: 1 + question.real])
        prices = market.prices(question)
        periods = np.flatnonzero(~np.isnan(prices))[-count:]
        return LabelledValues(tuple(map(question.frequency.label, periods)), prices[periods])

    def futures_curve(self) -> LabelledValues:
        """Only a crude may borrow another's."""
        target = self.question.target
        has_one = is_crude(target) or own_curve(target) in self.snapshot.histories
        has_one |= self.snapshot.target(target).info.kind == "curve"
        return self._rival("futures-curve") if has_one else NO_VALUES

    def outlook(self) -> LabelledValues:
        has_one = outlook_of(self.question.target) in self.snapshot.histories
        return self._rival("external:max_age=1") if has_one else NO_VALUES

    def _rival(self, model: str) -> LabelledValues:
        question = self.question.model_copy(update={"scenario": (), "diagnostics": False})
        try:
            forecast = replace(self, question=question, allow_partial=True).answer(model).unwrap()
        except OilcastError as error:
            self.outages.extend([error] if isinstance(error, Unavailable) else [])
            return NO_VALUES
        return LabelledValues(periods_of(question, self.day), forecast.mean)

    def _ask(self, model: Specification) -> Answer:
        question = self.question
        _seconds_for(model, question, self.snapshot, self.day)
        # A combination has no parameters to test, and its members' past forecasts need no tests.
        if question.diagnostics and model.parts(question):
            question = question.model_copy(update={"diagnostics": False})
        submission = Submission(model, question, (self.day,), self.snapshot.id, detailed=True)
        return shared_answer(self.combiner.answer(submission, self.snapshot, self.allow_partial))


@cached(
    LRUCache(256),
    key=lambda model, question, snapshot, day: (model, question, snapshot.id, day),
    lock=threading.Lock(),
)
def _seconds_for(model: Specification, question: Question, snapshot: Snapshot, day: int) -> float:
    """Raises if the model cannot answer. Planning takes longer than reading a cached answer."""
    model.check(question)
    return plan(model, question, snapshot, [day]).seconds
