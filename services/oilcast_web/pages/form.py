"""The forecast's form: a control for all that a request can say, filled in from the address."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date
from functools import cached_property

from oilcast.errors import OilcastError
from oilcast.market.catalog import SeriesKind
from oilcast.market.markets import MARKETS, title_of
from oilcast.messages.datasets import SeriesList
from oilcast.messages.forecast_reply import ForecastReply
from oilcast.v1.forecasts_pb2 import GetForecastRequest
from oilcast_web.pages import rows
from oilcast_web.pages.address import Address
from oilcast_web.pages.controls import LABELS, PARTS, with_controls
from oilcast_web.pages.series import currency_of, is_empty

_IN_THE_SAMPLE = ("wti", "brent")


class Form:
    def __init__(
        self,
        address: Address[GetForecastRequest],
        listed: SeriesList,
        reply: ForecastReply | None,
        error: OilcastError | None,
    ) -> None:
        self.address, self._listed, self._reply, self._error = address, listed, reply, error
        self.rows, self.reason = rows.split(address)
        self.targets = [name.lower() for name in address.all("target")] or [
            reply.name if reply else ""
        ]
        #: Options that have no control of their own get a plain one, when the address has them.
        self.rare = list(dict.fromkeys(name for name, _ in address.pairs if name not in LABELS))

    def label(self, option: str) -> str:
        return LABELS.get(option, option)

    @cached_property
    def message(self) -> str:
        if self._error is None:
            return ""
        option = self._error.option
        return with_controls(str(self._error)).replace(f"'{option}'", f"“{self.label(option)}”")

    @cached_property
    def at_fault(self) -> str:
        """The label of the control that the message is about, if there is one."""
        option = self._error.option if self._error else ""
        return self.label(option) if option in (*LABELS, *self.rare) else ""

    def in_use(self, part: str) -> bool:
        options = [*PARTS[part], *self.rare * (part == "method")]
        return any(self.address.all(x) or self.label(x) == self.at_fault for x in options)

    @property
    def is_a_day(self) -> bool:
        """Whether a browser's date control would keep `as_of`, which can also be a month."""
        typed = self.address.one("as_of")
        with suppress(ValueError):
            return date.fromisoformat(typed).isoformat() == typed
        return not typed

    @cached_property
    def prices(self) -> dict[str, str]:
        """Oil prices first, then the user's own series, then any other that is stored."""
        if is_empty(self._listed):
            return {name: title_of(name) for name in _IN_THE_SAMPLE}
        stored = {x.name: x for x in self._listed.series if x.last and x.kind is SeriesKind.VALUES}
        markets = {x: title_of(x) for x in MARKETS if x in stored and not stored[x].own}
        others = sorted(stored.keys() - markets, key=lambda name: (not stored[name].own, name))
        return markets | {name: name for name in others}

    @property
    def assumable(self) -> dict[str, str]:
        return {"": "Main price", **self.prices}

    @property
    def subjects(self) -> dict[str, str]:
        formulas = (row["name"].lower() for row in self.rows["formula"])
        return {"": "Any result"} | {x: title_of(x) for x in (*self.targets, *formulas) if x}

    @property
    def currencies(self) -> list[str]:
        return sorted({currency_of(each.name) for each in self._listed.series if each.last} - {""})

    @property
    def periods(self) -> list[str]:
        """Suggestions."""
        years = self._reply and (self._reply.years or self._reply).periods
        whole = [each for each in years or () if re.fullmatch(r"\d{4}|.*/.*", each)]
        return ["next year", "this year", *whole]

    @property
    def own_units(self) -> Mapping[str, str]:
        """A starting price is in its series' own unit, whatever the currency."""
        return {each.name: each.unit for each in self._listed.series if each.name in self.prices}

    @property
    def units(self) -> str:
        """Those of assumed levels, which are the tables' own."""
        results = self._reply.results if self._reply else ()
        shown = {title_of(x.name): x.unit for x in results if x.kind == "target" and x.unit}
        return ", ".join(f"{name} in {unit}" for name, unit in shown.items())
