"""Hansen, Lunde and Nason's (2011) model confidence set."""

import numpy as np

from oilcast.arrays import Floats
from oilcast_evaluation.statistics.inference import too_few

#: Models with a p-value above this are in the set.
SIZE = 0.10
_RESAMPLES = 1000


def confidence_set(losses: Floats, overlap: int, seed: int) -> Floats:
    """Each column's p-value for being among the best, or NaN if that is not testable.

    The range statistic, with a stationary bootstrap whose blocks span two overlaps on average.
    Models with the same losses count as one, since their difference has no variance.
    """
    from arch.bootstrap import MCS

    count, models = losses.shape
    twins = [
        next(j for j in range(i + 1) if np.allclose(losses[:, i], losses[:, j], 1e-9, 0))
        for i in range(models)
    ]
    distinct, position = np.unique(twins, return_inverse=True)
    if too_few(count, overlap) or len(distinct) < 2:
        return np.full(models, np.nan)
    block = max(2 * overlap - 1, round(count ** (1 / 3)))
    test = MCS(losses[:, distinct], SIZE, _RESAMPLES, block, seed=seed)
    test.compute()
    return test.pvalues.sort_index().to_numpy(np.float64)[position, 0]
