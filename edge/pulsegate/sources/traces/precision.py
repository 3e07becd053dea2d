"""Rounds what vision measures to the digits that a trace stores. Each step is far below the noise of its number."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from pulsegate.core.frame import Frame
from pulsegate.core.observation import Background, FaceObservation, Observation
from pulsegate.core.timeline import Timeline

_LEVEL_DECIMALS = 4  # of 255; a pulse is about 0.3
_LOG_DECIMALS = 5  # a pulse is about 0.003
_ROOM_DECIMALS = 6  # the background has the most pixels, and so the least noise
_DETAIL_DECIMALS = {
    **dict.fromkeys(("x_px", "y_px", "clipped", "pose"), 3),
    **dict.fromkeys(("regions", "hair", "clothes", "chest", "ripple"), _LOG_DECIMALS),
    "face_px": 1,
    "brightness": _LEVEL_DECIMALS,
}


def as_stored(observation: Observation) -> Observation:
    """Return `observation` rounded. A bare trace's values have any scale, and stay as they came."""
    room = observation.background
    return replace(
        observation,
        faces=tuple(map(_face, observation.faces)),
        background=room and Background(*(_rounded(value, _ROOM_DECIMALS) for value in room)),
        brightness=_rounded(observation.brightness, 1),
        zone_brightness=tuple((zone, _rounded(level, 1)) for zone, level in observation.zone_brightness),
        hidden_chests=tuple(
            chest._replace(positions=_rounded(chest.positions, _LOG_DECIMALS)) for chest in observation.hidden_chests
        ),
    )


def stored_observations(
    items: Iterable[Frame | Observation], analyze: Callable[[Frame], Observation]
) -> Iterator[Observation]:
    """Yield what a trace stores of each item, timed from the first.

    The least change can tip a quantized network, so only these give exactly the readings of a replay.
    """
    timeline = Timeline()
    for item in items:
        if (t_s := timeline.place(item.t_s)) is not None:
            yield as_stored(analyze(item.at(t_s)) if isinstance(item, Frame) else item.at(t_s))


def _face(face: FaceObservation) -> FaceObservation:
    if not (details := face.details):
        return face
    fields = {name: _rounded(getattr(details, name), decimals) for name, decimals in _DETAIL_DECIMALS.items()}
    return face._replace(signal=_rounded(face.signal, _LEVEL_DECIMALS), details=details._replace(**fields))


def _rounded(value: Any, decimals: int) -> Any:
    if isinstance(value, tuple):
        return tuple(round(float(each), decimals) for each in value)
    return None if value is None else round(float(value), decimals)
