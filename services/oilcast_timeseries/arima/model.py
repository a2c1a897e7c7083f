"""The `arima` model: its sample, its choice of order and its path."""

from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from pydantic import Field

from oilcast.arrays import Floats
from oilcast.calendars.periods import Frequency
from oilcast.errors import FitFailed, InsufficientData
from oilcast.market.question import Question
from oilcast.market.resampling import bridge_gaps
from oilcast.market.view import Market
from oilcast.modelling.effort import usual_periods
from oilcast.modelling.forecast import Forecast, Point
from oilcast.modelling.model import ANY_FREQUENCY, Family, FittedModel
from oilcast.modelling.ranges import Clock, chained
from oilcast.numerics.autoregression import accumulated
from oilcast_timeseries.walks import FEWEST_CHANGES, next_shock_variance, normal_forecast

if TYPE_CHECKING:
    from oilcast_timeseries.arima.search import Arma

SEARCHED_ORDERS = range(6)
_LONGEST_BRIDGE = 10


class Arima(FittedModel):
    """The price's changes follow an ARMA process with drift.

    w(t) - m = sum ar(i) (w(t-i) - m) + e(t) + sum ma(j) e(t-j), where w is the price differenced
    d times, by exact Gaussian maximum likelihood. An order that is not given is chosen from 0 to
    5 by AIC. With d = 2, m is zero. The range is normal, in proportion to today's price. Up to
    ten missing periods in a row are interpolated, and the sample starts after any longer gap.
    """

    name = "arima"
    family = Family.TIMESERIES
    source = "Ree (2020), eq. 3.7"
    frequencies = ANY_FREQUENCY
    takes_negative_prices = True
    point = Point.MEAN
    examples = ("arima", "arima:p=3,q=0", "arima:p=1,d=0,q=1", "arima:p=0,d=2,window=120")

    p: int | None = Field(None, ge=0, le=24, description="Autoregressive lags; by AIC if unset.")
    d: int = Field(1, ge=0, le=2, description="How many times the price is differenced.")
    q: int | None = Field(None, ge=0, le=12, description="Moving-average lags; by AIC if unset.")

    @property
    def orders(self) -> list[tuple[int, ...]]:
        return list(product(*(SEARCHED_ORDERS if n is None else [n] for n in (self.p, self.q))))

    def effort(self, question: Question) -> float:
        # A mixed order starts from all those below it.
        p, q = self.orders[-1]
        climbs = (p + 1) * (q + 1) * (p + q) if q else len(self.orders)
        return 0.002 + 2e-7 * climbs * (usual_periods(self, question) + 10 * (p + q) ** 2)

    def forecast(self, market: Market, question: Question) -> Forecast:
        prices, notes = self._unbroken_sample(market, question)
        fits = self._fits(prices)
        if len(fits) < len(self.orders):
            notes.append(
                f"{len(self.orders) - len(fits)} of {len(self.orders)} orders did not converge "
                "and took no part in the choice."
            )
        best = min(fits, key=lambda fit: fit.aic)
        mean, responses = _path(best, prices, self.d, question.horizon)
        # Undifferenced, the first shock has no price before it.
        shock_variance = next_shock_variance(best.shocks[self.d == 0 :], prices, market, question)
        clock, variances = Clock.of(market, question, self.start), np.cumsum(responses**2)
        forecast = normal_forecast(
            mean, shock_variance * variances * clock.widening, market, question
        )
        if question.frequency is Frequency.DAILY:
            shared = np.cumsum(responses[1:] * responses[:-1])
            forecast = chained(forecast, shared / np.sqrt(variances[1:] * variances[:-1]))
        else:
            forecast = forecast.tied(accumulated(np.outer(responses, responses)))
        parameters = _parameters(best, self.d) | {"next_shock_deviation": shock_variance**0.5}
        if question.diagnostics:
            parameters |= _diagnostics(best, prices)
        return replace(forecast, parameters=parameters).noting(*notes)

    def _unbroken_sample(self, market: Market, question: Question) -> tuple[Floats, list[str]]:
        frequency = question.frequency
        sample = self.sample(market.prices(question), frequency)
        known, notes = np.flatnonzero(~np.isnan(sample)), []
        needed = FEWEST_CHANGES + self.d + 2 * sum(self.orders[-1])
        if len(long_gaps := np.flatnonzero(np.diff(known) > _LONGEST_BRIDGE + 1)):
            before, known = known[long_gaps[-1]], known[long_gaps[-1] + 1 :]
            gap = f"a gap from {frequency.label(before + 1)} to {frequency.label(known[0] - 1)}"
            if len(sample) - known[0] < needed:
                raise InsufficientData(
                    f"'{question.target}' has {gap}, too long to bridge. '{self.name}' needs "
                    f"{needed} prices after it and has {len(sample) - known[0]}. Import the "
                    f"missing {frequency.noun}s, or use `drift`, which skips gaps."
                )
            notes.append(f"The sample starts with {frequency.label(known[0])}, after {gap}.")
        self.require_history(len(sample) - known[0] if len(known) else 0, needed, "prices")
        prices = sample[known[0] :]
        if missing := len(prices) - len(known):
            notes.append(f"Missing {frequency.noun}s are interpolated: {missing} of {len(prices)}.")
            if market.is_signed(question.target):
                return np.interp(np.arange(known[0], len(sample)), known, sample[known]), notes
        return bridge_gaps(prices) if missing else prices, notes

    def _fits(self, prices: Floats) -> list["Arma"]:
        from oilcast_timeseries.arima.search import OrderSearch

        search = OrderSearch(np.diff(prices, self.d), with_mean=self.d < 2)
        fits = [fit for order in self.orders if (fit := search.fit(*order))]
        if not fits:
            raise FitFailed(f"'{self.name}' did not converge. Try a lower order or more history.")
        return fits


def _path(fit: "Arma", prices: Floats, d: int, horizon: int) -> tuple[Floats, Floats]:
    """The expected price at each horizon, and its response to a unit shock at the first."""
    lag_polynomial = np.append(1.0, -fit.ar)
    intercept = fit.mean * lag_polynomial.sum()
    for _ in range(d):
        lag_polynomial = np.convolve(lag_polynomial, [1.0, -1.0])
    price_weights, shock_weights = -lag_polynomial[:0:-1], np.append(fit.ma[::-1], 1.0)
    p, q = len(price_weights), len(fit.ma)

    # One column carries the sample forward, and the other a single unit shock.
    path, shocks = np.zeros((p + horizon, 2)), np.zeros((q + horizon, 2))
    path[:p, 0] = prices[len(prices) - p :]
    path[p:, 0] = intercept
    shocks[:q, 0] = fit.shocks[len(fit.shocks) - q :]
    shocks[q, 1] = 1.0
    for h in range(horizon):
        path[p + h] += price_weights @ path[h : p + h] + shock_weights @ shocks[h : q + h + 1]
    mean, response = path[p:].T
    return mean.copy(), response


def _parameters(fit: "Arma", d: int) -> dict[str, float]:
    return {
        "p": len(fit.ar),
        "d": d,
        "q": len(fit.ma),
        "drift_per_period" if d else "mean": fit.mean,
        **{f"ar_{lag}": value for lag, value in enumerate(fit.ar.tolist(), 1)},
        **{f"ma_{lag}": value for lag, value in enumerate(fit.ma.tolist(), 1)},
        "shock_deviation": fit.shock_variance**0.5,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
    }


def _diagnostics(fit: "Arma", prices: Floats) -> dict[str, float]:
    """Whether the price needs differencing, and whether the order leaves any correlation."""
    from oilcast.numerics.diagnostics import autocorrelation, unit_root

    return {
        **unit_root("price", prices),
        **unit_root("change", np.diff(prices)),
        **autocorrelation("residual", fit.shocks, fitted=len(fit.ar) + len(fit.ma)),
    }
