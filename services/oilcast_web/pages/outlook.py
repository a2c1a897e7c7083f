"""What the presenting floor says of a forecast, gathered for the template. Editions share it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

from oilcast.messages.forecast_reply import ForecastReply
from oilcast.presenting.fan import fan
from oilcast.presenting.forecasts import about, briefing, grids
from oilcast.presenting.forecasts.sheets import ForecastSheets
from oilcast_web.pages.charts import Chart, fan_chart

#: By target or formula, and then by period.
Paths = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True, eq=False)
class Outlook:
    reply: ForecastReply
    headline: str
    sections: list[briefing.Section]
    #: By target or formula.
    charts: Mapping[str, Chart]
    given: list[str]
    moves: list[grids.Grid]
    #: In the forecast's own periods. The sections have them by year.
    cases: list[grids.Grid]

    @classmethod
    def of(
        cls,
        sheets: ForecastSheets,
        is_past: bool = False,
        earlier: Paths | None = None,
        outcomes: Paths | None = None,
    ) -> Self:
        """An edition is drawn with the path of the one before, and with what happened since."""
        reply = sheets.reply
        years = None if sheets.years is reply else sheets.years
        sections = briefing.sections(reply, years)
        charts = {
            name: fan_chart(fan(reply, name, (earlier or {}).get(name), (outcomes or {}).get(name)))
            for name in filter(None, (each.subject for each in sections))
        }
        moved = reply if reply.earlier else years or reply
        changes = sheets.changes and grids.changes_grids(moved, sheets.changes, str(sheets.since))
        headline = briefing.headline(reply, years, is_past)
        given = list(about.given_in_words(reply.plan))
        has_cases = years is not None and any(each.case != reply.case for each in reply.others)
        names = charts if has_cases else ()
        cases = [grids.cases_grid(reply, x, model) for x in names for model in reply.forecasts]
        return cls(reply, headline, sections, charts, given, list(changes or ()), cases)

    def of_kind(self, kind: str) -> list[briefing.Section]:
        return [each for each in self.sections if each.kind == kind]
