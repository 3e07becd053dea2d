"""Why there is no rate, and what to do about it, in the words of the live page and of `doctor`."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import dropwhile
from typing import NamedTuple, Self

from pulsegate.reading import Reading, Reason, State

_CAMERA_ADDRESS = re.compile(r"^(?:rtsp|http)s?://\S*: ", re.IGNORECASE)


class Advice(NamedTuple):
    """A cause, and what to do about it."""

    matter: str
    fix: str

    @classmethod
    def of_error(cls, error: object) -> Self:
        """Split an error message, which the log shows whole. Its form is "cause; fix", after any address."""
        cause, _, fix = _CAMERA_ADDRESS.sub("", str(error)).partition("; ")
        return cls(cause, fix and f"{fix[0].upper()}{fix[1:]}.")


ADVICE: dict[State | Reason, Advice] = {
    State.OK: Advice("Measuring", ""),
    State.WARMING_UP: Advice("Looking for a pulse", "Hold still for a few seconds."),
    State.NO_FACE: Advice("No face in view", "Aim the camera at the face, from the front, within about 1.5 m."),
    State.NO_CAMERA: Advice(
        "No picture from the camera", "If this lasts, check its cable or network, and that no other program holds it."
    ),
    State.PAUSED: Advice("Measuring is paused", "Switch it on again, in Home Assistant or over MQTT."),
    Reason.MOTION: Advice("Too much movement", "Sit still, and mount the camera where it cannot shake."),
    Reason.LOW_LIGHT: Advice("The face is too dark", "Put a steady lamp in front of the face, not behind it."),
    Reason.OVEREXPOSED: Advice("The face is too bright", "Dim the light, or move the face out of direct sun."),
    Reason.FLICKER: Advice(
        "The light or the exposure keeps changing",
        "Use a steady lamp, keep screens from lighting the face, and fix the camera's exposure.",
    ),
    Reason.SMALL_FACE: Advice("The face is too small", "Move the camera closer."),
    Reason.LOW_FRAME_RATE: Advice(
        "Too few new pictures a second", "Add light, raise the camera's own frame rate, or ask for a smaller picture."
    ),
    Reason.FROZEN: Advice(
        "The picture is frozen, or repeats itself", "Check the camera, or raise its stream's bit rate."
    ),
    Reason.COMPRESSION: Advice(
        "The video's compression has a rhythm of its own",
        "On the camera, raise the bit rate, set key frames 4 s apart, and turn off noise reduction.",
    ),
    Reason.TIMING: Advice(
        "The frames' timestamps bunch up after stalls",
        "Connect the camera by cable, and take its stream directly or through a proxy that keeps its timestamps.",
    ),
    Reason.WEAK_PULSE: Advice("No clear pulse", "Add light, move closer, and uncover the forehead and cheeks."),
}
_DARK_ROOM = Advice("The room is too dark to find a face", ADVICE[Reason.LOW_LIGHT].fix)
_HIDDEN_FACE = Advice("The face is hidden", "Breathing is read from the chest. A heart rate needs the face.")
_EMPTY_ZONE = Advice(
    "No face in the zone",
    "A face counts only if its middle is in the zone. Turn the camera, or change the zone's edges in the settings.",
)


def advice_for(state: State, reason: Reason | None, *, zoned: bool = False, hidden: bool = False) -> Advice:
    """Return the advice for a reading.

    It is `zoned` if only a part of the picture is searched for its face, and `hidden` if a chest is seen without one.
    """
    if state is State.NO_FACE and hidden:
        return _HIDDEN_FACE
    if state is State.NO_FACE and reason is Reason.LOW_LIGHT:
        return _DARK_ROOM
    return _EMPTY_ZONE if state is State.NO_FACE and zoned else ADVICE[reason or state]


def ranked_causes(readings: Sequence[Reading]) -> dict[State | Reason, int]:
    """Return why one zone's readings had no rate, with the seconds that each cause took, the most first.

    Warming up is no cause, and neither is the search before a face was found.
    """
    causes = [each.state if each.state is State.NO_FACE else each.reason or each.state for each in readings]
    if causes and causes[-1] is not State.NO_FACE:
        causes = list(dropwhile(lambda cause: cause in (State.NO_FACE, State.WARMING_UP), causes))
    return dict(Counter(cause for cause in causes if cause not in (State.OK, State.WARMING_UP)).most_common())
