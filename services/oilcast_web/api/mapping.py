"""Protobuf messages from query strings and JSON, and back to JSON.

It is protobuf's own JSON mapping, and forgives what a caller would guess: a nested field by its
own name (`target` for `question.target`), `model` for `models`, `annual` for
`FREQUENCY_ANNUAL`, and a scenario as the command takes it.
"""

import json
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import Any, TypeVar

from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from oilcast.calendars.periods import parse_month
from oilcast.errors import InvalidInput, did_you_mean
from oilcast.messages.plan import Plan
from oilcast.plans.texts.scenarios import condition_text, parse_condition
from oilcast.plans.texts.spans import written
from oilcast.plans.texts.view import reading
from oilcast.text import flag

AnyMessage = TypeVar("AnyMessage", bound=Message)
#: The fields that lead from a request to one of its values.
Place = tuple[Any, ...]
Query = list[tuple[str, str]]

_OF_ONE_DAY = ("as_of", "known_on", "price", "insist", "snapshot_id", "pinned_models")
_FLAGS = {
    **dict.fromkeys(("true", "1", "yes", "on"), True),
    **dict.fromkeys(("false", "0", "no", "off"), False),
}


@cache
def parameters(descriptor: Any) -> dict[str, Place]:
    """Every field of a request and of the messages in it, by its own name."""
    found: dict[str, Place] = {field.name: (field,) for field in descriptor.fields}
    for field in descriptor.fields:
        if field.message_type is not None and not field.is_repeated:
            inner = parameters(field.message_type)
            found = {name: (field, *place) for name, place in inner.items()} | found
    return found


def read_request(
    kind: type[AnyMessage], query: Iterable[tuple[str, str]], body: bytes = b""
) -> AnyMessage:
    """The body's fields, then the query's. An empty parameter, as a form sends, is left out."""
    request = kind()
    for name, value in _object_in(body).items():
        _set(request, _place(kind.DESCRIPTOR, name), value)
    given: dict[Place, list[str]] = {}
    for name, text in query:
        given.setdefault(_place(kind.DESCRIPTOR, name), []).append(text.strip())
    for place, typed in given.items():
        field = place[-1]
        if not any(typed):
            continue
        # Reasons go with assumptions by their order, so an empty one keeps its place.
        texts = [text for text in typed if text or field.name == "reason"]
        if len(texts) > 1 and not field.is_repeated:
            with reading(option_of(field)):
                raise InvalidInput(f"'{field.name}' is given {len(texts)} times. Give it once.")
        _set(request, place, texts if field.is_repeated else texts[0])
    return request


def query_of(plan: Plan) -> Query:
    """The parameters that ask for a plan, on whatever data are the latest."""
    plain, query = Plan(), []
    for name, value in plan:
        if value != getattr(plain, name) and not (name in _OF_ONE_DAY or name.startswith("with_")):
            values = value if isinstance(value, tuple) else (value,)
            query += [(name, condition_text(x) if name == "scenario" else _text(x)) for x in values]
    return query


def field_named(descriptor: Any, name: str) -> Any:
    """The field that a parameter stands for in any of its spellings, or None."""
    place = _found(descriptor, name)
    return place and place[-1]


def option_of(field: Any) -> str:
    """Its name in a plan."""
    return "target" if field.name == "targets" else str(field.name)


def is_same(field: Any, text: str, other: str) -> bool:
    """Whether two texts give a field the same value, as `jul` and `7` do."""
    try:
        return str(_one(field, text)).lower() == str(_one(field, other)).lower()
    except InvalidInput:
        return text == other


def with_names(message: str, name_of: Callable[[str], str]) -> str:
    """Messages write an option as the command's flag. Any other way in has its own name for it."""

    def named(found: re.Match[str]) -> str:
        typed = found["quoted"] or found["bare"] or ""
        option = "models" if typed == "model" else typed.replace("-", "_")
        return name_of(option) + (found["rest"] or "") if option in Plan.model_fields else found[0]

    # A whole command stays as it is.
    flags = r"`--(?P<quoted>[a-z-]+)(?P<rest>[^`]*)`|`[^`]*`|(?<!\S)--(?P<bare>[a-z-]+)"
    return re.sub(flags, named, message)


def to_json(message: Message) -> dict[str, Any]:
    return json_format.MessageToDict(
        message, always_print_fields_with_no_presence=True, preserving_proto_field_name=True
    )


def short_names(field: Any) -> list[str]:
    """What an enum field takes, as in `annual`."""
    prefix = _prefix(field)
    return [value.name.removeprefix(prefix).lower() for value in field.enum_type.values[1:]]


def _prefix(field: Any) -> str:
    return str(field.enum_type.values[0].name.removesuffix("UNSPECIFIED"))


def _object_in(body: bytes) -> Mapping[str, Any]:
    try:
        found = json.loads(body) if body.strip() else {}
    except (ValueError, RecursionError) as error:
        raise InvalidInput(f"The body is not JSON: {error}.") from None
    if not isinstance(found, dict):
        raise InvalidInput('The body must be a JSON object, as in {"target": "brent"}.')
    return found


def _text(value: object) -> str:
    return written(value) if isinstance(value, float) else "true" if value is True else str(value)


def _found(descriptor: Any, name: str) -> Place | None:
    known = parameters(descriptor)
    # `target` may be given several times, as on the command line.
    name = "targets" if name == "target" and "targets" in known else name
    for place in known.values():
        field = place[-1]
        spellings = {field.name, field.json_name, ".".join(each.name for each in place)}
        if spellings & {name.replace("-", "_"), f"{name}s" if field.is_repeated else name}:
            return place
    return None


def _place(descriptor: Any, name: str) -> Place:
    if (place := _found(descriptor, name)) is not None:
        return place
    known = parameters(descriptor)
    cure = f"The parameters are {', '.join(sorted(known))}." if known else "This call takes none."
    raise InvalidInput(f"Unknown parameter '{name[:60]}'.{did_you_mean(name[:60], known)} {cure}")


def _set(message: Message, place: Place, value: Any) -> None:
    *outer, field = place
    for each in outer:
        message = getattr(message, each.name)
    with reading(option_of(field)):
        try:
            json_format.ParseDict({field.name: _canonical(field, value)}, message)
        except (json_format.ParseError, ValueError, TypeError, OverflowError, RecursionError):
            shown = ascii(value[0] if isinstance(value, list) and len(value) == 1 else value)[:60]
            name = option_of(field)
            subject = flag(name) if name in Plan.model_fields else f"'{name}'"
            raise InvalidInput(f"Bad value {shown} for {subject}: {_expected(field)}.") from None


def _canonical(field: Any, value: Any) -> Any:
    if not field.is_repeated or value is None:
        return _one(field, value)
    values = value if isinstance(value, list) else [value]
    if field.type not in (FieldDescriptor.TYPE_STRING, FieldDescriptor.TYPE_MESSAGE):
        values = [part for x in values for part in (x.split(",") if isinstance(x, str) else [x])]
    return [_one(field, each) for each in values]


def _one(field: Any, value: Any) -> Any:
    if field.name == "scenario" and isinstance(value, str) and not value.startswith("{"):
        value = parse_condition(value).model_dump(mode="json")
    if field.message_type is not None and value is not None:
        # In a query, a message is written as JSON.
        text = value if isinstance(value, str) else json.dumps(value)
        kind = GetMessageClass(field.message_type)
        return json_format.MessageToDict(read_request(kind, (), text.encode()))
    if not isinstance(value, str):
        return value
    if field.type == FieldDescriptor.TYPE_BOOL:
        return _FLAGS.get(value.lower(), value)
    if field.enum_type is not None and value.lower() in short_names(field):
        return _prefix(field) + value.upper()
    return parse_month(value) if field.name == "year_start" and value != "0" else value


def _expected(field: Any) -> str:
    if field.enum_type is not None:
        return f"choose from {', '.join(short_names(field))}"
    expected = {
        FieldDescriptor.TYPE_MESSAGE: "a JSON object",
        FieldDescriptor.TYPE_BOOL: "true or false",
        FieldDescriptor.TYPE_STRING: "text",
        FieldDescriptor.TYPE_DOUBLE: "a number",
    }
    return f"it should be {expected.get(field.type, 'a whole number within its range')}"
