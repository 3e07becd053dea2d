"""Learns which pixels of a face are skin from the face itself: fixed thresholds lose dark skin and tinted light."""

import math

import cv2
import numpy as np

from pulsegate.core.arrays import Floats, Image
from pulsegate.core.samples import Rgb
from pulsegate.vision.box import Box
from pulsegate.vision.skin_mean import sums_between_pixels

_WIDTH, _HEIGHT = 0.74, 0.96  # of the box: the oval inside the face's outline
_MAP_PX = 40  # the skin map is this coarse, so that sensor noise does not shape it
_MAX_PIXELS = 30_000  # beyond this, rows are skipped; sensor noise is by then far below the pulse
_CLIPPED = 250


class Skin:
    """A soft map of the skin, fixed to the face.

    Testing each pixel's colour in every frame would let noise and flicker move pixels in and out of the mean.
    """

    def __init__(self, image: Image, box: Box) -> None:
        # One row and column stay spare, for the mean between pixels.
        shape = (image.shape[0] - 1, image.shape[1] - 1)
        left, top, right, bottom = box.bounds(shape, width=_WIDTH, height=_HEIGHT)
        self._row_step = math.ceil((right - left) * (bottom - top) / _MAX_PIXELS)
        face = image[top : bottom : self._row_step, left:right]
        small = cv2.resize(face, (_MAP_PX, _MAP_PX), interpolation=cv2.INTER_AREA).astype(np.float32)
        self.map = _skin_map(small)
        """Weights from 0 to 1 over `bounds`."""
        self.clipped = float(np.average(small[..., 1] >= _CLIPPED, weights=_oval()))
        """Share of the face whose green is burnt out."""
        weights = np.maximum(cv2.resize(self.map, (face.shape[1], face.shape[0])) * 255, 1).astype(np.uint8)
        self._weights = np.repeat(weights, 3, axis=1)
        self._total = float(weights.sum())
        self._extent = (left - box.x, top - box.y, right - box.x, bottom - box.y)

    def bounds(self, box: Box) -> tuple[float, float, float, float]:
        """Return left, top, right and bottom of the map when the face is at `box`."""
        left, top, right, bottom = self._extent
        return box.x + left, box.y + top, box.x + right, box.y + bottom

    def mean(self, image: Image, box: Box) -> Rgb:
        """Return the skin's mean colour when the face is at `box`."""
        x, y = box.x + self._extent[0], box.y + self._extent[1]
        red, green, blue = sums_between_pixels(image, self._weights, x, y, self._row_step)
        return red / self._total, green / self._total, blue / self._total


def _oval() -> Floats:
    axis = np.linspace(-1, 1, _MAP_PX, dtype=np.float32)
    return np.asarray(np.clip(4 * (1 - np.hypot(axis[:, None], axis)), 0, 1))


def _skin_map(face: Floats) -> Floats:
    """Weigh each pixel by how near it is, in tint and in brightness, to the cheeks and nose."""
    blue, green, red = np.log(face + 4).transpose(2, 0, 1)
    traits = np.stack([red - green, blue - green, green], axis=2)
    cheeks = traits[int(0.48 * _MAP_PX) : int(0.68 * _MAP_PX), int(0.15 * _MAP_PX) : int(0.85 * _MAP_PX)].reshape(-1, 3)
    typical = np.median(cheeks, axis=0)
    spread = np.maximum(4 * np.median(np.abs(cheeks - typical), axis=0), (0.1, 0.1, 0.4))
    is_skin = (np.abs(traits - typical) < spread).all(axis=2) & (face[..., 1] < _CLIPPED)
    # Eroded and blurred, so that no edge of an eye or the hair lies where the weight changes fast.
    inner = cv2.erode(is_skin.astype(np.float32), np.ones((2, 2), np.uint8))
    return np.asarray(cv2.GaussianBlur(inner, (0, 0), 1.0) * _oval())
