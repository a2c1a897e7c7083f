from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from oilcast import Question, connect
from oilcast.cache.answers import open_cache
from oilcast.cache.keys import answer_keys
from oilcast.market.snapshot import Snapshot
from oilcast.messages.submission import Submission
from oilcast.modelling.registry import parse_model
from oilcast.runtime.settings import Settings
from oilcast.v1.forecast_pb2 import Answer
from oilcast_host.local_redis import find_redis, local_redis
from tests.support.markets import day, history
from tests.support.shared_data import unavailable

ORDER = Submission(parse_model("drift"), Question(target="rac"), (day("2000-06"),), "")
PRICES = np.arange(20.0, 32)


def key(prices=PRICES, more=(), **changes):
    snapshot = Snapshot.of([history("rac", "2000-01", prices), *more])
    return answer_keys(replace(ORDER, **changes), snapshot)


def test_a_key_ignores_later_releases_and_series_that_are_not_read():
    assert key(PRICES[:4]) == key() == key(more=[history("cpi", "2000-01", PRICES)])


def test_a_key_changes_with_all_that_the_answer_depends_on():
    others = [
        key(PRICES[:3]),
        key(np.append(PRICES[:3], 99)),
        key(more=[history("wti", "2000-01", PRICES)]),
        key(model=parse_model("drift:window=3")),
        key(question=Question(target="rac", seed=1)),
        key(days=(day("2000-06") + 1,)),
    ]
    assert len({each for (each,) in [key(), *others]}) == len(others) + 1


def test_a_new_month_computes_only_the_new_origin_and_a_revision_spoils_no_old_one():
    prices = pd.Series(np.arange(40.0, 100), pd.period_range("2015-01", periods=60, freq="M"))
    with connect() as client:

        def computed():
            return client.backtest("drift", target="own", first_origin="2018", horizons=[1]).job

        client.data.load(prices[:-1], "own")
        first = computed()
        client.data.load(prices, "own")
        client.data.load(prices[-2:] + 1, "own")
        second = computed()
    assert first.computed == first.total
    assert second.computed == second.total - first.total > 0


def test_a_damaged_cache_folder_only_costs_time(home, caplog):
    (home / "cache").mkdir(parents=True)
    (home / "cache" / "cache.db").write_bytes(b"not a database" * 100)
    with connect() as client:
        assert len(client.forecast("drift").path) == 25
    assert "cache cannot be used" in caplog.text


def test_filling_the_redis_of_serve_evicts_answers_and_no_queued_work(tmp_path_factory):
    import redis

    find_redis() or unavailable("no redis-server is installed")
    with local_redis(tmp_path_factory.mktemp("r"), megabytes=4) as url:
        cache, raw = (
            open_cache(Settings(redis_url=url), shared=True),
            redis.from_url(url, protocol=2),
        )
        raw.rpush("oilcast.futures", *range(100))
        big = Answer(as_of="x" * 20_000)
        for number in range(600):
            cache.put({str(number): big})
        kept = sum(found is not None for found in cache.get([str(n) for n in range(600)]))
        assert 0 < kept < 300
        assert raw.llen("oilcast.futures") == 100


@pytest.mark.parametrize("shared", [False, True])
def test_without_redis_the_cache_is_on_disk(home, shared):
    open_cache(Settings(), shared).put({"key": Answer(as_of="2020-01-31")})
    assert open_cache(Settings(), shared).get(["key", "other"]) == [
        Answer(as_of="2020-01-31"),
        None,
    ]
