"""A release's editions of real models read the same, verify and are scored as what they were."""

import json
from functools import partial

import pytest

from oilcast import connect
from oilcast.plans.changes import MODEL
from tests.release.printing import printed
from tests.release.test_earlier_stores import STORES, restore, text_of

RELEASES = sorted(path.parent.name for path in STORES.glob("*/editions"))
#: Of `default`, in each of them.
RECIPES = {"0.2.0": 2}
SCENARIO = "var (scenario)"


@pytest.fixture(params=RELEASES)
def release(request, database_url, monkeypatch):
    """Restores a release's store, and gives its recipe and what its commands printed."""
    folder, kind = STORES / request.param / "editions", database_url.partition(":")[0]
    restore(folder / f"{kind}.sql.xz", database_url)
    monkeypatch.setenv("OILCAST_DATABASE_URL", database_url)
    return RECIPES[request.param], json.loads(text_of(folder / f"{kind}.json.xz"))


def cells(rows, columns, number=float):
    def value(text):
        try:
            return number(float(text))
        except ValueError:
            return text

    return [value(row[rows[0].index(name)]) for row in rows[1:] for name in columns]


def test_they_print_what_the_release_printed(release):
    # Years and paths are worked out as they are read, and another processor may round otherwise.
    for command, rows in release[1].items():
        expected = cells(rows, rows[0], partial(pytest.approx, rel=1e-9))
        assert cells(printed(command), rows[0]) == expected, command


def test_they_name_the_models_that_they_meant_and_verify_with_them(release):
    with connect() as client:
        editions = client.published.list()
        meant = {k: x for e in editions for k, x in zip(e.models, e.specifications, strict=True)}
        assert {typed: text for typed, text in meant.items() if typed != text} == {
            "default": f"default:recipe={release[0]}",
            "midas": "midas:growth=linear",
            "combine:members=midas(weights=equal)+gbm": (
                "combine:members=midas(weights=equal,growth=linear)+gbm"
            ),
            "futures-curve": "futures-curve:crude=none,own_curve=false",
        }
        for edition in editions:
            assert client.published.verify(edition.id).differences == (), edition.id


def test_two_of_them_compare_model_by_model_and_see_no_change_of_model(release):
    with connect() as client:
        for name in ("plain", "weekly", "fuel", "both"):
            found = client.published.get(name)
            moves = found.changes.frame()
            assert tuple(moves.model.unique()) == found.edition.models
            assert MODEL not in set(moves.part)


def test_they_are_renewed_and_compared_with_what_follows_them(release):
    with connect() as client:
        for name in ("quarters", "priced", "outage"):
            before = client.published.get(name)
            renewal = client.published.renew(name)
            found = client.published.get(renewal.edition.id)
            assert found.edition.question.horizon == before.edition.question.horizon
        # The baseline now stands first, so a person must see it. The scenario is the series' path.
        assert (renewal.outcome, list(found.forecast.answers)) == ("drafted", ["var", SCENARIO])
        scenario = before.edition.question.scenario
        again = client.published.publish(
            "outage", target="rac", as_of="2019-03", horizon=6, scenario=scenario
        )
        moves = client.published.get(again.id).changes.frame()
        assert (set(moves.model), moves.change.abs().max() < 1e-9) == ({SCENARIO}, True)
        rows = client.published.score("outage", horizons=[2]).forecasts.set_index("model").forecast
        made = client.published.get(again.id).forecast.forecasts
        assert rows["outage"] == pytest.approx(before.forecast.forecasts["var"].mean[1])
        assert rows["outage without judgement"] == made["var"].mean[1] != rows["outage"]
