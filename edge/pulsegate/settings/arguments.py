"""Checks the arguments of the Python API."""

import os

from pulsegate.errors import InputError
from pulsegate.settings.loader import schema
from pulsegate.settings.schema import MeasureSettings


def measure_settings(
    models: str | os.PathLike[str], min_confidence: float | None, yunet_model: str | os.PathLike[str] | None
) -> MeasureSettings:
    """Return the settings, checked as those of a config file are."""
    if min_confidence is not None:
        schema()["measure.min_confidence"].checked(number(min_confidence, "min_confidence"), "min_confidence")
    yunet_model = None if yunet_model is None else os.fspath(yunet_model)
    return MeasureSettings(models=os.fspath(models), min_confidence=min_confidence, yunet_model=yunet_model)


def number(value: float, name: str) -> float:
    """Return the argument `name` as a float."""
    try:
        return float(value)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a number, not {value!r}") from error
