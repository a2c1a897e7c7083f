"""The providers' own files, as `data import` and a sync read them."""

from contextlib import suppress
from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from oilcast.errors import InvalidInput
from oilcast.market.catalog import EXCHANGE_RATES, MONTHLY_CURVE
from oilcast.messages.datasets import ImportOptions
from oilcast_ingestion.provider_files import daily_prices
from oilcast_ingestion.service import Upload
from tests.ingestion import provider_files as made
from tests.ingestion.importing import entries

DAY = date(2025, 6, 5)
PAGE = made.prices_page(DAY)


def closes(page):
    return {each.info.name: entries(each) for each in daily_prices.read(page, "page")}


def test_the_closes_are_crudes_and_are_dated_by_the_table():
    key = "2025-06-05", "2025-06-05"
    assert closes(PAGE) == {"wti": {key: 71.5}, "brent": {key: 75.25}}


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"$/barrel", b"$/tonne"),
        (b"6/05/25 Close", b"Close"),
        (b"6/05/25", b"16/05/25"),
        (b"<td>WTI", b"<td>Midland"),
        (b"Louisiana Light", b"WTI"),
        (b"71.50", b"71,50"),
        (b"71.50", b"nan"),
        (b"<td>71.50", b"<td>70.00</td><td>71.50"),
    ],
)
def test_a_page_that_has_changed_is_refused(old, new):
    with pytest.raises(InvalidInput):
        closes(PAGE.replace(old, new))


@given(st.data())
def test_a_page_that_lacks_any_tags_gives_the_right_closes_or_is_refused(data):
    first, *tags = PAGE.split(b"<")
    lost = data.draw(st.sets(st.integers(0, len(tags) - 1), max_size=3))
    damaged = b"<".join([first, *(tag for n, tag in enumerate(tags) if n not in lost)])
    with suppress(InvalidInput):
        assert closes(damaged).items() <= closes(PAGE).items()


def test_a_curve_may_begin_with_the_second_contract_and_have_other_columns_and_words(store):
    note = "Note: Intervals derive from options for the five trading days ending Sept. 7, 2023."
    gallery = made.chart_gallery(date(2023, 9, 7), (86, 85), 2, note, more=("Lower", "Upper"))
    assert store.add(gallery).series == MONTHLY_CURVE
    assert store.known(MONTHLY_CURVE) == {("2023-09-07", 2): 86, ("2023-09-07", 3): 85}


@pytest.mark.parametrize(
    ("note", "message"),
    [
        ("Note: Futures are an average.", "No note gives"),
        ("Note: five trading days ending June 5, 2024.", "do not fit"),
    ],
)
def test_a_curve_that_cannot_be_dated_is_refused(store, note, message):
    with pytest.raises(InvalidInput, match=message):
        store.add(made.chart_gallery(DAY, note=note))


def test_the_monthly_curve_does_not_pass_for_a_daily_one(store):
    with pytest.raises(InvalidInput, match="has no 'wti_futures'"):
        store.add(made.chart_gallery(DAY), "wti_futures")


def test_a_file_from_the_future_is_refused(store):
    with pytest.raises(InvalidInput, match="future"):
        store.add(made.chart_gallery(date(2025, 7, 3)))


def test_a_vintage_can_be_given_if_it_fits_the_file(store):
    store.add(made.pink_sheet(DAY), "metals", vintage="2025-06-03")
    store.add(made.pink_sheet(DAY, (100, 101, 109)), "metals", vintage="2025-06-10")
    known = [store.known("metals", day)["2025-05-01"] for day in ("2025-06-09", "2025-06-10")]
    assert known == [102, 109]
    for vintage in ("2025-04", "2025-08"):
        with pytest.raises(InvalidInput, match="Correct --vintage"):
            store.add(made.pink_sheet(DAY), vintage=vintage)


def test_one_rate_can_be_chosen_and_a_column_is_read_as_it_stands(store):
    rates = made.rates(made.trading_days(date(2025, 6, 2), DAY))
    assert "ECB's rates" in store.add(rates, "usd_per_gbp").notes[0]
    store.add(rates, "gbp_per_eur", column="GBP")
    assert store.known("usd_per_gbp")["2025-06-05"] == 1.5625
    assert store.known("gbp_per_eur")["2025-06-05"] == 0.8
    with pytest.raises(InvalidInput, match="has no 'usd_per_chf'"):
        store.add(rates, "usd_per_chf")


def test_the_real_files_import_unaided(store, data_folder):
    folder, store.today = data_folder / "providers", date(2026, 10, 20)
    paths = [path for path in sorted(folder.iterdir()) if path.suffix != ".html"]
    uploads = [Upload(path.name, path.read_bytes(), ImportOptions()) for path in paths]
    changes = store.service.import_files(uploads, dry_run=True).changes
    pump = ("us_retail_gasoline", "us_retail_diesel")
    outlooks = {f"steo_{name}" for name in ("wti", "brent", "rac", *pump)}
    assert {each.series for each in changes} == {
        *EXCHANGE_RATES,
        *outlooks,
        *pump,
        "metals",
        "dubai",
        MONTHLY_CURVE,
    }
    for name, series in ((made.GALLERY, ""), (made.PINK_SHEET, "metals")):
        store.add((folder / name).read_bytes(), series)
    curve = store.known(MONTHLY_CURVE)
    assert (len(curve), curve["2026-07-01", 1]) == (17, pytest.approx(69.996))
    assert store.known("metals", "2025-10-02")["2025-09-01"] == pytest.approx(113.1429, abs=1e-4)
    page = closes((folder / "prices_excerpt.html").read_bytes())
    assert [list(each.values()) for each in page.values()] == [[110.01], [118.82]]
