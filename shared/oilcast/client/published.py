"""Published forecasts and their record: `oilcast.connect().published`."""

import builtins
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from os import PathLike
from typing import Any

import grpc

from oilcast.calendars.periods import Frequency
from oilcast.client.asking import PlanSource, asked_plan
from oilcast.client.backtest_result import ScoredForecasts
from oilcast.client.forecast_result import ForecastResult
from oilcast.messages.editions import (
    Edition,
    EditionRequest,
    Line,
    LineRules,
    Renewal,
    RenewalRequest,
    ScoreRequest,
    Verification,
)
from oilcast.messages.plan import BASELINE
from oilcast.modelling.forecast import LabelledValues
from oilcast.table import Table
from oilcast.v1 import published_pb2 as pb
from oilcast.v1.published_pb2_grpc import PublishedServiceStub
from oilcast.wire.backtests import from_parts
from oilcast.wire.fields import from_message, to_message
from oilcast.wire.forecasts import trace_from_message
from oilcast.wire.paging import pages
from oilcast.wire.replies import plan_to_message, reply_from_message

_CHANGE_COLUMNS = tuple(field.name for field in pb.Change.DESCRIPTOR.fields)


@dataclass(frozen=True)
class Publication:
    """What `publish` and `approve` return."""

    edition: Edition
    #: False if it was there already: after a retry, or as a draft.
    created: bool
    warnings: tuple[str, ...]

    @property
    def id(self) -> str:
        return self.edition.id


@dataclass(frozen=True, eq=False)
class Hindsight:
    """What has come after an edition."""

    #: Its neighbours, withdrawn ones included, and the line's latest. Each may be empty.
    earlier_id: str
    later_id: str
    latest_id: str
    #: In those of the forecast's periods that are over, and on its basis.
    outcomes: LabelledValues
    #: The same for every target and formula, the main one included.
    by_name: Mapping[str, LabelledValues]


@dataclass(frozen=True, eq=False, repr=False)
class PublishedForecast:
    """An edition with its numbers."""

    edition: Edition
    forecast: ForecastResult
    previous: Edition | None
    #: What moved since `previous`. It has no rows if they share no period.
    changes: Table
    #: Only if it was asked for.
    hindsight: Hindsight | None = None
    #: The month in which its years start, if another than its own was asked for.
    year_start: int | None = None

    def select(self, target: str) -> "PublishedForecast":
        """Only one target or formula, with its cases. No name leaves all."""
        if not target:
            return self
        whole, baseline = self.forecast, self.forecast.select(target)
        cases = tuple(x for x in whole.others if x.name == baseline.name and x.case != BASELINE)
        forecast = replace(baseline, others=cases)
        rows = [row for row in self.changes.rows if row[-1] == baseline.name]
        return replace(self, forecast=forecast, changes=Table(self.changes.columns, rows))

    def to_workbook(self, path: str | PathLike[str]) -> None:
        """Write an `.xlsx` file to hand in, which says which edition it is."""
        from oilcast.presenting.forecasts.sheets import ForecastSheets

        since = self.previous.as_of if self.previous else None
        about = self.changes, since, self.edition, self.year_start
        ForecastSheets.of(self.forecast, None, *about).save(path)

    def __repr__(self) -> str:
        return f"{self.edition.id}: {self.forecast!r}"


@dataclass(frozen=True, eq=False)
class LineHistory:
    """A line's paths and what happened, on one basis."""

    #: The last published first.
    editions: tuple[Edition, ...]
    #: By id. An edition of another price has an empty one.
    paths: Mapping[str, LabelledValues]
    outcomes: LabelledValues
    unit: str


class PublishedClient:
    """A `name` is a line's. Where one edition is meant, it is an id or stands for the latest."""

    def __init__(self, channel: grpc.Channel) -> None:
        self._channel, self._stub = channel, PublishedServiceStub(channel)

    def publish(
        self,
        name: str,
        models: str | Sequence[str] = (),
        *,
        note: str = "",
        request_id: str = "",
        draft: bool = False,
        plan: PlanSource = None,
        **options: Any,
    ) -> Publication:
        """Add an edition to a line. `options` are those of `Client.forecast`. A retry is safe."""
        forecast, notes = asked_plan(self._channel, plan, {**options, "models": models})
        asked = {"name": name, "note": note, "request_id": request_id, "draft": draft}
        request = to_message(asked, pb.PublishRequest)
        request.forecast.CopyFrom(plan_to_message(forecast))
        reply = self._stub.Publish(request)
        edition = from_message(reply.edition, Edition)
        return Publication(edition, reply.created, (*reply.warnings, *notes))

    def approve(self, edition_id: str) -> Publication:
        """Make a draft an edition, from now on. A repeat changes nothing."""
        request = to_message({"edition_id": edition_id}, pb.ApproveEditionRequest)
        reply = self._stub.ApproveEdition(request)
        return Publication(from_message(reply.edition, Edition), False, tuple(reply.warnings))

    def renew(
        self,
        name: str,
        *,
        once_per: str | Frequency | None = None,
        failed_series: Sequence[str] = (),
    ) -> Renewal:
        """Ask a line's question again, as the scheduler does, and publish if there is news."""
        asked = RenewalRequest.checked(name=name, once_per=once_per, failed_series=failed_series)
        return from_message(self._stub.RenewLine(to_message(asked, pb.RenewLineRequest)), Renewal)

    def pause(self, name: str, reason: str = "") -> Line:
        """Stop renewals until `resume`. People can still publish."""
        request = to_message({"name": name, "reason": reason}, pb.PauseLineRequest)
        return from_message(self._stub.PauseLine(request).line, Line)

    def resume(self, name: str) -> Line:
        request = to_message({"name": name, "resume": True}, pb.PauseLineRequest)
        return from_message(self._stub.PauseLine(request).line, Line)

    def set_rules(
        self, name: str, *, second_person: bool | None = None, max_move_percent: float | None = None
    ) -> Line:
        """Say which editions need approval. What is not given stays as it is."""
        given = {"second_person": second_person, "max_move_percent": max_move_percent}
        given = {key: value for key, value in given.items() if value is not None}
        asked = LineRules.checked(**given).model_dump(include=set(given))
        request = to_message({"name": name, **asked}, pb.SetLineRulesRequest)
        return from_message(self._stub.SetLineRules(request).line, Line)

    def get(
        self,
        name: str,
        *,
        in_force_on: str | date | None = None,
        frequency: str | None = None,
        year_start: int | str | None = None,
        with_hindsight: bool = False,
    ) -> PublishedForecast:
        """In the periods in which it was published, unless others are asked for."""
        asked = EditionRequest.checked(
            name=name,
            in_force_on=in_force_on,
            frequency=frequency,
            year_start=year_start,
            with_hindsight=with_hindsight,
        )
        reply = self._stub.GetEdition(to_message(asked, pb.GetEditionRequest))
        moves = [tuple(getattr(each, key) for key in _CHANGE_COLUMNS) for each in reply.changes]
        since = reply.hindsight
        ids = since.earlier_id, since.later_id, since.latest_id
        outcomes = trace_from_message(since.outcomes)
        by_name = {reply.forecast.question.target: outcomes}
        by_name |= {each.name: trace_from_message(each) for each in since.other_outcomes}
        return PublishedForecast(
            edition=from_message(reply.edition, Edition),
            forecast=ForecastResult.of(reply_from_message(reply.forecast)),
            previous=from_message(reply.previous, Edition) if reply.HasField("previous") else None,
            changes=Table(_CHANGE_COLUMNS, moves),
            hindsight=Hindsight(*ids, outcomes, by_name) if with_hindsight else None,
            year_start=asked.year_start,
        )

    def lines(self, name: str = "") -> builtins.list[Line]:
        """All, or one: each with its latest edition, its rules and the drafts that wait."""
        reply = self._stub.ListLines(to_message({"name": name}, pb.ListLinesRequest))
        return [from_message(line, Line) for line in reply.lines]

    def list(self, name: str = "", limit: int | None = None) -> builtins.list[Edition]:
        """Of one line or all, the last published first. Withdrawn ones too, and no drafts."""
        request = to_message({"name": name}, pb.ListEditionsRequest)
        replies = pages(self._stub.ListEditions, request, limit)
        return [from_message(each, Edition) for reply in replies for each in reply.editions]

    def history(self, name: str, limit: int | None = None) -> LineHistory:
        """The paths of a line's last editions, to draw against what happened."""
        request = to_message({"name": name, "with_paths": True}, pb.ListEditionsRequest)
        replies = builtins.list(pages(self._stub.ListEditions, request, limit))
        outcomes = max((reply.outcomes for reply in replies), key=lambda each: len(each.labels))
        return LineHistory(
            editions=tuple(from_message(e, Edition) for reply in replies for e in reply.editions),
            paths={e.name: trace_from_message(e) for reply in replies for e in reply.paths},
            outcomes=trace_from_message(outcomes),
            unit=replies[0].unit,
        )

    def score(
        self,
        name: str,
        *,
        frequency: str | Frequency | None = None,
        horizons: Sequence[int] = (),
        benchmark: str = "no-change",
        without_afterwards: bool = False,
        target: str = "",
    ) -> ScoredForecasts:
        """How a line has done, beside the last price, the futures curve and EIA's outlook.

        `target` chooses a further target, or a formula.
        """
        asked = ScoreRequest.checked(
            name=name,
            frequency=frequency,
            horizons=horizons,
            benchmark=benchmark,
            without_afterwards=without_afterwards,
            target=target,
        )
        replies = self._stub.ScoreLine(to_message(asked, pb.ScoreLineRequest))
        return ScoredForecasts(from_parts(reply.part for reply in replies))

    def verify(self, name: str) -> Verification:
        """Compute an edition again from the data that it used."""
        request = to_message({"edition_id": name}, pb.VerifyEditionRequest)
        return from_message(self._stub.VerifyEdition(request), Verification)

    def withdraw(self, edition_id: str, reason: str = "") -> Edition:
        """Take an edition out of force, or turn a draft down. It stays readable by its id."""
        asked = {"edition_id": edition_id, "reason": reason}
        reply = self._stub.WithdrawEdition(to_message(asked, pb.WithdrawEditionRequest))
        return from_message(reply.edition, Edition)
