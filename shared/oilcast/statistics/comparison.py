"""Sets each model's stored forecasts against a benchmark's, horizon by horizon."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from math import nan, sqrt
from typing import Any

import numpy as np

from oilcast.arrays import Flags, Floats, Ints
from oilcast.messages.backtest import CAVEATS, Backtest, Contribution, Score, Variance
from oilcast.modelling.distribution import Distribution
from oilcast.statistics import accuracy, direction, losses

Cells = tuple[int | slice, int | slice]

#: With fewer forecasts than this that are free of overlap, a variance earns its caveat.
_ENOUGH_SPANS = {Variance.HARVEY: (20, "overlap"), Variance.COSINE: (10, "low-power")}
_PATTON_SHAPES = {"qlike": -2, "patton_under": -1, "patton_over": 1}
#: Forecasts this close are one forecast, computed in two orders.
_ROUNDING = 1e-10


def all_scores(backtest: Backtest) -> tuple[Score, ...]:
    """Each model at each horizon, against the first benchmark and against `last-price`."""
    scores = tuple(Comparison(backtest).scores())
    label = last_price_of(backtest)
    return tuple(map(Comparison(backtest, label).beside, scores)) if label else scores


def last_price_of(backtest: Backtest) -> str:
    """The label of that benchmark, however it was typed. Empty if there is none."""
    found = (b for b in backtest.benchmarks if re.match(r"\s*last-price\s*($|[:(])", b, re.I))
    return next(found, "")


class Comparison:
    """A backtest seen from one benchmark."""

    def __init__(self, backtest: Backtest, benchmark: str | None = None) -> None:
        self.backtest = backtest
        self.benchmark = benchmark or backtest.benchmarks[0]
        self.errors = {
            label: backtest.errors(track.mean) for label, track in backtest.tracks.items()
        }

    def cells(self, horizon: int) -> Cells:
        """Where a horizon's forecasts lie: down a column, or along the start of one path."""
        spec = self.backtest.spec
        position = spec.horizons.index(horizon)
        if not spec.whole_path:
            return slice(None), position
        return (0 if spec.first_origin else -1 - position), slice(horizon)

    def overlap(self, horizon: int) -> int:
        """The most forecasts that have a day in common: the horizon, if each period ends with one.

        A forecast made in mid-period also spans the rest of that period, and so one more.
        """
        periods, made = self._origins
        return int((made.searchsorted(periods + horizon) - np.arange(len(periods))).max())

    @cached_property
    def _origins(self) -> tuple[Ints, Floats]:
        """Each origin's period, and the same less a half if it has trading days left."""
        calendar, days = self.backtest.spec.calendar, self.backtest.origins
        periods = calendar.period_of(days)
        made = periods.astype(np.float64)
        for at in np.flatnonzero(days < calendar.last_day(periods)):
            made[at] -= (calendar.days_left(int(days[at])) > 0) / 2
        return periods, made

    @cached_property
    def common(self) -> Flags:
        """The forecasts that every model has."""
        return np.logical_and.reduce([~np.isnan(errors) for errors in self.errors.values()])

    def shared(self, label: str, horizon: int) -> Flags:
        """Which of a horizon's cells a model is scored on."""
        cells = self.cells(horizon)
        if self.backtest.spec.common_origins:
            return self.common[cells]
        return ~np.isnan(self.errors[label][cells] + self.errors[self.benchmark][cells])

    def pair(self, label: str, horizon: int) -> tuple[Floats, Floats]:
        """The model's errors and the benchmark's, equal where only rounding parts them."""
        cells, shared = self.cells(horizon), self.shared(label, horizon)
        errors, benchmark_errors = (
            self.errors[each][cells][shared] for each in (label, self.benchmark)
        )
        scale = 1.0 if self.backtest.spec.log_errors else self.backtest.outcomes[cells][shared]
        same = np.abs(errors - benchmark_errors) <= _ROUNDING * np.abs(scale)
        return np.where(same, benchmark_errors, errors), benchmark_errors

    def ranges(self, label: str, horizon: int) -> tuple[Floats, Distribution, Floats]:
        """Of the scored forecasts that came with quantiles: those, their tails and the outcomes."""
        track, cells = self.backtest.tracks[label], self.cells(horizon)
        quantiles, distribution = track.quantiles, track.distribution
        assert quantiles is not None
        assert distribution is not None
        given = self.shared(label, horizon) & ~np.isnan(quantiles[cells]).any(axis=1)
        distribution = replace(distribution, knots=distribution.knots[cells][given])
        return quantiles[cells][given], distribution, self.backtest.outcomes[cells][given]

    def scores(self) -> Iterator[Score]:
        for label in self.backtest.tracks:
            for horizon in self.backtest.spec.horizons:
                yield self.score(label, horizon)

    def score(self, label: str, horizon: int) -> Score:
        cells, shared = self.cells(horizon), self.shared(label, horizon)
        spec, track = self.backtest.spec, self.backtest.tracks[label]
        outcomes, forecasts = self.backtest.outcomes[cells], track.mean[cells]
        scorable = outcomes > 0 if spec.log_errors else ~np.isnan(outcomes)
        failed = int((np.isnan(self.errors[label][cells]) & scorable).sum())
        caveats = {"not-positive"} if (np.minimum(outcomes, forecasts) <= 0).any() else set()
        if not shared.any():
            return Score(label, horizon, 0, failed, caveats=_in_order({"too-few", *caveats}))
        errors, benchmark_errors = self.pair(label, horizon)
        figures: dict[str, Any] = _point_losses(
            errors, benchmark_errors, forecasts[shared], outcomes[shared]
        )
        if track.quantiles is not None:
            figures |= _band_losses(*self.ranges(label, horizon))
        if label != self.benchmark and spec.whole_path:
            caveats.add("one-path")
        elif label != self.benchmark:
            tests, doubts = _tests(errors, benchmark_errors, self.overlap(horizon), spec.variance)
            figures, caveats = figures | tests, caveats | doubts
        return Score(label, horizon, len(errors), failed, caveats=_in_order(caveats), **figures)

    def beside(self, score: Score) -> Score:
        """A score with its two `last_price` figures, measured against this benchmark."""
        errors, benchmark_errors = self.pair(score.model, score.horizon)
        spec, p_value = self.backtest.spec, nan
        if not spec.whole_path:
            sample = errors, benchmark_errors, self.overlap(score.horizon), spec.variance
            p_value = accuracy.diebold_mariano(*sample).p_value
        ratio = mspe_ratio(errors, benchmark_errors)
        return replace(score, mspe_ratio_last_price=ratio, dm_p_last_price=p_value)

    def contributions(self, label: str, without: Mapping[str, Floats]) -> Iterator[Contribution]:
        """Leave-one-out ratios, from a combination's forecasts without each member."""
        for member, forecasts in without.items():
            reduced = self.backtest.errors(forecasts)
            for horizon in self.backtest.spec.horizons:
                cells = self.cells(horizon)
                shared = self.shared(label, horizon) & ~np.isnan(reduced[cells])
                whole, part, benchmark = (
                    errors[cells][shared]
                    for errors in (self.errors[label], reduced, self.errors[self.benchmark])
                )
                ratios = mspe_ratio(whole, benchmark), mspe_ratio(part, benchmark)
                yield Contribution(label, member, horizon, len(whole), *ratios)


def mspe_ratio(errors: Floats, benchmark_errors: Floats) -> float:
    total = float(benchmark_errors @ benchmark_errors)
    return float(errors @ errors) / total if total > 0 else nan


def called_moves(errors: Floats, benchmark_errors: Floats) -> tuple[Floats, Floats]:
    """How far the forecast and the outcome lay above the benchmark, where the forecast moved."""
    called = errors != benchmark_errors
    return (benchmark_errors - errors)[called], benchmark_errors[called]


def _point_losses(
    errors: Floats, benchmark_errors: Floats, forecasts: Floats, outcomes: Floats
) -> dict[str, float]:
    hits = np.equal(*np.sign(called_moves(errors, benchmark_errors)))
    positive = np.minimum(outcomes, forecasts) > 0
    return {
        "mspe_ratio": mspe_ratio(errors, benchmark_errors),
        "rmse": sqrt(errors @ errors / len(errors)),
        "mean_error": float(errors.mean()),
        "mae": float(np.abs(errors).mean()),
        "success_ratio": float(hits.mean()) if len(hits) else nan,
        **{
            name: float(losses.patton(outcomes[positive], forecasts[positive], shape).mean())
            for name, shape in _PATTON_SHAPES.items()
            if positive.any()
        },
    }


def _band_losses(
    quantiles: Floats, distribution: Distribution, outcomes: Floats
) -> dict[str, float]:
    """On prices, also where errors are in logs."""
    if not len(outcomes):
        return {}
    return {
        "coverage_80": float(losses.covered(quantiles, outcomes, 80).mean()),
        "coverage_90": float(losses.covered(quantiles, outcomes, 90).mean()),
        "crps": float(distribution.crps(outcomes).mean()),
        "tail_outcomes": sum(losses.in_the_tails(distribution.probability_below(outcomes))),
        "pinball": float(losses.pinball(quantiles, outcomes).mean()),
    }


def _tests(
    errors: Floats, benchmark_errors: Floats, overlap: int, variance: Variance
) -> tuple[dict[str, float], set[str]]:
    """The tests' figures, and their caveats."""
    if (errors == benchmark_errors).all():
        return {}, {"identical"}
    sample = errors, benchmark_errors, overlap, variance
    moves = called_moves(errors, benchmark_errors)
    findings = {
        "dm_p": accuracy.diebold_mariano(*sample),
        "cw_p": accuracy.clark_west(*sample),
        "mean_error_p": accuracy.equal_mean_error(*sample),
        "pt_p": direction.pesaran_timmermann_2009(*moves, overlap, variance),
        "pt92_p": direction.pesaran_timmermann_1992(*moves),
        "fisher_p": direction.fisher_exact(*moves),
    }
    caveats = {findings["dm_p"].caveat, findings["pt_p"].caveat}
    if not np.isnan(findings["dm_p"].p_value):
        differences = errors**2 - benchmark_errors**2
        deviations = (differences - differences.mean()) ** 2
        if deviations.max() > deviations.sum() / 2:
            caveats.add("outlier")
        spans, caveat = _ENOUGH_SPANS[variance]
        if overlap > 1 and len(errors) < spans * overlap:
            caveats.add(caveat)
    figures = {name: finding.p_value for name, finding in findings.items()}
    return figures | {"dm_statistic": findings["dm_p"].statistic}, caveats


def _in_order(caveats: set[str]) -> tuple[str, ...]:
    return tuple(word for word in CAVEATS if word in caveats)
