"""Published forecasts: an edition of a line, and what is asked and found of one."""

import re
from collections.abc import Iterable
from datetime import date, datetime
from enum import StrEnum, auto
from typing import Annotated, Any, Literal, get_args

from pydantic import Field, field_validator

from oilcast.calendars.periods import Frequency, parse_month
from oilcast.errors import InvalidInput
from oilcast.market.question import Question
from oilcast.market.snapshot import Provenance
from oilcast.notes import editions as notes
from oilcast.table import Table
from oilcast.text import is_printable
from oilcast.validated import Validated

#: What every edition is judged against. "external" is EIA's outlook.
Benchmark = Literal["no-change", "last-price", "futures-curve", "external"]
BENCHMARKS: tuple[str, ...] = get_args(Benchmark)
_LONGEST_TEXT = 2_000


class Withdrawal(Validated):
    withdrawn_at: datetime
    withdrawn_by: str = ""
    reason: str = ""
    #: Nobody withdrew it: it is a scheduled draft, and something newer has come.
    overtaken: bool = False


class Edition(Validated):
    """One publication, without its numbers."""

    id: str
    #: Its line.
    name: str
    as_of: date
    #: For one that was a draft, when it was approved.
    published_at: datetime
    published_by: str = ""
    note: str = ""
    #: Backdated: made from a past origin, or from data that had since been replaced.
    afterwards: bool = False
    question: Question
    #: As they were typed, and what each meant on the day: `default:recipe=2` for `default`.
    models: tuple[str, ...]
    specifications: tuple[str, ...] = ()
    unit: str = ""
    currency: str = ""
    snapshot_id: str
    provenance: Provenance
    code_version: str
    previous_id: str = ""
    withdrawal: Withdrawal | None = None
    #: It has not been approved.
    draft: bool = False
    drafted_at: datetime | None = None
    #: Why it was made a draft, unless its publisher asked for one.
    draft_reason: str = ""
    approved_by: str = ""
    #: A renewal made it.
    scheduled: bool = False
    #: Names. The first target is the main one, which `question` and `unit` are of.
    targets: tuple[str, ...] = ()
    formulas: tuple[str, ...] = ()
    cases: tuple[str, ...] = ()
    #: The baseline's, as in `brent:2027=60`.
    assumptions: tuple[str, ...] = ()

    @property
    def contents(self) -> tuple[str, ...]:
        """What a system may count on finding in its forecast."""
        return *self.targets, *self.formulas, *(f"the case {name}" for name in self.cases)

    @property
    def subject(self) -> str:
        """What it is a forecast of. The standing editions of a line have one subject."""
        basis = f"{'real' if self.question.real else 'nominal'} {self.question.target}"
        return f"{basis} in {self.unit}" if self.unit else basis

    @property
    def marks(self) -> tuple[str, ...]:
        """A few words for each thing that must be seen wherever the edition is."""
        marks = {
            "withdrawn": self.withdrawal is not None,
            "draft": self.draft,
            "made afterwards": self.afterwards,
            "scenario": bool(self.question.scenario),
            f"{self.provenance} data": self.provenance is not Provenance.STORED,
        }
        return tuple(mark for mark, applies in marks.items() if applies)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The marks in full, except that of the data, which its forecast carries."""
        warnings, day = [], self.published_at.date()
        if (gone := self.withdrawal) is not None:
            by, when = (
                f" by {gone.withdrawn_by}" * bool(gone.withdrawn_by),
                gone.withdrawn_at.date(),
            )
            warnings.append(notes.WITHDRAWN(edition=self.id, day=when, by=by, reason=gone.reason))
        elif self.draft:
            warnings.append(notes.DRAFT(edition=self.id, reason=self.draft_reason))
        if self.afterwards:
            warnings.append(notes.BACKDATED(edition=self.id, as_of=self.as_of, day=day))
        if self.question.scenario:
            drivers = " and ".join(each.variable for each in self.question.scenario)
            warnings.append(notes.CONDITIONAL(edition=self.id, drivers=drivers))
        return tuple(warnings)


class Pause(Validated):
    paused_at: datetime
    paused_by: str = ""
    reason: str = ""


class LineRules(Validated):
    """How a line's editions come into force."""

    #: Every edition is a draft until someone other than its publisher approves it.
    second_person: bool = False
    #: A renewal that moves a price by more than this is left as a draft.
    max_move_percent: float = Field(20, ge=0, allow_inf_nan=False)
    set_by: str = ""
    set_at: datetime | None = None
    pause: Pause | None = None


class Line(Validated):
    """A series of editions of one price."""

    name: str
    #: Withdrawn ones included, and drafts not.
    editions: int
    #: None if all are withdrawn.
    latest: Edition | None = None
    #: Even if it is withdrawn. None if there are only drafts.
    last: Edition | None = None
    #: Those that wait for approval, the last first.
    drafts: tuple[Edition, ...] = ()
    rules: LineRules = Field(default_factory=LineRules)

    @property
    def warnings(self) -> tuple[str, ...]:
        if (pause := self.rules.pause) is None:
            return ()
        day = pause.paused_at.date()
        return (notes.PAUSED(name=self.name, day=day, by=pause.paused_by, reason=pause.reason),)


class Outcome(StrEnum):
    """What a renewal can come to. Only the first two add anything."""

    PUBLISHED = auto()
    DRAFTED = auto()
    PAUSED = auto()
    NOT_DUE = auto()
    NO_NEWS = auto()
    SYNC_FAILED = auto()
    WITHDRAWN = auto()
    WAITING = auto()


class Renewal(Validated):
    outcome: Outcome
    message: str
    edition: Edition | None = None


class RenewalRequest(Validated):
    name: str
    once_per: Frequency | None = None
    failed_series: tuple[str, ...] = ()


class Verification(Validated):
    """How a new computation compares with what was published."""

    edition: Edition
    verified: bool
    #: Of the new computation.
    code_version: str
    largest_difference: float
    differences: tuple[str, ...] = ()


class EditionRequest(Validated):
    """Which edition, and in which periods. What is None is as it was published."""

    #: An id, or a line's name.
    name: str
    in_force_on: str = ""
    frequency: Frequency | None = None
    year_start: int | None = None
    with_hindsight: bool = False

    @field_validator("in_force_on", mode="before")
    @classmethod
    def _as_text(cls, day: Any) -> Any:
        return day.strftime("%Y-%m-%d") if isinstance(day, date) else day or ""

    @field_validator("year_start", mode="before")
    @classmethod
    def _named_month(cls, month: Any) -> int | None:
        return parse_month(month) if month else None


class ScoreRequest(Validated):
    """How a line is to be scored."""

    name: str
    frequency: Frequency | None = None
    horizons: tuple[Annotated[int, Field(ge=1, lt=2**31)], ...] = ()
    benchmark: Benchmark = "no-change"
    without_afterwards: bool = False
    #: A target or a formula. Empty is the main target.
    target: str = ""

    @field_validator("benchmark", "target", mode="before")
    @classmethod
    def _in_any_case(cls, name: Any) -> Any:
        return name.strip().lower() if isinstance(name, str) else name


def listing(editions: Iterable[Edition]) -> Table:
    """A row an edition."""
    columns = (
        *("id", "name", "as_of", "published_at", "published_by", "status", "note", "target"),
        *("real", "unit", "frequency", "models", "snapshot_id", "code_version", "withdrawn_for"),
        *("specifications", "drafted_at", "approved_by"),
        *("targets", "formulas", "cases", "assumptions"),
    )
    rows = [
        (
            *(each.id, each.name, each.as_of.isoformat()),
            *(f"{each.published_at:%Y-%m-%dT%H:%M:%SZ}", each.published_by),
            *(", ".join(each.marks), each.note, each.question.target, each.question.real),
            *(each.unit, each.question.frequency.value, " ".join(each.models)),
            *(each.snapshot_id, each.code_version, each.withdrawal and each.withdrawal.reason),
            " ".join(each.specifications),
            *(each.drafted_at and f"{each.drafted_at:%Y-%m-%dT%H:%M:%SZ}", each.approved_by),
            *map(",".join, (each.targets, each.formulas, each.cases, each.assumptions)),
        )
        for each in editions
    ]
    return Table(columns, rows)


def line_name(text: str) -> str:
    """Names are safe in an address and as a file's name, and never look like an edition's id."""
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,63}", name := text.strip().lower()):
        raise InvalidInput(
            f"'{text[:80]}' cannot name a series of editions. Use up to 64 letters, digits, - and "
            "_, as in budget-2027."
        )
    return name


def remark(text: str, what: str) -> str:
    """A note or a reason as it is stored: one line of printable text."""
    line = " ".join(text.split())
    if len(line) > _LONGEST_TEXT or not is_printable(line):
        raise InvalidInput(
            f"The {what} must be at most {_LONGEST_TEXT:,} characters, with no control characters."
        )
    return line
