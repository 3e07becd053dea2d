"""The signals beside the skin's mean colour: what a lamp, a motion or a codec changes too, and blood does not."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import Background, FaceDetails

# Each of these has its log green, and its log green over red and over blue.
_PARTS = {"green": (0, 1, 0), "red_tint": (-1, 1, 0), "blue_tint": (0, 1, -1)}
LIGHT_CHANNELS = tuple(f"{part}_{name}" for part in ("skin", "hair", "clothes", "room") for name in _PARTS)
# Differences between the face's quarters. A pulse is nearly even over the face; shading and bands are not.
_SPLITS = {"across": (1, -1, 1, -1), "down": (1, 1, -1, -1), "diagonal": (1, -1, -1, 1)}
_SPLIT_CHANNELS = {
    f"{split}_{color}": np.outer(_SPLITS[split], _PARTS[color]).ravel() / 4
    for color, splits in (("green", _SPLITS), ("red_tint", ("across", "down")))
    for split in splits
}
SCENE_CHANNELS = (*LIGHT_CHANNELS, *_SPLIT_CHANNELS, "x_px", "y_px", "skin_ripple", "room_ripple")

_MIX = np.zeros((28, len(SCENE_CHANNELS)))
_MIX[:12, :12] = np.kron(np.eye(4), np.array(list(_PARTS.values())).T)
_MIX[12:24, 12:-4] = np.array(list(_SPLIT_CHANNELS.values())).T
_MIX[24:, -4:] = np.eye(4)


class SceneRows:
    """Gives each frame's numbers as a row. A part that is out of sight, or that an old trace lacks, stays constant."""

    def __init__(self) -> None:
        self._hair = self._clothes = self._room = (0.0, 0.0, 0.0)
        self._regions: tuple[float, ...] = (0.0,) * 12

    def row(self, face: FaceDetails, background: Background | None) -> tuple[float, ...]:
        """Return the row of the next frame."""
        light, ripple = background or Background(None)
        self._hair, self._clothes = face.hair or self._hair, face.clothes or self._clothes
        self._room, self._regions = light or self._room, face.regions or self._regions
        return *self._hair, *self._clothes, *self._room, *self._regions, face.x_px, face.y_px, face.ripple, ripple


def scene_channels(log_skin: Floats, rows: Floats) -> Floats:
    """Return `SCENE_CHANNELS`, given the skin's log red, green and blue and the `SceneRows` of the same frames."""
    return np.asarray(log_skin @ _MIX[:3] + rows @ _MIX[3:])
