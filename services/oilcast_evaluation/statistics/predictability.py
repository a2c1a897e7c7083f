"""Diebold and Kilian's (2001) predictability: P(j, k) = 1 - MSPE(j) / MSPE(k), for a long k."""

import numpy as np

from oilcast.arrays import Floats


def predictability(near_errors: Floats, far_errors: Floats) -> float:
    """From forecast errors at the two horizons, over the origins that have both."""
    both = ~np.isnan(near_errors + far_errors)
    far = float(far_errors[both] @ far_errors[both])
    return 1 - float(near_errors[both] @ near_errors[both]) / far if far > 0 else np.nan
