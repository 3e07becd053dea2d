"""JSON Schemas (draft 2020-12) from the types that documents are built from."""

import ast
import inspect
from dataclasses import is_dataclass
from datetime import datetime
from enum import StrEnum
from itertools import pairwise
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

_SCALARS = {bool: "boolean", int: "integer", float: "number", str: "string"}


def schema_of(kind: Any) -> dict[str, Any]:
    """Return the schema of a type, or of a shape: `{key: kind}`, `[kind]` or `(kind, NoneType)`.

    Later releases may add keys and the values of enums, so objects are open and an enum's values are only examples.
    """
    origin, arguments = get_origin(kind), get_args(kind)
    if isinstance(kind, dict):
        return {"type": "object", "properties": {key: schema_of(kind[key]) for key in kind}, "required": list(kind)}
    if isinstance(kind, list) or origin is list:
        return {"type": "array", "items": schema_of((arguments or kind)[0])}
    if isinstance(kind, tuple | UnionType):
        (schema,) = (
            schema_of(each) for each in (kind if isinstance(kind, tuple) else arguments) if each is not NoneType
        )
        return schema | {"type": [schema["type"], "null"]}
    if origin is dict:
        return {"type": "object", "additionalProperties": schema_of(arguments[1])}
    if kind is datetime:
        return {"type": "string", "format": "date-time"}
    if issubclass(kind, StrEnum):
        return {"type": "string", "examples": [each.value for each in kind]}
    return _dataclass_schema(kind) if is_dataclass(kind) else {"type": _SCALARS[kind]}


def _dataclass_schema(kind: Any) -> dict[str, Any]:
    """An attribute's docstring is its description. Python keeps none, so they are read from the source."""
    schema = schema_of(get_type_hints(kind))
    for base in reversed(kind.__mro__[:-1]):  # all but `object`
        for pair in pairwise(ast.walk(ast.parse(inspect.getsource(base)))):
            match pair:
                case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                    schema["properties"][key]["description"] = " ".join(text.replace("`None`", "`null`").split())
    return schema
