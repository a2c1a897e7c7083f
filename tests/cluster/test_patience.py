"""The front door cuts no stream for standing still, in either direction."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

from oilcast.v1.forecasts_pb2 import SamplePathsRequest
from oilcast.v1.forecasts_pb2_grpc import ForecastServiceStub
from oilcast.v1.ingestion_pb2 import ImportFilesRequest
from oilcast.v1.ingestion_pb2_grpc import IngestionServiceStub

#: Left to themselves, gRPC and nginx give up after 20 and 60 seconds.
PAUSE_SECONDS = 70


def read_paths(cluster, pause):
    """The most that may be asked for, which no buffer on the way can hold."""
    asked = {"models": ["gbm"], "question": {"horizon": 50}, "as_of": "2021-12-31"}
    with cluster.channel() as channel:
        request = SamplePathsRequest(forecast=asked, count=100_000)
        replies = ForecastServiceStub(channel).SamplePaths(request)
        first = next(replies)
        time.sleep(pause)
        return [first, *replies]


def trickle_an_import(cluster, under_way):
    rows = [f"2020-01-{day},50\n".encode() for day in range(13, 18)]

    def pieces():
        size, options = sum(map(len, rows)), {"series": "trickled"}
        header = {"name": "slow.csv", "size_bytes": size, "options": options}
        yield ImportFilesRequest(header=header, dry_run=True)
        for row in rows:
            time.sleep(2)
            under_way.set()
            time.sleep(PAUSE_SECONDS / len(rows))
            yield ImportFilesRequest(chunk=row)

    with cluster.channel() as channel:
        return IngestionServiceStub(channel).ImportFiles(pieces())


def test_a_reader_may_pause_and_a_large_import_may_wait_for_its_turn(cluster, client):
    days = pd.bdate_range("1990-01-01", periods=8000, name="date")
    curve = pd.DataFrame(50 + np.random.default_rng(0).random((len(days), 60)), days, range(1, 61))
    under_way = threading.Event()
    with ThreadPoolExecutor() as threads:
        paused = threads.submit(read_paths, cluster, PAUSE_SECONDS)
        trickled = threads.submit(trickle_an_import, cluster, under_way)
        assert under_way.wait(60)
        queued = threads.submit(client.data.load, curve, "brent_futures", force=True, dry_run=True)
    assert len(trickled.result().changes) == len(queued.result().changes) == 1
    assert paused.result() == read_paths(cluster, 0)
