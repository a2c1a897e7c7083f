"""A correction counts at an earlier origin, and nothing else that came later does."""

from types import SimpleNamespace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from oilcast.market.amendments import Amendment
from oilcast.market.catalog import CATALOG
from oilcast.market.corrections import Corrections
from oilcast.market.history import History
from oilcast.market.snapshot import Snapshot
from oilcast.messages.amended_snapshots import AmendedSnapshots
from tests.support.markets import day

START = day("2025-06-02")
#: A value for each period and wait until its release.
RELEASES = st.dictionaries(
    st.tuples(st.integers(0, 4), st.integers(0, 5)), st.integers(80, 82), min_size=1, max_size=12
)


def snapshot_of(releases, name="wti"):
    days, waits = np.array(list(releases)).T
    values = np.array(list(releases.values()), dtype=float)[:, None]
    history = History(CATALOG[name], START + days, START + days + waits, waits > 0, values)
    return Snapshot.of([history], id="7-abc")


def values_on(snapshot, today):
    known = snapshot.histories["wti"].known(today)
    return dict(zip(known.days.tolist(), known.values.tolist(), strict=True))


@settings(max_examples=150, derandomize=True)
@given(RELEASES, st.integers(START, START + 5), st.integers(0, 5))
def test_the_periods_of_the_origin_take_their_later_values(releases, origin, later):
    stored = snapshot_of(releases)
    corrected = Corrections(origin, origin + later).applied_to(stored)
    then, now = values_on(stored, origin), values_on(stored, origin + later)
    assert values_on(corrected, origin) == {period: now[period] for period in then}
    was, seen = (
        each.histories["wti"].fingerprints([origin - 1, origin]) for each in (stored, corrected)
    )
    assert was[0] == seen[0]
    assert (was[1] == seen[1]) == (values_on(corrected, origin) == then)


def test_a_later_issue_of_an_outlook_is_no_correction():
    stored = snapshot_of({(0, 0): 80, (0, 3): 90}, "steo_wti")
    corrected = Corrections(START, START + 5).applied_to(stored)
    assert corrected.histories["steo_wti"] is stored.histories["steo_wti"]


def test_another_service_makes_the_same_snapshot_from_its_id():
    stored = snapshot_of({(0, 0): 80, (0, 3): 81})
    snapshots = AmendedSnapshots(SimpleNamespace(get={stored.id: stored}.__getitem__))
    corrected = Corrections(START + 1, START + 3).applied_to(stored)
    given_a_price = Amendment("wti", START + 1, 82.0).applied_to(corrected)
    assert values_on(snapshots.get(corrected.id), START + 1) == {START: 81}
    assert values_on(snapshots.get(given_a_price.id), START + 1) == {START: 81, START + 1: 82}
