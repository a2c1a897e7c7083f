"""The real data beside the project, read without the importer so that each checks the other."""

import os
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

from oilcast.calendars.days import to_days
from oilcast.market.catalog import CATALOG, EXCHANGE_RATES
from oilcast.market.history import History
from oilcast.market.snapshot import Snapshot

PROJECT = Path(__file__).parents[2]
DATA = PROJECT.parent / "shared" / "data"


def unavailable(reason):
    """Skip a test for want of something outside the project. CI must have it, so fail there."""
    if os.environ.get("OILCAST_TEST_REQUIRE_ALL"):
        pytest.fail(reason)
    pytest.skip(reason)


def read_history(path, name=None):
    frame = pd.read_csv(path)
    days = to_days(frame.pop("date").to_numpy(str))
    vintages = to_days(frame.pop("vintage").to_numpy(str)) if "vintage" in frame else None
    columns = () if "value" in frame else tuple(map(int, frame.columns))
    info = (CATALOG | EXCHANGE_RATES)[name or path.stem]
    return History.published(info, days, frame.to_numpy(float), vintages, columns)


@cache
def real_snapshot():
    files = [file for part in ("market", "fuels") for file in sorted((DATA / part).glob("*.csv"))]
    return Snapshot.of(map(read_history, files), id="real")
