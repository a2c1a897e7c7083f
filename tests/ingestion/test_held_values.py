"""A provider's misprint is held back, and an operator has the last word."""

from datetime import date, timedelta

import numpy as np
import pytest

from oilcast.calendars.days import to_day, to_days
from oilcast.errors import InvalidInput, NotFound
from oilcast.market.catalog import CATALOG
from oilcast.runtime.calls import Call, serving
from oilcast.runtime.events import Event, Notifier
from oilcast_ingestion.delivery import Delivery
from oilcast_ingestion.releases import Dating, Releases
from oilcast_ingestion.service import Ingestion
from oilcast_ingestion.store.retention import Revisions
from tests.ingestion.provider_files import trading_days

DAYS = [str(each) for each in trading_days(date(2025, 3, 3), date(2025, 6, 13))]
CALM = [86 + 0.5 * (n % 3) for n in range(30)]
#: The day after the calm ones.
NEXT = DAYS[len(CALM)]
MONTHS = [f"2024-{month:02}-01" for month in range(1, 13)]


def published(name, values, days=DAYS, vintage=None):
    """A provider's whole file. A curve has a row of values a day."""
    table = np.array(values, dtype=float).reshape(len(values), -1)
    row, rank = np.nonzero(~np.isnan(table))
    columns = rank + (table.shape[1] > 1)
    releases = Releases.undated(to_days(days[: len(values)])[row], table[row, rank], columns)
    if vintage:
        releases = releases.dated(to_day(date.fromisoformat(vintage)))
    return Delivery(CATALOG[name], releases, "provider", synced=True)


def close(name, day, value):
    days = to_days([day])
    releases = Releases.undated(days, np.array([float(value)])).dated(days, Dating.CLOSE)
    return Delivery(CATALOG[name], releases, "page")


def sync(store, *deliveries):
    return store.service.deliver(deliveries)[0]


def held(store, with_rejected=False):
    found = store.service.review.page(200, None, with_rejected)[0]
    return sorted(found, key=lambda each: (each.period, each.rank))


def waiting(store):
    return [each.value for each in held(store)]


def correct(store, day, value, **options):
    return store.add(f"date,value\n{day},{value}", "wti", **options)


@pytest.fixture
def calm(store):
    sync(store, published("wti", CALM), published("brent", [each + 4 for each in CALM]))
    return store


@pytest.mark.parametrize("slip", [8.65, 865, 8650, -86.5, 0, -999, 1e308, 36.5])
@pytest.mark.parametrize("as_close", [True, False])
def test_a_slip_is_held_however_often_it_comes_until_the_provider_mends_it(calm, slip, as_close):
    def say(value):
        return sync(
            calm, close("wti", NEXT, value) if as_close else published("wti", [*CALM, value])
        )

    revision = calm.revision
    change, (first,) = say(slip), held(calm)
    assert (change.held, change.new, first.value, str(first.period)) == (1, 0, slip, NEXT)
    assert (say(slip).held, held(calm), calm.revision) == (1, [first], revision)
    assert calm.service.review.counts() == {"wti": 1}
    assert len(calm.service.list_series().notes) == 1
    assert (say(86.5).new, held(calm), calm.known("wti")[NEXT]) == (1, [], 86.5)


def test_a_whole_file_in_another_unit_fails_without_advising_an_option_that_a_sync_lacks(calm):
    with pytest.raises(InvalidInput, match="data import") as refused:
        sync(calm, published("wti", [10 * each for each in CALM]))
    assert ("--scale" in str(refused.value), list(calm.known("wti").values())) == (False, CALM)


def test_people_are_told_once(any_store):
    told = []

    class Listener(Notifier):
        def tell(self, event, text, within=None, /, **data):
            told.append((event, within.in_transaction(), data["series"], data["value"]))

    any_store.service = Ingestion(any_store.engine, lambda: any_store.today, notifier=Listener())
    sync(any_store, published("wti", CALM))
    for delivery in [close("wti", NEXT, 8.65)] * 2 + [published("wti", [*CALM, 8.65])] * 2:
        sync(any_store, delivery)
    assert told == [(Event.HELD_VALUE, True, "wti", 8.65)]


def test_slips_do_not_vouch_for_each_other_and_accepting_one_lets_its_followers_in(calm):
    slips = [8.6 + n / 100 for n in range(12)]
    for day, value in zip(DAYS[len(CALM) :], slips, strict=False):
        sync(calm, close("wti", day, value))
    sync(calm, published("wti", [*CALM, *slips[:8]]))
    assert (waiting(calm), len(calm.known("wti"))) == (slips, len(CALM))
    assert len(calm.service.review.accept([held(calm)[0].id])) == len(slips)
    assert (list(calm.known("wti").values()), held(calm)) == ([*CALM, *slips], [])
    assert calm.service.current().histories["wti"].provisional == tuple(to_days(DAYS[38:42]))


def test_a_jump_that_lasts_five_days_gets_in_by_itself(calm):
    jumped = [180, 181, 179, 183, 182]
    for n, value in enumerate(jumped):
        assert len(held(calm)) == n
        sync(calm, close("wti", DAYS[len(CALM) + n], value))
    assert (list(calm.known("wti").values()), held(calm)) == ([*CALM, *jumped], [])


def test_the_values_around_a_slip_go_in_and_a_right_close_outlasts_it(calm):
    sync(calm, close("wti", NEXT, 86.5))
    change = sync(calm, published("wti", [*CALM, 8.65, 87, 88]))
    assert (change.new, change.held, change.unchanged) == (2, 1, len(CALM))
    assert list(calm.known("wti").values()) == [*CALM, 86.5, 87, 88]


@pytest.mark.parametrize("at", [0, 1, 15, 29])
@pytest.mark.parametrize("is_revision", [False, True])
def test_a_slip_anywhere_in_a_first_file_or_in_a_revision_is_held(store, at, is_revision):
    if is_revision:
        sync(store, published("wti", CALM))
    sync(store, published("wti", [*CALM[:at], 8.65, *CALM[at + 1 :]]))
    assert (waiting(store), min(store.known("wti").values())) == ([8.65], 86)


def test_swapped_digits_are_told_from_a_shock_by_the_other_crude(calm):
    sync(calm, close("wti", NEXT, 68.5), close("brent", NEXT, 90.5))
    sync(calm, close("wti", DAYS[31], 68.6))
    assert [(h.series, h.doubt) for h in held(calm)] == [
        ("wti", "other_crude"),
        ("wti", "neighbours"),
    ]
    sync(calm, close("brent", DAYS[31], 91), close("wti", DAYS[31], 87))
    sync(calm, close("wti", DAYS[32], 58), close("brent", DAYS[32], 60))
    assert (waiting(calm), calm.known("wti")[DAYS[32]]) == ([68.5], 58)


CURVE = np.linspace(86, 80, 12)


@pytest.mark.parametrize("has_past", [False, True])
@pytest.mark.parametrize(
    ("factors", "ranks"), [(0.1, range(1, 13)), (np.where(np.arange(12) == 4, 10, 1), [5])]
)
def test_a_slipped_curve_or_rank_is_held(calm, has_past, factors, ranks):
    name = "wti_monthly_futures"
    if has_past:
        sync(calm, published(name, [CURVE]))
    sync(calm, published(name, [CURVE * factors], DAYS[22:]))
    assert [each.rank for each in held(calm)] == list(ranks)
    calm.service.review.accept([], [name])
    assert calm.known(name)[DAYS[22], 5] == (CURVE * factors)[4]


def test_a_rank_that_leaves_its_curve_is_held(store):
    sync(store, published("wti_futures", [CURVE] * 9 + [CURVE - 25 * (np.arange(12) == 2)]))
    assert [(each.rank, each.doubt) for each in held(store)] == [(3, "curve")]


@pytest.mark.parametrize("vintage", [None, "2025-01-15"])
@pytest.mark.parametrize("slip", [3110, 131])
def test_a_slipped_price_index_is_held(store, vintage, slip):
    index = list(range(300, 311))
    sync(store, published("cpi", index, MONTHS, vintage and "2024-12-15"))
    sync(store, published("cpi", [*index, slip], MONTHS, vintage))
    assert (waiting(store), len(store.known("cpi"))) == ([slip], 11)
    store.service.review.accept([], ["cpi"])
    assert store.known("cpi")[MONTHS[-1]] == slip


def test_an_index_that_was_rebased_between_vintages_is_no_misprint(store):
    old = published("cpi", range(300, 311), MONTHS, "2024-12-15").releases
    new = published("cpi", np.arange(300, 312) / 3, MONTHS, "2025-01-15")
    sync(store, Delivery(new.info, Releases.joined(old, new.releases).ordered(), "", synced=True))
    assert (held(store), len(store.known("cpi"))) == ([], 12)


def test_a_rejected_value_stays_out_and_can_still_be_accepted(any_store):
    store, review = any_store, any_store.service.review
    sync(store, published("wti", [*CALM, 8.65]))
    (first,) = held(store)
    with serving(Call(caller="anna")):
        assert review.reject([first.id])[0].rejected_by == "anna"
    assert sync(store, published("wti", [*CALM, 8.65])).held == 0
    assert (review.counts(), NEXT in store.known("wti")) == ({}, False)
    with pytest.raises(NotFound):
        review.accept([first.id, first.id + 1])
    review.accept([first.id])
    sync(store, published("wti", [*CALM, 8.65, 865]))
    assert store.known("wti")[NEXT] == 8.65
    assert [each.id > first.id for each in held(store, True)] == [True]


@pytest.mark.parametrize("wrong", [8.65, 85.6], ids=["held", "stored"])
@pytest.mark.parametrize("as_close", [True, False])
def test_an_operators_value_stands_until_the_provider_changes_its_own(calm, wrong, as_close):
    sync(calm, close("wti", NEXT, wrong) if as_close else published("wti", [*CALM, wrong]))
    for value in (86.4, 86.5):
        correct(calm, NEXT, value)
        calm.today += timedelta(1)
        sync(calm, close("wti", NEXT, wrong))
        sync(calm, published("wti", [*CALM, wrong, 87]))
        assert (calm.known("wti")[NEXT], held(calm)) == (value, [])
    sync(calm, published("wti", [*CALM, 865, 87]))
    assert (calm.known("wti")[NEXT], waiting(calm)) == (86.5, [865])
    sync(calm, published("wti", [*CALM, 86.6, 87]))
    assert (calm.known("wti")[NEXT], held(calm, True)) == (86.6, [])


@pytest.mark.parametrize("wrong", [8.65, 85.6], ids=["held", "stored"])
def test_an_operators_value_gives_way_to_a_mended_close_and_that_to_the_workbook(calm, wrong):
    sync(calm, close("wti", NEXT, wrong))
    correct(calm, NEXT, 86.4)
    sync(calm, close("wti", NEXT, 865))
    assert (calm.known("wti")[NEXT], waiting(calm)) == (86.4, [865])
    assert sync(calm, close("wti", NEXT, 86.5)).revised == 1
    assert (calm.known("wti")[NEXT], held(calm, True)) == (86.5, [])
    sync(calm, published("wti", [*CALM, 86.6]))
    sync(calm, close("wti", NEXT, 86.5))
    assert calm.known("wti")[NEXT] == 86.6


@pytest.mark.parametrize("name", ["wti", "mine"])
@pytest.mark.parametrize("slip", [8.65, 865, 10**20])
def test_an_import_with_a_slip_is_refused_whole_until_forced(store, name, slip):
    values = [*CALM[:20], slip, *CALM[21:]]
    text = "date,value\n" + "\n".join(map("{},{}".format, DAYS, values))
    with pytest.raises(InvalidInput, match="--force"):
        store.add(text, name)
    assert store.service.last_observations() == {}
    store.add(text, name, force=True)
    store.add(f"date,value\n{DAYS[20]},86.5", name)
    assert store.known(name)[DAYS[20]] == 86.5


@pytest.mark.parametrize(
    "values",
    [
        [3, 2.5, -54, 4, 3, 3.5, 2, 1],
        [0, 0, 1, 0, 4000, 0, 0, 2],
        [30, 25, 900, 28, 31, 400, 27, 26, 2000, 30, 33, 29, 31, 30, 28],
        [*[3.1] * 10, 13.2, 3.2, 3],
        [*[1] * 10, *[20] * 10],
        [1, 50],
    ],
    ids=["spread", "count", "power", "gas", "devaluation", "short"],
)
def test_the_wild_series_that_users_really_have_go_in(store, values):
    text = "date,value\n" + "\n".join(map("{},{}".format, DAYS, values))
    assert store.add(text, "mine", frequency="daily").new == len(values)


def undo(store, revision):
    store.service.review.undo(revision)


def test_undoing_is_a_new_revision_that_leaves_later_writes(any_store):
    store = any_store
    store.add("date,value\n" + "\n".join(map("{},{}".format, DAYS, CALM)), "wti")
    before = store.known("wti")
    store.add(f"date,value\n{DAYS[29]},80\n{NEXT},81", "wti")
    mistake = store.revision
    correct(store, DAYS[31], 88)
    undo(store, mistake)
    assert store.known("wti") == {**before, DAYS[31]: 88}
    assert store.service.get(mistake).histories["wti"].latest().values[-1] == 81
    with pytest.raises(InvalidInput, match="changed again"):
        undo(store, mistake)
    undo(store, store.revision.partition("-")[0])
    assert store.known("wti")[NEXT] == 81
    kinds = [each.kind for each in Revisions(store.engine).page(9, None)[0]]
    assert kinds == ["undo", "undo", "import", "import", "import"]


def test_an_undone_sync_is_not_repeated_and_an_undone_correction_gives_way(calm):
    sync(calm, published("wti", [*CALM, 85.6]))
    undo(calm, calm.revision)
    sync(calm, published("wti", [*CALM, 85.6, 87]))
    assert list(calm.known("wti").values()) == [*CALM, 87]
    calm.service.review.accept([held(calm, True)[0].id])
    correct(calm, NEXT, 86.5)
    undo(calm, calm.revision)
    assert (calm.known("wti")[NEXT], held(calm, True)) == (85.6, [])


def test_a_first_import_a_redefinition_and_a_deletion_can_be_undone(calm):
    before, revisions = calm.known("wti"), Revisions(calm.engine)
    undo(calm, revisions.delete_series("wti").snapshot_id)
    assert calm.known("wti") == before
    calm.add("date,value\n2020-01,1\n2020-02,2", "mine")
    first = calm.revision
    calm.add("date,value\n2020Q1,5\n2020Q2,6", "mine", replace=True, frequency="quarterly")
    with pytest.raises(InvalidInput):
        undo(calm, first)
    undo(calm, calm.revision)
    assert calm.service.current().histories["mine"].info.frequency == "monthly"
    undo(calm, first)
    assert set(calm.service.last_observations()) == {"wti", "brent"}


def test_undoing_all_there_is_empties_the_store_and_can_be_undone(calm):
    undo(calm, "1")
    assert calm.service.current().provenance == "sample"
    undo(calm, "2")
    assert (calm.service.current().provenance, len(calm.known("brent"))) == ("stored", len(CALM))


@pytest.mark.parametrize("named", ["", "0", "9", "1-00", "x", "1\0", "9" * 40, "2"])
def test_an_unknown_or_pruned_revision_cannot_be_undone(calm, named):
    correct(calm, NEXT, 86.5)
    Revisions(calm.engine).prune(0)
    with pytest.raises(NotFound):
        undo(calm, named)


def test_each_caller_has_a_limit_on_series_of_their_own(any_store):
    store, text = any_store, "date,value\n2020-01-13,58\n2020-01-14,59"
    store.service = Ingestion(store.engine, most_series=2)
    with serving(Call(caller="anna")):
        for name in ("a", "b", "wti"):
            store.add(text, name)
        with pytest.raises(InvalidInput, match="OILCAST_MAX_SERIES"):
            store.add(text, "c")
        deletion = Revisions(store.engine).delete_series("a")
        store.add(text, "c")
        store.add("date,value\n2020-01-15,60", "c")
        with pytest.raises(InvalidInput, match="OILCAST_MAX_SERIES"):
            undo(store, deletion.snapshot_id)
    with serving(Call(caller="ben")):
        assert store.add(text, "d").new == 2
