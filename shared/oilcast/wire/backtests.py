"""A backtest as a run of small messages. Stored results are these, so old ones must still open."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import TypeVar

import numpy as np

from oilcast.arrays import Floats
from oilcast.calendars.days import to_days
from oilcast.errors import OilcastError
from oilcast.messages.backtest import (
    Backtest,
    BacktestSpec,
    Contribution,
    FailedOrigin,
    InputUse,
    Remark,
    Score,
    Track,
    Variance,
)
from oilcast.modelling.distribution import Distribution
from oilcast.modelling.forecast import QUANTILE_LEVELS, Point
from oilcast.v1 import backtest_pb2 as pb
from oilcast.v1 import forecast_pb2
from oilcast.wire.fields import fields_of, from_message, to_message
from oilcast.wire.forecasts import day_to_text

Row = TypeVar("Row")

#: About 1 MiB.
_NUMBERS_A_PART = 128_000
#: A row may name two models of `MAX_SPEC_LENGTH` characters.
_ROWS_A_PART = 200


def spec_to_message(spec: BacktestSpec) -> pb.BacktestSpec:
    """A request, in which a frequency that was not given stays open."""
    message = to_message(spec, pb.BacktestSpec)
    if not spec.has_frequency:
        message.ClearField("frequency")
    return message


def to_parts(backtest: Backtest) -> Iterator[pb.BacktestPart]:
    yield pb.BacktestPart(
        header=pb.BacktestHeader(
            spec=to_message(backtest.spec, pb.BacktestSpec),
            snapshot_id=backtest.snapshot_id,
            version=backtest.version,
            unit=backtest.unit,
            origins=map(day_to_text, backtest.origins.tolist()),
            benchmarks=backtest.benchmarks,
            notes=backtest.notes,
        )
    )
    for some in _runs(backtest.scores):
        yield pb.BacktestPart(scores=pb.Scores(rows=[pb.Score(**vars(each)) for each in some]))
    for shares in _runs(backtest.contributions):
        rows = [pb.Contribution(**vars(each)) for each in shares]
        yield pb.BacktestPart(contributions=pb.Contributions(rows=rows))

    for block in _blocks(backtest, 0):
        yield pb.BacktestPart(outcomes=pb.Outcomes(values=_flat(backtest.outcomes, block)))
    for label, track in backtest.tracks.items():
        knots = None if track.tails is None else track.tails.knots
        scores = [] if track.tails is None else track.tails.scores.tolist()
        yield pb.BacktestPart(
            track=pb.Track(
                model=label,
                inputs=[to_message(each, pb.InputUse) for each in track.inputs],
                remarks=[to_message(each, pb.Remark) for each in track.remarks],
                point=forecast_pb2.Point.Value(f"POINT_{track.point or 'unspecified'}".upper()),
                tail_scores=scores,
            )
        )
        for block in _blocks(backtest, len(scores)):
            mean, bands, tails = (_flat(x, block) for x in (track.mean, track.quantiles, knots))
            yield pb.BacktestPart(
                forecasts=pb.TrackForecasts(mean=mean, quantiles=bands, tails=tails)
            )
        for run in _runs(track.failures):
            failures = [to_message(each, pb.FailedOrigin) for each in run]
            yield pb.BacktestPart(failures=pb.TrackFailures(rows=failures))


def from_parts(parts: Iterable[pb.BacktestPart]) -> Backtest:
    """Parts of a kind that this version does not know are skipped."""
    general: dict[str | None, list[pb.BacktestPart]] = defaultdict(list)
    by_track: list[list[pb.BacktestPart]] = []
    for part in parts:
        kind = part.WhichOneof("content")
        if kind == "track":
            by_track.append([part])
        elif kind in ("forecasts", "failures") and by_track:
            by_track[-1].append(part)
        else:
            general[kind].append(part)
    if not general["header"]:
        raise OilcastError("The backtest's result has no header. Fetch it again.")
    header = general["header"][0].header
    spec = spec_of_result(header)
    shape = len(header.origins), len(spec.steps)
    return Backtest(
        spec=spec,
        snapshot_id=header.snapshot_id,
        version=header.version,
        unit=header.unit,
        origins=to_days(list(header.origins)),
        outcomes=_joined([part.outcomes.values for part in general["outcomes"]], shape),
        tracks={each[0].track.model: _track(each, shape) for each in by_track},
        benchmarks=tuple(header.benchmarks),
        scores=tuple(
            Score(**fields_of(row)) for part in general["scores"] for row in part.scores.rows
        ),
        contributions=tuple(
            Contribution(**fields_of(row))
            for part in general["contributions"]
            for row in part.contributions.rows
        ),
        notes=tuple(header.notes),
    )


def spec_of_result(header: pb.BacktestHeader) -> BacktestSpec:
    spec = from_message(header.spec, BacktestSpec)
    # One with no variance was stored by 0.1.0, whose tests had no other form.
    return spec if header.spec.variance else spec.model_copy(update={"variance": Variance.HARVEY})


def _track(parts: Sequence[pb.BacktestPart], shape: tuple[int, int]) -> Track:
    quantiles = [part.forecasts.quantiles for part in parts]
    tails, scores = None, np.array(parts[0].track.tail_scores)
    if len(scores):
        knots = _joined([part.forecasts.tails for part in parts], (*shape, len(scores)))
        tails = Distribution(knots, scores)
    return Track(
        mean=_joined([part.forecasts.mean for part in parts], shape),
        quantiles=_joined(quantiles, (*shape, len(QUANTILE_LEVELS))) if any(quantiles) else None,
        failures=tuple(
            FailedOrigin(date.fromisoformat(row.origin), row.kind, row.message)
            for part in parts
            for row in part.failures.rows
        ),
        inputs=tuple(InputUse(**fields_of(each)) for each in parts[0].track.inputs),
        remarks=tuple(Remark(each.text, each.origins) for each in parts[0].track.remarks),
        point=Point(point) if (point := fields_of(parts[0].track).get("point")) else None,
        tails=tails,
    )


def _blocks(backtest: Backtest, knots: int) -> Iterator[slice]:
    """Runs of origins that fit a part, if a forecast is a mean, quantiles and so many knots."""
    origins, steps = backtest.outcomes.shape
    size = max(_NUMBERS_A_PART // (steps * (1 + len(QUANTILE_LEVELS) + knots)), 1)
    return (slice(first, first + size) for first in range(0, origins, size))


def _runs(rows: Sequence[Row]) -> Iterator[Sequence[Row]]:
    return (rows[first : first + _ROWS_A_PART] for first in range(0, len(rows), _ROWS_A_PART))


def _flat(values: Floats | None, block: slice) -> list[float]:
    return [] if values is None else values[block].ravel().tolist()


def _joined(runs: Sequence[Sequence[float]], shape: tuple[int, ...]) -> Floats:
    values = np.concatenate(
        [np.empty(0), *(np.fromiter(run, np.float64, len(run)) for run in runs)]
    )
    if values.size != np.prod(shape):
        raise OilcastError("The backtest's result is incomplete. Fetch it again.")
    return values.reshape(shape)
