"""The first forecast of the two slowest starters, from the shell, against the release."""

import io
import tempfile
import time
from collections.abc import Iterator

import pandas as pd

from benchmarks.measure import Comparison, timed
from benchmarks.release import NO_SLOWER, Installation, installed, release_python
from oilcast.market.snapshot import Snapshot

ROUNDS = 2


def run(snapshot: Snapshot) -> Iterator[Comparison]:
    with installed() as ours, installed(release_python()) as theirs:
        both = ours, theirs
        work = "The first `arima` forecast after installing, which compiles"
        yield _compared(work, both, "arima", compiles=True, tolerance=1e-3)
        for each in both:
            each.oilcast("forecast", "--model", "tvp-spread")
        work = "The first `bk4` forecast, embedded, with its kernel compiled"
        yield _compared(work, both, "bk4", compiles=False, tolerance=0.05)


def _compared(
    work: str, both: tuple[Installation, Installation], model: str, compiles: bool, tolerance: float
) -> Comparison:
    """Each round has its own seed, so that it finds no answer in the cache."""
    rounds = [[_first(each, model, seed, compiles) for each in both] for seed in range(ROUNDS)]
    ours, theirs = (min(seconds for seconds, _ in runs) for runs in zip(*rounds, strict=True))
    gap = abs(rounds[0][0][1] / rounds[0][1][1] - 1)
    told = f"medians a month ahead within {gap:.2%}"
    return Comparison(work, "the release", ours, theirs, NO_SLOWER, gap < tolerance, told)


def _first(
    installation: Installation, model: str, seed: int, compiles: bool
) -> tuple[float, float]:
    """The seconds, and the median a month ahead."""
    words = ("forecast", "--model", model, "--seed", str(1 + seed), "--format", "csv")
    with tempfile.TemporaryDirectory(prefix="oilcast-bench-") as empty:
        environment = {"NUMBA_CACHE_DIR": empty} if compiles else {}
        seconds, text = timed(
            lambda: installation.oilcast(*words, **environment), clock=time.perf_counter
        )
    return seconds, float(pd.read_csv(io.StringIO(text), index_col="horizon")["q50"][1])
