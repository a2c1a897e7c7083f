"""A provider that rounds in some issues and not in others has revised nothing by it."""

from dataclasses import replace

import numpy as np

from oilcast.arrays import Floats
from oilcast_ingestion.releases import Releases, find


def without_rounding(incoming: Releases, latest: Releases) -> Releases:
    """With the stored value wherever the two are the same to the decimals of the coarser."""
    known, at = find(incoming.cells, latest.cells)
    values, stored = incoming.values.copy(), latest.values[at]
    slack = max(_half_step(values), _half_step(stored))
    values[known] = np.where(abs(values[known] - stored) <= slack, stored, values[known])
    return replace(incoming, values=values)


def _half_step(values: Floats) -> float:
    """Of the last decimal that nearly all end in. Revised values may have come with more."""
    for decimals in (1, 2, 3, 4):
        if len(values) and (abs(values - values.round(decimals)) < 1e-9).mean() >= 0.8:
            return 0.5 / float(10**decimals) + 1e-9
    return 0
