"""How much of a server each caller may hold."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

from oilcast.errors import Overloaded
from oilcast.runtime.quotas import Quotas

#: Methods that hold much memory while they run, and how many of each may. One caller gets half,
#: and further calls wait for a turn.
_COSTLY = {
    **dict.fromkeys(("ImportFiles", "ReadFile", "SimulateMarket", "GetBacktestReport"), 2),
    **dict.fromkeys(("SubmitBacktest", "Pool", "SamplePaths", "VerifyEdition", "ScoreLine"), 4),
}


class Admission:
    """A caller has a limit for each method, and a share of the places of all methods."""

    def __init__(self, calls_a_method: int) -> None:
        self.places = 8 * calls_a_method
        self._limit = calls_a_method
        self._shares = Quotas(self.places)
        self._turns = {name: Quotas(places) for name, places in _COSTLY.items()}
        self._under_way: Counter[tuple[str, str]] = Counter()
        self._lock = threading.Lock()

    @contextmanager
    def place(self, caller: str, method: str) -> Iterator[None]:
        name = method.rpartition("/")[2]
        with self._lock:
            if self._under_way[caller, method] >= self._limit:
                raise Overloaded(f"'{caller}' has {self._limit} {name} calls under way. Try again.")
            if not self._shares.take(caller):
                raise Overloaded(f"'{caller}' is using its whole share of the server. Try again.")
            self._under_way[caller, method] += 1
        try:
            with self._turns[name].turn() if name in self._turns else nullcontext():
                yield
        finally:
            with self._lock:
                self._under_way -= Counter([(caller, method)])
                self._shares.give_back(caller)
