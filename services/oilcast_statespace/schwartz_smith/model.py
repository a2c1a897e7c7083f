"""A short-term deviation and a long-term level, filtered from the futures curve."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field, field_validator

from oilcast.arrays import Floats, Ints
from oilcast.calendars.days import DAYS_PER_YEAR, to_date, to_datetime64
from oilcast.calendars.periods import Frequency
from oilcast.errors import InsufficientData
from oilcast.market.question import Question
from oilcast.market.ranks import split_rank
from oilcast.market.view import Market
from oilcast.modelling.curves import Curve, CurveModel, curve_with_history
from oilcast.modelling.effort import usual_periods
from oilcast.modelling.forecast import Forecast, LabelledValues, Point, lognormal_quantiles
from oilcast.modelling.model import DAILY_TO_MONTHLY, Family, FittedModel
from oilcast.modelling.ranges import chained
from oilcast.modelling.specs import PLUS_LIST
from oilcast_statespace.schwartz_smith.prediction import LogPrices, average_price

if TYPE_CHECKING:
    from oilcast_statespace.schwartz_smith.likelihood import CurveHistory, Filtered

DAILY = Frequency.DAILY
MIN_PERIODS = 24


class SchwartzSmith(CurveModel, FittedModel):
    """The log price is a deviation that reverts plus a level that drifts.

    log S = chi + xi,     d chi = -kappa chi dt + sigma_chi dz,     d xi = mu_xi dt + sigma_xi dw,
    log F(T) = exp(-kappa T) chi + xi + A(T) + error,

    where z and w have correlation rho and T is the contract's true time to expiry. The Kalman
    likelihood of each period's last settlements is maximised. The forecast is the mean price
    under the real-world drift, averaged over the trading days of each period.

    Where the target is a curve, the price is that of the contract in front on each day, or at
    the rank asked for, as in wti_futures:3. A target with no curve of its own keeps its ratio to
    WTI's front contract.
    """

    name = "schwartz-smith"
    family = Family.STATESPACE
    source = "Schwartz and Smith (2000); Bernard and others (2010), eq. 2.9-2.14"
    frequencies = DAILY_TO_MONTHLY
    starts_from_last_price = True
    point = Point.MEAN
    examples = ("schwartz-smith", "schwartz-smith:maturities=1+5+9+13+17,window=120")

    maturities: Annotated[tuple[Annotated[int, Field(ge=1, le=120)], ...], PLUS_LIST] = Field(
        (1, 2, 3, 4), description="The ranks of the contracts to fit, as in 1+5+9+13+17."
    )

    @field_validator("maturities")
    @classmethod
    def _distinct_and_in_order(cls, ranks: tuple[int, ...]) -> tuple[int, ...]:
        if not 2 <= len(set(ranks)) == len(ranks) <= 36:
            raise ValueError("give 2 to 36 different ranks, as in 1+5+9")
        return tuple(sorted(ranks))

    def may_use(self, question: Question) -> tuple[str, ...]:
        curve, rank = split_rank(question.target)
        return (curve,) if rank else super().may_use(question)

    def effort(self, question: Question) -> float:
        contracts = len(self.maturities)
        return 0.02 + 5e-8 * usual_periods(self, question) * contracts * (8 + contracts) ** 2

    def panel(self, market: Market, question: Question) -> tuple[Ints, "CurveHistory"]:
        """The days and the prices that the model is fitted to."""
        from oilcast_statespace.schwartz_smith.quotes import closing_panel

        curve, frequency = self._curve(market, question), question.frequency
        first = self.first_period(frequency, frequency.period_of(market.day) + 1)
        quotes = market.observations(curve.name)
        days, panel = closing_panel(quotes, curve.contracts, self.maturities, frequency, first)
        self.require_history(len(days), MIN_PERIODS, f"{frequency.noun}s of '{curve.name}'")
        for rank, count in zip(self.maturities, np.isfinite(panel.log_prices).sum(0), strict=True):
            if count < MIN_PERIODS:
                raise InsufficientData(
                    f"'{self.name}' needs {MIN_PERIODS} {frequency.noun}s of each contract, and "
                    f"rank {rank} of '{curve.name}' has {count}. Choose other `maturities`, or "
                    f"import a longer curve with `oilcast data import FILE --series {curve.name}`."
                )
        if quotes.days[-1] - days[-1] > market.info(curve.name).grace_days:
            raise InsufficientData(
                f"None of the chosen ranks of '{curve.name}' is quoted after {to_date(days[-1])}. "
                "Choose other `maturities`."
            )
        return days, panel

    def forecast(self, market: Market, question: Question) -> Forecast:
        from oilcast_statespace.schwartz_smith.estimation import at_bounds, estimate

        curve = self._curve(market, question)
        days, panel = self.panel(market, question)
        fit = estimate(panel)

        target_days, weights = _days_by_horizon(question, market.day)
        years_ahead = (DAILY.period_of(target_days) - DAILY.period_of(days[-1])) / DAILY.per_year
        is_spot = not (curve.is_target or curve.is_borrowed)
        rank = max(split_rank(question.target)[1], 1)
        to_expiry = 0 * weights if is_spot else curve.contracts.days_to_expiry(rank, target_days)
        logs = LogPrices.of(fit.dynamics, fit.states[-1], years_ahead, to_expiry / DAYS_PER_YEAR)
        # The nearest contract's error stands in for the target's, and is independent by the day.
        error_variance = fit.error_variances[np.abs(np.array(self.maturities) - rank).argmin()]
        covariances = logs.within_periods() + error_variance * np.eye(weights.shape[1])
        mean, log_variance = average_price(logs.means, covariances, weights)
        quantiles = lognormal_quantiles(np.log(mean) - log_variance / 2, log_variance)

        notes = list(curve.notes)
        if bounded := at_bounds(fit.dynamics):
            notes.append(
                f"The sample does not pin down {' and '.join(bounded)}: the fit ended on a bound. "
                "Widen `since` or `window`, or choose `maturities` that lie further apart."
            )
        if days[-1] < DAILY.last_day(DAILY.period_of(market.day)):
            notes.append(f"The factors are those of {to_date(days[-1])}, the curve's last day.")
        return replace(
            _tied(Forecast(mean, quantiles), logs, weights),
            parameters=self._parameters(fit),
            traces=_traces(fit, days),
            notes=tuple(notes),
        ).scaled(_level(market, curve) * np.exp(-market.expected_inflation(question)))

    def _curve(self, market: Market, question: Question) -> Curve:
        """The whole curve, also for a target that is one of its later ranks."""
        target, farthest = split_rank(question.target)[0], self.maturities[-1]
        return curve_with_history(market, target, farthest, question.frequency, MIN_PERIODS)

    def _parameters(self, fit: "Filtered") -> dict[str, float]:
        dynamics, (chi, xi) = fit.dynamics, fit.states[-1, :2]
        errors = zip(self.maturities, np.sqrt(fit.error_variances).tolist(), strict=True)
        return {
            **dynamics._asdict(),
            **{f"error_sd_{rank}": deviation for rank, deviation in errors},
            "half_life_years": dynamics.half_life_years,
            "short_term_factor": float(chi),
            "long_term_factor": float(xi),
            "convenience_yield_less_interest": float(dynamics.convenience_yield_less_interest(chi)),
            "log_likelihood": fit.log_likelihood,
        }


def _days_by_horizon(question: Question, today: int) -> tuple[Ints, Floats]:
    """One row a horizon: its trading days and their weights, padded with days that have none."""
    frequency = question.frequency
    periods = frequency.period_of(today) + question.horizons
    first = DAILY.period_of(frequency.first_day(periods) - 1) + 1
    counts = DAILY.period_of(frequency.last_day(periods)) + 1 - first
    places = np.arange(counts.max())
    return DAILY.first_day(first[:, None] + places), (places < counts[:, None]) / counts[:, None]


def _tied(forecast: Forecast, logs: LogPrices, weights: Floats) -> Forecast:
    periods, days = weights.shape
    if days == 1:
        later = np.arange(1, periods)
        return chained(forecast, logs.correlations(weights, later - 1, later))
    correlation, (earlier, later) = np.eye(periods), np.triu_indices(periods, 1)
    correlation[earlier, later] = logs.correlations(weights, earlier, later)
    correlation[later, earlier] = correlation[earlier, later]
    return forecast.tied(correlation)


def _level(market: Market, curve: Curve) -> float:
    """What turns the curve's prices into the target's."""
    if not curve.is_borrowed:
        return 1.0
    if market.info(curve.target).frequency is DAILY:
        return market.last_price(curve.target) / market.last_price(curve.name)
    return float(market.monthly(curve.target)[-1] / market.monthly(curve.name)[-1])


def _traces(fit: "Filtered", days: Ints) -> dict[str, LabelledValues]:
    labels = tuple(to_datetime64(days).astype(str).tolist())
    chi, xi = fit.states[:, :2].T
    return {
        "short_term_factor": LabelledValues(labels, chi),
        "long_term_factor": LabelledValues(labels, xi),
        "convenience_yield_less_interest": LabelledValues(
            labels, fit.dynamics.convenience_yield_less_interest(chi)
        ),
    }
