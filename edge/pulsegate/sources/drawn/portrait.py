"""A face drawn in code, lifelike enough for a face detector."""

from dataclasses import dataclass

import cv2
import numpy as np

from pulsegate.core.arrays import Floats

_CANVAS_PX = 400  # drawn large and shrunk, which smooths the edges
_SKIN = (125.0, 152.0, 198.0)  # BGR, like the others
_HAIR = (32.0, 42.0, 58.0)
_SHIRT = (120.0, 84.0, 48.0)


@dataclass(frozen=True)
class Portrait:
    """A cut-out of a person."""

    bgr: Floats
    opacity: Floats
    skin: Floats
    """From 0 to 1: where a pulse shows."""


def draw_portrait(size_px: int) -> Portrait:
    """Return a square head-and-shoulders picture whose face is about half as wide as the picture."""
    bgr = np.zeros((_CANVAS_PX, _CANVAS_PX, 3), np.float32)
    opacity, skin = np.zeros((2, _CANVAS_PX, _CANVAS_PX), np.float32)

    def paint(oval: tuple[int, int, int, int], color: tuple[float, float, float], *, is_skin: bool = False) -> None:
        shape = _oval(*oval, blur=1.5)
        bgr[:] += (np.array(color, np.float32) - bgr) * shape[..., None]
        opacity[:] += (1 - opacity) * shape
        skin[:] += (is_skin - skin) * shape

    def shade(oval: tuple[int, int, int, int], gain: float, blur: float) -> None:
        bgr[:] *= 1 + (gain - 1) * _oval(*oval, blur=blur)[..., None]

    paint((200, 420, 180, 95), _SHIRT)
    paint((200, 300, 46, 62), _SKIN, is_skin=True)
    shade((200, 296, 52, 26), 0.7, 8)
    paint((200, 140, 100, 108), _HAIR)
    paint((200, 185, 86, 114), _SKIN, is_skin=True)
    shade((200, 185, 11, 34), 1.12, 5)  # the bridge of the nose
    shade((200, 219, 20, 5), 0.68, 3)
    for side in (-1, 1):
        shade((200 + side * 88, 195, 14, 90), 0.8, 10)
        shade((200 + side * 48, 205, 22, 16), 1.07, 9)
        shade((200 + side * 37, 163, 27, 15), 0.66, 6)
        paint((200 + side * 39, 143, 25, 5), _HAIR)
        paint((200 + side * 37, 166, 16, 7), (190.0, 196.0, 205.0))
        paint((200 + side * 37, 165, 8, 8), (38.0, 42.0, 50.0))
        shade((200 + side * 37, 159, 18, 2), 0.45, 1.5)
    paint((200, 250, 31, 9), (96.0, 98.0, 160.0))
    shade((200, 249, 31, 2), 0.5, 1.5)
    shade((200, 268, 22, 4), 0.85, 4)
    shrunk = (cv2.resize(layer, (size_px, size_px), interpolation=cv2.INTER_AREA) for layer in (bgr, opacity, skin))
    return Portrait(*(np.asarray(layer, np.float32) for layer in shrunk))


def _oval(x: int, y: int, half_width: int, half_height: int, *, blur: float) -> Floats:
    shape = np.zeros((_CANVAS_PX, _CANVAS_PX), np.float32)
    cv2.ellipse(shape, (x, y), (half_width, half_height), 0, 0, 360, (1.0,), -1)
    return np.asarray(cv2.GaussianBlur(shape, (0, 0), blur))
