"""Real downloads against the same series from another copy, read without the importer."""

from datetime import date

import numpy as np
import pytest

from oilcast.calendars.days import to_day
from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.releases import Releases, find
from oilcast_ingestion.service import Upload

FRONT = {"series": "wti_futures", "rank": 1}
OUTLOOKS = [
    f"steo_{of}" for of in ("brent", "rac", "us_retail_diesel", "us_retail_gasoline", "wti")
]
#: A file's options, its series, and the least share of values within a relative tolerance.
DOWNLOADS = {
    # The reference curve is the exchange's, from which EIA's differs on a few days.
    "Cushing_OK_Crude_Oil_Future_Contract_1.csv": ({}, ["wti_futures"], 0.99, 1e-9),
    "PET_PRI_FUT_S1_D.xls": ({}, ["wti_futures"], 0.99, 1e-9),
    # EIA has revised a few spot prices since.
    "DCOILWTICO.csv": ({}, ["wti"], 0.99, 1e-9),
    "RWTCd.xls": ({}, ["wti"], 0.99, 1e-9),
    "wti_resaved_by_excel.csv": ({}, ["wti"], 0.99, 1e-9),
    "DGS1MO.csv": ({}, ["treasury_yields"], 1, 1e-9),
    "PET_STOC_WSTK_DCU_NUS_W.xls": ({}, ["us_crude_stocks_weekly"], 1, 1e-9),
    "MER_T09_01.csv": ({}, ["rac"], 0.97, 1e-9),
    "INT-Export.csv": ({}, ["world_production"], 1, 0.01),
    # Lease stocks, about 3%, were later taken out of the years from 2005.
    "MCRSTUS1m.xls": ({}, ["us_crude_stocks"], 1, 0.04),
    "jan19_base.xlsx": ({}, OUTLOOKS, 1, 1e-3),
    "pcpiMvMd.xlsx": ({}, ["cpi"], 1, 1e-9),
    # Quote pages roll to the next contract early, and Yahoo's close is not always the settlement.
    "investing_WTI.csv": (FRONT, ["wti_futures"], 0.95, 0.01),
    "yahoo_CL.csv": (FRONT, ["wti_futures"], 0.95, 0.01),
    "DTWEXBGS.xls": ({}, ["dollar_index_broad"], None, None),
}


def cells(history, day):
    known = history.known(day)
    row, column = np.nonzero(~np.isnan(known.table))
    ranks = np.array(known.columns or (0,))[column]
    return Releases.undated(known.days[row], known.table[row, column], ranks)


def test_every_download_is_covered(data_folder):
    assert {path.name for path in (data_folder / "downloads").iterdir()} == set(DOWNLOADS)


@pytest.mark.parametrize("name", DOWNLOADS)
def test_a_download_agrees_with_the_reference(name, data_folder, real, store):
    options, series, share, tolerance = DOWNLOADS[name]
    store.today = date(2026, 12, 1)
    content = (data_folder / "downloads" / name).read_bytes()
    report = store.service.import_files([Upload("file", content, ImportOptions(**options))])
    assert [change.series for change in report.changes] == series
    stored = store.service.current().histories
    if share is None:
        assert 80 < stored[series[0]].table.min() < stored[series[0]].table.max() < 130
        return
    days = {
        "jan19_base.xlsx": [date(2019, 1, 31)],
        "pcpiMvMd.xlsx": [date(year, 6, 15) for year in range(1999, 2022)],
    }.get(name, [store.today])
    compared = [each for each in series if each in real.histories]
    assert compared
    for each, day in ((each, to_day(day)) for each in compared for day in days):
        ours, theirs = cells(stored[each], day), cells(real.histories[each], day)
        if each == "steo_us_retail_gasoline":
            # Its reference has only an issue's forecasts, and none of its history.
            ours = ours[ours.days > day - 31]
        shared, at = find(ours.cells, theirs.cells)
        assert shared.sum() > 0.5 * min(len(ours), len(theirs))
        assert np.isclose(ours.values[shared], theirs.values[at], tolerance, 0).mean() >= share


def test_the_data_folders_are_stored_as_the_reference_reads_them(data_folder, real, store):
    store.service.import_files(
        Upload(path.name, path.read_bytes(), ImportOptions(series=path.stem))
        for folder in ("market", "fuels")
        for path in (data_folder / folder).glob("*.csv")
    )
    stored = store.service.current().histories
    assert set(stored) == set(real.histories)
    for name, expected in real.histories.items():
        assert stored[name].info.is_catalogued == expected.info.is_catalogued
        if name == "steo_us_retail_gasoline":
            # Its file repeats one value that had not changed, which the store keeps once.
            continue
        for field in ("days", "released", "vintaged", "table", "columns"):
            np.testing.assert_array_equal(
                getattr(stored[name], field), getattr(expected, field), f"{name}: {field}"
            )
