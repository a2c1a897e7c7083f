"""Joint sample paths of the models' own forecasts. Every case and formula uses the same ones."""

import threading
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from zlib import crc32

import numpy as np
from cachetools import LRUCache

from oilcast.arrays import Floats
from oilcast.market.markets import WTI
from oilcast.modelling.joint import PATHS_A_BLOCK, prices_at
from oilcast.plans.prices.joint_prices import JointPrices
from oilcast.runtime.calls import stop_if_unwanted

#: A piece has few enough prices to stay near the processor, and enough to be worth a call.
_MOST_IN_A_PIECE, _PRICES_A_PIECE = 4_000, 400_000
#: A what-if draws nothing again. Only a plan's first paths are kept, so more take no more memory.
_PATHS_KEPT, _BYTES_KEPT = 20_000, 48 * 2**20
_kept: LRUCache[tuple[bytes, int], dict[str, Floats]] = LRUCache(
    _BYTES_KEPT, getsizeof=lambda piece: sum(each.nbytes for each in piece.values())
)
_keeping = threading.Lock()


def stream(seed: int, day: int, series: str) -> list[int]:
    """The seed of a series' own draws, so that two series never share theirs by chance."""
    return [seed, day] if series == WTI.spot else [seed, day, crc32(series.encode()), 1]


def piece_size(prices: JointPrices) -> int:
    fitting = min(_PRICES_A_PIECE // prices.unmoved.size, _MOST_IN_A_PIECE)
    return max(fitting // PATHS_A_BLOCK, 1) * PATHS_A_BLOCK


def pieces(prices: JointPrices, seed: int, day: int, count: int) -> Iterator[dict[str, Floats]]:
    """Each series' paths, some at a time: a row a step and a column a path."""
    streams = [stream(seed, day, name) for name in prices.forecasts]
    digest = _digest(prices, streams)
    for first in range(0, count, piece_size(prices)):
        stop_if_unwanted()
        with _keeping:
            piece = _kept.get((digest, first))
        if piece is None:
            piece = _drawn(prices, streams, first)
            if first < _PATHS_KEPT:
                with _keeping:
                    _kept[digest, first] = piece
        yield {name: paths[:, : count - first] for name, paths in piece.items()}


def _drawn(prices: JointPrices, streams: Sequence[list[int]], first: int) -> dict[str, Floats]:
    size = piece_size(prices)
    blocks = range(first // PATHS_A_BLOCK, (first + size) // PATHS_A_BLOCK)
    shape = (prices.steps, PATHS_A_BLOCK)
    noise = np.array(
        [
            np.hstack([np.random.default_rng([*each, n]).standard_normal(shape) for n in blocks])
            for each in streams
        ]
    )
    tied = prices.mixing() @ noise.transpose(1, 0, 2)
    paths: dict[str, Floats] = {}
    for name, row in prices.rows.items():
        source, forecast = prices.sources[name], prices.forecasts[name]
        if source is None:
            paths[name] = np.zeros((prices.steps, size))
        else:
            paths[name] = prices_at(source.scores, source.knots, source.tied_scores(tied[:, row]))
        if (link := forecast.link) is not None:
            errors = paths[link.crude] - prices.forecasts[link.crude].mean[:, None]
            paths[name] += forecast.mean[:, None] + link.carried(errors)
        paths[name].flags.writeable = False
    return paths


def _digest(prices: JointPrices, streams: Sequence[list[int]]) -> bytes:
    digest = blake2b(repr(streams).encode() + prices.ties.tobytes())
    for name, forecast in prices.forecasts.items():
        digest.update(forecast.mean.tobytes())
        if (link := forecast.link) is not None:
            digest.update(repr((link.crude, link.factor, link.late)).encode())
        if (source := prices.sources[name]) is not None:
            for values in (source.scores, source.knots, source.correlation):
                digest.update(values.tobytes())
    return digest.digest()
