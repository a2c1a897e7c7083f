"""One thing to fetch from a provider, and many of them fetched side by side."""

from collections import deque
from collections.abc import Callable, Generator, Mapping, Sequence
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
    #: What progress and notes call the thing fetched.
    title: str
    #: The series that fail if it does.
    series: tuple[str, ...]
    #: Returns nothing if the provider has no such thing, as for an issue that never came out.
    fetch: Callable[[], list[Delivery]]


Outcome = Future[list[Delivery]]


def side_by_side(
    downloads: Mapping[Endpoint, Sequence[Download]],
) -> Generator[tuple[Download, Outcome], None, None]:
    """Each download once it is done: those of one endpoint in order, the others as they come.

    If no endpoint makes a connection in time, all that are left fail.
    """
    give_up = monotonic() + SECONDS_TO_FIND_A_NETWORK
    lines = {site: deque((each, Outcome()) for each in line) for site, line in downloads.items()}
    for site, line in lines.items():
        waiting = line.copy()
        for _ in range(min(site.connections, len(line))):
            # Unlike an executor's threads, these do not keep an interrupted command waiting.
            Thread(target=_run, args=(waiting,), daemon=True).start()
    try:
        while heads := {line[0][1]: line for line in lines.values() if line}:
            stop_if_unwanted()
            if monotonic() > give_up and not any(site.has_connected for site in lines):
                for site, line in lines.items():
                    yield from ((download, _cut_off(site)) for download, _ in line)
                return
            for outcome in wait(heads, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED).done:
                yield heads[outcome].popleft()
    finally:
        for line in lines.values():
            for _download, outcome in line:
                outcome.cancel()


def _cut_off(site: Endpoint) -> Outcome:
    outcome, late = Outcome(), f"no connection in {SECONDS_TO_FIND_A_NETWORK:g} s"
    outcome.set_exception(Unavailable(f"{site.name} cannot be reached ({late})."))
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
