"""Fills the store at a URL with series of the user's own, under names that were free in 0.2.0."""

import json
import os
import sys

import pandas as pd

import oilcast
from tests.release.printing import printed

DAYS, MONTHS = (
    pd.bdate_range("2025-05-26", "2025-06-06"),
    pd.period_range("2024-01", "2025-03", freq="M"),
)
OWN = {
    "diesel": (MONTHS, 700, {"unit": "EUR/tonne", "release_lag": 2}),
    "dubai": (DAYS, 60, {}),
    "cpi_energy": (MONTHS, 110, {"unit": "index", "release_lag": 1}),
    "steo_us_retail_gasoline": (MONTHS, 3, {}),
    "gasoline_futures": (DAYS, 2, {}),
    # Nothing in its definition tells it from the catalog's.
    "jet_fuel": (
        DAYS,
        2,
        {"unit": "$/gallon", "description": "Kerosene-type jet fuel, US Gulf Coast"},
    ),
}

if __name__ == "__main__":
    os.environ["OILCAST_DATABASE_URL"] = sys.argv[1]
    with oilcast.connect() as client:
        for name, (dates, level, options) in OWN.items():
            values = [level + number / 4 for number in range(len(dates))]
            client.data.load(pd.Series(values, dates), name, **options)
    commands = ("data list", *(f"data show {name} --as-of 2025-06-03" for name in OWN))
    print(json.dumps({command: printed(command) for command in commands}))
