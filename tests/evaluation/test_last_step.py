"""Who scores a job. The test is the worker, and takes each step by hand."""

import math
from functools import partial

import pytest

from oilcast import BacktestSpec
from oilcast.client.jobs import JobClient
from oilcast.errors import InvalidInput
from oilcast.modelling.forecast import Failure
from oilcast.modelling.model import WORKER_FAMILIES
from oilcast.runtime.settings import Settings
from oilcast.v1 import tasks_pb2 as pb
from oilcast.v1.tasks_pb2_grpc import TaskServiceStub
from oilcast.wire.backtests import to_parts
from oilcast.wire.forecasts import failed_answers
from oilcast.work.task import run_task
from oilcast_evaluation import service
from oilcast_evaluation.jobs import tables
from oilcast_evaluation.jobs.backtester import Backtester
from oilcast_evaluation.jobs.on_worker import score_job
from oilcast_host.wiring import SERVICES, Services

SPEC = BacktestSpec(
    models=("combine:members=gbm+drift,since=2016",), first_origin="2017-06", horizons=(1, 3)
)


class Desk:
    """Evaluation moves no job on until `finished` is called."""

    def __init__(self, services):
        self.services, self.jobs = services, JobClient(services.local)
        self.stub = TaskServiceStub(services.local)
        self.backtester = Backtester(services.local, services.cache)
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(service.Evaluation, "start", lambda *_, **__: None)
            self.evaluation = services.evaluation

    def score(self, scoring):
        score_job(scoring, self.services.local, self.backtester, self.services.snapshots)

    def work(self, job, score, seconds=math.inf):
        solve = partial(self.services.solver.solve_for, seconds=seconds)
        while self.jobs.get(job.id).done < job.total:
            for family in WORKER_FAMILIES:
                run_task(family, self.services.local, solve, score)

    def awaits_evaluation(self):
        return [job.id for job in self.evaluation.jobs.awaiting_finishing()]

    def finished(self, job):
        self.evaluation.start(only_watched=True)
        return stored(self.jobs.wait(job.id))


def stored(result):
    return [part.SerializeToString() for part in to_parts(result.backtest)]


def desk_in(home):
    services = Services(Settings(home=home, processes=1), SERVICES, embedded=True)
    with services.local:
        yield Desk(services)


@pytest.fixture
def desk(tmp_path):
    yield from desk_in(tmp_path)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    """As evaluation scores it, with a cache of its own."""
    (result,) = (d.finished(d.jobs.submit(SPEC)) for d in desk_in(tmp_path_factory.mktemp("home")))
    return result


@pytest.mark.parametrize("seconds", [0, math.inf])
def test_the_last_worker_gives_evaluations_result_however_tasks_are_cut(desk, expected, seconds):
    job = desk.jobs.submit(SPEC)
    desk.work(job, desk.score, seconds)
    assert stored(desk.jobs.result(job.id)) == expected


def test_evaluation_scores_at_once_if_the_workers_result_is_cut_short(desk, expected):
    def cut_short(scoring):
        assert desk.awaits_evaluation() == []
        desk.stub.ReportResult(iter([pb.ReportResultRequest(parts=expected[:-1])]))

    job = desk.jobs.submit(SPEC)
    with pytest.raises(InvalidInput):
        desk.work(job, cut_short)
    assert (desk.awaits_evaluation(), desk.finished(job)) == ([job.id], expected)


def test_a_job_that_is_cancelled_while_it_is_scored_stays_so(desk, expected):
    def cancelled_meanwhile(scoring):
        lease = pb.RenewTaskRequest(task_id=scoring.job_id)
        assert desk.stub.RenewTask(lease).wanted
        desk.jobs.cancel(scoring.job_id)
        assert not desk.stub.RenewTask(lease).wanted
        desk.stub.ReportResult(iter([pb.ReportResultRequest(parts=expected, job_id=job.id)]))

    job = desk.jobs.submit(SPEC)
    with pytest.raises(InvalidInput):
        desk.stub.ReportResult(iter([pb.ReportResultRequest(parts=expected, job_id=job.id)]))
    desk.work(job, cancelled_meanwhile)
    assert desk.jobs.get(job.id).state == "cancelled"


def test_a_job_too_large_for_a_worker_is_left_to_evaluation(desk, monkeypatch):
    job = desk.jobs.submit(SPEC)
    monkeypatch.setattr(service, "_FORECASTS_A_WORKER_SCORES", 3 * job.total - 1)
    desk.work(job, desk.score)
    assert desk.awaits_evaluation() == [job.id]


def test_an_earlier_releases_worker_gets_only_that_releases_jobs_whose_results_say_so(desk):
    job, asked = desk.jobs.submit(SPEC), pb.ClaimTaskRequest(family="timeseries")
    assert not desk.stub.ClaimTask(asked).HasField("order")
    with desk.services.engine.begin() as connection:
        connection.execute(tables.jobs.update().values(recipe=2))
    claim = desk.stub.ClaimTask(asked)
    desk.stub.ReleaseTask(pb.ReleaseTaskRequest(task_id=claim.task_id))
    assert claim.task_id.startswith(job.id)
    desk.finished(job)
    later = desk.jobs.wait(desk.jobs.submit(SPEC).id)
    assert len(set(desk.jobs.result(job.id).notes) - set(later.notes)) == 1


def test_what_an_earlier_releases_worker_refuses_waits_for_another(desk, expected):
    job = desk.jobs.submit(SPEC)
    for _ in range(desk.services.settings.max_attempts + 1):
        claim = desk.stub.ClaimTask(pb.ClaimTaskRequest(family="timeseries", recipe=job.recipe))
        refusal = failed_answers(claim.order.origins, Failure("Unavailable", "No such model."))
        desk.stub.ReportTask(pb.ReportTaskRequest(task_id=claim.task_id, answers=refusal))
    assert desk.finished(job) == expected


def test_a_job_planned_with_other_members_gets_the_tasks_that_it_lacks(desk, expected):
    snapshot = desk.services.snapshots.current()
    work = desk.backtester.tasks(SPEC, snapshot)
    earlier = [task for task in work if task.order.model != "drift"]
    job = desk.evaluation.jobs.create(SPEC, "", snapshot.id, earlier)
    assert desk.finished(job) == expected
    assert job.total < desk.jobs.get(job.id).total == sum(len(t.order.origins) for t in work)


@pytest.mark.parametrize("by_a_worker", [True, False])
def test_default_keeps_the_recipe_that_it_had_when_the_job_was_submitted(desk, by_a_worker):
    named = BacktestSpec(
        models=("default:since=2017,recipe=1",), first_origin="2018-09", horizons=(3,)
    )
    bare = named.model_copy(update={"models": ("default:since=2017",)})
    snapshot = desk.services.snapshots.current()
    job = desk.evaluation.jobs.create(bare, "", snapshot.id, desk.backtester.tasks(named, snapshot))
    with desk.services.engine.begin() as connection:
        connection.execute(tables.jobs.update().values(recipe=1))
    desk.work(job, desk.score if by_a_worker else None)
    desk.finished(job)
    earlier = desk.jobs.result(job.id).forecasts.drop(columns="model")
    for spec, is_same in ((named, True), (bare, False)):
        now = desk.jobs.wait(desk.jobs.submit(spec).id).forecasts.drop(columns="model")
        assert earlier.equals(now) == is_same
