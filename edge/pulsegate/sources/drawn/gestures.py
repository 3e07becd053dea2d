"""Makes a portrait talk and turn its head."""

import math

import cv2
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.sources.drawn.portrait import Portrait

# As shares of the portrait's side.
_FACE_HALF_WIDTH = 0.24
_MOUTH_Y, _MOUTH_HALF_WIDTH, _JAW_DROP = 0.625, 0.07, 0.04
_SIDE_LIGHT = 1.0  # how much brighter the side that turns to the lamp gets, and the other darker


def chatter(t_s: float) -> tuple[float, float]:
    """Return the turn of the head and the opening of the mouth, as in lively talk. They repeat every 10 s."""

    def wave(rate_hz: float) -> float:
        return math.sin(2 * math.pi * rate_hz * t_s)

    return 0.2 * wave(0.2) + 0.06 * wave(0.7), max(0.0, 0.3 + 0.4 * wave(1.7) + 0.3 * wave(2.9))


def posed(portrait: Portrait, *, turn: float, mouth: float = 0.0) -> Portrait:
    """Return `portrait` with its head turned, by 0.3 for a three-quarter view, and its mouth open, by up to 1."""
    side = len(portrait.bgr)
    axis = np.arange(side, dtype=np.float32) / side
    x, y = axis[None, :] - 0.5, axis[:, None] - _MOUTH_Y
    x = x - turn * 0.22 * np.clip(1 - (x / _FACE_HALF_WIDTH) ** 2, 0, 1)  # the middle of the face slides
    drop = mouth * _JAW_DROP * np.exp(-((x / (2 * _MOUTH_HALF_WIDTH)) ** 2))
    source_x, source_y = (side * (x + 0.5)).repeat(side, axis=0), side * (y - np.clip(y, 0, drop) + _MOUTH_Y)
    gap = np.clip(side * np.minimum(y, drop - y), 0, 1) * np.clip(side * (_MOUTH_HALF_WIDTH - abs(x)), 0, 1)

    def moved(layer: Floats) -> Floats:
        return np.asarray(cv2.remap(layer, source_x, source_y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE))

    light = (1 + _SIDE_LIGHT * turn * (x + 0.1)) * (1 - 0.7 * gap)
    return Portrait(moved(portrait.bgr) * light[..., None], moved(portrait.opacity), moved(portrait.skin) * (1 - gap))
