"""Timing two ways of doing the same work, side by side."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

Result = TypeVar("Result")


@dataclass(frozen=True)
class Comparison:
    work: str
    against: str
    ours_seconds: float
    peer_seconds: float
    #: The least that the peer's time over ours should be. Below 1, ours may be that much slower.
    target: float | None
    #: Whether both gave the same answer, and the figure that shows it.
    agrees: bool
    agreement: str

    @property
    def ratio(self) -> float:
        return self.peer_seconds / self.ours_seconds


def timed(
    work: Callable[[], Result], repeats: int = 1, clock: Callable[[], float] = time.process_time
) -> tuple[float, Result]:
    """The best time of `repeats` runs, and the last result. Warm compiled code up first."""
    best = float("inf")
    for _ in range(repeats):
        start = clock()
        result = work()
        best = min(best, clock() - start)
    return best, result
