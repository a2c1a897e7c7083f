"""Knetsch's seven convenience yield forecasts."""

from typing import Literal

import numpy as np
from pydantic import Field

from oilcast.arrays import Floats
from oilcast.calendars.periods import Frequency
from oilcast.errors import FitFailed, InsufficientData
from oilcast.market.question import Question
from oilcast.market.ranks import split_rank
from oilcast.market.view import Market
from oilcast.modelling.curves import CurveModel, curve_with_history
from oilcast.modelling.forecast import Forecast, LabelledValues, Point
from oilcast.modelling.model import Family, FittedModel
from oilcast.modelling.ranges import below_zero_notes
from oilcast_futures.average_curve import where_it_ends
from oilcast_futures.convenience_yield import carry
from oilcast_futures.convenience_yield.monthly_curves import futures_by_month, rates_by_month
from oilcast_futures.convenience_yield.risk_premium import RiskPremium, error_correction_rows
from oilcast_futures.convenience_yield.selection import Criterion
from oilcast_futures.convenience_yield.yield_forecasts import (
    MIN_ROWS,
    YieldForecast,
    direct,
    plug_in,
)

MONTHS_PER_YEAR = Frequency.MONTHLY.per_year
#: Enough for direct forecasts two years ahead.
_OWN_CURVE_MONTHS = 2 * MIN_ROWS


class ConvenienceYield(CurveModel, FittedModel):
    """The price is the present value of convenience yields, which are easier to forecast.

    p(t+h+1) = (1 + r + premium) p(t+h) - yield(t+h),     yield(t) = (1 + r) p(t) - f(t),

    where p and f are monthly averages of the first two contracts and r is the interest for the
    month between them. The premium is 1 + b1 / b2 in the error-correction regression
    dp(t) = b1 p(t-1) + b2 f(t-1) + b3 df(t) + e(t). The target keeps its ratio to p.

    Later yields are the market's, read off the curve (m); an autoregression's, iterated (pa, pb)
    or fitted for each horizon (da, db); or from a regression on both (ca, cb). Lags are chosen
    and then thinned by AIC (a), or by BIC with a switch to Hannan-Quinn if errors correlate (b).
    """

    name = "convenience-yield"
    family = Family.FUTURES
    source = "Knetsch (2006), section 2"
    point = Point.MEAN
    examples = (
        "convenience-yield",
        "convenience-yield:variant=pa,rates=libor",
        "convenience-yield:variant=pb,since=1991-04",
        "convenience-yield:variant=da,max_lags=6",
        "convenience-yield:variant=db",
        "convenience-yield:variant=ca",
        "convenience-yield:variant=cb,window=120",
    )

    variant: Literal["m", "pa", "pb", "da", "db", "ca", "cb"] = Field(
        "m", description="Market, plug-in, direct or combined yields; by AIC (a) or BIC (b)."
    )
    rates: Literal["treasury_yields", "libor"] = Field(
        "treasury_yields", description="The risk-free rates. The paper has LIBOR."
    )
    max_lags: int = Field(13, ge=1, le=36, description="The longest autoregression considered.")

    def needs(self, question: Question) -> tuple[str, ...]:
        return (*super().needs(question), self.rates)

    def effort(self, question: Question) -> float:
        equations = question.horizon if self.variant[0] in "dc" else 1
        return 0.01 + 2e-5 * equations * self.max_lags**2

    def forecast(self, market: Market, question: Question) -> Forecast:
        curve = curve_with_history(market, question.target, 2, Frequency.MONTHLY, _OWN_CURVE_MONTHS)
        ranks = question.horizon + 1
        futures = self.sample(futures_by_month(market, curve, ranks))
        spot_rank = max(split_rank(curve.name)[1], 1)
        rates = rates_by_month(market, self.rates, spot_rank - 1 + ranks)
        carrying = carry.carrying_rates(rates, spot_rank)
        changes, regressors = error_correction_rows(futures[:, 0], futures[:, 1])
        self.require_history(len(changes), MIN_ROWS, f"months of ranks 1 and 2 of '{curve.name}'")
        cumulative = carry.cumulative_yields(futures, carrying)
        if np.isnan(cumulative[-1, 1]):
            raise InsufficientData(
                f"'{self.name}' needs this month's prices above zero for ranks 1 and 2 of "
                f"'{curve.name}', and as of {market.as_of} one has none."
            )
        premium = RiskPremium.estimate(changes, regressors)
        if not abs(premium.per_month) < 1:
            raise FitFailed(
                f"'{self.name}' finds no long-run relation between ranks 1 and 2 of "
                f"'{curve.name}', and so no risk premium. Widen `since` or `window`."
            )
        discount_rates = carrying[:, 1] + premium.per_month
        first = int(np.isfinite(cumulative[:, 1]).argmax())
        expected = carry.expected_yields(cumulative, discount_rates)[first:]
        yields = self._yields(expected)

        spot, discount_rate = futures[-1, 0], discount_rates[-1]
        path = carry.price_path(spot, discount_rate, yields.path)
        notes = [*curve.notes, *self._caveats(premium, yields)]
        if self.variant == "m":
            notes += where_it_ends(curve, path)
        notes += below_zero_notes(path)
        level = market.prices(question)[-1] / market.prices(Question(target=curve.name))[-1]
        parameters = {
            "risk_premium_per_year": MONTHS_PER_YEAR * premium.per_month,
            "risk_premium_standard_error": MONTHS_PER_YEAR * premium.standard_error,
            "cointegration_t": premium.cointegration_t,
            "cointegration_level": premium.cointegration_level,
            "discount_rate_per_year": MONTHS_PER_YEAR * discount_rate,
            "convenience_yield": yields.path[0],
        }
        if yields.long_run_mean > 0 and discount_rate > 0:
            parameters["equilibrium_price"] = level * yields.long_run_mean / discount_rate
        else:
            notes.append(
                "There is no equilibrium price: that needs a positive discount rate, and a yield "
                "that reverts to a positive mean."
            )
        if question.diagnostics:
            parameters |= _diagnostics(futures[first:, 0], expected[:, 0], premium, yields)
        months = map(Frequency.MONTHLY.label, range(first, market.month + 1))
        return Forecast(
            level * path * np.exp(-market.expected_inflation(question)),
            parameters=parameters,
            traces={
                "convenience_yield": LabelledValues(tuple(months), expected[:, 0]),
                "convenience_yield_curve": _by_month(dict(enumerate(cumulative[-1, 1:], 1))),
                **_yield_traces(yields),
            },
            notes=tuple(notes),
        )

    def _yields(self, expected: Floats) -> YieldForecast:
        """`expected` has one row a month and one column a step ahead, from the yield itself."""
        past, months = expected[:, 0], expected.shape[1]
        if self.variant == "m":
            return YieldForecast(expected[-1], float(np.nanmean(past)))
        method, criterion = (
            self.variant[0],
            {"a": Criterion.AIC, "b": Criterion.BIC}[self.variant[1]],
        )
        if method == "p":
            return plug_in(past, months, criterion, self.max_lags)
        return direct(past, months, criterion, self.max_lags, expected if method == "c" else None)

    def _caveats(self, premium: RiskPremium, yields: YieldForecast) -> list[str]:
        notes = []
        if premium.cointegration_level == 1:
            notes.append(
                "The first two contracts are not cointegrated at the 10% level, "
                "so the risk premium is unreliable."
            )
        if self.variant != "m" and (reach := np.isfinite(yields.path).sum()) < len(yields.path):
            notes.append(f"Too little history for '{self.name}' beyond horizon {reach}.")
        if self.variant[0] == "p" and yields.equations and np.isnan(yields.long_run_mean):
            notes.append("The yield's autoregression is explosive: distrust the long horizons.")
        if self.variant[0] == "c" and (alone := set(yields.equations) - set(yields.combined)):
            notes.append(
                f"The curve is too short or too new to combine at horizon {min(alone) + 1}. "
                "Where that is so, the market's expectation has no weight."
            )
        return notes


def _diagnostics(
    prices: Floats, past_yields: Floats, premium: RiskPremium, yields: YieldForecast
) -> dict[str, float]:
    """The method needs a price with a unit root, a yield without one, and uncorrelated errors."""
    from oilcast.numerics.diagnostics import autocorrelation, unit_root

    figures = {
        **unit_root("price", prices[np.isfinite(prices)]),
        **unit_root("yield", past_yields[np.isfinite(past_yields)]),
        **autocorrelation("premium_residual", premium.residuals),
    }
    if equation := yields.equations.get(1):
        fitted = np.count_nonzero(equation.coefficients[1:])
        figures |= autocorrelation("yield_residual", equation.residuals, int(fitted))
    return figures


def _yield_traces(yields: YieldForecast) -> dict[str, LabelledValues]:
    """By months ahead: the forecast yield, and how each equation came out."""
    equations = yields.equations
    columns = {
        "yield_forecast": dict(enumerate(yields.path)),
        "lags": {h: float(each.lags) for h, each in equations.items()},
        "hannan_quinn": {
            h: float(each.criterion is Criterion.HANNAN_QUINN) for h, each in equations.items()
        },
        "r_squared": {h: each.r_squared for h, each in equations.items()},
        "serial_correlation_lm": {h: each.lm_statistic for h, each in equations.items()},
        "market_weight": {h: equations[h].coefficients[1] for h in yields.combined},
        "market_weight_standard_error": {
            h: equations[h].standard_errors[1] for h in yields.combined
        },
        "unrestricted_weight": {h: equations[h].unrestricted[0][1] for h in yields.combined},
        "unrestricted_weight_standard_error": {
            h: equations[h].unrestricted[1][1] for h in yields.combined
        },
    }
    return {name: _by_month(values) for name, values in columns.items() if values}


def _by_month(values: dict[int, float]) -> LabelledValues:
    return LabelledValues(tuple(map(str, values)), np.array(list(values.values())))
