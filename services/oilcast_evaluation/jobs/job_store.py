"""Jobs and their results in SQL."""

import time
import uuid
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.exc import IntegrityError

from oilcast.errors import InvalidInput, NotFound
from oilcast.messages.backtest import BacktestSpec
from oilcast.messages.jobs import Job, JobState
from oilcast.modelling.forecast import Failure
from oilcast.modelling.registry import latest_recipe
from oilcast.runtime.calls import caller_name
from oilcast.runtime.sql import migrate, transaction
from oilcast.v1 import backtest_pb2, forecast_pb2
from oilcast.wire.backtests import spec_of_result, spec_to_message
from oilcast.wire.fields import from_message, to_message
from oilcast_evaluation.jobs.batches import NewTask
from oilcast_evaluation.jobs.tables import jobs, results, tasks
from oilcast_evaluation.jobs.task_store import task_row

MIGRATIONS = Path(__file__).with_name("migrations")
VERSION_TABLE = "jobs_version"
#: Of a result, written or read. Each takes up to a megabyte.
_PARTS_AT_ONCE = 8
_FINDINGS_KEPT = 1024
#: The id of a job that runs its caller's own code starts so. No other program can do its work.
OWN_CODE = "own"


class Running(NamedTuple):
    id: str
    caller: str
    #: All its forecasts are in.
    is_complete: bool
    #: It is complete, and no replica holds the lease of its last step.
    awaits_finishing: bool
    #: Since it last moved.
    idle_seconds: float


# The coordinator asks twice a second, and building a statement costs more than running it.
_RUNNING = (
    sa.select(jobs.c.id, jobs.c.caller, jobs.c.done == jobs.c.total, jobs.c.due, jobs.c.moved)
    .where(jobs.c.state == JobState.RUNNING)
    .order_by(jobs.c.number)
)
_BY_ID = jobs.select().where(jobs.c.id == sa.bindparam("job"))
_PART = sa.select(results.c.part).where(
    results.c.job_id == sa.bindparam("job"), results.c.position == sa.bindparam("at")
)


class JobStore:
    def __init__(self, engine: sa.Engine) -> None:
        migrate(engine, MIGRATIONS, VERSION_TABLE)
        self._engine = engine
        self._findings = lru_cache(_FINDINGS_KEPT)(self._read_findings)

    def create(
        self,
        spec: BacktestSpec,
        request_id: str,
        snapshot_id: str,
        work: Sequence[NewTask],
        has_own_code: bool = False,
    ) -> Job:
        """The job and all its tasks, at once. If its request id won a race, that job instead."""
        job_id = (OWN_CODE * has_own_code + uuid.uuid4().hex)[:12]
        job = jobs.insert().values(
            id=job_id,
            request_id=request_id or None,
            state=JobState.RUNNING,
            spec=spec_to_message(spec).SerializeToString(),
            snapshot_id=snapshot_id,
            submitted=time.time(),
            moved=time.time(),
            caller=caller_name(),
            recipe=latest_recipe(),
            total=sum(len(task.order.origins) for task in work),
            done=sum(len(task.answers) for task in work),
            computed=0,
            due=0,
            attempts=0,
        )
        try:
            with transaction(self._engine, write=True) as connection:
                connection.execute(job)
                if work:
                    connection.execute(tasks.insert(), [task_row(task, job_id) for task in work])
        except IntegrityError:
            if (earlier := self.requested(request_id, spec)) is None:
                raise
            return earlier
        return self.get(job_id)

    def requested(self, request_id: str, spec: BacktestSpec) -> Job | None:
        found = self._select(jobs.select().where(jobs.c.request_id == request_id))
        if found and (job := self._job(found[0])).spec != spec:
            raise InvalidInput(
                f"The request id '{request_id}' belongs to job {job.id}, which is another "
                "backtest. Use a new id."
            )
        return self._job(found[0]) if found else None

    def get(self, job_id: str) -> Job:
        found = self._select(_BY_ID, job=job_id) if job_id.isalnum() else ()
        if not found:
            raise NotFound(f"There is no job '{job_id[:40]}'. `oilcast jobs list` shows them.")
        return self._job(found[0])

    def page(self, size: int, before: int | None) -> tuple[list[Job], int | None]:
        """The newest jobs numbered below `before`, and where the next page starts."""
        query = jobs.select().order_by(jobs.c.number.desc()).limit(size + 1)
        rows = self._select(query if before is None else query.where(jobs.c.number < before))
        return [self._job(row) for row in rows[:size]], rows[size - 1].number if rows[
            size:
        ] else None

    def running(self) -> list[Running]:
        rows, now = self._select(_RUNNING), time.time()
        return [
            Running(job_id, caller, bool(all_in), bool(all_in) and due <= now, now - moved)
            for job_id, caller, all_in, due, moved in rows
        ]

    def awaiting_finishing(self) -> list[Job]:
        ready = jobs.select().where(jobs.c.done == jobs.c.total, jobs.c.due <= time.time())
        query = ready.where(jobs.c.state == JobState.RUNNING).order_by(jobs.c.number)
        return [self._job(row) for row in self._select(query)]

    def snapshots_in_use(self) -> set[str]:
        """The snapshots that running jobs read."""
        query = sa.select(jobs.c.snapshot_id).where(jobs.c.state == JobState.RUNNING)
        return {row.snapshot_id for row in self._select(query)}

    def delete(self, job_id: str) -> Job:
        """Forget a job that has ended, with its result."""
        job = self.get(job_id)
        if job.state is JobState.RUNNING:
            raise InvalidInput(
                f"Job {job.id} is running. Wait for it, or run `oilcast jobs cancel {job.id}`."
            )
        self._delete_ended(jobs.c.id == job.id)
        return job

    def delete_older_than(self, days: float) -> int:
        """Forget the ended jobs that were submitted longer ago than that, and count them."""
        return self._delete_ended(jobs.c.submitted <= time.time() - 86_400 * days)

    def lease(self, job_id: str, seconds: float) -> int | None:
        """Take on a job's last step and count the attempt. None if another replica has it."""
        now = time.time()
        taken = self._updating(job_id).where(jobs.c.due <= now).returning(jobs.c.attempts)
        with transaction(self._engine, write=True) as connection:
            return connection.scalar(taken.values(due=now + seconds, attempts=jobs.c.attempts + 1))

    def extend(self, job_id: str, seconds: float, refund_attempt: bool = False) -> bool:
        """False if the job has ended."""
        extended = self._updating(job_id).values(
            due=time.time() + seconds, attempts=jobs.c.attempts - int(refund_attempt)
        )
        with transaction(self._engine, write=True) as connection:
            return connection.execute(extended).rowcount > 0

    def add_tasks(self, job: Job, work: Sequence[NewTask]) -> None:
        """Give a complete job more to do, unless it has ended or another replica has done so."""
        reopened = (
            self._updating(job.id)
            .where(jobs.c.total == job.total)
            .values(
                total=job.total + sum(len(task.order.origins) for task in work), due=0, attempts=0
            )
        )
        with transaction(self._engine, write=True) as connection:
            if connection.execute(reopened).rowcount:
                connection.execute(tasks.insert(), [task_row(task, job.id) for task in work])

    def end(
        self,
        job_id: str,
        state: JobState,
        parts: Iterable[bytes] = (),
        failure: Failure | None = None,
    ) -> bool:
        """Store the result and drop the tasks in one step. False if the job has ended already."""
        why = failure and to_message(failure, forecast_pb2.Failure).SerializeToString()
        rows = (
            {"job_id": job_id, "position": position, "part": part}
            for position, part in enumerate(parts)
        )
        with transaction(self._engine, write=True) as connection:
            ending = self._updating(job_id).values(state=state, failure=why)
            if not connection.execute(ending).rowcount:
                return False
            connection.execute(tasks.delete().where(tasks.c.job_id == job_id))
            while some := list(islice(rows, _PARTS_AT_ONCE)):
                connection.execute(results.insert(), some)
        return True

    def parts(self, job_id: str) -> Iterator[backtest_pb2.BacktestPart]:
        """A few at a time, so that a slow reader holds no connection and little memory."""
        query = sa.select(results.c.part).where(results.c.job_id == job_id)
        for start in count(0, _PARTS_AT_ONCE):
            page = query.where(results.c.position.between(start, start + _PARTS_AT_ONCE - 1))
            rows = self._select(page.order_by(results.c.position))
            if not rows:
                # A job that is deleted meanwhile must not pass for one with a shorter result.
                self.get(job_id)
                return
            yield from (backtest_pb2.BacktestPart.FromString(row.part) for row in rows)

    def _job(self, row: Any) -> Job:
        failure = row.failure and forecast_pb2.Failure.FromString(row.failure)
        return Job(
            id=row.id,
            state=row.state,
            spec=_spec(bytes(row.spec)),
            snapshot_id=row.snapshot_id,
            submitted=datetime.fromtimestamp(int(row.submitted), UTC),
            total=row.total,
            done=row.done,
            computed=row.computed,
            failure=Failure(failure.kind, failure.message) if failure else None,
            request_id=row.request_id or "",
            caller=row.caller,
            recipe=row.recipe,
            **(self._findings(row.id) if row.state == JobState.SUCCEEDED else {}),
        )

    def _read_findings(self, job_id: str) -> dict[str, Any]:
        """From the start of the stored result, which every release has written alike."""
        parts = []
        for position in count():
            rows = self._select(_PART, job=job_id, at=position)
            part = backtest_pb2.BacktestPart.FromString(rows[0].part if rows else b"")
            if part.WhichOneof("content") not in ("header", "scores"):
                break
            parts.append(part)
        if not parts:
            return {}
        header = parts[0].header
        aside = set(header.benchmarks) - set(header.spec.models)
        own = [row for part in parts for row in part.scores.rows if row.model not in aside]
        return {
            "tested": spec_of_result(header),
            "scored": sum(row.n for row in own),
            "failed": sum(row.failed for row in own),
        }

    def _delete_ended(self, chosen: sa.ColumnElement[bool]) -> int:
        ended = sa.select(jobs.c.id).where(chosen, jobs.c.state != JobState.RUNNING)
        with transaction(self._engine, write=True) as connection:
            # Named first, because a job may end between the two deletions.
            named = [{"job": job_id} for job_id in connection.scalars(ended)]
            for column in (results.c.job_id, jobs.c.id) if named else ():
                connection.execute(
                    column.table.delete().where(column == sa.bindparam("job")), named
                )
        return len(named)

    def _updating(self, job_id: str) -> sa.Update:
        return jobs.update().where(jobs.c.id == job_id, jobs.c.state == JobState.RUNNING)

    def _select(self, query: sa.Executable, **values: object) -> Sequence[Any]:
        with transaction(self._engine) as connection:
            return connection.execute(query, values).all()


@lru_cache(maxsize=256)
def _spec(stored: bytes) -> BacktestSpec:
    """Each watcher reads its job several times a second, and checking a spec is most of that."""
    return from_message(backtest_pb2.BacktestSpec.FromString(stored), BacktestSpec)
