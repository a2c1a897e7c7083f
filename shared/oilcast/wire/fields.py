"""Records to messages and back, field by field of the same name.

A string stands for a date or a time, and an enum value `KIND_CURVE` for the text "curve". An
empty string or list, an unspecified enum and an absent field leave the record's default in place.
"""

import re
from dataclasses import asdict, is_dataclass
from datetime import date
from functools import cache
from typing import Any, TypeVar, get_origin

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from oilcast.errors import InvalidInput
from oilcast.validated import Validated

AnyMessage = TypeVar("AnyMessage", bound=Message)
AnyValidated = TypeVar("AnyValidated", bound=Validated)


def to_message(record: object, kind: type[AnyMessage]) -> AnyMessage:
    """`record` is a `Validated`, a dataclass or a mapping of fields."""
    return kind(**_arguments(record, kind.DESCRIPTOR))


def from_message(message: Message, kind: type[AnyValidated]) -> AnyValidated:
    """Raises `InvalidInput` if the message breaks the record's rules."""
    fields = fields_of(message)
    for name, field in kind.model_fields.items():
        # A text or a list that has no default may really be empty.
        if name not in fields and field.is_required():
            if field.annotation is str:
                fields[name] = ""
            elif get_origin(field.annotation) in (tuple, list):
                fields[name] = ()
    return kind.checked(**fields)


def fields_of(message: Message) -> dict[str, Any]:
    """A message as plain Python values."""
    fields: dict[str, Any] = {}
    for field in message.DESCRIPTOR.fields:
        value = getattr(message, field.name)
        if _is_map(field):
            inner = field.message_type.fields_by_name["value"]  # type: ignore[union-attr]
            fields[field.name] = {key: _plain(value[key], inner) for key in sorted(value)}
        elif field.is_repeated:
            if value:
                fields[field.name] = tuple(_plain(item, field) for item in value)
        elif field.has_presence:
            if message.HasField(field.name):
                fields[field.name] = _plain(value, field)
        elif value or field.type not in (FieldDescriptor.TYPE_STRING, FieldDescriptor.TYPE_ENUM):
            fields[field.name] = _plain(value, field)
    return fields


def _plain(value: Any, field: Any) -> Any:
    if field.message_type is not None:
        return fields_of(value)
    if field.enum_type is None:
        return value
    if value not in field.enum_type.values_by_number:
        raise InvalidInput(f"{value} is not a known {field.enum_type.name}.")
    name = field.enum_type.values_by_number[value].name
    return name.removeprefix(_prefix(field.enum_type.name)).lower()


def _arguments(record: Any, descriptor: Any) -> dict[str, Any]:
    if is_dataclass(record) and not isinstance(record, type):
        record = asdict(record)
    arguments: dict[str, Any] = {}
    for name, value in dict(record).items():
        field = descriptor.fields_by_name[name]
        if value is None:
            continue
        if _is_map(field):
            inner = field.message_type.fields_by_name["value"]
            arguments[name] = {key: _wired(item, inner) for key, item in value.items()}
        elif field.is_repeated:
            arguments[name] = [_wired(item, field) for item in value]
        else:
            arguments[name] = _wired(value, field)
    return arguments


def _wired(value: Any, field: Any) -> Any:
    if field.message_type is not None:
        return _arguments(value, field.message_type)
    if field.enum_type is not None:
        return _prefix(field.enum_type.name) + str(value).upper().replace("-", "_")
    return value.isoformat() if isinstance(value, date) else value


@cache
def _is_map(field: Any) -> bool:
    return field.message_type is not None and field.message_type.GetOptions().map_entry


@cache
def _prefix(enum_name: str) -> str:
    return re.sub(r"(?<!^)(?=[A-Z])", "_", enum_name).upper() + "_"
