"""Jobs and tasks, alike on SQLite and PostgreSQL."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from oilcast import BacktestSpec, Family
from oilcast.errors import InvalidInput, NotFound, TimedOut
from oilcast.messages.jobs import JobState
from oilcast.runtime.calls import Call, serving
from oilcast.runtime.sql import open_engine
from oilcast.v1.forecast_pb2 import Answer, Order
from oilcast.v1.models_pb2 import SolveResponse
from oilcast_evaluation.jobs import tables
from oilcast_evaluation.jobs.batches import NewTask
from oilcast_evaluation.jobs.job_store import VERSION_TABLE, JobStore
from oilcast_evaluation.jobs.task_store import TaskStore

ORIGINS = [f"2020-0{month}-28" for month in range(1, 6)]
WORK = [NewTask(Family.FUTURES, Order(model="futures", origins=ORIGINS))]
LEASE = 100


@pytest.fixture
def engine(database_url):
    opened = open_engine(database_url)
    yield opened
    opened.dispose()


@pytest.fixture
def jobs(engine):
    return JobStore(engine)


@pytest.fixture
def tasks(engine):
    return TaskStore(engine, LEASE, max_attempts=2)


@pytest.fixture
def job(jobs):
    return jobs.create(BacktestSpec(), "", "snapshot", WORK)


@pytest.fixture
def lease_runs_out(monkeypatch):
    def skip():
        before = time.time
        monkeypatch.setattr(time, "time", lambda: before() + LEASE + 1)

    return skip


def claimed(tasks, family=Family.FUTURES):
    return tasks.claim_next(family, lambda job_id: True)


def submitted(jobs, caller, work=WORK):
    with serving(Call(caller=caller)):
        return jobs.create(BacktestSpec(), "", "snapshot", work)


def completeness(jobs):
    return {job.id: job.is_complete for job in jobs.running()}


def answers(origins):
    return [Answer(as_of=origin) for origin in origins]


def test_the_migrations_make_the_tables_that_the_code_expects(jobs, engine):
    with engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, tables.jobs.metadata) == []


def test_a_store_of_a_later_release_is_refused(jobs, engine):
    with engine.begin() as connection:
        connection.execute(sa.text(f"UPDATE {VERSION_TABLE} SET version_num = '9999'"))
    with pytest.raises(InvalidInput, match="newer oilcast"):
        JobStore(engine)


def test_racing_submissions_of_one_request_id_make_one_job(jobs):
    with ThreadPoolExecutor(6) as threads:
        made = threads.map(lambda _: jobs.create(BacktestSpec(), "same", "s", WORK).id, range(6))
        assert len(set(made)) == len(jobs.running()) == 1


def test_one_of_racing_claims_wins(tasks, job):
    with ThreadPoolExecutor(6) as threads:
        assert sum(claim is not None for claim in threads.map(claimed, [tasks] * 6)) == 1


def test_a_task_waits_again_once_its_lease_has_run_out(tasks, job, lease_runs_out):
    assert tasks.backlog([job.id]).waiting == {Family.FUTURES: 1}
    assert claimed(tasks, Family.TIMESERIES) is None
    first = claimed(tasks)
    assert (tasks.backlog([job.id]).waiting, tasks.claim(first.task_id)) == ({}, None)
    lease_runs_out()
    assert tasks.backlog([job.id]).waiting == {Family.FUTURES: 1}
    assert tasks.claim(first.task_id) == first


def test_a_task_that_a_replica_of_the_first_release_marked_as_sent_is_claimed(engine, tasks, job):
    with engine.begin() as connection:
        connection.execute(tables.tasks.update().values(state="sent"))
    assert tasks.backlog([job.id]).waiting == {Family.FUTURES: 1}
    assert tasks.report(claimed(tasks).task_id, answers(ORIGINS), 5).completed_job


def test_the_last_report_takes_the_lease_of_scoring_until_it_runs_out(
    jobs, tasks, job, lease_runs_out
):
    assert tasks.report(claimed(tasks).task_id, answers(ORIGINS), 5, can_score=True).completed_job
    assert (jobs.awaiting_finishing(), jobs.lease(job.id, LEASE)) == ([], None)
    lease_runs_out()
    assert jobs.lease(job.id, LEASE) == 1


def test_of_two_replicas_that_add_the_same_tasks_one_does(jobs, tasks, job):
    for _ in range(2):
        jobs.add_tasks(job, WORK)
    assert (jobs.get(job.id).total, tasks.backlog([job.id]).waiting.total()) == (10, 2)


def test_callers_take_turns_and_so_do_the_jobs_of_each(jobs, tasks):
    a, b, c = (submitted(jobs, "greedy", WORK * 9).id for _ in range(3))
    assert claimed(tasks).task_id.startswith(a)
    late = submitted(jobs, "modest", WORK * 3).id
    turns = [claimed(tasks).task_id.partition(".")[0] for _ in range(8)]
    assert turns == [late, b, late, c, late, a, b, c]


def test_an_embedded_program_claims_only_its_own_jobs(jobs, tasks, job):
    ours = submitted(jobs, "")
    assert tasks.claim_next(Family.FUTURES, ours.id.__eq__).task_id.startswith(ours.id)
    assert tasks.claim_next(Family.FUTURES, ours.id.__eq__) is None


def test_a_partial_report_counts_once_and_splits_the_rest(jobs, tasks, job):
    task_id = claimed(tasks).task_id
    assert tasks.report(task_id, answers(ORIGINS[:2]), 2)
    assert tasks.report(task_id, answers(ORIGINS[:2]), 2) is None
    assert (jobs.get(job.id).done, jobs.get(job.id).computed) == (2, 2)
    rest = sorted(list(claim.order.origins) for claim in iter(lambda: claimed(tasks), None))
    assert rest == [ORIGINS[2:4], ORIGINS[4:]]


def test_a_report_of_other_origins_is_refused_and_stores_nothing(tasks, job):
    task_id = claimed(tasks).task_id
    with pytest.raises(InvalidInput, match="first origins"):
        tasks.report(task_id, answers(ORIGINS[1:]), 4)
    assert tasks.report(task_id, answers(ORIGINS), 5)


def test_a_task_is_given_up_on_after_its_attempts(jobs, tasks, job, lease_runs_out):
    for _ in range(2):
        assert claimed(tasks) is not None
        tasks.give_up_on_fatal([job.id])
        assert completeness(jobs) == {job.id: False}
        lease_runs_out()
    assert claimed(tasks) is None
    assert tasks.backlog([job.id]).has_fatal
    tasks.give_up_on_fatal([job.id])
    ((_, packed),) = tasks.answers(job.id)
    failed = SolveResponse.FromString(packed).answers
    assert [answer.failure.kind for answer in failed] == ["Unavailable"] * len(ORIGINS)
    assert completeness(jobs) == {job.id: True}


def test_outages_cost_a_task_no_attempt(tasks, job):
    for _ in range(3):
        with serving(Call(is_wanted=lambda: False)), pytest.raises(TimedOut):
            claimed(tasks)
        tasks.release(claimed(tasks).task_id)
    assert claimed(tasks) is not None


def test_the_first_ending_stands_and_frees_the_tasks(jobs, tasks, job):
    task_id = claimed(tasks).task_id
    jobs.end(job.id, JobState.CANCELLED)
    jobs.end(job.id, JobState.SUCCEEDED, [b""])
    assert (jobs.get(job.id).state, list(jobs.parts(job.id))) == ("cancelled", [])
    assert (tasks.claim(task_id), tasks.renew(task_id)) == (None, False)


def test_only_a_job_that_has_ended_can_be_deleted(jobs, job):
    ended = submitted(jobs, "anna")
    jobs.end(ended.id, JobState.SUCCEEDED, [b""] * 20)
    with pytest.raises(InvalidInput, match="jobs cancel"):
        jobs.delete(job.id)
    assert jobs.delete_older_than(1) == 0
    half_read = jobs.parts(ended.id)
    next(half_read)
    assert jobs.delete(ended.id).caller == "anna"
    with pytest.raises(NotFound):
        list(half_read)
    assert (jobs.delete_older_than(0), jobs.snapshots_in_use()) == (0, {"snapshot"})


def test_jobs_are_listed_newest_first_in_pages(jobs):
    made = [jobs.create(BacktestSpec(), "", "s", WORK).id for _ in range(3)]
    first, token = jobs.page(2, None)
    last, end = jobs.page(2, token)
    assert ([job.id for job in first + last], end) == (made[::-1], None)
    with pytest.raises(NotFound, match="jobs list"):
        jobs.get("unknown")
