"""What flows from a source to the signal stage. Times are the source's own, in seconds."""

from dataclasses import dataclass
from typing import TypeAlias

from pulsegate.core.arrays import Image

Rgb: TypeAlias = tuple[float, float, float]

MAX_GAP_S = 0.5  # a shorter gap between samples is bridged; after a longer one the signal starts again
FROZEN_S = 0.8  # a picture that stays the same for this long is frozen


@dataclass(frozen=True, slots=True)
class Frame:
    """One picture, BGR or grey. A source may reuse `image` for its next frame."""

    t_s: float
    image: Image
    key_frame: bool = False
    """Whether the source says that its codec coded this picture afresh."""


@dataclass(frozen=True, slots=True)
class Scene:
    """What a picture shows besides the skin's colour: the evidence against a false pulse, and the reasons for none."""

    track: int
    """Changes whenever the face may be another person's."""
    x_px: float
    y_px: float
    """How far the face has moved since it was found."""
    face_px: float
    brightness: float
    """The skin's mean green, 0 to 255."""
    clipped: float
    """Share of the face that is burnt out."""
    room: Rgb | None
    """Log of the light on the background, from an arbitrary zero; `None` if no background can be seen."""
    key_frame: bool = False
    """As in `Frame`."""
    skin_ripple: float = 0.0
    room_ripple: float = 0.0
    """Log brightness of what the parts of the skin, and of the background, share out of step with each other."""


@dataclass(frozen=True, slots=True)
class ColorSample:
    """The mean colour of the skin, on any scale."""

    t_s: float
    rgb: Rgb
    scene: Scene | None = None


@dataclass(frozen=True, slots=True)
class PulseSample:
    """One value of a single-channel pulse trace, of any scale and sign."""

    t_s: float
    value: float


@dataclass(frozen=True, slots=True)
class NoFace:
    """A picture came, with no face in it."""

    t_s: float


@dataclass(frozen=True, slots=True)
class Repeat:
    """A picture came that only repeats the one before. It is a frame to a codec, and shows nothing new."""

    t_s: float
    key_frame: bool = False
    """As in `Frame`."""


@dataclass(frozen=True, slots=True)
class NoCamera:
    """Time passed, and no picture came."""

    t_s: float


Sample: TypeAlias = ColorSample | PulseSample | NoFace | Repeat | NoCamera
