"""Hansen, Lunde and Nason's (2011) model confidence set, on the cosine variance."""

from math import sqrt

import numpy as np

from oilcast.arrays import Floats
from oilcast.statistics.inference import cosine_degrees, cosine_transform, too_few

#: Models with a p-value above this are in the set.
SIZE = 0.10
_ROTATIONS = 1999


def confidence_set(losses: Floats, overlap: int, seed: int) -> Floats:
    """Each column's p-value for being among the best, or NaN if that is not testable.

    Models with the same losses count as one, since their difference has no variance.
    """
    count, models = losses.shape
    twins = [
        next(j for j in range(i + 1) if np.allclose(losses[:, i], losses[:, j], 1e-9, 0))
        for i in range(models)
    ]
    distinct, position = np.unique(twins, return_inverse=True)
    if too_few(count, overlap) or len(distinct) < 2:
        return np.full(models, np.nan)
    return _p_values(losses[:, distinct], cosine_degrees(count, overlap), seed)[position]


def _p_values(losses: Floats, degrees: int, seed: int) -> Floats:
    """The range statistic: the largest Diebold-Mariano t among the models that are left.

    A pair's loss difference gives a vector: sqrt(n) times its mean, then its cosine transforms.
    Scaled to length 1, the vector's first entry rises with the pair's t. Among equal models all
    entries are alike, independent and normal, so any direction would do as well as the first.
    Random directions therefore give the statistic's distribution whatever the models' covariance,
    where a block bootstrap of so few independent spans drops equal models too often.
    """
    entries = np.vstack(
        [sqrt(len(losses)) * losses.mean(axis=0), cosine_transform(losses, degrees)]
    )
    pairs = entries[:, :, None] - entries[:, None, :]
    lengths = np.linalg.norm(pairs, axis=0)
    np.divide(pairs, lengths, out=pairs, where=lengths > 0)
    directions = np.random.default_rng(seed).normal(size=(_ROTATIONS, degrees + 1))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)

    left, dropped = list(range(losses.shape[1])), []
    while len(left) > 1:
        excess = pairs[0][np.ix_(left, left)].max(axis=1)
        dropped.append((left.pop(int(excess.argmax())), excess.max()))

    # From the last test back to the first, each set is the one before it and one model more.
    chances, by_chance = [], np.zeros(_ROTATIONS)
    for model, statistic in reversed(dropped):
        by_chance = np.maximum(by_chance, np.abs(directions @ pairs[:, model, left]).max(axis=1))
        chances.append((1 + (by_chance >= statistic).sum()) / (1 + _ROTATIONS))
        left.append(model)
    p_values = np.ones(losses.shape[1])
    p_values[[model for model, _ in dropped]] = np.maximum.accumulate(chances[::-1])
    return p_values
