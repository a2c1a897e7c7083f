"""The whole language of formulas.

    sum     = product (("+" | "-") product)*
    product = signed (("*" | "/") signed)*
    signed  = ("+" | "-")* (number | name | "(" sum ")" | call)
    call    = ("min" | "max") "(" sum ("," sum)+ ")" | "lag(" sum "," months ")"
              | "futures(" name ")"

Python's own parser would accept far more, and can be crashed by a text that it is only to read.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn

from oilcast.errors import InvalidInput, did_you_mean
from oilcast.limits import MAX_FORMULA_DEPTH, MAX_FORMULA_LENGTH, MAX_LAG_MONTHS
from oilcast.plans.texts.spans import NUMBER, number

NAME = r"[a-z_][a-z0-9_]{0,59}"
FUNCTIONS = ("min", "max", "lag", "futures")
#: A series may have a rank, as in `wti_futures:3`, or any name in backticks.
_TOKEN = re.compile(
    rf"(?P<number>{NUMBER})|(?P<name>[a-z_][a-z0-9_]*(?::\d+)?|`[^`]+`)|(?P<sign>\S)", re.I | re.A
)


@dataclass(frozen=True)
class Node:
    """`kind` is number, name, futures, lag, min, max, or `+` or `*` for a run of those."""

    kind: str
    #: The character at which it begins, from 1.
    place: int = field(compare=False)
    parts: tuple["Node", ...] = ()
    #: A number, or a lag's months.
    value: float = 0.0
    name: str = ""
    #: For a run: whether each part is subtracted, or divides.
    inverse: tuple[bool, ...] = ()

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()


def parse(text: str) -> Node:
    if len(text) > MAX_FORMULA_LENGTH:
        raise InvalidInput(
            f"A formula has at most {MAX_FORMULA_LENGTH} characters, not {len(text):,}. Give a "
            "part of it a name of its own."
        )
    parser = _Parser(text)
    node = parser.run("+")
    if parser.word:
        parser.fail("an operator (+ - * /)")
    return node


class _Parser:
    def __init__(self, text: str) -> None:
        self._tokens = _TOKEN.finditer(text)
        self._end, self._depth = len(text) + 1, 0
        self._advance()

    def run(self, kind: str) -> Node:
        place, signs = self.place, ("+", "-") if kind == "+" else ("*", "/")
        parts, inverse = [self._part(kind)], [False]
        while self.word in signs:
            inverse.append(self._take() == signs[1])
            parts.append(self._part(kind))
        if len(parts) == 1:
            return parts[0]
        return Node(kind, place, tuple(parts), inverse=tuple(inverse))

    def fail(self, expected: str) -> NoReturn:
        found = f"'{self.word[:20]}'" if self.word else "the end"
        raise InvalidInput(f"At character {self.place}, {expected} should come, not {found}.")

    def _part(self, kind: str) -> Node:
        if kind == "+":
            return self.run("*")
        place, is_negative = self.place, False
        while self.word in ("+", "-"):
            is_negative ^= self._take() == "-"
        node = self._atom()
        return Node("+", place, (node,), inverse=(True,)) if is_negative else node

    def _atom(self) -> Node:
        place = self.place
        if self.kind == "number":
            return Node("number", place, value=number(self._take()))
        if self.kind == "name":
            name = self._take().strip("`").lower()
            return self._call(name, place) if self.word == "(" else Node("name", place, name=name)
        if self.word != "(":
            self.fail("a number, a name or a bracket")
        return self._bracketed(is_list=False)[0]

    def _call(self, name: str, place: int) -> Node:
        if name not in FUNCTIONS:
            raise InvalidInput(
                f"At character {place}, '{name[:40]}' is no function."
                f"{did_you_mean(name, FUNCTIONS)} There are min, max, lag and futures."
            )
        parts = self._bracketed(is_list=True)
        last = parts[-1]
        if name == "futures":
            if len(parts) == 1 and last.kind == "name":
                return Node(name, place, name=last.name)
            use = "the name of one price, as in futures(brent)"
        elif name == "lag":
            is_count = last.kind == "number" and last.value.is_integer()
            if len(parts) == 2 and is_count and last.value <= MAX_LAG_MONTHS:
                return Node(name, place, parts[:1], last.value)
            use = f"a value and 0 to {MAX_LAG_MONTHS} whole months, as in lag(brent, 12)"
        elif len(parts) > 1:
            return Node(name, place, parts)
        else:
            use = f"two values or more, as in {name}(brent, 80)"
        raise InvalidInput(f"At character {place}, {name} takes {use}.")

    def _bracketed(self, is_list: bool) -> tuple[Node, ...]:
        self._depth += 1
        if self._depth > MAX_FORMULA_DEPTH:
            raise InvalidInput(
                f"At character {self.place}, brackets are more than {MAX_FORMULA_DEPTH} deep. "
                "Give the inner part a name of its own."
            )
        self._advance()
        parts = [self.run("+")]
        while is_list and self.word == ",":
            self._advance()
            parts.append(self.run("+"))
        if self.word != ")":
            self.fail("an operator or a closing bracket")
        self._advance()
        self._depth -= 1
        return tuple(parts)

    def _take(self) -> str:
        word = self.word
        self._advance()
        return word

    def _advance(self) -> None:
        found = next(self._tokens, None)
        self.word: str = found[0] if found else ""
        self.kind: str | None = found.lastgroup if found else None
        self.place: int = found.start() + 1 if found else self._end
