"""The OpenAPI description, derived from the protos and their comments."""

import ast
import inspect
import re
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from importlib.resources import files
from itertools import pairwise
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from oilcast.version import __version__
from oilcast_web.api.downloads import MEDIA_TYPES
from oilcast_web.api.mapping import parameters, short_names
from oilcast_web.api.operations import Operation

Schema = dict[str, Any]

_SCALARS: dict[int, Schema] = {
    FieldDescriptor.CPPTYPE_STRING: {"type": "string"},
    FieldDescriptor.CPPTYPE_BOOL: {"type": "boolean"},
    FieldDescriptor.CPPTYPE_INT32: {"type": "integer", "format": "int32"},
    FieldDescriptor.CPPTYPE_UINT32: {"type": "integer", "minimum": 0},
    FieldDescriptor.CPPTYPE_INT64: {"type": "string", "format": "int64"},
    FieldDescriptor.CPPTYPE_UINT64: {"type": "string", "format": "uint64"},
    FieldDescriptor.CPPTYPE_DOUBLE: {
        "oneOf": [{"type": "number"}, {"enum": ["NaN", "Infinity", "-Infinity"]}]
    },
}
_ERROR: Schema = {
    "type": "object",
    "required": ["code", "kind", "message"],
    "properties": {
        "code": {"type": "string", "description": "The gRPC status, as in NOT_FOUND."},
        "kind": {"type": "string", "description": "The class of the error, as in StaleData."},
        "message": {"type": "string", "description": "The cause and, if there is one, the cure."},
        "option": {"type": "string", "description": "The parameter at fault, if it is one."},
    },
}


def describe(operations: Iterable[Operation]) -> Schema:
    schemas: dict[str, Schema] = {"Error": _ERROR}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "oilcast",
            "version": __version__,
            "description": "The reading calls of oilcast.v1, in protobuf's JSON mapping.",
        },
        "paths": {each.path: _path(each, schemas) for each in operations},
        "security": [{"bearer": []}, {"basic": []}, {}],
        "components": {
            "schemas": schemas,
            "securitySchemes": {
                "bearer": {"type": "http", "scheme": "bearer"},
                "basic": {
                    "type": "http",
                    "scheme": "basic",
                    "description": "Any user, and a token.",
                },
            },
        },
    }


def _path(operation: Operation, schemas: dict[str, Schema]) -> Schema:
    method = operation.method
    reply = _reference(method.output_type, schemas)
    content: Schema = _json({"type": "array", "items": reply} if method.server_streaming else reply)
    in_path = re.findall(r"\{(\w+)\}", operation.path)
    listed = [
        _parameter(place[-1], name in in_path, schemas)
        for name, place in parameters(method.input_type).items()
        if place[-1].message_type is None or name == "scenario"
    ]
    choices = []
    if operation.tables:
        content |= {MEDIA_TYPES[suffix]: {} for suffix in operation.files}
        choices = [
            _choice("format", ["json", *operation.files], "Ending the path in .csv does the same."),
            _choice("table", list(operation.tables), "The sheet of the workbook to give as CSV."),
        ]
    module = import_module(f"{_module_of(method.containing_service)}_grpc")
    servicer = getattr(module, f"{method.containing_service.name}Servicer")
    failure = _json({"$ref": "#/components/schemas/Error"})
    shared = {
        "description": inspect.getdoc(getattr(servicer, method.name)),
        "responses": {
            "200": {"description": _comment(method.output_type), "content": content},
            "default": {"description": "Why there is no result.", "content": failure},
        },
    }
    found = {"get": {"operationId": method.name, "parameters": listed + choices, **shared}}
    if "POST" in operation.verbs:
        found["post"] = {
            "operationId": f"{method.name}WithBody",
            "parameters": [each for each in listed if each["in"] == "path"] + choices,
            "requestBody": {"content": _json(_reference(method.input_type, schemas))},
            **shared,
        }
    return found


def _parameter(field: Any, in_path: bool, schemas: dict[str, Schema]) -> Schema:
    schema = _field(field, schemas)
    if field.enum_type is not None and not field.is_repeated:
        schema = {"type": "string", "enum": short_names(field)}
    elif field.message_type is not None:
        schema = {"type": "array", "items": {"type": "string"}}
    return {
        "name": field.name,
        "in": "path" if in_path else "query",
        "required": in_path,
        "description": _comment(field),
        "schema": schema,
    }


def _choice(name: str, values: list[str], description: str) -> Schema:
    schema = {"type": "string", "enum": values, "default": values[0]}
    return {"name": name, "in": "query", "description": description, "schema": schema}


def _json(schema: Schema) -> Schema:
    return {"application/json": {"schema": schema}}


def _reference(message: Any, schemas: dict[str, Schema]) -> Schema:
    name = _local_name(message)
    if name not in schemas:
        schemas[name] = {"type": "object", "description": _comment(message)}
        schemas[name]["properties"] = {
            field.name: {**_field(field, schemas), "description": _comment(field)}
            for field in message.fields
        }
    return {"$ref": f"#/components/schemas/{name}"}


def _field(field: Any, schemas: dict[str, Schema]) -> Schema:
    message = field.message_type
    if message is not None and message.GetOptions().map_entry:
        values = _field(message.fields_by_name["value"], schemas)
        return {"type": "object", "additionalProperties": values}
    if message is not None:
        one = _reference(message, schemas)
    elif field.enum_type is not None:
        one = {"type": "string", "enum": [value.name for value in field.enum_type.values]}
    else:
        one = _SCALARS[field.cpp_type]
    return {"type": "array", "items": one} if field.is_repeated else one


def _local_name(described: Any) -> str:
    return str(described.full_name.removeprefix(f"{described.file.package}."))


def _module_of(described: Any) -> str:
    return f"{described.file.name.removesuffix('.proto').replace('/', '.')}_pb2"


def _comment(described: Any) -> str:
    return _comments(_module_of(described)).get(_local_name(described), "")


@cache
def _comments(module: str) -> dict[str, str]:
    """Descriptors have lost the protos' comments, but the type stubs keep them as docstrings."""
    package, _, name = module.rpartition(".")
    found: dict[str, str] = {}

    def read(body: list[ast.stmt], prefix: str) -> None:
        for node, following in pairwise([*body, None]):
            match node, following:
                case ast.ClassDef() | ast.FunctionDef() as named, _:
                    found[prefix + named.name] = ast.get_docstring(named) or ""
                    read(named.body, f"{prefix}{named.name}.")
                case ast.AnnAssign(ast.Name(field)), ast.Expr(ast.Constant(str(text))):
                    found[prefix + field] = inspect.cleandoc(text)

    read(ast.parse((files(package) / f"{name}.pyi").read_text("utf-8")).body, "")
    return found
