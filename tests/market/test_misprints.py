"""Real shocks pass the check for misprints, and slipped decimals do not."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from oilcast.calendars.days import to_date
from oilcast.errors import InvalidInput
from oilcast.market.catalog import CATALOG, EXCHANGE_RATES
from oilcast.market.history import History, Observations
from oilcast.market.misprints import Screen, check_price
from oilcast.market.tolerances import tolerance_of
from tests.support import shared_data
from tests.support.markets import day


@cache
def real_series():
    paths = [
        path for each in ("market", "fuels") for path in (shared_data.DATA / each).glob("*.csv")
    ]
    if not paths:
        shared_data.unavailable("The real data are not beside the project.")
    infos = {**CATALOG, **EXCHANGE_RATES}
    histories = [
        shared_data.read_history(path, path.stem if path.stem in CATALOG else "usd_per_eur")
        for path in paths
    ]
    return {p.stem: replace(h, info=infos[p.stem]) for p, h in zip(paths, histories, strict=True)}


def judged(info, seen, is_new, former, today=None):
    def other(name):
        history = real_series().get(name)
        return history and (history.known(today) if today else history.latest())

    return Screen(info, seen, is_new, former, other, is_strict=today is not None).misprints()


def replayed(history):
    """What is ever held, if each day's releases are synced on that day."""
    info, periods = history.info, np.unique(history.days)
    stored = np.full((len(periods), history.table.shape[1]), np.nan)
    said, ever, limits = stored.copy(), {}, tolerance_of(info, history.latest().values)
    starts = np.flatnonzero(np.diff(history.released, prepend=-1)).tolist()
    rows, is_waiting = periods.searchsorted(history.days), False
    # To save time, a new row within the smallest tolerance of the last one is not screened.
    moves = pd.DataFrame(limits.scaled(history.table)).ffill().diff().abs().to_numpy()
    is_small = (moves < min(limits.alone, limits.shock)) & (limits.scaled(history.table) > -np.inf)
    is_quiet = (is_small | np.isnan(history.table)).all(axis=1) & (rows == np.arange(len(rows)))
    for start, end in zip(starts, [*starts[1:], len(rows)], strict=True):
        if end == start + 1 and is_quiet[start] and not is_waiting:
            said[start] = stored[start] = history.table[start]
            continue
        said[these := rows[start:end]] = history.table[start:end]
        span = slice(max(these.min() - 400, 0), rows[:end].max() + 1)
        is_new = ~np.isnan(said[span]) & (said[span] != stored[span])
        seen = Observations(periods[span], periods[span], said[span], history.columns)
        found = judged(info, seen, is_new, stored[span], int(history.released[start]))
        for each in found:
            ever.setdefault((each.day, each.column), each)
            column = history.columns.index(each.column) if each.column else 0
            is_new[seen.days.searchsorted(each.day), column] = False
        stored[span][is_new], is_waiting = said[span][is_new], bool(found)
    return list(ever.values())


def test_fewer_than_one_real_value_in_2000_is_held_and_no_shock_of_crude():
    """Run it with -s to list them."""
    held = {name: replayed(history) for name, history in sorted(real_series().items())}
    values = sum(int((~np.isnan(each.table)).sum()) for each in real_series().values())
    print(*(f"{name}: {each}" for name in held for each in held[name]), values, sep="\n")
    assert sum(map(len, held.values())) < values / 2000
    assert not held["wti"] + held["brent"] + held["brent_futures"]
    # The vendor repeats stale quotes of far contracts in those years.
    assert all(to_date(each.day).year < 2004 for each in held["wti_futures"])


def test_every_real_file_can_be_imported_and_a_slipped_decimal_in_it_is_found():
    random = np.random.default_rng(0)
    for name, history in real_series().items():
        seen = history.latest()
        is_new, nothing = ~np.isnan(seen.table), seen.table * np.nan
        assert not judged(history.info, seen, is_new, nothing), name
        if (seen.table <= 0).sum() > 1 or history.info.unit.startswith("%"):
            continue
        cells, table = np.argwhere(seen.table > 0), seen.table.copy()
        rows, columns = cells[np.linspace(30, len(cells) - 1, 4).astype(int)].T
        table[rows, columns] *= random.choice([0.1, 10], len(rows))
        found = judged(history.info, replace(seen, table=table), is_new, nothing)
        assert [each.day for each in found] == seen.days[rows].tolist(), name


def test_a_given_price_is_checked_unless_the_user_insists():
    today = day("2025-06-16")
    history = History.published(CATALOG["wti"], today - np.arange(9, 0, -1), np.full(9, 86.5))
    for price in (44, 86.5, 170):
        check_price(history, today, price)
    for price in (8.65, 865):
        with pytest.raises(InvalidInput, match="--insist"):
            check_price(history, today, price)
        check_price(history, today, price, insist=True)
    for price in (1e308, np.inf, np.nan):
        with pytest.raises(InvalidInput):
            check_price(history, today, price, insist=True)
