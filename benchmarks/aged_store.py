"""A forecast from a store that has had ten years of daily imports and monthly editions."""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.measure import Comparison, timed
from benchmarks.setups import fresh_home
from oilcast import Client, connect
from oilcast.calendars.days import TRADING_DAYS, to_date
from oilcast.calendars.periods import Frequency
from oilcast.market.snapshot import Snapshot
from oilcast.messages.retention import RevisionKind
from oilcast.runtime.sql import open_engine
from oilcast_ingestion.releases import Releases
from oilcast_ingestion.store.transactions import Store

YEARS = 10
ROUNDS = 9
MONTHLY = Frequency.MONTHLY


def run(snapshot: Snapshot) -> Iterator[Comparison]:
    last = snapshot.last_day("wti")
    days = TRADING_DAYS[(last - 365 * YEARS < TRADING_DAYS) & (last >= TRADING_DAYS)].tolist()
    with ExitStack() as running:
        homes = [running.enter_context(_filled(snapshot, each)) for each in (days, days[-1:])]
        clients = [running.enter_context(_client(home)) for home in homes]
        new_days = iter(TRADING_DAYS[last < TRADING_DAYS].tolist())

        def add_a_price() -> None:
            price = snapshot.histories["wti"].latest().values[-1]
            today = pd.Series(price, pd.DatetimeIndex([to_date(next(new_days))]))
            for client in clients:
                client.data.load(today, "wti", force=True)

        def forget() -> None:
            for home in homes:
                for copy in ("cache", "snapshot"):
                    shutil.rmtree(home / copy, ignore_errors=True)

        def in_a_new_client(home: Path) -> pd.DataFrame:
            with _client(home) as client:
                return client.forecast().path

        running_ones = [lambda each=each: each.forecast().path for each in clients]
        new_ones = [lambda home=home: in_a_new_client(home) for home in homes]
        yield _compared("A cached `default`", running_ones, lambda: None)
        yield _compared("The first `default` after a day's price", running_ones, add_a_price)
        yield _compared("A `default` with nothing cached", new_ones, forget)


def _compared(
    work: str, both: list[Callable[[], pd.DataFrame]], before: Callable[[], None]
) -> Comparison:
    rounds = []
    for _ in range(1 + ROUNDS):
        before()
        rounds.append([timed(each, clock=time.process_time) for each in both])
    aged, fresh = (median(seconds for seconds, _ in each) for each in zip(*rounds[1:], strict=True))
    same = all(one.equals(other) for (_, one), (_, other) in rounds)
    work += f", after {YEARS} years of imports and editions"
    return Comparison(work, "a fresh store", aged, fresh, 1 / 1.5, same, "the same numbers")


@contextmanager
def _client(home: Path) -> Iterator[Client]:
    with patch.dict(os.environ, OILCAST_DATABASE_URL=""), connect(home=home) as client:
        yield client


@contextmanager
def _filled(snapshot: Snapshot, days: list[int]) -> Iterator[Path]:
    """A home with a revision for each day, and an edition for each month that ends among them.

    It writes what an import of that day's releases would, without reading a file each time.
    """
    with fresh_home(processes=1) as home, _client(Path(home)) as client:
        engine = open_engine(f"sqlite:///{home}/oilcast.db")
        store, stored = Store(engine), dict.fromkeys(snapshot.histories, Releases.none())
        releases = {name: Releases.of(history) for name, history in snapshot.histories.items()}
        release_days = {name: np.unique(each.vintages) for name, each in releases.items()}
        for before, day, following in zip([0, *days], days, [*days[1:], None], strict=False):
            until = day if following else np.iinfo(np.int32).max
            with store.writing(RevisionKind.SYNC) as writer:
                writer.provenance = snapshot.provenance
                for name, each in releases.items():
                    if np.ptp(release_days[name].searchsorted([before, until], "right")):
                        known = each[each.vintages <= until]
                        writer.save(snapshot.histories[name].info, None, stored[name], known)
                        stored[name] = known
            if following and MONTHLY.period_of(following) > MONTHLY.period_of(day):
                client.published.publish("budget")
        engine.dispose()
        yield Path(home)
