"""What pulsegate publishes each second."""

import json
from dataclasses import dataclass, fields
from datetime import UTC, datetime
from enum import StrEnum
from typing import Any

SCHEMA = 1


class State(StrEnum):
    """Whether there is a rate. Later releases may add states: treat all but `ok` as no rate."""

    OK = "ok"
    WARMING_UP = "warming_up"
    UNRELIABLE = "unreliable"
    NO_FACE = "no_face"
    NO_CAMERA = "no_camera"
    PAUSED = "paused"


class Reason(StrEnum):
    """What a person could fix when the state is `unreliable`, or `no_face` in the dark. Later releases may add more."""

    MOTION = "motion"
    LOW_LIGHT = "low_light"
    OVEREXPOSED = "overexposed"
    FLICKER = "flicker"
    SMALL_FACE = "small_face"
    LOW_FRAME_RATE = "low_frame_rate"
    FROZEN = "frozen"
    COMPRESSION = "compression"
    WEAK_PULSE = "weak_pulse"
    TIMING = "timing"


@dataclass(frozen=True, kw_only=True, slots=True)
class Reading:
    """One second's result. The attributes are the keys of its JSON; `state` and `reason` compare equal to strings."""

    device: str
    time: datetime | None = None
    """UTC for a live source, else `None`."""
    t: float
    """Seconds since the first frame. The reading uses no later frame."""
    state: State
    reason: Reason | None = None
    bpm: float | None = None
    """The mean rate of up to the last 10 s; `None` unless `state` is `ok`."""
    confidence: float | None = None
    """The chance, 0 to 1, that the estimate is within 5 bpm or 10 %; `None` when there is no estimate."""
    zone: str | None = None
    """The zone's name; `None` without zones."""
    visit: int | None = None
    """Counts up from 1 in a run, across zones. Two people never share one. `None` while nobody is there."""
    progress: float | None = None
    """The share, 0 to 1, that the visit has of the rates that a result needs; `None` while nobody is there."""
    breaths_per_min: float | None = None
    """The mean of up to the last 30 s; `None` unless it can be trusted. It does not depend on `state`."""
    breathing_confidence: float | None = None
    """The chance, 0 to 1, that the estimate is within 3 a minute; `None` when there is no estimate."""

    def to_json(self) -> str:
        """Return the one line that goes to stdout and to the `reading` topic."""
        return to_json(self)


def to_json(document: object, *, indent: int | None = None) -> str:
    """Serialise a document: a dataclass whose fields are its keys. `pulsegate schema` reads the same class."""
    return json.dumps({"schema": SCHEMA, **_plain(document)}, default=_plain, indent=indent)


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return utc_text(value)
    return {field.name: getattr(value, field.name) for field in fields(value)}


def utc_text(time: datetime) -> str:
    """Format a time as every JSON document does: `2026-12-21T10:30:42.000Z`."""
    return time.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
