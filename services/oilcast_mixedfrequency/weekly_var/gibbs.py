"""Gibbs sampling of a weekly VAR that is seen in monthly averages (Schorfheide and Song 2015).

A sweep draws the weeks given the coefficients, and then the coefficients given the weeks. The
data are in deviations of a week's shock, so the Minnesota prior needs no scales: a slope at lag l
has deviation tightness / l, and the shocks' covariance is inverse Wishart about the identity.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from oilcast.arrays import Floats
from oilcast.runtime.calls import stop_if_unwanted
from oilcast_mixedfrequency.weekly_var.latent import LatentWeeks, WeeklyData

#: The constant's prior is all but flat.
_CONSTANT_WEIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Draw:
    constant: Floats
    #: One row an equation, with the longest lag's columns first.
    slopes: Floats
    #: Times its transpose, the shocks' covariance.
    shock_root: Floats
    #: The last weeks, in the order of the slopes' columns.
    state: Floats


def sample(
    panel: WeeklyData, lags: int, persistence: Floats, tightness: float, random: np.random.Generator
) -> Iterator[Draw]:
    """An endless chain, which starts from the prior's mean. `lags` counts weeks."""
    variables, latent = len(persistence), LatentWeeks(panel, lags)
    prior = prior_moments(lags, persistence, tightness)
    constant, precision = np.zeros(variables), np.eye(variables)
    slopes = np.hstack([np.zeros((variables, variables * (lags - 1))), np.diag(persistence)])
    while True:
        stop_if_unwanted()
        noise = random.standard_normal((len(panel.weekly), variables))
        weeks = latent.draw(constant, slopes, precision, noise)
        constant, slopes, root = draw_coefficients(weeks, prior, random)
        precision = np.linalg.inv(root @ root.T).astype(np.float64)
        yield Draw(constant, slopes, root, weeks[-lags:].flatten())


def prior_moments(lags: int, persistence: Floats, tightness: float) -> Floats:
    """The cross products of the prior's dummy observations of a constant, the lags and the week."""
    variables = len(persistence)
    weights = np.append(_CONSTANT_WEIGHT**0.5, np.arange(lags, 0, -1).repeat(variables) / tightness)
    dummies = np.diag(np.append(weights, np.ones(variables)))
    dummies[-2 * variables : -variables, -variables:] = np.diag(persistence / tightness)
    return dummies.T @ dummies


def draw_coefficients(
    weeks: Floats, prior: Floats, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """The constant, the slopes and the root of the shocks' covariance: normal inverse Wishart."""
    variables = weeks.shape[1]
    rows = np.ones((len(weeks) + 1 - (len(prior) - 1) // variables, len(prior)))
    rows[:, 1:] = sliding_window_view(weeks.ravel(), len(prior) - 1)[::variables]
    # One factor holds the regressors' root, the estimates and the residuals' root.
    factor = np.linalg.cholesky(rows.T @ rows + prior)
    regressors, projected = factor[:-variables, :-variables], factor[-variables:, :-variables]
    # Bartlett's decomposition. The prior has the fewest degrees of freedom that give it a mean.
    degrees = len(rows) + variables + 2 - np.arange(variables)
    bartlett = np.tril(random.standard_normal((variables, variables)), -1)
    bartlett += np.diag(np.sqrt(random.chisquare(degrees)))
    root = factor[-variables:, -variables:] @ np.linalg.inv(bartlett).T
    shaken = projected + root @ random.standard_normal(projected.shape)
    coefficients = np.linalg.solve(regressors.T, shaken.T).T.astype(np.float64)
    return coefficients[:, 0], coefficients[:, 1:], root
