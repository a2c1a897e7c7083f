"""A Schwartz-Smith fit to 1,000 weeks of four contracts, against statsmodels' `MLEModel`."""

from collections.abc import Iterator

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel

from benchmarks.measure import Comparison, timed
from oilcast.arrays import Floats
from oilcast.calendars.periods import Frequency
from oilcast.market.question import Question
from oilcast.market.snapshot import Snapshot
from oilcast_statespace.schwartz_smith.estimation import START, START_VARIANCE, estimate
from oilcast_statespace.schwartz_smith.likelihood import CurveHistory
from oilcast_statespace.schwartz_smith.model import SchwartzSmith

WEEKS = 1000
#: The most log-likelihood by which ours may fall short of the peer's.
TOLERANCE = 0.01


class StatsmodelsTwin(MLEModel):
    """The same model, written out anew. Its parameters are ours, with errors as deviations."""

    def __init__(self, panel: CurveHistory) -> None:
        super().__init__(panel.log_prices, k_states=2)
        self.panel = panel
        self["selection"] = np.eye(2)

    @property
    def start_params(self) -> Floats:
        return np.append(START, np.full(self.k_endog, np.sqrt(START_VARIANCE)))

    def transform_params(self, free: Floats) -> Floats:
        return np.concatenate([np.exp(free[:3]), np.tanh(free[3:4]), free[4:7], free[7:] / 100])

    def untransform_params(self, given: Floats) -> Floats:
        return np.concatenate(
            [np.log(given[:3]), np.arctanh(given[3:4]), given[4:7], given[7:] * 100]
        )

    def update(self, params: Floats, **options: bool) -> None:
        params = super().update(params, **options)
        kappa, sigma_chi, sigma_xi, rho, mu_xi, lambda_chi, neutral_mu_xi = params[:7]

        def shocks(years: Floats, decay: Floats) -> Floats:
            cross = (1 - decay) * rho * sigma_chi * sigma_xi / kappa
            short = (1 - decay * decay) * sigma_chi**2 / (2 * kappa)
            return np.array([[short, cross], [cross, sigma_xi**2 * years]])

        expiry, steps = self.panel.years_to_expiry.T, self.panel.steps
        loading, decay, zeros = np.exp(-kappa * expiry), np.exp(-kappa * steps), 0 * steps
        self["design"] = np.stack([loading, np.ones_like(loading)], axis=1)
        self["obs_intercept"] = (
            neutral_mu_xi * expiry
            - (1 - loading) * lambda_chi / kappa
            + shocks(expiry, loading).sum(axis=(0, 1)) / 2
        )
        self["obs_cov"] = np.diag(params[7:] ** 2)
        transition = np.array([[decay, zeros], [zeros, 1 + zeros]])
        drift, covariance = np.array([zeros, mu_xi * steps]), shocks(steps, decay)
        # Here a date's matrices lead on to the next date, and the first step is taken by hand.
        self["transition"] = np.roll(transition, -1, axis=-1)
        self["state_intercept"] = np.roll(drift, -1, axis=-1)
        self["state_cov"] = np.roll(covariance, -1, axis=-1)
        first_price = self.endog[np.isfinite(self.endog)][0]
        self.ssm.initialize_known(
            drift[:, 0] + [0, first_price], 100 * transition[..., 0] ** 2 + covariance[..., 0]
        )


def run(snapshot: Snapshot) -> Iterator[Comparison]:
    market = snapshot.as_of(snapshot.last_day("wti_futures"))
    question = Question(target="wti_futures", frequency=Frequency.WEEKLY)
    _, panel = SchwartzSmith(window=WEEKS).panel(market, question)
    estimate(panel)
    ours_seconds, ours = timed(lambda: estimate(panel), repeats=5)
    twin = StatsmodelsTwin(panel)
    peer_seconds, found = timed(lambda: twin.fit(maxiter=500, disp=False, return_params=True))
    peer = twin.loglike(found)
    yield Comparison(
        f"Schwartz-Smith fit, {len(panel.steps):,} weeks of 4 contracts",
        "statsmodels MLEModel",
        ours_seconds,
        peer_seconds,
        target=15,
        agrees=bool(ours.log_likelihood > peer - TOLERANCE),
        agreement=f"log-likelihood {ours.log_likelihood:.3f}, against {peer:.3f}",
    )
