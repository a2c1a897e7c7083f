"""Whose job is next: callers take turns, and so do each caller's jobs."""

import threading
from collections import OrderedDict
from collections.abc import Mapping
from itertools import count

#: Whoever is forgotten was served longest ago, and so rightly goes first.
_REMEMBERED = 4096


class Turns:
    """Each replica keeps its own. Turns that are fair at every replica are fair in all."""

    def __init__(self) -> None:
        self._served: OrderedDict[tuple[str, str], int] = OrderedDict()
        self._clock = count(1)
        self._lock = threading.Lock()

    def next(self, callers: Mapping[str, str]) -> str:
        """The job whose turn it is, from each waiting job's caller. On a tie, the first."""

        def names(job_id: str) -> list[tuple[str, str]]:
            return [("caller", callers[job_id]), ("job", job_id)]

        with self._lock:
            chosen = min(callers, key=lambda job: [self._served.get(n, 0) for n in names(job)])
            for name in names(chosen):
                self._served[name] = next(self._clock)
                self._served.move_to_end(name)
            while len(self._served) > _REMEMBERED:
                self._served.popitem(last=False)
        return chosen
