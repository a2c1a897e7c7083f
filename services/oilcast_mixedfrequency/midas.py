"""MIDAS regressions of the monthly price on four weekly readings of one predictor."""

from dataclasses import replace
from typing import Literal

import numpy as np
from pydantic import Field

from oilcast.arrays import Floats, Ints
from oilcast.calendars.periods import parse_span
from oilcast.errors import FitFailed, InsufficientData
from oilcast.market.catalog import how_to_get
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.forecast import Forecast, LabelledValues, Point
from oilcast.modelling.model import Family, FittedModel
from oilcast.modelling.ranges import Clock, around_median, below_zero_notes
from oilcast.numerics.horizons import ahead
from oilcast_mixedfrequency import weighting
from oilcast_mixedfrequency.predictors import PredictorOptions
from oilcast_mixedfrequency.readings import Months, Weeks, first_month
from oilcast_mixedfrequency.weighting import Moments, Weighting

#: The fewest months with a known outcome from which a coefficient or a range is estimated.
MIN_PAIRS = 12
_ESTIMATORS = {
    "equal": weighting.equal,
    "monthly": weighting.equal,
    "almon": weighting.almon,
    "beta": weighting.beta,
    "unrestricted": weighting.unrestricted,
}


class Midas(FittedModel, PredictorOptions):
    """The price grows with a weighted sum of the last four weeks of one predictor.

    log P(t+h) - log P(t) = beta (w1 X(t) + w2 X(t - 1 week) + ... + w4 X(t - 3 weeks)) + e(t+h)

    Each horizon has its own regression, without a constant. The weights are equal, an exponential
    Almon or a beta polynomial, or unrestricted; `monthly` takes the month's average in place of
    the weeks. In a month in progress the four weeks end today. The forecast is
    P(t) exp(the fitted change). The paper's is P(t) (1 + that change), which a large fall takes to
    zero; it is kept for beta = 1, where the price grows by the predictor's own percentage.
    The quantiles are lognormal around it, with the residuals' variance.
    """

    name = "midas"
    family = Family.MIXEDFREQUENCY
    is_for_oil = True
    source = "Baumeister, Guérin and Kilian (2014), eqs. 2-4"
    point = Point.MEDIAN
    examples = (
        "midas:beta=1",
        "midas:predictor=futures-spread,weights=almon,beta=1",
        "midas:predictor=gasoline-spread,weights=beta",
        "midas:predictor=raw-materials,weights=monthly,beta=1",
        "midas:predictor=baltic-dry,weights=unrestricted,growth=linear",
        "midas:predictor=oil-equities,weights=almon",
        "midas:predictor=oil-equities-excess,weights=monthly",
        "midas:predictor=fed-funds,window=120",
        "midas:predictor=libor,weights=unrestricted,beta=1",
        "midas:predictor=dollar,weeks=hamilton-wu,since=1995",
        "midas:predictor=heating_oil,transform=return",
    )

    weights: Literal["equal", "almon", "beta", "unrestricted", "monthly"] = Field(
        "equal", description="How the four weeks are weighted; monthly takes the month's average."
    )
    beta: Literal["1", "estimated"] = Field(
        "estimated", description="The slope, which is the sum of the weeks' coefficients."
    )
    growth: Literal["log", "linear"] | None = Field(
        None,
        description="The price grows by exp(x), or as in the paper by 1 + x. By default log, and "
        "linear with beta=1.",
    )

    def needs(self, question: Question) -> tuple[str, ...]:
        return self.chosen.source.names

    def may_use(self, question: Question) -> tuple[str, ...]:
        return () if self.chosen.is_nominal else ("cpi",)

    def effort(self, question: Question) -> float:
        searching = 0.01 if self.weights in ("almon", "beta") else 0
        return 0.002 + searching + 1e-4 * question.horizon

    def forecast(self, market: Market, question: Question) -> Forecast:
        predictor = self.chosen
        is_real = not predictor.is_nominal and (question.real or market.has("cpi"))
        prices = market.prices(question.model_copy(update={"real": is_real}))
        regressors = self._regressors(market, question.horizon, self.since)
        log_prices = np.log(self.sample(prices)[-regressors.shape[-1] :])
        changes = ahead(log_prices, question.horizon) - log_prices

        weights = self._estimate(changes, regressors)
        residuals = changes - (weights.coefficients[:, None] @ regressors)[:, 0]
        latest = regressors[:, :, -1]
        if self.since and not self._estimated:
            # Only the range has a sample, so today's reading may look back past its start.
            latest = self._regressors(market, question.horizon, None)[:, :, -1]
        is_linear = self.growth == "linear" if self.growth else self.beta == "1"
        if is_linear and self.beta == "1" and predictor.is_log_change:
            latest = np.expm1(latest)
        change = (weights.coefficients * latest).sum(axis=1)
        growth = 1 + change if is_linear else np.exp(change)
        if question.real and not is_real:
            inflation = market.expected_inflation(question)
            growth = growth - inflation if is_linear else growth * np.exp(-inflation)
        elif is_real and not question.real:
            growth *= np.exp(market.monthly_inflation() * question.horizons)

        notes = self._gaps(market, changes + regressors.sum(axis=1), latest, weights)
        if not (is_real or predictor.is_nominal):
            notes += (
                f"'{self.name}' predicts the real price, and with no current cpi its forecast "
                f"leaves out inflation. {how_to_get('cpi')}",
            )
        variance, clock = self._error_variance(residuals), Clock.of(market, question, self.start)
        return replace(
            around_median(prices[-1] * growth, variance, clock),
            traces=_traces(weights, latest),
            notes=(*notes, *below_zero_notes(growth)),
        )

    def _regressors(self, market: Market, horizon: int, since: str | None) -> Floats:
        """As `Predictor.by_horizon`. None of them looks back to before `since`."""
        first_day = 0 if since is None else parse_span(since)[0]
        first = first_month(market, self.chosen.source, first_day)
        if self.weights == "monthly":
            return self.chosen.by_horizon(Months(market, first), horizon)
        return self.chosen.by_horizon(Weeks(market, first, self.weeks, first_day), horizon)

    @property
    def _estimated(self) -> int:
        """How many parameters a regression has."""
        shape = {"almon": 2, "beta": 2, "unrestricted": 3}.get(self.weights, 0)
        return shape + (self.beta == "estimated")

    def _estimate(self, changes: Floats, regressors: Floats) -> Weighting:
        horizons, weeks, _ = regressors.shape
        if not self._estimated:
            return Weighting(np.full((horizons, weeks), 1 / weeks))
        paired = np.isfinite(changes + regressors.sum(axis=1))
        pairs = paired.sum(axis=1)
        self.require_history(int(pairs[0]), MIN_PAIRS, "months of the predictor with an outcome")
        moments = Moments.of(np.where(paired, changes, 0), np.where(paired[:, None], regressors, 0))
        found = _ESTIMATORS[self.weights](moments, self.beta == "1")
        enough = np.where(pairs >= MIN_PAIRS, 1, np.nan)[:, None]
        shape = None if found.shape is None else found.shape * enough
        return Weighting(found.coefficients * enough, shape)

    def _error_variance(self, residuals: Floats) -> Floats:
        squares = residuals**2
        known = np.isfinite(squares)
        count = known.sum(axis=1)
        variance = np.where(known, squares, 0).sum(axis=1) / (count - self._estimated)
        return np.where(count >= MIN_PAIRS, variance, np.nan)

    def _gaps(
        self, market: Market, pairs: Floats, latest: Floats, weights: Weighting
    ) -> tuple[str, ...]:
        """Say why each horizon without a forecast has none. Raise if there is none at all."""
        unfitted = np.isnan(weights.coefficients).any(axis=1)
        unread = np.isnan(latest).any(axis=1)
        if not (unfitted | unread).any():
            return ()
        short = np.isfinite(pairs).sum(axis=1) < MIN_PAIRS
        series = " and ".join(self.chosen.source.names)
        reasons = (
            (
                unread & ~(unfitted & short),
                InsufficientData,
                f"as of {market.as_of} a reading of {series} is missing, or is not above zero "
                "where its log is taken. Load a longer or fuller history",
            ),
            (unfitted & short, InsufficientData, "there is too little history to estimate on"),
            (
                unfitted & ~short & ~unread,
                FitFailed,
                f"the fit did not converge, or the readings of {series} are collinear. "
                "Try weights=equal or another predictor",
            ),
        )
        errors = [
            kind(f"'{self.name}' has no forecast at {_listed(np.flatnonzero(where) + 1)}: {why}.")
            for where, kind, why in reasons
            if where.any()
        ]
        if (unfitted | unread).all():
            raise errors[-1]
        return tuple(map(str, errors))


def _listed(horizons: Ints) -> str:
    if len(horizons) == 1:
        return f"horizon {horizons[0]}"
    if horizons[-1] - horizons[0] == len(horizons) - 1:
        return f"horizons {horizons[0]} to {horizons[-1]}"
    return f"horizons {', '.join(map(str, horizons))}"


def _traces(weights: Weighting, latest: Floats) -> dict[str, LabelledValues]:
    """By horizon: the slope, the predictor's mean reading, and each week's coefficient."""
    columns = {"slope": weights.coefficients.sum(axis=1), "predictor": latest.mean(axis=1)}
    if latest.shape[1] > 1:
        columns |= {f"week_{j}": each for j, each in enumerate(weights.coefficients.T, start=1)}
    if weights.shape is not None:
        columns |= {f"shape_{j}": each for j, each in enumerate(weights.shape.T, start=1)}
    labels = tuple(map(str, range(1, len(latest) + 1)))
    return {name: LabelledValues(labels, values) for name, values in columns.items()}
