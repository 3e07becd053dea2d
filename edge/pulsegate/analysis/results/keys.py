"""Declares a JSON key once, with its type and the way to its value, so that a document and its schema cannot differ."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeAlias, TypeVar

Source = TypeVar("Source")
Part = TypeVar("Part")
Values: TypeAlias = dict[str, Any]


@dataclass(frozen=True)
class Key(Generic[Source]):
    """`kind` is a type or a shape, as `schema_of` takes it."""

    kind: Any
    read: Callable[[Source], Any]


Keys: TypeAlias = Mapping[str, Key[Source]]


def values(keys: Keys[Source], source: Source) -> Values:
    """Return the object that `keys` make of `source`."""
    return {name: key.read(source) for name, key in keys.items()}


def shape(keys: Keys[Any]) -> Values:
    """Return the shape of that object."""
    return {name: key.kind for name, key in keys.items()}


def number(read: Callable[[Source], Any], digits: int) -> Key[Source]:
    """Declare a rounded number. It is null where it is `None` or not finite."""
    return Key(float | None, lambda source: _rounded(read(source), digits))


def nested(keys: Keys[Part], read: Callable[[Source], Part | None]) -> Key[Source]:
    """Declare an object that may be null."""
    return Key((shape(keys), type(None)), lambda source: None if (part := read(source)) is None else values(keys, part))


def rows(keys: Keys[Part], read: Callable[[Source], Iterable[Part]]) -> Key[Source]:
    """Declare a list of objects."""
    return Key([shape(keys)], lambda source: [values(keys, part) for part in read(source)])


def of_part(keys: Keys[Part], read: Callable[[Source], Part]) -> Keys[Source]:
    """Return a part's keys as keys of the whole, without nesting them."""

    def lifted(key: Key[Part]) -> Key[Source]:
        return Key(key.kind, lambda source: key.read(read(source)))

    return {name: lifted(key) for name, key in keys.items()}


def _rounded(value: float | None, digits: int) -> float | None:
    return None if value is None or not math.isfinite(value) else round(float(value), digits)
