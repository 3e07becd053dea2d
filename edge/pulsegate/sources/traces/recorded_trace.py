"""The trace that `pulsegate record` writes: every observation, and no pictures.

It is plain CSV, with a row for each face in a frame, or one for a frame without any. The version stands last in every
row, so it also shows that the row is whole.
"""

import itertools
import logging
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from pulsegate.core.files import Pauses
from pulsegate.core.observation import (
    CHEST_PARTS,
    Background,
    Delivery,
    FaceDetails,
    FaceObservation,
    HiddenChest,
    Observation,
)
from pulsegate.errors import InputError
from pulsegate.tables.cells import number
from pulsegate.tables.table import Table

log = logging.getLogger(__name__)

FORMAT_VERSION = 4
VERSION_COLUMN = "format_version"
_HEAD_ROWS = 16  # the first frame has a row for each face and each zone
_CLOCK_STEP = timedelta(seconds=2)  # a larger change is a wall clock that was set


def _colors(*parts: str) -> tuple[str, ...]:
    return tuple(f"{part}_{channel}" for part in parts for channel in "rgb")


_COLOR, _ROOM = ("r", "g", "b"), _colors("room")
_DETAILS = ("x_px", "y_px", "face_px", "brightness", "clipped")
_DETAIL_GROUPS = {
    "pose": ("centre_x", "centre_y", "angle_deg"),
    "regions": _colors("upper_left", "upper_right", "lower_left", "lower_right"),
    "hair": _colors("hair"),
    "clothes": _colors("clothes"),
    "chest": tuple(f"{part}_{direction}" for part in CHEST_PARTS for direction in ("up", "right")),
}
"""The columns of each field of `FaceDetails` that holds several numbers, or none."""
_VERSION_1 = ("t", *_COLOR, "pulse", "track", *_DETAILS, *_ROOM)
_SINCE_VERSION_2 = ("skin_ripple", "room_ripple", "key_frame")  # an older trace reads as if these were 0
_SINCE_VERSION_3 = ("zone", "picture_brightness", *itertools.chain(*_DETAIL_GROUPS.values()))  # and these empty
_SINCE_VERSION_4 = ("body", "time")
COLUMNS = (*_VERSION_1, *_SINCE_VERSION_2, *_SINCE_VERSION_3, *_SINCE_VERSION_4, "kind", VERSION_COLUMN)
_FACELESS_KINDS = {Delivery.NEW: "no_face", Delivery.DUPLICATE: "repeat", Delivery.NONE: "no_camera"}
_ZONE_KIND = "zone"  # these rows follow the first frame's, so that a replay knows the zones that are still empty
_EMPTY_ZONE_KIND = "empty_zone"  # its `picture_brightness` is that of the zone alone
_HIDDEN_CHEST_KIND = "hidden_chest"
_DELIVERIES = {kind: delivery for delivery, kind in _FACELESS_KINDS.items()}


def to_lines(observation: Observation, zones: Iterable[str | None] = (), time: datetime | None = None) -> str:
    """Return an observation's rows, and one that names each of `zones`. `time` is the wall clock's."""
    shared: dict[str, Any] = {"t": observation.t_s, "picture_brightness": observation.brightness}
    shared["time"] = time and time.isoformat(timespec="milliseconds")
    shared |= {"key_frame": str(int(observation.key_frame)), VERSION_COLUMN: str(FORMAT_VERSION)}
    if background := observation.background:
        shared |= {"room_ripple": background.ripple, **dict(zip(_ROOM, background.light or (), strict=False))}
    rows = [shared | _face_cells(face) for face in observation.faces]
    rows = rows or [shared | {"kind": _FACELESS_KINDS[observation.delivery]}]
    rows += [shared | {"kind": _ZONE_KIND, "zone": zone} for zone in zones if zone]
    bare = {name: shared[name] for name in ("t", "key_frame", VERSION_COLUMN)}
    for zone, level in observation.zone_brightness:
        rows.append(bare | {"kind": _EMPTY_ZONE_KIND, "zone": zone, "picture_brightness": level})
    for positions, body, zone in observation.hidden_chests:
        rows.append(bare | {"kind": _HIDDEN_CHEST_KIND, "zone": zone, "body": str(body)})
        rows[-1].update(zip(_DETAIL_GROUPS["chest"], positions, strict=True))
    return "".join(",".join(_text(row.get(name)) for name in COLUMNS) + "\n" for row in rows)


def _face_cells(face: FaceObservation) -> dict[str, Any]:
    names, kind = (_COLOR, "color") if len(face.signal) == 3 else (("pulse",), "pulse")
    cells = {**dict(zip(names, face.signal, strict=True)), "kind": kind, "zone": face.zone}
    if details := face.details:
        cells |= {"track": str(face.track), "skin_ripple": details.ripple}
        cells["body"] = None if details.body is None else str(details.body)
        cells |= {name: getattr(details, name) for name in _DETAILS}
        for field, group in _DETAIL_GROUPS.items():
            cells.update(zip(group, getattr(details, field) or (), strict=False))
    return cells


def _text(cell: str | float | None) -> str:
    return "" if cell is None else cell if isinstance(cell, str) else repr(float(cell))


def is_recorded(table: Table) -> bool:
    """Return whether `table` is in this format, of any version."""
    names = [name.lower() for name in table.header.names]
    if VERSION_COLUMN not in names:
        return False
    for cell in table.cells(names.index(VERSION_COLUMN)):
        if cell.strip().isdecimal() and cell.strip() not in map(str, range(1, FORMAT_VERSION + 1)):
            raise InputError(
                f"{table.path}: this release reads format_version {FORMAT_VERSION} at most; upgrade pulsegate"
            )
    return {*_VERSION_1, "kind"} <= set(names)


def recorded_zones(table: Table) -> list[str]:
    """Return the names of the zones that the trace was recorded with."""
    names = [name.lower() for name in table.header.names]
    rows = (
        dict(zip(names, map(str.strip, row.cells), strict=False)) for row in itertools.islice(table.rows(), _HEAD_ROWS)
    )
    return [row["zone"] for row in rows if row.get("kind") == _ZONE_KIND and row.get("zone")]


class RecordedTrace:
    """The observations that were recorded."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self.started: datetime | None = None
        """The wall clock at time zero, by the last row so far that has it: NTP may have set the clock meanwhile."""
        self.utc_offsets: list[tuple[float, timedelta]] = []
        """Each offset of that clock so far, with the time from which it holds."""

    def __iter__(self) -> Iterator[Observation]:
        for _, (first, *others) in itertools.groupby(self._rows(), key=lambda row: row.t_s):
            faces = {face.track: face for row in (first, *others) for face in row.faces}
            levels = tuple(level for row in (first, *others) for level in row.zone_brightness)
            chests = {chest.zone: chest for row in (first, *others) for chest in row.hidden_chests}
            parts: dict[str, Any] = {"zone_brightness": levels, "hidden_chests": tuple(chests.values())}
            yield replace(first, faces=tuple(faces.values()), **parts) if others else first

    def _rows(self) -> Iterator[Observation]:
        path, warned = self._table.path, False
        names, pauses = [name.lower() for name in self._table.header.names], Pauses(path)
        defaults = dict.fromkeys(_SINCE_VERSION_2, "0") | dict.fromkeys((*_SINCE_VERSION_3, *_SINCE_VERSION_4), "")
        for row in self._table.rows():
            if not any(row.cells):
                continue
            cells = defaults | dict(zip(names, row.cells, strict=False))
            try:
                observation = _Row(cells).observation()
            except (ValueError, KeyError):
                if not warned:
                    log.warning("warning: %s: skipping rows that are cut off or damaged, first line %d", path, row.line)
                warned = True
                continue
            pauses.check(observation.t_s, "line", row.line)
            if cells["time"]:
                with suppress(ValueError, OverflowError):  # a spreadsheet may have spelled it anew
                    self._note_clock(datetime.fromisoformat(cells["time"].strip()), observation.t_s)
            yield observation

    def _note_clock(self, time: datetime, t_s: float) -> None:
        if (offset := time.utcoffset()) is None:
            return
        if not self.utc_offsets or self.utc_offsets[-1][1] != offset:
            self.utc_offsets.append((t_s, offset))
        before, self.started = self.started, time - timedelta(seconds=t_s)
        if before and abs(step := self.started - before) > _CLOCK_STEP:
            message = "warning: %s: the wall clock was set by %+.0f s at %.0f s; the new time dates all of it"
            log.warning(message, self._table.path, step.total_seconds(), t_s)


class _Row:
    """Reads one row. A cell that is missing or damaged raises `KeyError` or `ValueError`."""

    def __init__(self, cells: dict[str, str]) -> None:
        self._cells = cells

    def observation(self) -> Observation:
        self._value(VERSION_COLUMN)
        kind = self._cells["kind"].strip().lower()
        faces = (self._face(kind),) if kind in ("color", "pulse") else ()
        background = Background(self._group(_ROOM), self._value("room_ripple")) if faces and faces[0].details else None
        (key_frame,), (brightness,) = (self._group((name,)) or (None,) for name in ("key_frame", "picture_brightness"))
        if kind == _EMPTY_ZONE_KIND:
            return Observation(self._value("t"), zone_brightness=((self._zone(), self._value("picture_brightness")),))
        if kind == _HIDDEN_CHEST_KIND:
            chest = HiddenChest(
                tuple(map(self._value, _DETAIL_GROUPS["chest"])), int(self._value("body")), self._zone()
            )
            return Observation(self._value("t"), hidden_chests=(chest,))
        delivery = _DELIVERIES.get(kind, Delivery.NEW)
        return Observation(self._value("t"), faces, background, bool(key_frame), delivery, brightness)

    def _face(self, kind: str) -> FaceObservation:
        signal = tuple(map(self._value, _COLOR if kind == "color" else ("pulse",)))
        if not self._cells["track"].strip():
            return FaceObservation(signal, zone=self._zone())
        fields = {field: self._group(group) for field, group in _DETAIL_GROUPS.items()}
        fields |= {name: self._value(name) for name in _DETAILS} | {"ripple": self._value("skin_ripple")}
        fields["body"] = int(self._value("body")) if self._cells["body"].strip() else None
        return FaceObservation(signal, int(self._value("track")), FaceDetails(**fields), self._zone())

    def _zone(self) -> str | None:
        return self._cells["zone"].strip() or None

    def _group(self, names: tuple[str, ...]) -> Any:
        """Return the values of columns that are filled together, or `None` if they are empty."""
        return tuple(map(self._value, names)) if self._cells[names[0]].strip() else None

    def _value(self, name: str) -> float:
        value = number(self._cells[name].replace(",", "."))  # a spreadsheet may have saved it again
        if math.isnan(value):
            raise ValueError(name)
        return value
