"""A page's address, which holds every choice. Its parameters are those of the page's JSON call."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Generic
from urllib.parse import urlencode

from oilcast.errors import did_you_mean
from oilcast_web.api.mapping import (
    AnyMessage,
    Query,
    field_named,
    is_same,
    option_of,
    parameters,
    read_request,
)

#: What mail programs and other sites add to a link.
_TRACKING = re.compile(r"(utm|mc|pk|hsa?)_.*|.*clid|_.*|ref")


@dataclass(frozen=True)
class Address(Generic[AnyMessage]):
    kind: type[AnyMessage]
    #: As they were typed, so that a form can show a mistake, but each under its option's name.
    pairs: Query
    #: A sentence for each parameter that means nothing here.
    left_out: list[str]

    @classmethod
    def of(cls, kind: type[AnyMessage], query: Query) -> "Address[AnyMessage]":
        pairs, unknown = [], []
        for name, value in query:
            if field := field_named(kind.DESCRIPTOR, name):
                pairs.append((option_of(field), value.strip()))
            elif value and not _TRACKING.fullmatch(name):
                unknown.append(name[:60])
        stated = {name for name, value in pairs if value}
        known = parameters(kind.DESCRIPTOR)
        return cls(
            kind,
            [(name, x) for name, x in pairs if x or (name == "reason" and name in stated)],
            [
                f"'{name}' in the address is no choice of this page, and has no effect."
                + did_you_mean(name, known)
                for name in list(dict.fromkeys(unknown))[:5]
            ],
        )

    def request(self, **in_path: str) -> AnyMessage:
        return read_request(self.kind, [*self.pairs, *in_path.items()])

    def all(self, option: str) -> list[str]:
        return [value for name, value in self.pairs if name == option]

    def one(self, option: str) -> str:
        return next(iter(self.all(option)), "")

    def among(self, option: str, offered: Iterable[str]) -> str:
        """The offered value that it has chosen, however that is spelt, or else what was typed."""
        field, typed = field_named(self.kind.DESCRIPTOR, option), self.one(option)
        return next((x for x in offered if x and typed and is_same(field, x, typed)), typed)

    def query(self, **instead: str) -> str:
        """With its question mark, if it has anything. An empty value takes a parameter out."""
        kept = [pair for pair in self.pairs if pair[0] not in instead]
        return query_text([*kept, *(pair for pair in instead.items() if pair[1])])


def query_text(pairs: Query) -> str:
    spelt = [("model" if name == "models" else name, value) for name, value in pairs]
    return f"?{urlencode(spelt, safe=':,=/')}" if pairs else ""
