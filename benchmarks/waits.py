"""What a user waits for around a forecast: the command's start, and a day's new prices."""

import time
from collections.abc import Iterator
from functools import partial
from statistics import median

import grpc
import pandas as pd

from benchmarks.measure import Comparison, timed
from benchmarks.release import NO_SLOWER, Installation, installed, release_python
from benchmarks.setups import serving
from oilcast import connect
from oilcast.calendars.days import TRADING_DAYS, to_date
from oilcast.market.snapshot import Snapshot
from oilcast.v1.forecasts_pb2 import GetForecastRequest
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub

REPEATS = 9
#: In the new month, whose first day also adds an origin to every member's record.
NEW_DAYS = 7


def run(snapshot: Snapshot) -> Iterator[Comparison]:
    with installed() as ours, installed(release_python()) as theirs:
        yield _repeated_command(ours, theirs)
        (first, cached, moved), (*released, _) = (_new_days(x, snapshot) for x in (ours, theirs))
    work = "The first `default` after a day's new prices, served"
    yield Comparison(work, "a cached one", first, cached, 1 / 10, moved, "each from the new price")
    for each, *seconds in zip((work, "A cached one"), (first, cached), released, strict=True):
        yield Comparison(each, "the release", *seconds, NO_SLOWER, moved, "each from the new price")


def _repeated_command(*both: Installation) -> Comparison:
    commands = [partial(each.oilcast, "forecast") for each in both]
    first = [command() for command in commands]
    rounds = [[timed(each, clock=time.perf_counter) for each in commands] for _ in range(REPEATS)]
    ours, theirs = (median(seconds for seconds, _ in runs) for runs in zip(*rounds, strict=True))
    same = all([text for _, text in each] == first for each in rounds)
    work = "A repeated `oilcast forecast` from the shell"
    return Comparison(
        work, "the release", ours, theirs, NO_SLOWER, same, "each prints its first answer"
    )


def _new_days(installation: Installation, snapshot: Snapshot) -> tuple[float, float, bool]:
    """The median seconds of a first forecast and of a cached one, and whether each was new."""
    spot, curve = (snapshot.histories[name].latest() for name in ("wti", "wti_futures"))
    days = TRADING_DAYS[TRADING_DAYS.searchsorted(spot.days[-1], "right") :][:NEW_DAYS]
    first, cached, moved = [], [], True
    with (
        serving(installation.command("serve"), installation.environment) as (address, _),
        connect(address) as client,
        grpc.insecure_channel(address) as channel,
    ):
        ask = partial(ForecastServiceStub(channel).GetForecast, GetForecastRequest())
        ask()
        for count, day in enumerate(days, 1):
            index, rise = pd.DatetimeIndex([to_date(day)]), 1 + count / 100
            quotes = pd.DataFrame(curve.table[-1:] * rise, index, list(curve.columns))
            client.data.load(pd.Series(spot.values[-1] * rise, index), "wti", force=True)
            client.data.load(quotes, "wti_futures", force=True)
            seconds, reply = timed(ask, clock=time.perf_counter)
            first.append(seconds)
            cached += [timed(ask, clock=time.perf_counter)[0] for _ in range(30)]
            moved &= reply.as_of == str(to_date(day))
    return median(first), median(cached), moved
