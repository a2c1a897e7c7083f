"""Reads a JSON list of price lists, and prints statsforecast's CPU seconds and its AIC for each.

It runs in statsforecast's environment, so it imports nothing of the project.
"""

import json
import sys
import time
import warnings

import numpy as np
from statsforecast.models import AutoARIMA


def least_aic(prices: list[float], most_lags: int = 5) -> float:
    search = AutoARIMA(
        d=1,
        max_p=most_lags,
        max_q=most_lags,
        max_order=2 * most_lags,
        seasonal=False,
        stepwise=False,
        approximation=False,
        ic="aic",
    )
    fit = search.fit(np.array(prices)).model_
    # It may drop the drift, which every order of ours pays for.
    return float(fit["aic"]) + (0 if "drift" in fit["coef"] else 2)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    samples = json.load(sys.stdin)
    least_aic(samples[0], most_lags=2)
    started = time.process_time()
    aics = [least_aic(sample) for sample in samples]
    json.dump([time.process_time() - started, aics], sys.stdout)
