"""One model's joint distribution of all of a plan's series, and how a view moves it.

Each series has one source of risk. For a crude, a rate or any series that stands alone it is its
own forecast's error. For a fuel it is the error of its margin, to which its crude's is added. A
view moves the sources: a price in logs, so that its range keeps its width there, and a margin or
a series that can be negative in levels.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from oilcast.arrays import Floats
from oilcast.messages.forecast_reply import Basis
from oilcast.modelling.distribution import NORMAL_SCORES, Distribution
from oilcast.modelling.forecast import Forecast
from oilcast.modelling.joint import Joint
from oilcast.modelling.margins.following import currency_of, per_dollar, rates_of

#: How far each source is moved: a row a series, and a column a step.
Moves = Floats

#: The ties of the first step give way to those of a year ahead over this many steps.
_STEPS_TO_FAR_TIES = 6


@dataclass(frozen=True, eq=False)
class JointPrices:
    #: Each has a joint distribution. A crude comes before the fuels that follow it.
    forecasts: Mapping[str, Forecast]
    basis: Basis
    ties: Floats

    @staticmethod
    @lru_cache(maxsize=8)
    def of(basis: Basis, model: str) -> "JointPrices":
        forecasts = {name: each.forecasts[model] for name, each in basis.series.items()}
        return JointPrices(forecasts, basis, basis.ties[model])

    @cached_property
    def rows(self) -> dict[str, int]:
        return {name: row for row, name in enumerate(self.forecasts)}

    @property
    def steps(self) -> int:
        return len(next(iter(self.forecasts.values())).mean)

    @property
    def unmoved(self) -> Moves:
        return np.zeros((len(self.forecasts), self.steps))

    @cached_property
    def sources(self) -> dict[str, Joint | None]:
        return {k: f.link.errors if f.link else f.joint for k, f in self.forecasts.items()}

    def is_positive(self, name: str) -> bool:
        """Whether it is a price, and no spread: none of its past or its path is at or below 0."""
        forecast = self.forecasts[name]
        if forecast.link is None:
            assert forecast.joint is not None
            return not (forecast.joint.knots <= 0).any()
        return not (np.append(self.basis.series[name].history.values, forecast.mean) <= 0).any()

    @cached_property
    def in_logs(self) -> frozenset[str]:
        return frozenset(k for k, f in self.forecasts.items() if not f.link and self.is_positive(k))

    def observed(self, name: str) -> Floats:
        """The part of each step's average that has happened, and that nothing moves."""
        return np.append(self.basis.observed[name], np.zeros(self.steps - 1))

    def dearer_dollar(self, name: str, moves: Moves) -> Floats:
        """By what factor the moves raise the dollar in a series' own currency, at each step."""
        steps, currency = moves.shape[1], currency_of(self.basis.series[name].unit)
        if not (rate := next((each for each in rates_of(currency) if each in self.rows), "")):
            return np.ones(steps)
        to_come = 1 - self.observed(rate) / self.forecasts[rate].mean
        return per_dollar(rate, 1 + to_come[:steps] * np.expm1(moves[self.rows[rate]]))

    def moved(self, moves: Moves, own: Mapping[str, Floats]) -> dict[str, Floats]:
        """Every series' paths, a row a step, from the model's `own`."""
        paths = dict(own)
        for (name, forecast), move in zip(self.forecasts.items(), moves[:, :, None], strict=True):
            if move.any() and name in self.in_logs:
                paths[name] = own[name] * np.exp(move)
                paths[name][0] -= self.basis.observed[name] * np.expm1(move[0])
            elif move.any():
                paths[name] = own[name] + move
            if (link := forecast.link) is not None and moves.any():
                crude = paths[link.crude] * self.dearer_dollar(name, moves)[:, None]
                paths[name] = paths[name] + link.carried(crude - own[link.crude])
        return paths

    def mean(self, name: str, moves: Moves) -> Floats:
        return self.moved(moves, self.means)[name][:, 0]

    def forecast(self, name: str, moves: Moves) -> Forecast:
        """Its members and drivers stay those of the model's own path."""
        own, move = self.forecasts[name], moves[self.rows[name]]
        link, dollar = own.link, self.dearer_dollar(name, moves)
        if not (
            move.any() or (link and (moves[self.rows[link.crude]].any() or np.any(dollar != 1)))
        ):
            return own
        if link is None:
            if name not in self.in_logs:
                return replace(own.scaled(1.0, move), members=own.members)
            moved = own.scaled(np.exp(move), -self.observed(name) * np.expm1(move))
            return replace(moved, members=own.members)
        crude, mean = self.forecast(link.crude, moves), self.mean(name, moves)
        assert crude.joint is not None
        joint = link.distribution(mean, crude.mean * dollar, crude.joint.mapped(dollar))
        whole = Distribution(joint.knots, joint.scores)
        return replace(
            own,
            mean=mean,
            joint=joint,
            quantiles=whole.at_scores(NORMAL_SCORES),
            tails=own.tails and whole,
            link=replace(link, margin=link.margin + move),
        )

    def mixing(self, without_rates: bool = False) -> Floats:
        """For each step, the triangle that makes tied normal draws of independent ones."""
        near, far = self.ties
        share = np.minimum(np.arange(self.steps) / _STEPS_TO_FAR_TIES, 1)[:, None, None]
        ties = (1 - share) * near + share * far
        if without_rates:
            tied = np.array([name not in self.basis.rates for name in self.forecasts])
            ties = ties * (np.outer(tied, tied) | np.eye(len(tied), dtype=np.bool_))
        return np.linalg.cholesky(ties)

    @cached_property
    def spread(self) -> Floats:
        """G, where G G' is the covariance of the sources' errors in the units of `Moves`."""
        mixing, blocks = self.mixing(without_rates=True), []
        for name, row in self.rows.items():
            if (source := self.sources[name]) is None:
                own = np.zeros((self.steps, self.steps))
            else:
                own = self._widths(name, source)[:, None] * source.tied_scores(np.eye(self.steps))
            blocks.append([own * mixing[:, row, column] for column in range(len(self.rows))])
        return np.block(blocks)

    @cached_property
    def means(self) -> dict[str, Floats]:
        return {name: forecast.mean[:, None] for name, forecast in self.forecasts.items()}

    def _widths(self, name: str, source: Joint) -> Floats:
        low, high = Distribution(source.knots, source.scores).at_scores(np.array([-1.0, 1.0])).T
        if name not in self.in_logs:
            return np.nan_to_num(high - low) / 2
        mean = self.forecasts[name].mean
        # A move is one of the days to come, which are only a part of the period in progress.
        to_come = np.maximum(1 - self.observed(name) / mean, 1e-3)
        return np.nan_to_num(np.log(high / low) / 2 / to_come)
