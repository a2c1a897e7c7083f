"""Drafts, and who may make them editions."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from oilcast import connect
from oilcast.errors import AccessDenied, InvalidInput, NotFound
from oilcast.notes.note import kinds
from tests.published.desk import PRICES
from tests.support.commands import rows_of
from tests.support.webhook import webhook_receiver


def handed_out(desk):
    """The ids that a system can get without knowing one."""
    published = desk.published
    return {
        published.get("budget").edition.id,
        published.get("budget", in_force_on="2030-01-01").edition.id,
        published.verify("budget").edition.id,
        published.lines()[0].latest.id,
        published.list(limit=1)[0].id,
        published.history("budget").editions[0].id,
    }


def test_systems_get_a_draft_only_once_it_is_approved(any_desk):
    first = any_desk.publish_on("2020-01-31")
    draft = any_desk.publish_on("2020-02-28", draft=True, request_id="march")
    read = any_desk.published.get(draft.id)
    assert (draft.marks, read.previous, handed_out(any_desk)) == (("draft",), first, {first.id})
    assert any_desk.published.lines()[0].drafts == (draft,)
    assert any_desk.published.verify(draft.id).verified

    any_desk.on("2020-03-03")
    with ThreadPoolExecutor(3) as pool:
        (approved,) = {
            each.edition for each in pool.map(any_desk.published.approve, [draft.id] * 3)
        }
    assert (approved.marks, approved.drafted_at) == ((), draft.published_at)
    assert (handed_out(any_desk), any_desk.published.lines()[0].drafts) == ({draft.id}, ())
    assert any_desk.published.get("budget").forecast.path.equals(read.forecast.path)
    assert any_desk.published.get("budget", in_force_on="2020-03-02").edition == first
    assert any_desk.publish(draft=True, request_id="march") == approved


def test_a_name_with_only_drafts_gives_nothing(desk):
    draft = desk.publish_on("2020-01-31", draft=True)
    assert desk.publish(draft=True) == draft
    for read in (desk.published.get, desk.published.score, desk.published.renew):
        with pytest.raises(NotFound):
            read("budget")
    assert desk.published.list("budget") == []
    assert desk.published.get(draft.id, with_hindsight=True).hindsight.latest_id == ""


def test_a_draft_that_was_turned_down_or_no_longer_belongs_cannot_be_approved(desk):
    refused = desk.publish_on("2020-01-31", draft=True)
    desk.published.withdraw(refused.id, "Too low")
    desk.load("brent", PRICES + 3)
    other = desk.publish(target="brent", draft=True)
    desk.publish()
    for draft in (refused, other):
        with pytest.raises(InvalidInput):
            desk.published.approve(draft.id)
    assert desk.published.get(refused.id).edition.marks == ("withdrawn", "draft")


def test_a_second_person_is_someone_else(desk, monkeypatch):
    monkeypatch.setenv("LOGNAME", "author")
    first = desk.publish_on("2020-01-31")
    desk.published.set_rules("budget", second_person=True)
    assert desk.published.set_rules("budget", max_move_percent=0).rules.second_person
    draft = desk.publish_on("2020-02-28")
    assert desk.publish() == draft
    with pytest.raises(AccessDenied):
        desk.published.approve(draft.id)
    assert handed_out(desk) == {first.id}
    monkeypatch.setenv("LOGNAME", "head")
    edition = desk.published.approve(draft.id).edition
    assert (edition.published_by, edition.approved_by, edition.draft) == ("author", "head", False)


def test_a_persons_draft_outlasts_the_scheduler_and_then_takes_over(desk):
    desk.publish_on("2020-01-31")
    draft = desk.publish(models="drift", draft=True)
    desk.load(until="2020-02-03")
    renewed = desk.published.renew("budget").edition
    approved = desk.published.approve(draft.id)
    assert (approved.edition.previous_id, handed_out(desk)) == (renewed.id, {draft.id})
    assert renewed.id in approved.warnings[-1]
    assert kinds(draft.warnings) == {"edition_draft"}


@pytest.mark.parametrize("percent", [-1, float("nan"), float("inf"), "much"])
def test_a_limit_is_a_number_of_percent(desk, percent):
    with pytest.raises(InvalidInput, match="max_move_percent"):
        desk.published.set_rules("budget", max_move_percent=percent)


def test_people_are_told_once_of_each_draft_edition_and_withdrawal(desk, monkeypatch):
    desk.load()
    with webhook_receiver() as receiver:
        for name, value in receiver.settings.items():
            monkeypatch.setenv(f"OILCAST_{name.upper()}", value)
        with connect() as client:
            published = client.published
            (made,) = {published.publish("budget", "gbm", draft=True).id for _ in range(2)}
            for step in (published.approve, published.approve, *[published.withdraw] * 2):
                step(made)
    told = [(e["type"], e["data"]["edition"], e["data"]["latest"]) for e in receiver.heard]
    assert told == [
        ("edition.drafted", made, None),
        ("edition.published", made, made),
        ("edition.withdrawn", made, None),
    ]


def test_the_commands_keep_a_draft_from_programs_and_show_it_to_people(desk, cli):
    def run(*arguments):
        done = cli(*arguments)
        assert done.returncode == 0, done.stderr
        return done

    def listed(*options):
        return [
            r["id"] for r in rows_of(run("published", "list", "--format", "csv", *options).stdout)
        ]

    first = desk.publish_on("2020-01-31").id
    draft = run("publish", "budget", "--model", "drift", "--draft").stdout.strip()
    assert (listed(), listed("--drafts")) == ([first], [draft, first])
    assert draft in run("published", "list").stdout
    run("published", "approve", draft)
    run("published", "withdraw", first)
    page = " ".join(run("published", "show", "budget").stdout.split())
    assert f"{first} (withdrawn)" in page
    assert "from gbm to drift" in page
    run("published", "rules", "budget", "--max-move", 5)
    run("published", "pause", "budget", "--reason", "Audit")
    desk.load(until="2020-02-03")
    assert run("published", "renew", "budget").stdout == ""
    run("published", "resume", "budget")
    assert run("published", "renew", "budget").stdout.split() == listed()[:1]
    assert desk.published.lines()[0].rules.max_move_percent == 5
