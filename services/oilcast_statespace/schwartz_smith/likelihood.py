"""The Gaussian likelihood of a panel of futures prices."""

from dataclasses import dataclass

import numpy as np

from oilcast.arrays import Floats
from oilcast.runtime.calls import stop_if_unwanted
from oilcast_statespace.schwartz_smith import kalman
from oilcast_statespace.schwartz_smith.dynamics import Dynamics

DYNAMIC_PARAMETERS = len(Dynamics._fields)
_COMPLEX_STEP = 1e-30


@dataclass(frozen=True, eq=False)
class CurveHistory:
    """One row a date and one column a contract."""

    #: NaN where there is no quote.
    log_prices: Floats
    years_to_expiry: Floats
    #: The years since the date before.
    steps: Floats


@dataclass(frozen=True, eq=False)
class Filtered:
    #: Those of `Dynamics`, then each contract's error variance.
    parameters: Floats
    log_likelihood: float
    gradient: Floats
    information: Floats
    #: By date: chi, xi, chi's variance, their covariance and xi's variance.
    states: Floats

    @property
    def dynamics(self) -> Dynamics:
        return Dynamics(*self.parameters[:DYNAMIC_PARAMETERS].tolist())

    @property
    def error_variances(self) -> Floats:
        return self.parameters[DYNAMIC_PARAMETERS:]


class Likelihood:
    """The filter starts one step before the first date, with xi at its price and chi at 0."""

    def __init__(self, panel: CurveHistory) -> None:
        self._log_prices = np.ascontiguousarray(panel.log_prices)
        self._first_level = float(panel.log_prices[np.isfinite(panel.log_prices)][0])
        self._steps, self._step_rows = np.unique(panel.steps, return_inverse=True)
        self._maturities, rows = np.unique(panel.years_to_expiry, return_inverse=True)
        self._maturity_rows = np.ascontiguousarray(rows.reshape(panel.log_prices.shape))

    def __call__(self, parameters: Floats) -> Filtered:
        stop_if_unwanted()
        # The closed forms are differentiated by complex step, which is exact to rounding.
        nudged = parameters[:DYNAMIC_PARAMETERS, None] + 1j * _COMPLEX_STEP * np.eye(
            DYNAMIC_PARAMETERS
        )
        dynamics = Dynamics(*nudged)
        steps, maturities = self._steps[:, None], self._maturities[:, None]
        shocks = dynamics.shock_covariance(steps)
        transitions = (dynamics.decay(steps), dynamics.mu_xi * steps, *shocks)
        measurements = (dynamics.decay(maturities), dynamics.intercept(maturities))
        results = kalman.run(
            self._log_prices,
            self._first_level,
            self._step_rows,
            _with_derivatives(transitions, len(parameters)),
            self._maturity_rows,
            _with_derivatives(measurements, len(parameters)),
            parameters[DYNAMIC_PARAMETERS:],
        )
        return Filtered(parameters, *results)


def _with_derivatives(quantities: tuple[Floats, ...], parameters: int) -> Floats:
    nudged = np.stack(quantities, axis=1)
    table = np.zeros((*nudged.shape[:2], 1 + parameters))
    table[..., 0] = nudged[..., 0].real
    table[..., 1 : 1 + DYNAMIC_PARAMETERS] = nudged.imag / _COMPLEX_STEP
    return table
