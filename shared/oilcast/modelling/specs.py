"""The text form of a model: `name`, or `name:key=value,key=value`.

A list is joined by `+`. A model inside another's option puts its own options in brackets, as in
`combine:members=var(lags=2)+commodity`. A name may be a class in a file: `./mine.py:Name`.
"""

import re
from typing import Any, ClassVar

from pydantic import BeforeValidator

from oilcast.errors import InvalidInput
from oilcast.limits import MAX_SPEC_DEPTH, MAX_SPEC_LENGTH
from oilcast.validated import Validated

#: It starts a text or a member, and its path holds none of their signs but a drive's colon.
CLASS_IN_A_FILE = re.compile(
    r"(?:^|(?<=[=+\s]))(?P<file>(?:[A-Za-z]:(?=[\\/]))?(?!\s)[^:=,+()]+\.py):(?P<name>\w+)"
)


class Named(Validated):
    """Whatever has a text form. Its fields are its options."""

    name: ClassVar[str]
    #: The options whose default a later release may change.
    follow_the_release: ClassVar[tuple[str, ...]] = ()

    def pinned_text(self) -> str:
        """The text to store: it will mean the same in a later release."""
        return spec_text(self, pinned=True)


def split_spec(text: str) -> tuple[str, dict[str, str]]:
    """A model's name and its options, still as text."""
    if len(text) > MAX_SPEC_LENGTH:
        raise InvalidInput(f"A model specification is at most {MAX_SPEC_LENGTH} characters.")
    in_a_file = CLASS_IN_A_FILE.match(text.strip())
    name = re.escape(in_a_file[0]) if in_a_file else "[^:()]+?"
    found = re.fullmatch(rf"({name})\s*(?::(.*)|\((.*)\))?", text.strip(), re.DOTALL)
    if found is None:
        raise InvalidInput(f"Cannot read the model '{text}'. Write it as name:key=value,key=value.")
    options: dict[str, str] = {}
    for option in _split_outside_brackets(found[2] or found[3] or "", ","):
        key, _, value = (part.strip() for part in option.partition("="))
        if not key or not value:
            raise InvalidInput(f"Cannot read '{option}' in '{text}'. Write an option as key=value.")
        key = key.lower().replace("-", "_")
        if key in options:
            raise InvalidInput(f"The option '{key}' is given twice in '{text}'.")
        options[key] = value
    return found[1] if in_a_file else found[1].lower(), options


def spec_text(model: Named, nested: bool = False, pinned: bool = False, name: str = "") -> str:
    """The canonical text of a model: its options in order, without those at their default."""
    options = ",".join(
        f"{key}={option_text(getattr(model, key), pinned)}"
        for key, field in sorted(type(model).model_fields.items())
        if getattr(model, key) != field.default or (pinned and key in model.follow_the_release)
    )
    name = name or model.name
    if not options:
        return name
    return f"{name}({options})" if nested else f"{name}:{options}"


def option_text(value: object, pinned: bool = False) -> str:
    if isinstance(value, Named):
        return spec_text(value, nested=True, pinned=pinned)
    if isinstance(value, tuple):
        return "+".join(option_text(item, pinned) for item in value)
    if isinstance(value, float):
        return repr(value).replace("e+", "e")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _split_outside_brackets(text: str, separator: str) -> list[str]:
    parts, depth, start = [], 0, 0
    for position, character in enumerate(text):
        depth += (character == "(") - (character == ")")
        if depth > MAX_SPEC_DEPTH:
            raise InvalidInput(f"Models may be nested at most {MAX_SPEC_DEPTH} deep.")
        if depth < 0:
            break
        if character == separator and depth == 0:
            parts.append(text[start:position].strip())
            start = position + 1
    if depth:
        raise InvalidInput(f"The brackets in '{text}' do not match.")
    return [*parts, text[start:].strip()] if text.strip() else []


def split_list(text: str) -> list[str]:
    return _split_outside_brackets(text, "+")


def _plus_list(value: Any) -> Any:
    return split_list(value) if isinstance(value, str) else value


#: Marks a tuple option, as in `Annotated[tuple[int, ...], PLUS_LIST]`.
PLUS_LIST = BeforeValidator(_plus_list)
