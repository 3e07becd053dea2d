"""All that the later stages learn of one frame. It holds no picture, and a trace is a run of these."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple, Self, TypeAlias

Rgb: TypeAlias = tuple[float, float, float]

MAX_GAP_S = 0.5  # a shorter gap in a signal is bridged; after a longer one the signal starts again
FROZEN_S = 0.8  # a picture that stays the same for this long is frozen
CHEST_PARTS = ("left_shoulder", "right_shoulder", "chest", "left_head", "right_head", "room")  # as the picture has them


class Delivery(Enum):
    """What the source delivered."""

    NEW = auto()
    DUPLICATE = auto()
    """A copy of the picture before. It counts as a frame for a codec, but nothing is measured in it."""
    NONE = auto()
    """Time passed, and no picture came."""


class Background(NamedTuple):
    """The light on the parts of the picture that show no person."""

    light: Rgb | None
    """In log units, from an arbitrary zero; `None` if too little background is visible."""
    ripple: float = 0.0
    """Log brightness of a rhythm that its parts share out of phase, as under rolling bands."""


class FaceDetails(NamedTuple):
    """What a picture shows of a person beyond the skin's colour. Older traces lack the fields that may be `None`."""

    x_px: float
    y_px: float
    """How far the head has moved since its track began."""
    face_px: float
    """The face's width."""
    brightness: float
    """The skin's mean green, 0 to 255."""
    clipped: float
    """The share of the face that is overexposed."""
    ripple: float = 0.0
    """Log brightness of a rhythm that the skin's patches share out of phase."""
    pose: tuple[float, float, float] | None = None
    """The face's centre, as shares of the picture's width and height, and its clockwise roll in degrees."""
    regions: tuple[float, ...] | None = None
    """Log red, green and blue of the face's quarters, from an arbitrary zero: upper left, upper right, then lower."""
    hair: Rgb | None = None
    clothes: Rgb | None = None
    """The log of the light on each, from an arbitrary zero. They share the face's light, and have no pulse."""
    chest: tuple[float, ...] | None = None
    """How far each of `CHEST_PARTS` has moved up and to the right, in face widths. It is measured about five times a
    second, and is `None` in the frames between, and while the chest is out of the picture."""
    body: int | None = None
    """Comes with `chest`, and changes whenever that may be another person's. It can outlast a track."""


class FaceObservation(NamedTuple):
    """One face in one frame."""

    signal: tuple[float, ...]
    """The skin's mean red, green and blue on any scale, or one value of a pulse wave of any scale and sign."""
    track: int = 0
    """Changes whenever the face may be another person's."""
    details: FaceDetails | None = None
    """`None` in a bare trace."""
    zone: str | None = None
    """The name of the zone that the face belongs to."""


class HiddenChest(NamedTuple):
    """A chest whose face is hidden or turned away, in one of about five frames a second."""

    positions: tuple[float, ...]
    """As `FaceDetails.chest`. The head's stand still."""
    body: int
    zone: str | None = None


@dataclass(slots=True)
class Observation:
    """One frame, or one row of a trace. Its time is the source's own, in seconds."""

    t_s: float
    faces: tuple[FaceObservation, ...] = ()
    background: Background | None = None
    key_frame: bool = False
    """As in `Frame`."""
    delivery: Delivery = Delivery.NEW
    brightness: float | None = None
    """The mean level, 0 to 255, of the picture or of its one zone, where it shows no face."""
    zone_brightness: tuple[tuple[str | None, float], ...] = ()
    """The same by name, for each zone without a face, if the zones have different edges."""
    hidden_chests: tuple[HiddenChest, ...] = ()

    def at(self, t_s: float) -> "Observation":
        """Return a copy at another time. `dataclasses.replace`, or a frozen class, would be slow for each frame."""
        levels = self.brightness, self.zone_brightness
        return Observation(t_s, self.faces, self.background, self.key_frame, self.delivery, *levels, self.hidden_chests)

    @classmethod
    def of_color(cls, t_s: float, rgb: Rgb) -> Self:
        """Return a row of a bare colour trace."""
        return cls(t_s, (FaceObservation(rgb),))

    @classmethod
    def of_pulse(cls, t_s: float, value: float) -> Self:
        """Return a row of a single-channel trace."""
        return cls(t_s, (FaceObservation((value,)),))

    @classmethod
    def no_camera(cls, t_s: float) -> Self:
        """Return the passing of time without a picture."""
        return cls(t_s, delivery=Delivery.NONE)
