"""One face while it stays in view."""

import math

from pulsegate.core.arrays import Image
from pulsegate.core.samples import ColorSample, Frame, Rgb, Scene
from pulsegate.vision.box import Box
from pulsegate.vision.room import RoomLight
from pulsegate.vision.skin import Skin
from pulsegate.vision.tracker import Tracker

_GAIN_DECAY = 0.998  # for each frame; far slower than a pulse
_MAX_LIGHT_STEP = 1.25  # a larger change of the skin's brightness in one frame is other light, or another person


class Face:
    """Follows a face and measures its skin, with no step in the trace when its skin map is renewed."""

    def __init__(self, image: Image, box: Box, *, track: int) -> None:
        self._track = track
        self._room = RoomLight()
        self._brightness = 0.0
        self._learn(image, box)
        self._origin = self.box
        self._gains: Rgb = (1.0, 1.0, 1.0)

    @property
    def box(self) -> Box:
        """Where the face was last seen."""
        return self._tracker.box

    @property
    def likeness(self) -> float:
        """How like the learnt view the face still is, up to 1."""
        return self._tracker.likeness

    def measure(self, frame: Frame) -> ColorSample | None:
        """Return the skin's colour in `frame`, or `None` if this face is not there."""
        if not self._tracker.follow(frame.image):
            return None
        box = self.box
        red, green, blue = self.skin.mean(frame.image, box)
        if abs(math.log((green + 1) / (self._brightness + 1))) > math.log(_MAX_LIGHT_STEP):
            return None
        self._brightness = green
        r, g, b = self._gains
        self._gains = (r**_GAIN_DECAY, g**_GAIN_DECAY, b**_GAIN_DECAY)
        scene = Scene(
            track=self._track,
            x_px=box.x - self._origin.x,
            y_px=box.y - self._origin.y,
            face_px=box.size,
            brightness=green,
            clipped=self.skin.clipped,
            room=self._room.measure(frame.image, box),
        )
        return ColorSample(frame.t_s, (r * red, g * green, b * blue), scene)

    def relearn(self, image: Image, box: Box) -> None:
        """Learn the face anew at `box`, in the picture that was just measured."""
        old_box, old_mean = self.box, self.skin.mean(image, self.box)
        self._learn(image, box)
        new_mean = self.skin.mean(image, self.box)
        r, g, b = (k * (old + 1e-3) / (new + 1e-3) for k, old, new in zip(self._gains, old_mean, new_mean, strict=True))
        self._gains = (r, g, b)
        self._origin = self._origin.moved(self.box.x - old_box.x, self.box.y - old_box.y)

    def _learn(self, image: Image, box: Box) -> None:
        self._tracker = Tracker(image, box)
        self.skin = Skin(image, self.box)
        self._brightness = self.skin.mean(image, self.box)[1]
