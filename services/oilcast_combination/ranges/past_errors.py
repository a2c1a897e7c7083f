"""A joint distribution around a path, from its own past errors and today's volatility.

Each past error is measured against a random walk from its own origin (see `volatility`). Their
mean square says by how much to widen or narrow today's walk, and their cross products say how the
horizons move together. What a horizon gets depends on no later horizon.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from oilcast.arrays import Floats, Ints, above_zero
from oilcast.calendars.periods import Frequency
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.forecast import NORMAL_SCORES, Forecast
from oilcast.modelling.joint import correlation_of
from oilcast_combination.ranges.volatility import Walk

#: Puts a distribution around a path. It takes what `with_ranges` does.
RangeMethod = Callable[[Forecast, Floats, Floats, Market, Question], Forecast]

#: What is assumed counts as this many independent errors. At horizon h, h errors overlap into one.
_PRIOR_ERRORS = 3
#: With fewer at some horizon, the result says that its range is mostly assumed.
_FEW_ERRORS = 24
#: Prices crash faster than they climb. The skew reaches 3/4 of its limit at this width.
_MOST_SKEW, _SKEW_WIDTH = 0.15, 0.3
#: In logs. Wider still, the mean would rest on the far tail, and every quantile would fall.
_WIDEST = 1.5


def with_ranges(
    forecast: Forecast, outcomes: Floats, past: Floats, market: Market, question: Question
) -> Forecast:
    """The forecast with a distribution whose mean is its path.

    `past` forecasts and their `outcomes` have a row for each period up to the one before the
    origin's, and a column for each horizon from 1.
    """
    frequency = question.frequency
    now = frequency.period_of(market.day)
    origins = np.append(frequency.last_day(np.arange(now - len(past), now)), market.day)
    walk = Walk.from_origins(market, question, origins)
    if walk is None:
        return forecast.noting(
            "There is no range: the target's history is too short or does not move."
        )
    is_signed = market.is_signed(question.target)
    errors = outcomes - past if is_signed else np.log(above_zero(outcomes) / above_zero(past))
    known = ~np.isnan(errors)
    errors = np.where(known, errors / walk.deviations[:-1], 0)
    counts = known.sum(axis=0)

    ratios = _variance_ratios((errors**2).sum(axis=0), counts, walk.clock)
    variances = np.maximum.accumulate(ratios * walk.deviations[-1] ** 2)
    if frequency is Frequency.DAILY:
        # A matrix over so many days would not fit in a message, so their steps are independent.
        spread = variances
    else:
        spread = _correlation(errors, ratios, walk) * np.sqrt(np.outer(variances, variances))
        if forecast.first_horizon == 0:
            left = frequency.days_left(market.day) / len(frequency.trading_days(now))
            spread = _with_period_in_progress(spread, walk, left)
        variances = spread.diagonal()

    quantiles = _quantiles(forecast.mean, np.sqrt(variances), is_signed)
    result = replace(forecast, quantiles=quantiles).tied(spread)
    if counts.min() < _FEW_ERRORS:
        return result.noting(
            f"Where fewer than {_FEW_ERRORS} past errors are known, the range is mostly that of a "
            "random walk with today's volatility."
        )
    return result


def _variance_ratios(squares: Floats, counts: Ints, clock: Floats) -> Floats:
    """The forecast's error variance over the walk's, smooth along the horizons."""
    horizons = np.arange(1, len(squares) + 1)
    squares, independent = squares / horizons, counts / horizons
    # A horizon with few errors leans on the shorter ones, and those on the walk itself.
    so_far = (squares.cumsum() + _PRIOR_ERRORS) / (independent.cumsum() + _PRIOR_ERRORS)
    evidence = independent + _PRIOR_ERRORS
    # An estimated variance makes the next error Student's t, which varies about 1 + 2/n as much.
    ratios = (squares + _PRIOR_ERRORS * so_far) / evidence * (1 + 2 / evidence)
    weights = np.sqrt(clock)
    return (weights * ratios).cumsum() / weights.cumsum()


def _correlation(errors: Floats, ratios: Floats, walk: Walk) -> Floats:
    """The errors' own, drawn towards the walk's. Both parts are positive semi-definite."""
    assumed = np.sqrt(_PRIOR_ERRORS * np.arange(1, len(ratios) + 1) * ratios)
    return correlation_of(errors.T @ errors + walk.correlation() * np.outer(assumed, assumed))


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
    widths = np.minimum(widths, _WIDEST)
    skew = _MOST_SKEW * np.tanh(widths / _SKEW_WIDTH)
    shape = np.exp(widths[:, None] * (NORMAL_SCORES - np.outer(skew, NORMAL_SCORES**2)))
    quantiles: Floats = shape * (above_zero(mean) / Distribution(shape).expectation())[:, None]
    return quantiles
