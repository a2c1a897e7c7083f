"""Gasoline and heating oil spreads with time-varying coefficients."""

from dataclasses import replace

import numpy as np
from pydantic import Field

from oilcast.arrays import Floats
from oilcast.calendars.days import FIRST_DATE
from oilcast.errors import FitFailed, InsufficientData
from oilcast.limits import MAX_DRAWS
from oilcast.market.question import Question
from oilcast.market.view import Market
from oilcast.modelling.effort import usual_periods
from oilcast.modelling.forecast import Forecast, LabelledValues, Point
from oilcast.modelling.model import Family, FittedModel
from oilcast.modelling.product_spreads import product_spread, wti_changes
from oilcast.modelling.ranges import Clock, around_median

PRODUCTS = ("gasoline", "heating_oil")
TRAINING_MONTHS = 30
#: A chain whose Monte Carlo error is a larger share of the price than this has not converged.
MAX_MONTE_CARLO_ERROR = 0.02


class TvpSpread(FittedModel):
    """Gasoline and heating oil spreads predict crude, with coefficients that drift.

    s(t+h) - s(t) = b1(t) (gasoline(t) - s(t)) + b2(t) (heating oil(t) - s(t)) + e(t+h)

    in logs, where s is WTI, e ~ N(0, s2), and b is a random walk whose steps are N(0, Q). Each
    horizon has its own regression, estimated by Gibbs sampling. The forecast is P(t) times the
    posterior mean of exp(b(t)' spreads(t)), less expected inflation if it is real. That leaves
    out e, so it is the median of the lognormal range.

    Least squares on the first 30 months gives b and its covariance V. The priors are
    b(1) ~ N(b, V) and Q ~ inverse Wishart(prior x 30 V, 30).
    """

    name = "tvp-spread"
    family = Family.STATESPACE
    is_for_oil = True
    source = "Baumeister and Kilian (2013), section 2.6"
    point = Point.MEDIAN
    examples = ("tvp-spread", "tvp-spread:draws=200,prior=0.001,window=120")

    draws: int = Field(1000, ge=20, le=MAX_DRAWS, description="Gibbs sweeps that are kept.")
    burn_in: int = Field(100, ge=0, le=MAX_DRAWS, description="Gibbs sweeps discarded first.")
    prior: float = Field(
        3.5e-4, ge=1e-8, le=1, description="Q's prior scale over V. More lets b drift faster."
    )

    def needs(self, question: Question) -> tuple[str, ...]:
        return ("wti", *PRODUCTS)

    def effort(self, question: Question) -> float:
        months = usual_periods(self, question)
        return 0.005 + 3e-9 * (self.burn_in + self.draws) * months * max(question.horizon, 8)

    def forecast(self, market: Market, question: Question) -> Forecast:
        from oilcast_statespace.tvp_spread.gibbs import Chains, Prior
        from oilcast_statespace.tvp_spread.prediction import Prediction

        changes, spreads = self.regressions(market, question)
        priors = Prior.trained(changes, spreads, TRAINING_MONTHS, self.prior)
        chains = Chains(changes, spreads, priors, (question.seed, market.day))
        prediction = Prediction.of(chains.run(self.burn_in, self.draws), self.draws, spreads[-1])

        def by_horizon(values: Floats) -> Floats:
            return np.append(values, np.full(question.horizon - len(priors), np.nan))

        errors, r_hats = by_horizon(prediction.monte_carlo_error), by_horizon(prediction.r_hat)
        converged = errors <= MAX_MONTE_CARLO_ERROR
        notes = []
        if unsettled := len(priors) - converged.sum():
            notes.append(
                f"'{self.name}' did not converge at {unsettled} of the horizons: its Monte Carlo "
                f"error is over {MAX_MONTE_CARLO_ERROR:.0%}. Raise `draws` or lower `prior`."
            )
        if not converged.any():
            raise FitFailed(notes[0])
        if len(priors) < question.horizon:
            notes.append(f"Too little history for '{self.name}' beyond horizon {len(priors)}.")

        labels = tuple(map(str, range(1, question.horizon + 1)))
        level = market.prices(question)[-1] * np.exp(-market.expected_inflation(question))
        median = np.where(converged, level * by_horizon(prediction.growth), np.nan)
        clock = Clock.of(market, question, self.start)
        return replace(
            around_median(median, by_horizon(prediction.log_variance), clock),
            parameters={
                "monte_carlo_error": float(np.nanmax(errors)),
                "r_hat": float(np.nanmax(r_hats)),
            },
            traces={
                "monte_carlo_error": LabelledValues(labels, errors),
                "r_hat": LabelledValues(labels, r_hats),
                **_coefficient_traces(chains.mean_paths(), market.month),
            },
            notes=tuple(notes),
        )

    def regressions(self, market: Market, question: Question) -> tuple[Floats, Floats]:
        """The changes in log WTI, one column a horizon with enough of them, and the two spreads.

        Rows run to the origin. The last h changes at horizon h are unknown, so over those months
        the coefficients drift by their law of motion.
        """
        spreads = np.column_stack([self.sample(product_spread(market, name)) for name in PRODUCTS])
        changes = wti_changes(market, question.horizon).T
        has_spreads = np.isfinite(spreads.sum(axis=1))
        pairs = np.isfinite(changes[has_spreads]).sum(axis=0)
        self.require_history(int(pairs[0]), TRAINING_MONTHS, "months of spreads with an outcome")
        if not has_spreads[-1]:
            raise InsufficientData(
                f"'{self.name}' needs this month's average of wti, gasoline and heating_oil to "
                f"be above zero, and as of {market.as_of} one is not."
            )
        first, horizons = has_spreads.argmax(), np.cumprod(pairs >= TRAINING_MONTHS).sum()
        return changes[first:, :horizons], spreads[first:]


def _coefficient_traces(paths: Floats, month: int) -> dict[str, LabelledValues]:
    """Every horizon's latest coefficients, and their paths at the first and the last horizon."""
    _, horizons, months = paths.shape
    dates = np.datetime64(FIRST_DATE, "M") + np.arange(month + 1 - months, month + 1)
    labels, traces = tuple(dates.astype(str).tolist()), {}
    for product, by_horizon in zip(PRODUCTS, paths, strict=True):
        traces[product] = LabelledValues(
            tuple(map(str, range(1, horizons + 1))), by_horizon[:, -1].copy()
        )
        for horizon in (1, horizons):
            traces[f"{product}_h{horizon}"] = LabelledValues(labels, by_horizon[horizon - 1].copy())
    return traces
