"""A joint distribution around a path, from its own past errors and today's volatility.

Each past error is measured against a random walk from its own origin (see `volatility`). Their
mean square says by how much to widen or narrow today's walk, and their cross products say how the
horizons move together. What a horizon gets depends on no later horizon.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from oilcast.arrays import Floats, Ints, above_zero
from oilcast.calendars.periods import Frequency
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.forecast import NORMAL_SCORES, Forecast
from oilcast.modelling.joint import correlation_of
from oilcast.notes import ranges as said
from oilcast_combination.ranges.volatility import Walk

#: Puts a distribution around a path. The arrays are those of `PastErrors.of`.
RangeMethod = Callable[[Forecast, Floats, Floats, Market, Question], Forecast]

#: What is assumed counts as this many independent errors. At horizon h, h errors overlap into one.
_PRIOR_ERRORS = 3
#: With fewer at some horizon, the result says that its range is mostly assumed.
_FEW_ERRORS = 24
#: Prices crash faster than they climb. The skew reaches 3/4 of its limit at this width.
_MOST_SKEW, _SKEW_WIDTH = 0.15, 0.3
#: In logs. Wider still, the mean would rest on the far tail, and every quantile would fall.
WIDEST = 1.5


@dataclass(frozen=True, eq=False)
class PastErrors:
    walk: Walk
    #: Over their own walks' deviations, and 0 where unknown: a row an origin, a column a horizon.
    scaled: Floats
    counts: Ints

    @classmethod
    def of(cls, outcomes: Floats, past: Floats, market: Market, question: Question) -> Self | None:
        """None if the target's history is too short or does not move.

        `past` forecasts and their `outcomes` have a row for each period up to the one before the
        origin's, and a column for each horizon from 1.
        """
        frequency = question.frequency
        now = frequency.period_of(market.day)
        origins = np.append(frequency.last_day(np.arange(now - len(past), now)), market.day)
        walk = Walk.from_origins(market, question, origins)
        if walk is None:
            return None
        is_signed = market.is_signed(question.target)
        errors = outcomes - past if is_signed else np.log(above_zero(outcomes) / above_zero(past))
        known = ~np.isnan(errors)
        return cls(walk, np.where(known, errors / walk.deviations[:-1], 0), known.sum(axis=0))

    def variance_ratios(self, is_robust: bool = False) -> Floats:
        """The forecast's error variance over the walk's, smooth along the horizons.

        It is the errors' mean square or, robustly, that of a normal with their mean size.
        """
        sizes = np.abs(self.scaled) * np.sqrt(np.pi / 2) if is_robust else self.scaled**2
        horizons = np.arange(1, len(self.counts) + 1)
        total, independent = sizes.sum(axis=0) / horizons, self.counts / horizons
        # A horizon with few errors leans on the shorter ones, and those on the walk itself.
        so_far = (total.cumsum() + _PRIOR_ERRORS) / (independent.cumsum() + _PRIOR_ERRORS)
        evidence = independent + _PRIOR_ERRORS
        size = (total + _PRIOR_ERRORS * so_far) / evidence
        # An estimated variance makes the next error Student's t, which varies 1 + 2/n as much.
        ratios = (size**2 if is_robust else size) * (1 + 2 / evidence)
        weights = np.sqrt(self.walk.clock)
        smooth: Floats = (weights * ratios).cumsum() / weights.cumsum()
        return smooth

    def variances(self, ratios: Floats) -> Floats:
        """From today. They never fall with the horizon."""
        return np.maximum.accumulate(ratios * self.walk.deviations[-1] ** 2)

    def spread(self, variances: Floats, ratios: Floats, question: Question) -> Floats:
        """As `Forecast.tied` takes it. The errors' own correlation is drawn towards the walk's."""
        if question.frequency is Frequency.DAILY:
            # A matrix over so many days would not fit in a message, so their steps are independent.
            return variances
        assumed = np.sqrt(_PRIOR_ERRORS * np.arange(1, len(ratios) + 1) * ratios)
        # Both parts are positive semi-definite.
        both = self.scaled.T @ self.scaled + self.walk.correlation() * np.outer(assumed, assumed)
        return correlation_of(both) * np.sqrt(np.outer(variances, variances))

    def noted_on(self, forecast: Forecast) -> Forecast:
        is_few = self.counts.min() < _FEW_ERRORS
        return forecast.noting(said.FEW_ERRORS(errors=_FEW_ERRORS)) if is_few else forecast


def with_ranges(
    forecast: Forecast, outcomes: Floats, past: Floats, market: Market, question: Question
) -> Forecast:
    """The forecast with a distribution whose mean is its path, and whose tails are normal."""
    errors = PastErrors.of(outcomes, past, market, question)
    if errors is None:
        return forecast.noting(said.NO_RANGE())
    ratios, frequency = errors.variance_ratios(), question.frequency
    spread = errors.spread(errors.variances(ratios), ratios, question)
    if forecast.first_horizon == 0 and spread.ndim == 2:
        days = len(frequency.trading_days(frequency.period_of(market.day)))
        left = frequency.days_left(market.day) / days
        spread = _with_period_in_progress(spread, errors.walk, left)
    widths = np.sqrt(spread if spread.ndim == 1 else spread.diagonal())
    quantiles = _quantiles(forecast.mean, widths, market.is_signed(question.target))
    return errors.noted_on(replace(forecast, quantiles=quantiles).tied(spread))


def _with_period_in_progress(covariance: Floats, walk: Walk, left: float) -> Floats:
    """Horizon 0 in front. What happens in the share `left` of it carries into all the others."""
    own, shared, carried = (left**3 / 3, left**2 / 2, left) if walk.is_averaged else (1, 1, 1)
    step = covariance[0, 0] / walk.clock[0]
    whole = np.full((len(covariance) + 1,) * 2, shared * step)
    whole[0, 0], whole[1:, 1:] = own * step, covariance + carried * step
    return whole


def _quantiles(mean: Floats, widths: Floats, is_signed: bool) -> Floats:
    if is_signed:
        return mean[:, None] + np.outer(widths, NORMAL_SCORES)
    widths = np.minimum(widths, WIDEST)
    skew = _MOST_SKEW * np.tanh(widths / _SKEW_WIDTH)
    shape = np.exp(widths[:, None] * (NORMAL_SCORES - np.outer(skew, NORMAL_SCORES**2)))
    quantiles: Floats = shape * (above_zero(mean) / Distribution(shape).expectation())[:, None]
    return quantiles
