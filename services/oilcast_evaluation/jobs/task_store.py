"""A task's life: waiting, running under a lease, done. Any replica may take any step."""

import math
import time
import uuid
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sa

from oilcast.errors import InvalidInput, Unavailable
from oilcast.messages.jobs import JobState
from oilcast.modelling.forecast import Failure
from oilcast.modelling.model import Family
from oilcast.modelling.registry import latest_recipe
from oilcast.runtime.calls import stop_if_unwanted
from oilcast.runtime.sql import transaction
from oilcast.v1.forecast_pb2 import Answer, Order
from oilcast.v1.models_pb2 import SolveResponse
from oilcast.wire.forecasts import failed_answers
from oilcast_evaluation.jobs.batches import NewTask, batches
from oilcast_evaluation.jobs.tables import TaskState, jobs, tasks
from oilcast_evaluation.jobs.turns import Turns

#: What a task leaves is split so that more workers can join in. A start that was slow only
#: because the model had to be loaded must not leave dozens of tiny tasks.
_MOST_PIECES = 4
_ROWS_AT_ONCE = 16

# Built once: building a statement costs more than running it, and these run for every task.
_THIS_JOB, _THIS_TASK = jobs.c.id == sa.bindparam("job"), tasks.c.id == sa.bindparam("task")
_OPEN = sa.or_(*(tasks.c.state == state for state in TaskState if state is not TaskState.DONE))
_UNHELD = _OPEN & (tasks.c.due <= sa.bindparam("now"))
_EXHAUSTED = tasks.c.attempts >= sa.bindparam("most")
_CLAIMABLE = _UNHELD & ~_EXHAUSTED
_OF_FAMILY = tasks.c.family == sa.bindparam("of")
_OF_JOBS = tasks.c.job_id.in_(sa.bindparam("jobs", expanding=True))
_LEASE = tasks.update().values(state=TaskState.RUNNING, due=sa.bindparam("until"))
_CLAIM = _LEASE.values(attempts=tasks.c.attempts + 1).returning(tasks.c.id, tasks.c.work)
_CLAIM_THIS = _CLAIM.where(_THIS_TASK, _CLAIMABLE)
_CLAIM_ANY = _CLAIM.where(
    tasks.c.id
    == sa.select(tasks.c.id)
    .where(tasks.c.job_id == sa.bindparam("job"), _OF_FAMILY, _CLAIMABLE)
    .limit(1)
    .with_for_update(skip_locked=True)
    .correlate(None)
    .scalar_subquery()
)
_RENEW = _LEASE.where(_THIS_TASK, tasks.c.state == TaskState.RUNNING)
_JOBS_WITH_WORK = (
    sa.select(jobs.c.id, jobs.c.caller)
    .where(jobs.c.state == JobState.RUNNING, jobs.c.recipe <= sa.bindparam("knows"))
    .where(sa.exists().where(tasks.c.job_id == jobs.c.id, _OF_FAMILY, _CLAIMABLE))
    .order_by(jobs.c.number)
)
_BACKLOG = (
    sa.select(tasks.c.family, tasks.c.attempts, sa.func.count())
    .where(_OF_JOBS, _UNHELD)
    .group_by(tasks.c.family, tasks.c.attempts)
)
_LOCK_JOB = sa.select(jobs.c.total - jobs.c.done).where(_THIS_JOB).with_for_update()
_STORE_ANSWERS = (
    tasks.update()
    .where(_THIS_TASK, _OPEN)
    .values(state=TaskState.DONE, answers=sa.bindparam("packed"))
    .returning(tasks.c.family, tasks.c.work)
)
_ADVANCE_JOB = (
    jobs.update()
    .where(_THIS_JOB)
    .values(
        done=jobs.c.done + sa.bindparam("more"),
        computed=jobs.c.computed + sa.bindparam("new"),
        moved=sa.bindparam("now"),
        due=sa.bindparam("held_until"),
    )
)


@dataclass(frozen=True)
class Claim:
    task_id: str
    order: Order


@dataclass(frozen=True)
class Reported:
    model: str
    job_id: str
    left_tasks: bool
    completed_job: bool


@dataclass(frozen=True)
class Backlog:
    #: The tasks that wait for a worker, by family.
    waiting: Counter[Family]
    #: Some task has lost its worker for the last time.
    has_fatal: bool


class TaskStore:
    def __init__(self, engine: sa.Engine, lease_seconds: float, max_attempts: int) -> None:
        self._engine = engine
        self.lease_seconds = lease_seconds
        self._max_attempts = max_attempts
        self._rotas = {family: Turns() for family in Family}

    def backlog(self, job_ids: Collection[str]) -> Backlog:
        with transaction(self._engine) as connection:
            rows = connection.execute(_BACKLOG, self._values(jobs=list(job_ids))).all()
        waiting: Counter[Family] = Counter()
        for family, attempts, count in rows:
            waiting[Family(family)] += count * (attempts < self._max_attempts)
        return Backlog(+waiting, any(row.attempts >= self._max_attempts for row in rows))

    def give_up_on_fatal(self, job_ids: Collection[str]) -> None:
        """Record as failed the origins of each task that has used all its attempts."""
        exhausted = sa.select(tasks.c.id, tasks.c.work).where(_OF_JOBS, _UNHELD, _EXHAUSTED)
        with transaction(self._engine) as connection:
            rows = connection.execute(exhausted, self._values(jobs=list(job_ids))).all()
        for row in rows:
            order = Order.FromString(row.work)
            reason = f"The task of '{order.model}' lost its worker {self._max_attempts} times."
            self.report(row.id, failed_answers(order.origins, Failure.of(Unavailable(reason))), 0)

    def claim_next(
        self, family: Family, is_ours: Callable[[str], bool], recipe: int = 0
    ) -> Claim | None:
        """A task of the job whose turn it is, if one waits. `recipe` is the worker's latest."""
        asked = self._values(of=family, knows=recipe or latest_recipe())
        with transaction(self._engine, write=True) as connection:
            found = connection.execute(_JOBS_WITH_WORK, asked)
            callers = {job_id: caller for job_id, caller in found if is_ours(job_id)}
            while callers:
                job_id = self._rotas[family].next(callers)
                taken = connection.execute(_CLAIM_ANY, self._values(of=family, job=job_id))
                if (claim := _claim(taken)) is not None:
                    return claim
                del callers[job_id]
        return None

    def claim(self, task_id: str) -> Claim | None:
        """None if it is done, cancelled or running elsewhere."""
        with transaction(self._engine, write=True) as connection:
            return _claim(connection.execute(_CLAIM_THIS, self._values(task=task_id)))

    def renew(self, task_id: str) -> bool:
        with transaction(self._engine, write=True) as connection:
            return connection.execute(_RENEW, self._values(task=task_id)).rowcount > 0

    def release(self, task_id: str) -> None:
        """Undo a claim."""
        held = tasks.update().where(tasks.c.id == task_id, tasks.c.state == TaskState.RUNNING)
        undone = held.values(state=TaskState.WAITING, due=0, attempts=tasks.c.attempts - 1)
        with transaction(self._engine, write=True) as connection:
            connection.execute(undone)

    def report(
        self, task_id: str, answers: Sequence[Answer], computed: int, can_score: bool = False
    ) -> Reported | None:
        """Store the first report of a task, and make new tasks of what it left.

        If it completes the job, a worker that `can_score` gets the lease of the last step with it.
        """
        job_id, count = task_id.partition(".")[0], len(answers)
        stored = {"task": task_id, "packed": _packed(answers)}
        with transaction(self._engine, write=True) as connection:
            # The job's row is the lock that orders reports and cancellation.
            left = connection.scalar(_LOCK_JOB, {"job": job_id})
            if (task := connection.execute(_STORE_ANSWERS, stored).first()) is None:
                return None
            order = Order.FromString(task.work)
            if not count or [answer.as_of for answer in answers] != order.origins[:count]:
                raise InvalidInput("A report must answer the first origins of its task, in order.")
            if rest := order.origins[count:]:
                size = max(count, math.ceil(len(rest) / _MOST_PIECES))
                pieces = batches(Family(task.family), order, rest, size)
                connection.execute(tasks.insert(), [task_row(piece, job_id) for piece in pieces])
            values = self._values(job=job_id, more=count, new=computed)
            held_until = values["until"] if can_score and left == count else 0
            connection.execute(_ADVANCE_JOB, {**values, "held_until": held_until})
        return Reported(order.model, job_id, bool(rest), left == count)

    def answers(self, job_id: str) -> Iterator[tuple[bytes, bytes]]:
        """Orders and answers as stored. A few at a time, or a job would be in memory twice."""
        with transaction(self._engine) as connection:
            ids = connection.scalars(sa.select(tasks.c.id).where(tasks.c.job_id == job_id)).all()
        for start in range(0, len(ids), _ROWS_AT_ONCE):
            some = tasks.c.id.in_(ids[start : start + _ROWS_AT_ONCE])
            with transaction(self._engine) as connection:
                rows = connection.execute(
                    sa.select(tasks.c.work, tasks.c.answers).where(some)
                ).all()
            yield from ((bytes(row.work), bytes(row.answers)) for row in rows)

    def _values(self, **more: object) -> dict[str, object]:
        now = time.time()
        return {"now": now, "until": now + self.lease_seconds, "most": self._max_attempts, **more}


def task_row(task: NewTask, job_id: str) -> dict[str, Any]:
    return {
        "id": f"{job_id}.{uuid.uuid4().hex[:12]}",
        "job_id": job_id,
        "family": task.family,
        "work": task.order.SerializeToString(),
        "state": TaskState.DONE if task.answers else TaskState.WAITING,
        "due": 0,
        "attempts": 0,
        "answers": _packed(task.answers),
    }


def _claim(taken: sa.Result[Any]) -> Claim | None:
    row = taken.first()
    # A claim that was held up until its worker gave up on it would cost the task an attempt.
    stop_if_unwanted()
    return None if row is None else Claim(row.id, Order.FromString(row.work))


def _packed(answers: Sequence[Answer]) -> bytes:
    return SolveResponse(answers=answers).SerializeToString()
