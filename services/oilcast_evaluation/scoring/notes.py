"""What a reader must know of a backtest's forecasts before trusting its scores."""

from collections.abc import Iterable, Iterator

import numpy as np

from oilcast.messages.backtest import Backtest, Track
from oilcast.modelling.forecast import Point


def on_the_models(backtest: Backtest) -> Iterator[str]:
    """A note on particular models starts with the label of one."""
    said_throughout: dict[str, list[str]] = {}
    for label, track in backtest.tracks.items():
        yield from _on_one_model(backtest, label, track)
        answered = len(backtest.origins) - len(track.failures)
        for remark in track.remarks:
            if remark.origins == answered:
                said_throughout.setdefault(remark.text, []).append(label)
    yield from (f"{', '.join(labels)}: {text}" for text, labels in said_throughout.items())
    yield from _on_prices_not_above_zero(backtest)
    yield from pseudo_real_time(backtest.tracks.values())


def pseudo_real_time(tracks: Iterable[Track]) -> Iterator[str]:
    """The note on series that lacked true vintages, if any did."""
    uses = [use for track in tracks for use in track.inputs]
    if names := sorted({use.series for use in uses if use.real_time_origins < use.origins}):
        yield (
            f"Uses today's revised {', '.join(names)} at some or all origins, not the figures "
            "first published. Each value counts only from its usual release date."
        )


def _on_one_model(backtest: Backtest, label: str, track: Track) -> Iterator[str]:
    if track.failures:
        first = track.failures[0]
        yield (
            f"{label} failed at {len(track.failures)} of {len(backtest.origins)} origins, "
            f"first on {first.origin}: {first.message}"
        )
    made = ~np.isnan(track.mean + backtest.outcomes)
    in_logs = backtest.spec.log_errors
    if track.quantiles is not None:
        if bare := int((made & np.isnan(track.quantiles).any(axis=-1)).sum()):
            yield (
                f"{label} gave no quantiles with {bare} of its {made.sum()} forecasts. "
                "Coverage, CRPS and pinball loss are of the others."
                + " For want of a median, its own point forecast is scored there."
                * (in_logs and track.point is not Point.MEDIAN)
            )
    # A benchmark's held price is as much a walk's median in logs as its mean in levels.
    elif in_logs and track.point is Point.MEAN and label not in backtest.benchmarks:
        yield f"{label} gives no median, so its mean is scored, which is too high for log errors."


def _on_prices_not_above_zero(backtest: Backtest) -> Iterator[str]:
    if backtest.spec.log_errors:
        fate = "They have no log error, so they are left out"
    else:
        fate = "They are scored, but left out of QLIKE and Patton's losses"
    spec, low = backtest.spec, backtest.outcomes <= 0
    if low.any():
        periods = np.unique((spec.calendar.period_of(backtest.origins)[:, None] + spec.steps)[low])
        yield (
            f"Outcomes at or below zero: {len(periods)}, the first in "
            f"{spec.calendar.label(periods[0])}. {fate}, as are such forecasts."
        )
        if not spec.log_errors:
            # Of a spread every model has many such forecasts, and counting them says nothing.
            return
    for label, track in backtest.tracks.items():
        made = ~np.isnan(track.mean + backtest.outcomes)
        if count := int((track.mean[made] <= 0).sum()):
            yield (
                f"{label} has {count} of its {made.sum()} forecasts at or below zero. {fate}"
                f"{', which flatters it' if spec.log_errors else ''}."
            )
