"""Making editions, and which of them a line hands out."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from oilcast.errors import InsufficientData, InvalidInput, NotFound, Unavailable
from oilcast.runtime.sql import open_engine
from oilcast_evaluation.published.asking import Forecaster
from oilcast_evaluation.published.store import VERSION_TABLE, EditionStore
from oilcast_evaluation.published.tables import metadata
from tests.published.desk import CPI, PRICES


def latest(desk, **options):
    return desk.published.get("budget", **options).edition.id


def test_the_migrations_make_the_tables(database_url):
    engine = open_engine(database_url)
    EditionStore(engine)
    with engine.connect() as connection:
        options = {"version_table": VERSION_TABLE, "compare_type": True}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, metadata) == []
    engine.dispose()


def test_an_edition_says_who_made_it_from_what(desk, monkeypatch):
    monkeypatch.setenv("LOGNAME", "treasury")
    desk.load()
    edition, forecast = desk.publish("Budget", note="First\ndraft"), desk.client.forecast("gbm")
    assert (edition.name, edition.note, edition.marks) == ("budget", "First draft", ())
    assert (edition.published_by, edition.as_of) == ("treasury", forecast.as_of)
    assert edition.snapshot_id == forecast.snapshot_id
    assert edition.code_version == forecast.code_version


def test_a_repeat_is_the_same_edition_until_something_differs(any_desk):
    any_desk.load(until="2020")
    first = any_desk.publish()
    again = any_desk.published.publish("budget", "gbm")
    assert (again.edition, again.created) == (first, False)
    noted = any_desk.publish(note="Another")
    restored = any_desk.publish()
    any_desk.load()
    assert len({first.id, noted.id, restored.id, any_desk.publish().id}) == 4


def test_a_script_that_fills_in_the_past_can_be_run_again(desk):
    desk.load()
    runs = [[desk.publish(as_of=month).id for month in ("2019-01", "2019-02")] for _ in range(2)]
    assert runs[0] == runs[1]


def test_a_request_id_gives_its_edition_whatever_has_changed(desk):
    desk.load(until="2020")
    first = desk.publish(request_id="june")
    desk.load()
    desk.publish()
    assert desk.publish(request_id="june") == first
    with pytest.raises(InvalidInput, match=f"belongs to {first.id}"):
        desk.publish(request_id="june", horizon=3)


def test_publishers_at_the_same_time_make_one_edition_each_and_retries_none(any_desk):
    any_desk.load()
    any_desk.publish()
    asked = [{"note": "same"}] * 3, [{"request_id": f"r{n % 2}"} for n in range(4)]
    with ThreadPoolExecutor(4) as pool:
        made = [set(pool.map(lambda each: any_desk.publish(**each).id, group)) for group in asked]
    assert list(map(len, made)) == [1, 2]
    editions = any_desk.published.list()
    assert [each.previous_id for each in editions] == [*(each.id for each in editions[1:]), ""]


def test_an_outage_halfway_stores_nothing(desk, monkeypatch):
    def down(*_):
        raise Unavailable("The futures service is down.")

    desk.load()
    ask = Forecaster.ask
    monkeypatch.setattr(
        Forecaster, "ask", lambda self, r: (down if "external" in r.models else ask)(self, r)
    )
    with pytest.raises(Unavailable):
        desk.publish()
    assert desk.published.list() == []


def test_a_model_without_a_forecast_stops_the_edition(desk):
    desk.load()
    with pytest.raises(InsufficientData, match="Nothing is published, because futures has no"):
        desk.publish(models=["gbm", "futures"])
    assert desk.publish(models=["gbm", "futures"], allow_partial=True).models == ("gbm", "futures")


def test_the_edition_in_force_is_the_latest_as_it_then_stood(any_desk):
    january = any_desk.publish_on("2020-01-31").id
    february = any_desk.publish_on("2020-02-28").id
    any_desk.on("2020-03-10")
    any_desk.published.withdraw(february, "A wrong import")
    days = ("2020-01-31", "2020-02-27", "2020-02", "2020-03-09", "2020-03-10")
    in_force = [latest(any_desk, in_force_on=day) for day in days]
    assert in_force == [january, january, february, february, january]
    assert latest(any_desk) == january
    with pytest.raises(NotFound, match="first was published on 2020-01-31"):
        latest(any_desk, in_force_on="2020-01-30")


def test_a_backdated_edition_is_marked_and_displaces_no_later_one(desk):
    live = desk.publish_on("2020-06-30")
    made = desk.published.publish("budget", "gbm", as_of="2019-12")
    assert (made.edition.marks, made.edition.previous_id) == (("made afterwards",), "")
    assert f"still {live.id}" in made.warnings[-1]
    assert "backdated" in desk.published.get(made.id, frequency="annual").forecast.warnings[0]
    assert latest(desk) == live.id
    with pytest.raises(NotFound):
        latest(desk, in_force_on="2020-01-15")
    desk.on("2020-07-02")
    assert desk.publish(as_of="2020-06-30", note="Corrected").id == latest(desk)


def test_choosing_older_data_is_hindsight_too(desk):
    desk.load(until="2020")
    old = desk.client.forecast("gbm").snapshot_id
    assert not desk.publish(snapshot_id=old).afterwards
    desk.load()
    assert desk.publish(snapshot_id=old).afterwards


def test_a_new_edition_is_the_latest_even_from_shorter_data(desk):
    desk.load()
    desk.publish()
    desk.load(until="2019", replace=True)
    assert desk.publish().id == latest(desk)


def test_a_withdrawn_edition_stays_readable_with_its_first_reason(desk):
    desk.load()
    edition = desk.publish()
    before = desk.published.get(edition.id).forecast.path
    desk.published.withdraw(edition.id, "Wrong")
    assert desk.published.withdraw(edition.id, "Other").withdrawal.reason == "Wrong"
    found = desk.published.get(edition.id).forecast
    assert found.path.equals(before)
    assert found.warnings[0].endswith(": Wrong")
    with pytest.raises(NotFound, match="is withdrawn"):
        latest(desk)
    assert desk.publish().id != edition.id


def test_a_line_keeps_to_one_price(desk):
    desk.load()
    desk.load("brent", PRICES + 3)
    desk.load("cpi", CPI)
    edition = desk.publish(target="brent")
    for other in ({}, {"target": "brent", "real": True}):
        with pytest.raises(InvalidInput, match="holds nominal brent"):
            desk.publish(**other)
    desk.published.withdraw(edition.id)
    assert desk.publish().question.target == "wti"


def test_the_sample_is_marked_and_never_follows_real_data(desk):
    on_sample = desk.publish()
    assert on_sample.marks == ("sample data",)
    desk.load()
    desk.publish()
    assert desk.published.verify(on_sample.id).verified
    desk.client.data.delete("wti")
    with pytest.raises(InvalidInput, match="rests on your own data"):
        desk.publish()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "a/b"}, "cannot name a series"),
        ({"name": "budget@1-abcdef"}, "cannot name a series"),
        ({"note": "\x1b[2J"}, "control character"),
        ({"note": "\u202eright to left"}, "control character"),
        ({"note": "x" * 2001}, "at most 2,000"),
        ({"as_of": "2099-01"}, "still to come"),
        ({"request_id": "é"}, "printable ASCII"),
    ],
)
def test_bad_input_is_named(desk, options, message):
    with pytest.raises(InvalidInput, match=message):
        desk.publish(**options)


def test_no_text_names_an_edition_by_accident(any_desk):
    any_desk.publish()
    for text in ("budgets", "budget@1", "a\tb", "%"):
        with pytest.raises(NotFound):
            any_desk.published.get(text)
    with pytest.raises(InvalidInput, match="control character"):
        any_desk.published.get("budget\x00")
