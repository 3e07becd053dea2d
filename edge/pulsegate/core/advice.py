"""Why there is no rate, and what to do about it, in the words of the live page and of `doctor`."""

from typing import NamedTuple

from pulsegate.reading import Reason, State


class Advice(NamedTuple):
    """What is the matter, and its remedy."""

    matter: str
    fix: str


ADVICE: dict[State | Reason, Advice] = {
    State.OK: Advice("Measuring", ""),
    State.WARMING_UP: Advice("Looking for a pulse", "Hold still for a few seconds."),
    State.NO_FACE: Advice("No face in view", "Aim the camera at the face, from the front, within about 1.5 m."),
    State.NO_CAMERA: Advice("No picture from the camera", "Check its cable, and that no other program is using it."),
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
    Reason.FROZEN: Advice("The picture is frozen", "Check the camera, or raise its stream's bit rate."),
    Reason.COMPRESSION: Advice(
        "The video's compression has a rhythm of its own",
        "On the camera, raise the bit rate, set key frames 4 s or more apart, and turn off noise reduction.",
    ),
    Reason.WEAK_PULSE: Advice("No clear pulse", "Add light, move closer, and uncover the forehead and cheeks."),
}
