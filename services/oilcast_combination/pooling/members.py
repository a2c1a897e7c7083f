"""A combination's members side by side: the path that they make on a day, and its explanation."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from oilcast.arrays import Floats
from oilcast.errors import InsufficientData, OilcastError, Unavailable
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast.market.view import Input, Market
from oilcast.modelling.answering import answer, refuse_unsuited_target, skipped_price_notes
from oilcast.modelling.forecast import Answer, Failure, Forecast, Member
from oilcast.modelling.model import Model, Specification
from oilcast.notes import pooling as said
from oilcast_combination.models.combination import Combination
from oilcast_combination.models.own_range import OwnRange
from oilcast_combination.models.weights import pooled
from oilcast_combination.pooling.linking import Linking
from oilcast_combination.pooling.track_record import Past, TrackRecord

#: By single model and target, the answers by day that `workload.plan` asked for.
Supplied = Mapping[tuple[Specification, str], Mapping[int, Answer]]


class Members:
    """Answers the members' own `question`, with no ranges, on days up to `last_day`.

    `allow_partial` goes on without members whose service is down.
    """

    def __init__(
        self,
        model: Combination,
        question: Question,
        snapshot: Snapshot,
        last_day: int,
        supplied: Supplied,
        allow_partial: bool = False,
    ) -> None:
        self.question, self.past = question, Past.of(model, question, snapshot)
        self.model, self._allow_partial = model, allow_partial
        self._labels = model.labels(question)
        self._histories = snapshot.visible(model.reads(question))

        @cache
        def source(part: Specification, asked: Question) -> Callable[[int], Answer]:
            if (part, asked.target) in supplied:
                return supplied[part, asked.target].__getitem__
            if isinstance(part, Model):
                return partial(answer, part, asked, snapshot)
            return lambda day: Linking(part, asked, snapshot, [day]).answers(
                lambda other, its, days: list(map(source(other, its), days)),
                lambda days: list(map(nested(part, asked).answer, days)),
            )[0]

        @cache
        def nested(part: Combination, asked: Question) -> Members:
            return Members(part, asked, snapshot, last_day, supplied, allow_partial)

        self._sources = [source(part, question) for part in model.parts(question)]
        self._members_record = None
        if model.learns:
            self._members_record = TrackRecord.of(
                self.past.all_behind_weights([last_day]),
                (len(self._labels), question.horizon),
                lambda period: self._means(*self._at_end_of(period)),
            )

    def market(self, day: int) -> Market:
        return Market(self._histories, day)

    def path_from_end_of(self, period: int) -> Floats:
        """The path alone, or NaN if there was none."""
        answers, market = self._at_end_of(period)
        try:
            self._require_members(answers)
            means = self._means(answers, market)
            return pooled(means, self.model.weigh(means, self._member_errors(market)))
        except OilcastError:
            return np.full(self.question.horizon, np.nan)

    def answer(self, day: int) -> Answer:
        answers, market = self._answers(day), self.market(day)
        if isinstance(self.model, OwnRange):
            return answers[0]
        try:
            market.observations(self.question.target)
            refuse_unsuited_target(self.model, market, self.question)
            self._require_members(answers)
            forecast = self._forecast(answers, market)
            price_level = float(market.monthly("cpi")[-1]) if self.question.real else np.nan
            if np.isnan(forecast.mean).all():
                reasons = dict.fromkeys(each.left_out for each in forecast.members if each.left_out)
                raise InsufficientData(" ".join(("No member has a forecast.", *reasons)))
        except OilcastError as error:
            return Answer(day, failure=Failure.of(error))
        forecast, inputs = self._explained(forecast, answers, market)
        return Answer(day, forecast, None, inputs, price_level)

    def _forecast(self, answers: Sequence[Answer], market: Market) -> Forecast:
        means, horizon = self._means(answers, market), self.question.horizon
        errors = self._member_errors(market)

        def weigh(table: Floats) -> Floats:
            ahead = self.model.weigh(table[:, -horizon:], errors)
            if table.shape[1] == horizon:
                return ahead
            # The period in progress is weighed as if it were the first horizon.
            current = self.model.weigh(table[:, :1], None if errors is None else errors[..., :1])
            return np.hstack([current, ahead])

        weights, members = weigh(means), []
        mean, unsuited = pooled(means, weights), self.model.unsuited(market, self.question)
        for row, (label, given) in enumerate(zip(self._labels, answers, strict=True)):
            others = means.copy()
            others[row] = np.nan
            without = mean if np.isnan(means[row]).all() else pooled(others, weigh(others))
            left_out = unsuited.get(label, given.failure.message if given.failure else "")
            title = self.model.title(label)
            members.append(Member(label, means[row], weights[row], without, left_out, title))
        first_horizon = 1 + horizon - len(mean)
        return Forecast(
            mean, members=tuple(members), first_horizon=first_horizon, point=self.model.point
        )

    def _explained(
        self, forecast: Forecast, answers: Sequence[Answer], market: Market
    ) -> tuple[Forecast, tuple[Input, ...]]:
        """With its drivers, the notes and inputs of the members that count, and who is left out."""
        general = skipped_price_notes(market, self.question)
        inputs, notes = list(market.inputs()), list(general)
        for member, given in zip(forecast.members, answers, strict=True):
            if member.left_out:
                notes.append(said.LEFT_OUT(member=member.model, reason=member.left_out))
            elif member.weight.any():
                own = given.unwrap()
                inputs += given.inputs
                notes += [
                    said.OF_MEMBER(member=member.model, note=note)
                    for note in own.notes
                    if note not in general
                ]
                if np.isnan(own.mean[-1]) and member.weight[-1]:
                    notes.append(said.HELD_BEYOND_END(member=member.model))
        inputs.sort(key=lambda each: (each.series, each.nowcast_months))
        causes = [given.forecast.drivers if given.forecast else () for given in answers]
        drivers = self.model.drivers(forecast, causes, market, self.question)
        explained = replace(forecast, drivers=drivers).noting(*notes)
        return explained, tuple({each.series: each for each in inputs}.values())

    def _require_members(self, answers: Sequence[Answer]) -> None:
        """Raise the reason why these answers make no combination, if there is one."""
        for label, given in zip(self._labels, answers, strict=True):
            if given.failure is not None:
                error = given.failure.error()
                if isinstance(error, Unavailable):
                    if not self._allow_partial:
                        raise error
                elif not self.model.drops_failed_members:
                    raise type(error)(
                        f"'{self.model.name}' needs {label}, which failed: {error} "
                        "With the option missing=drop it goes on without."
                    )
        if all(given.failure is not None for given in answers):
            answers[-1].unwrap()

    def _answers(self, day: int) -> list[Answer]:
        return [source(day) for source in self._sources]

    def _at_end_of(self, period: int) -> tuple[list[Answer], Market]:
        day = self.question.frequency.last_day(period)
        return self._answers(day), self.market(day)

    def _means(self, answers: Sequence[Answer], market: Market) -> Floats:
        """A row a member, NaN for one that is left out."""
        columns = self.question.horizon + (self.question.frequency.days_left(market.day) > 0)
        means = np.full((len(answers), columns), np.nan)
        if any(given.forecast for given in answers):
            unsuited = self.model.unsuited(market, self.question)
            for row, (label, given) in enumerate(zip(self._labels, answers, strict=True)):
                if given.forecast and label not in unsuited:
                    means[row] = given.forecast.mean
        return self.model.completed(means, market, self.question)

    def _member_errors(self, market: Market) -> Floats | None:
        if self._members_record is None:
            return None
        periods = self.past.behind_weights(market.day)
        outcomes, past = self._members_record.beside_outcomes(periods, market, self.question)
        return outcomes[:, None] - past
