"""Recipe 3's distribution: a width that a crash does not set, and tails that allow for one.

For a normal score z and a width w, the log price (or a signed price) is a constant plus

    w (1 - e) z exp(e z^2 / 2 - k tanh(z / 2))

That is Tukey's h distribution, with tail weight e, leaning by k. The constant makes the path its
mean. What a horizon gets depends on no later horizon.
"""

from dataclasses import replace

import numpy as np

from oilcast.arrays import Floats, above_zero
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.basis import own_basis, share_closed
from oilcast.modelling.distribution import QUANTILE_LEVELS, Distribution, normal_scores
from oilcast.modelling.forecast import Forecast, Point
from oilcast.modelling.joint import Joint, correlation_of
from oilcast.notes import ranges as said
from oilcast_combination.ranges.past_errors import WIDEST, PastErrors

_OUTER = (1e-5, 1e-4, 1e-3, 1e-2)
SCORES = normal_scores((*_OUTER, *QUANTILE_LEVELS, *(1 - each for each in reversed(_OUTER))))
_USUAL = slice(len(_OUTER), -len(_OUTER))
_Q95 = _USUAL.stop - 1

#: About that of Student's t with six degrees of freedom.
_TAIL_WEIGHT = 0.1
#: Prices crash faster than they climb. The lean reaches 3/4 of its limit at this width.
_MOST_LEAN, _LEAN_WIDTH = 0.5, 0.3
#: A far error is a sum of many shocks, so its tails and its lean fade.
_SHAPE_HALF_LIFE_YEARS = 3
#: From here on, costs and demand hold a price back, and the path says little about its mean.
_FAR_YEARS = 2
_STEPS_HALF_LIFE_YEARS = 5
#: Twenty-five years of errors hold fewer than eight independent ones beyond this.
_EVIDENCE_YEARS = 3


def around_path(
    forecast: Forecast, outcomes: Floats, past: Floats, market: Market, question: Question
) -> Forecast:
    """The forecast with a distribution whose mean is its path, or whose median is if it says so."""
    errors = PastErrors.of(outcomes, past, market, question)
    if errors is None:
        return forecast.noting(said.NO_RANGE())
    years = forecast.horizons / question.frequency.per_year
    ratios = errors.variance_ratios(is_robust=True)
    variances = _slowed(errors.variances(ratios), years[-question.horizon :])
    spread = errors.spread(variances, ratios, question)
    if forecast.first_horizon == 0:
        spread = errors.walk.with_days_left(spread, question.frequency, market.day)
    variances = spread if spread.ndim == 1 else spread.diagonal()
    widths = np.sqrt(variances + _disagreement(forecast, market, question))

    is_signed = market.is_signed(question.target)
    gaps = _gaps(widths, years, is_signed)
    path = forecast.mean if is_signed else above_zero(forecast.mean)
    knots = path[:, None] + gaps if is_signed else path[:, None] * np.exp(gaps)
    tails = Distribution(knots, SCORES)
    if forecast.point is not Point.MEDIAN:
        tails = tails.with_mean(path)
    result = _with_tails(forecast, tails, correlation_of(spread))
    if years[-1] > _EVIDENCE_YEARS:
        independent = int(errors.counts[-1] // question.horizon)
        result = result.noting(said.FAR_AHEAD(months=12 * _EVIDENCE_YEARS, errors=independent))
    return errors.noted_on(result)


def lifted_far_ahead(
    forecast: Forecast, outcomes: Floats, past: Floats, market: Market, question: Question
) -> Forecast:
    """As `around_path` for two years. In the third the median stops sinking below the path.

    From then on the median moves with the path, and `mean` rises above it as the range widens.
    """
    result = around_path(forecast, outcomes, past, market, question)
    stopped = (result.horizons / question.frequency.per_year - _FAR_YEARS).clip(0, 1)
    tails, joint = result.tails, result.joint
    if tails is None or joint is None or not stopped.any() or market.is_signed(question.target):
        return result
    sunk = np.log(result.mean / tails.knots[:, len(SCORES) // 2])
    lift = np.exp(np.nancumsum(stopped * np.diff(sunk, prepend=0)))
    members = tuple(replace(each, without=each.without * lift) for each in result.members)
    result = replace(result, mean=result.mean * lift, members=members)
    tails = replace(tails, knots=tails.knots * lift[:, None])
    result = _with_tails(result, tails, joint.correlation)
    last = 12 * question.horizon // question.frequency.per_year
    note = said.MEAN_LIFTED(months=12 * _FAR_YEARS, lift=float(lift[-1] - 1), horizon=last)
    return result.noting(note) if abs(lift[-1] - 1) >= 0.005 else result


def _with_tails(forecast: Forecast, tails: Distribution, correlation: Floats) -> Forecast:
    joint = Joint(tails.scores, tails.knots, correlation)
    return replace(forecast, quantiles=tails.knots[:, _USUAL], tails=tails, joint=joint)


def _slowed(variances: Floats, years: Floats) -> Floats:
    pace = 0.5 ** ((years - _FAR_YEARS).clip(0) / _STEPS_HALF_LIFE_YEARS)
    return np.cumsum(np.diff(variances, prepend=0) * pace)


def _disagreement(forecast: Forecast, market: Market, question: Question) -> Floats:
    """The variance of not knowing which member is right, nor whether the spot or the curve is."""
    is_signed, variance = market.is_signed(question.target), np.zeros(len(forecast.mean))
    for member in forecast.members:
        apart = member.mean - forecast.mean if is_signed else np.log(member.mean / forecast.mean)
        variance += member.weight * np.nan_to_num(apart, posinf=0, neginf=0) ** 2
    # For the days that are left of a period, the walk alone has been wide enough.
    variance[forecast.horizons == 0] = 0
    if is_signed:
        return variance
    closed = share_closed(forecast.horizons, question.frequency, market.day)
    # The path sides with one of the two, and is as likely to be wrong as right.
    return variance + (own_basis(market, question.target) * closed) ** 2 / 2


def _gaps(widths: Floats, years: Floats, is_signed: bool) -> Floats:
    """From the median, at each of `SCORES`. Their mean size is about a normal's of that width."""
    widths = (widths if is_signed else np.minimum(widths, WIDEST))[:, None]
    fade = 0.5 ** (years[:, None] / _SHAPE_HALF_LIFE_YEARS)
    weight = _TAIL_WEIGHT * fade
    lean = 0 if is_signed else _MOST_LEAN * np.tanh(widths / _LEAN_WIDTH) * fade
    stretch = np.exp(weight * SCORES**2 / 2 - lean * np.tanh(SCORES / 2))
    gaps: Floats = widths * (1 - weight) * SCORES * stretch
    if not is_signed:
        # Above q95 the tail runs in prices. In logs it would leave the price without a mean.
        gaps[:, _Q95:] = gaps[:, [_Q95]] + np.log1p(gaps[:, _Q95:] - gaps[:, [_Q95]])
    return gaps
