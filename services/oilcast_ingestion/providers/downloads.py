"""One thing to fetch from a provider, and many of them fetched side by side."""

from collections import defaultdict, deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from threading import Thread
from time import monotonic

from oilcast.errors import Unavailable
from oilcast.runtime.calls import stop_if_unwanted
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.providers.endpoint import Endpoint

_SECONDS_BETWEEN_CHECKS = 0.5
#: Looking up a name has no timeout of its own, and each of its addresses is tried in turn.
SECONDS_TO_FIND_A_NETWORK = 8.0


@dataclass(frozen=True, eq=False)
class Download:
    endpoint: Endpoint
    #: What the report calls the provider.
    provider: str
    #: What progress and notes call the thing fetched.
    title: str
    #: The series that fail if it does.
    series: tuple[str, ...]
    #: Returns nothing if the provider has no such thing, as for an issue that never came out.
    fetch: Callable[[], list[Delivery]]
    #: It is no failure if a series is not in it: a market may be closed, a currency withdrawn.
    may_lack: bool = False
    #: It continues series that other errands bring, and is reported apart from them.
    is_close: bool = False


Outcome = Future[list[Delivery]]


def side_by_side(downloads: Sequence[Download]) -> Generator[tuple[Download, Outcome], None, None]:
    """Each errand once it is done: those of one endpoint in order, the others as they come.

    If no endpoint makes a connection in time, all that are left fail.
    """
    give_up = monotonic() + SECONDS_TO_FIND_A_NETWORK
    lines: dict[Endpoint, deque[tuple[Download, Outcome]]] = defaultdict(deque)
    for download in downloads:
        lines[download.endpoint].append((download, Future()))
    for endpoint, line in lines.items():
        waiting = line.copy()
        for _ in range(min(endpoint.connections, len(line))):
            # Unlike an executor's threads, these do not keep an interrupted command waiting.
            Thread(target=_run, args=(waiting,), daemon=True).start()
    try:
        while heads := {line[0][1]: line for line in lines.values() if line}:
            stop_if_unwanted()
            if monotonic() > give_up and not any(each.has_connected for each in lines):
                yield from (
                    (download, _cut_off(download))
                    for line in heads.values()
                    for download, _ in line
                )
                return
            for outcome in wait(heads, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED).done:
                yield heads[outcome].popleft()
    finally:
        for line in lines.values():
            for _errand, outcome in line:
                outcome.cancel()


def _cut_off(download: Download) -> Outcome:
    outcome: Outcome = Future()
    late = f"no connection in {SECONDS_TO_FIND_A_NETWORK:g} s"
    outcome.set_exception(Unavailable(f"{download.endpoint.name} cannot be reached ({late})."))
    return outcome


def _run(waiting: deque[tuple[Download, Outcome]]) -> None:
    while True:
        try:
            download, outcome = waiting.popleft()
        except IndexError:
            return
        if outcome.set_running_or_notify_cancel():
            try:
                outcome.set_result(download.fetch())
            except Exception as error:
                outcome.set_exception(error)
