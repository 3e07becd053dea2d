"""The signals beside the skin's mean colour: what a lamp, a motion or a codec changes too, and blood does not."""

import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.core.observation import Background, FaceDetails

# A colour is given as its log green, and its log green over red and over blue.
_COLORS = {"green": (0, 1, 0), "red_tint": (-1, 1, 0), "blue_tint": (0, 1, -1)}
_TO_COLORS = np.array(list(_COLORS.values()), float).T
# Differences between the face's quarters. A pulse is nearly even over the face; shading and bands are not.
_SPLITS = {"across": (1, -1, 1, -1), "down": (1, 1, -1, -1), "diagonal": (1, -1, -1, 1)}
_SPLIT_CHANNELS = {
    f"{split}_{color}": np.outer(_SPLITS[split], _COLORS[color]).ravel() / 4
    for color, splits in (("green", _SPLITS), ("red_tint", ("across", "down")))
    for split in splits
}
_SKIN_CHANNELS, _LIT_CHANNELS = (
    tuple(f"{part}_{color}" for part in parts for color in _COLORS)
    for parts in (("skin", "cleaned"), ("hair", "clothes", "room"))
)
REFERENCE_CHANNELS = (*_LIT_CHANNELS, *_SPLIT_CHANNELS, "head_x", "head_y", "skin_ripple", "room_ripple")
"""The head's position is in face widths."""
SCENE_CHANNELS = (*_SKIN_CHANNELS, *REFERENCE_CHANNELS)
"""`cleaned` is the skin less a codec's cycles, and less what the reference channels explain."""
LIGHT_CHANNELS = (*_SKIN_CHANNELS, *_LIT_CHANNELS)

_LIT, _QUARTERS, _OTHERS = slice(0, 9), slice(9, 21), slice(21, None)  # the columns of a row of `SceneRows`
_TO_LIT, _TO_SPLITS = np.kron(np.eye(3), _TO_COLORS), np.array(list(_SPLIT_CHANNELS.values())).T


class SceneRows:
    """Gives each frame's numbers as a row. A part that is out of sight, or that an old trace lacks, stays constant."""

    def __init__(self) -> None:
        self._hair = self._clothes = self._room = (0.0, 0.0, 0.0)
        self._regions: tuple[float, ...] = (0.0,) * 12
        self._last_px = self._position = 0j

    def row(self, face: FaceDetails, background: Background | None) -> tuple[float, ...]:
        """Return the row of the next frame."""
        light, ripple = background or Background(None)
        self._hair, self._clothes = face.hair or self._hair, face.clothes or self._clothes
        self._room, self._regions = light or self._room, face.regions or self._regions
        place_px = complex(face.x_px, face.y_px)
        head = self._position + (place_px - self._last_px) / face.face_px
        self._last_px, self._position = place_px, head
        return *self._hair, *self._clothes, *self._room, *self._regions, head.real, head.imag, face.ripple, ripple


def reference_channels(rows: Floats) -> Floats:
    """Return `REFERENCE_CHANNELS` for rows of `SceneRows`."""
    return np.concatenate([rows[:, _LIT] @ _TO_LIT, rows[:, _QUARTERS] @ _TO_SPLITS, rows[:, _OTHERS]], axis=1)


def scene_channels(skin: Floats, cleaned: Floats, references: Floats) -> Floats:
    """Return `SCENE_CHANNELS`, given the skin's absorbance before and after cleaning.

    One channel counts as grey skin, and a bare trace has zeros for the references that it lacks.
    """
    to_colors = -_TO_COLORS if skin.shape[1] == 3 else -_TO_COLORS.sum(axis=0, keepdims=True)
    missing = np.zeros((len(skin), len(REFERENCE_CHANNELS) - references.shape[1]))
    return np.concatenate([skin @ to_colors, cleaned @ to_colors, references, missing], axis=1)
