"""The trace that `pulsegate record` writes: all that the gate sees, in full precision, and no pictures.

It is plain CSV. The version stands last in every row, so it also shows that the row is whole.
"""

import logging
import math
from collections.abc import Iterator

from pulsegate.core.files import Pauses
from pulsegate.core.samples import ColorSample, NoCamera, NoFace, PulseSample, Repeat, Rgb, Sample, Scene
from pulsegate.errors import InputError
from pulsegate.tables.cells import number
from pulsegate.tables.table import Table

log = logging.getLogger(__name__)

FORMAT_VERSION = 2
VERSION_COLUMN = "format_version"

_COLOR = ("r", "g", "b")
_SCENE = ("x_px", "y_px", "face_px", "brightness", "clipped")
_ROOM = ("room_r", "room_g", "room_b")
_RIPPLES = ("skin_ripple", "room_ripple")
_SINCE_VERSION_2 = (*_RIPPLES, "key_frame")  # a trace of version 1 reads as if these were 0
COLUMNS = ("t", *_COLOR, "pulse", "track", *_SCENE, *_ROOM, *_SINCE_VERSION_2, "kind", VERSION_COLUMN)
_KINDS = {ColorSample: "color", PulseSample: "pulse", NoFace: "no_face", Repeat: "repeat", NoCamera: "no_camera"}


def to_line(sample: Sample) -> str:
    """Return a sample's row. The digits are all kept: the least change can tip a quantized network."""
    numbers = {"t": sample.t_s}
    cells = {"kind": _KINDS[type(sample)], VERSION_COLUMN: str(FORMAT_VERSION)}
    if isinstance(sample, PulseSample):
        numbers["pulse"] = sample.value
    elif isinstance(sample, Repeat):
        cells["key_frame"] = str(int(sample.key_frame))
    elif isinstance(sample, ColorSample):
        numbers.update(zip(_COLOR, sample.rgb, strict=True))
        if scene := sample.scene:
            cells.update(track=str(scene.track), key_frame=str(int(scene.key_frame)))
            numbers.update({name: getattr(scene, name) for name in (*_SCENE, *_RIPPLES)})
            numbers.update(zip(_ROOM, scene.room or (), strict=False))
    cells.update({name: repr(float(value)) for name, value in numbers.items()})
    return ",".join(cells.get(name, "") for name in COLUMNS) + "\n"


def is_recorded(table: Table) -> bool:
    """Return whether `table` is in this format, of any version."""
    names = {name.lower() for name in table.header.names}
    if VERSION_COLUMN not in names:
        return False
    column = [name.lower() for name in table.header.names].index(VERSION_COLUMN)
    for cell in table.cells(column):
        if cell.strip().isdecimal() and cell.strip() not in map(str, range(1, FORMAT_VERSION + 1)):
            raise InputError(
                f"{table.path}: this release reads format_version {FORMAT_VERSION} at most; upgrade pulsegate"
            )
    return names.union(_SINCE_VERSION_2).issuperset(COLUMNS)


def recorded_samples(table: Table) -> Iterator[Sample]:
    """Yield the samples that were recorded."""
    names, pauses, warned = [name.lower() for name in table.header.names], Pauses(table.path), False
    for row in table.rows:
        if not any(row.cells):
            continue
        try:
            sample = _sample(dict.fromkeys(_SINCE_VERSION_2, "0") | dict(zip(names, row.cells, strict=False)))
        except (ValueError, KeyError):
            if not warned:
                log.warning(
                    "warning: %s: skipping rows that are cut off or damaged, first line %d", table.path, row.line
                )
            warned = True
            continue
        pauses.check(sample.t_s, "line", row.line)
        yield sample


def _sample(cells: dict[str, str]) -> Sample:
    def value(name: str) -> float:
        result = number(cells[name].replace(",", "."))  # a spreadsheet may have saved it again
        if math.isnan(result):
            raise ValueError(name)
        return result

    def triple(names: tuple[str, str, str]) -> Rgb:
        return value(names[0]), value(names[1]), value(names[2])

    value(VERSION_COLUMN)
    t_s, kind = value("t"), cells["kind"].strip().lower()
    if kind == "pulse":
        return PulseSample(t_s, value("pulse"))
    if kind == "repeat":
        return Repeat(t_s, key_frame=bool(value("key_frame")))
    if kind != "color":
        return NoCamera(t_s) if kind == "no_camera" else NoFace(t_s)
    if not cells["track"].strip():
        return ColorSample(t_s, triple(_COLOR))
    room = triple(_ROOM) if cells[_ROOM[0]].strip() else None
    numbers = {name: value(name) for name in (*_SCENE, *_RIPPLES)}
    scene = Scene(track=int(value("track")), room=room, key_frame=bool(value("key_frame")), **numbers)
    return ColorSample(t_s, triple(_COLOR), scene)
