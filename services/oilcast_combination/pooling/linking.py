"""The days on which a model's answer rests on a forecast of crude, and those answers."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from oilcast.errors import OilcastError
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.market.view import Market
from oilcast.modelling.answering import refuse_unsuited_target, skipped_price_notes
from oilcast.modelling.forecast import Answer, Failure
from oilcast.modelling.margins.follower import Follower, asked_of
from oilcast.modelling.margins.following import Following
from oilcast.modelling.margins.linked import on_crude, with_linked_range
from oilcast.modelling.model import Model, Specification
from oilcast.modelling.regrouping import regrouped, underlying
from oilcast.runtime.calls import stop_if_unwanted
from oilcast_combination.models.own_range import OwnRange, with_own_range

#: A model's answers to a question on some days.
Ask = Callable[[Specification, Question, Sequence[int]], Sequence[Answer]]
#: Another model's answers that these rest on.
Need = tuple[Specification, Question, list[int]]


class Linking:
    """Which crude a target follows is judged on each day from what was known then."""

    def __init__(
        self, model: Specification, question: Question, snapshot: Snapshot, days: Sequence[int]
    ) -> None:
        self._question, self._days = question, days
        self._asked = underlying(question, snapshot.target(question.target).info.frequency)
        # A single model follows crude by itself, and only its range is made here.
        self._unranged = model.model if isinstance(model, OwnRange) else None
        follower = self._unranged or model
        self._follower = follower if isinstance(follower, Follower) else None
        self._followed: dict[int, Following] = {}
        self._notes: dict[int, str] = {}
        self._refused: dict[int, Answer] = {}
        if self._follower is None or isinstance(model, Model):
            return
        if not (self._follower.crudes(question) or self._follower.crude):
            return
        self._histories = snapshot.visible(self._follower.reads(question))
        for day in days:
            try:
                with np.errstate(all="ignore"):
                    found = self._follower.following(Market(self._histories, day), question)
            except OilcastError as error:
                self._refused[day] = Answer(day, failure=Failure.of(error))
                continue
            if isinstance(found, Following):
                self._followed[day] = found
            elif found is not None:
                self._notes[day] = found

    @property
    def alone(self) -> list[int]:
        """The days on which the model forecasts the target itself."""
        return [day for day in self._days if day not in self._followed and day not in self._refused]

    def needs(self) -> list[Need]:
        """Crude's forecasts and, last, the path that only lacks a range."""
        if self._follower is None or not self._followed:
            return []
        by_crude = defaultdict(list)
        for day, following in self._followed.items():
            by_crude[following.crude].append(day)
        model, own = self._follower.crude_model(), []
        if self._unranged is not None:
            model, own = with_own_range(model), [(self._unranged, self._asked, [*self._followed])]
        return [(model, asked_of(name, self._asked), days) for name, days in by_crude.items()] + own

    def answers(self, ask: Ask, alone: Callable[[Sequence[int]], Sequence[Answer]]) -> list[Answer]:
        """One a day. `alone` gives those that rest on no crude."""
        found = dict(self._refused)
        for each in alone(days) if (days := self.alone) else ():
            if each.forecast is not None and each.day in self._notes:
                found[each.day] = replace(
                    each, forecast=each.forecast.noting(self._notes[each.day])
                )
            else:
                found[each.day] = each
        beneath = defaultdict(list)
        for need in self.needs():
            for each in ask(*need):
                beneath[each.day].append(each)
        found |= {day: self._linked(*answers) for day, answers in beneath.items()}
        return [found[day] for day in self._days]

    @np.errstate(all="ignore")
    def _linked(self, crude: Answer, own: Answer | None = None) -> Answer:
        stop_if_unwanted()
        assert self._follower is not None
        market, following = Market(self._histories, crude.day), self._followed[crude.day]
        if failed := next((each for each in (own, crude) if each and each.failure), None):
            return failed
        try:
            if own is None:
                refuse_unsuited_target(self._follower, market, self._asked)
                text = self._follower.crude_model().pinned_text()
                forecast = on_crude(crude.unwrap(), text, following, market, self._asked)
                forecast = forecast.noting(*skipped_price_notes(market, self._asked))
            else:
                forecast = with_linked_range(own.unwrap(), crude.unwrap())
            forecast = regrouped(forecast, market, self._question)
        except OilcastError as error:
            return Answer(crude.day, failure=Failure.of(error))
        read = (*crude.inputs, *market.inputs(), *(own.inputs if own else ()))
        inputs = {
            each.series: each for each in sorted(read, key=lambda i: (i.series, i.nowcast_months))
        }
        return Answer(crude.day, forecast, None, tuple(inputs.values()), crude.price_level)
