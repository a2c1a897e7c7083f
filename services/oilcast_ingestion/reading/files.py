"""Turns one file into deliveries."""

import io
from collections.abc import Mapping

import numpy as np
import pandas as pd

from oilcast.catalog import CATALOG, SeriesInfo
from oilcast.datasets import ImportOptions
from oilcast.days import to_days
from oilcast.errors import InvalidInput
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.releases import Releases


def read_file(
    name: str, content: bytes, options: ImportOptions, known: Mapping[str, SeriesInfo], today: int
) -> list[Delivery]:
    """Reads `date,value`, `date,vintage,value` and `date,1,2,...` for the catalog's series."""
    if options.series not in CATALOG:
        raise InvalidInput(f"{name}: '{options.series}' is not a series of the catalog.")
    frame = pd.read_csv(io.BytesIO(content), float_precision="round_trip")
    days = to_days(frame.pop("date").to_numpy(str))
    vintages = to_days(frame.pop("vintage").to_numpy(str)) if "vintage" in frame else None
    labels = np.array([0] if "value" in frame else [int(label) for label in frame.columns])
    table = frame.to_numpy(float)
    row, column = np.nonzero(~np.isnan(table))
    releases = Releases.undated(days[row], table[row, column], labels[column])
    if vintages is not None:
        releases = releases.dated(vintages[row])
    return [Delivery(CATALOG[options.series], releases.ordered(), name, options)]
