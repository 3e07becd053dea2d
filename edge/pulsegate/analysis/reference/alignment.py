"""Aligns a sensor's clock with the recording's."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from pulsegate.analysis.reference.sensor import Sensor
from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.tables.cells import DAY_S, EPOCH_S

_ZONE_S = 900  # every time zone is a multiple of this from UTC


@dataclass(frozen=True)
class Recording:
    """When a recording's frames were taken."""

    frames_s: Floats
    """From 0."""
    origin_s: float = 0.0
    """Its own time at the first frame."""
    dated_s: float | None = None
    """When its metadata says that it was made, in seconds since 1970. A copy or an edit may have changed that."""
    started: datetime | None = None
    """The wall clock at its time zero, in the time zone of the machine that recorded it."""


@dataclass(frozen=True)
class Placing:
    """A sensor's time, plus `shift_s`, is the time since the recording's first frame."""

    shift_s: float
    words: str


def place(sensor: Sensor, recording: Recording, offset_s: float | None, *, slack_s: float = 0.0) -> Placing:
    """Return where `sensor` lies, by the clocks where both have one, and then `offset_s` later.

    It is refused if it then misses the recording by `slack_s` or more.
    """
    first_s, last_s = sensor.first_s, max(float(channel.t_s[-1]) for channel in sensor.channels)
    duration_s = float(recording.frames_s[-1])

    def overlap_s(shift_s: float) -> float:
        return min(last_s + shift_s + (offset_s or 0), duration_s) - max(first_s + shift_s + (offset_s or 0), 0)

    together = Placing(-first_s if sensor.starts_with_video else 0.0, "taken to start with the recording")
    placing, origin_s = together, recording.origin_s
    if sensor.clock_s is not None and (started := recording.started):
        utc_s, ahead_s = started.timestamp() + origin_s, (started.utcoffset() or timedelta()).total_seconds()
        as_utc, as_local = (
            Placing(_by_clocks(sensor.clock_s, first_s, last_s, utc_s + zone_s), f"placed by both clocks{words}")
            for zone_s, words in ((0.0, ""), (ahead_s, f", its own taken as {started.tzname()}" * bool(ahead_s)))
        )
        # A time that names no zone is more often the site's than UTC.
        likely = (as_utc,) if sensor.names_zone else (as_local, as_utc)
        placing = next((each for each in likely if overlap_s(each.shift_s) > -slack_s), likely[0])
    elif sensor.clock_s is not None and origin_s > EPOCH_S[0]:
        placing = Placing(_by_clocks(sensor.clock_s, first_s, last_s, origin_s), "placed by both clocks")
    elif sensor.clock_s is not None and origin_s > _ZONE_S and sensor.clock_s + first_s > _ZONE_S:
        by_time_of_day = Placing(_by_clocks(sensor.clock_s, first_s, last_s, origin_s), "placed by both clocks")
        placing = by_time_of_day if overlap_s(by_time_of_day.shift_s) > 0 else together
    elif sensor.clock_s is not None and recording.dated_s:
        by_date = Placing(_by_clocks(sensor.clock_s, first_s, last_s, recording.dated_s), "placed by the video's date")
        placing = by_date if overlap_s(by_date.shift_s) > 0 else together
    elif origin_s and not sensor.starts_with_video and 2 * overlap_s(-origin_s) >= max(overlap_s(0), 1e-9):
        placing = Placing(-origin_s, "placed by the recording's own times")
    if overlap_s(placing.shift_s) <= -slack_s:
        raise InputError(f"{sensor.path}: {_apart(first_s + placing.shift_s, placing)}")
    moved = f", then moved by {offset_s:+g} s" if offset_s else ""
    return Placing(placing.shift_s + (offset_s or 0), placing.words + moved)


def _by_clocks(clock_s: float, first_s: float, last_s: float, origin_s: float) -> float:
    """Return the shift. If either clock has only the time of day, use the day that brings the two closest."""
    shift_s = clock_s - origin_s
    if min(clock_s + first_s, origin_s) > EPOCH_S[0]:
        return shift_s
    return shift_s - DAY_S * round(((first_s + last_s) / 2 + shift_s) / DAY_S)


def _apart(start_s: float, placing: Placing) -> str:
    problem = (
        f"none of its times fall within the recording: {placing.words}, it starts "
        f"{abs(start_s):.1f} s {'after' if start_s > 0 else 'before'} the first frame"
    )
    fix = f"if the two began together, give --reference-offset {-start_s:.1f}"
    zones = round(start_s / _ZONE_S)
    if "clocks" in placing.words and zones and abs(start_s) < DAY_S * 0.6:
        fix = f"if only their time zones differ, give --reference-offset {-zones * _ZONE_S}, or {fix}"
    return f"{problem}; {fix}"
