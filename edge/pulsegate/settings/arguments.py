"""Checks the arguments of the Python API."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pulsegate.errors import InputError
from pulsegate.settings.loader import named_zones, schema
from pulsegate.settings.schema import MeasureSettings


def measure_settings(
    models: str | os.PathLike[str], min_confidence: float | None, yunet_model: str | os.PathLike[str] | None
) -> MeasureSettings:
    """Return the settings, checked as those of a config file are."""
    if min_confidence is not None:
        schema()["measure.min_confidence"].checked(number(min_confidence, "min_confidence"), "min_confidence")
    yunet_model = None if yunet_model is None else os.fspath(yunet_model)
    return MeasureSettings(models=os.fspath(models), min_confidence=min_confidence, yunet_model=yunet_model)


def with_zones(
    settings: MeasureSettings, zones: Mapping[str, Sequence[float]] | None, people: int | None
) -> MeasureSettings:
    """Return `settings` with those two arguments, checked."""
    if people is not None:
        schema()["measure.people"].checked(people, "people")
    try:
        edges = [(name, [number(edge, "a zone's edge") for edge in each]) for name, each in (zones or {}).items()]
    except (AttributeError, TypeError) as error:
        raise InputError("zones must give edges by name, such as {'left': (0, 0, 0.5, 1)}") from error
    return replace(settings, zones=named_zones(edges), people=people)


def number(value: float, name: str) -> float:
    """Return the argument `name` as a float."""
    try:
        return float(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a number, not {value!r}") from error
