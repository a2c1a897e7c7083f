"""The model's closed forms. Time is in years, chi is the short-term factor and xi the long-term.

Parameters may be complex or arrays, which is how `likelihood` differentiates them.
"""

from typing import NamedTuple

import numpy as np

from oilcast.arrays import Floats


class Dynamics(NamedTuple):
    kappa: float
    sigma_chi: float
    sigma_xi: float
    rho: float
    mu_xi: float
    lambda_chi: float
    risk_neutral_mu_xi: float

    @property
    def half_life_years(self) -> float:
        return float(np.log(2) / self.kappa)

    def decay(self, years: Floats) -> Floats:
        """The share of chi that is left; also chi's loading in a log futures price."""
        return np.exp(-self.kappa * years)

    def shock_covariance(self, years: Floats) -> tuple[Floats, Floats, Floats]:
        """The exact variance of chi, covariance, and variance of xi that build up in this time."""
        decay = self.decay(years)
        return (
            (1 - decay**2) * self.sigma_chi**2 / (2 * self.kappa),
            (1 - decay) * self.rho * self.sigma_chi * self.sigma_xi / self.kappa,
            self.sigma_xi**2 * years,
        )

    def intercept(self, years: Floats) -> Floats:
        """A(T) in log F(T) = decay(T) chi + xi + A(T) (Bernard and others 2010, eq. 2.14)."""
        short, cross, long = self.shock_covariance(years)
        premium = (1 - self.decay(years)) * self.lambda_chi / self.kappa
        return self.risk_neutral_mu_xi * years - premium + (short + 2 * cross + long) / 2

    def convenience_yield_less_interest(self, chi: Floats) -> Floats:
        """Minus the slope of the log futures curve at maturity zero."""
        cross = self.rho * self.sigma_chi * self.sigma_xi
        variance = self.sigma_chi**2 + 2 * cross + self.sigma_xi**2
        return self.kappa * chi + self.lambda_chi - self.risk_neutral_mu_xi - variance / 2
