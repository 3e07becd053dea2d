"""Frontal portraits, aligned on the face and split into skin, hair and backdrop.

Positions are in face widths from the centre of the face's box: `u` to the right and `v` downwards.
"""

from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from pulsegate.core.arrays import Floats
from pulsegate.errors import InputError
from pulsegate.sources.drawn.portrait import draw_portrait

LEFT, TOP, SIDE = -1.5, -1.2, 3.0  # the square that a cut-out covers
EYE_U, EYE_V, MOUTH_V = 0.19, -0.11, 0.34  # where the Haar cascade's box puts them
_SIDE_PX = 450
_DRAWN_PX, _DRAWN_BOX = 400, (200.0, 185.0, 200.0)


@dataclass(frozen=True)
class Portrait:
    """A head and neck. Clothes are painted on later, because a light shirt cannot be told from a light backdrop."""

    name: str
    rgb: Floats
    opacity: Floats
    skin: Floats
    """From 0 to 1. What is opaque and not skin is hair, eyes or brows."""


def load_portraits(folder: Path | None) -> tuple[Portrait, ...]:
    """Return the drawn face, and each JPEG or PNG in `folder`: a frontal portrait before a plain backdrop."""
    drawn = draw_portrait(_DRAWN_PX)
    rgb, opacity, skin = (_aligned(layer, _DRAWN_BOX) for layer in (drawn.bgr[..., ::-1], drawn.opacity, drawn.skin))
    portraits = [Portrait("drawn", rgb, opacity * (grid(_SIDE_PX)[1] < 0.85), skin)]
    if folder is not None:
        paths = sorted(path for path in folder.glob("*") if path.suffix.lower() in {".jpg", ".jpeg", ".png"})
        if not paths:
            raise InputError(f"{folder}: no folder of JPEG or PNG portraits")
        portraits += map(_read, paths)
    return tuple(portraits)


def grid(side_px: int) -> tuple[Floats, Floats]:
    """Return `u` as a row and `v` as a column, for a cut-out of that many pixels a side."""
    axis = (np.arange(side_px, dtype=np.float32) + 0.5) * (SIDE / side_px)
    return axis[None, :] + LEFT, axis[:, None] + TOP


def oval(u: Floats, v: Floats, half_width: float, half_height: float, edge: float = 0.1) -> Floats:
    """Return 1 inside an ellipse about the origin, falling to 0 over `edge` of its radius."""
    return ramp((1 - np.sqrt((u / half_width) ** 2 + (v / half_height) ** 2)) / edge + 0.5)


def ramp(values: Floats) -> Floats:
    """Clip to the range 0 to 1."""
    return np.clip(values, 0, 1)


def skin_tone(rgb: Floats) -> Floats:
    """Return the median colour of a cut-out's cheeks and nose."""
    return np.asarray(np.median(rgb[oval(*grid(len(rgb)), 0.3, 0.25) > 0.5], axis=0))


def _read(path: Path) -> Portrait:
    bgr = cv2.imread(str(path)) if path.is_file() else None
    if bgr is None:
        raise InputError(f"{path}: not a picture")
    shrink = 500 / max(bgr.shape)
    bgr = cv2.resize(bgr, None, fx=shrink, fy=shrink, interpolation=cv2.INTER_AREA)
    cascade = cv2.CascadeClassifier(str(Path(cv2.__file__).parent / "data" / "haarcascade_frontalface_alt2.xml"))
    faces = np.asarray(cascade.detectMultiScale(cv2.cvtColor(bgr, cv2.COLOR_BGR2GRAY), 1.05, 3, 0, (70, 70)))
    if not len(faces):
        raise InputError(f"{path}: no frontal face was found in it")
    left, top, size, _ = max(faces.tolist(), key=lambda face: face[2])
    rgb = _aligned(bgr[..., ::-1], (left + size / 2, top + size / 2, size))
    u, v = grid(_SIDE_PX)
    backdrop = np.median(rgb[(np.abs(u) > 0.8) & (np.abs(v) < 0.6)], axis=0)
    face, neck = oval(u, v - 0.02, 0.41, 0.6), oval(u, v - 0.65, 0.32, 0.45)
    outline = np.maximum(oval(u, v + 0.2, 0.6, 0.8), neck)
    opacity = np.maximum(outline * ramp((np.abs(rgb - backdrop).max(axis=2) - 35) / 35), oval(u, v, 0.33, 0.5))
    ratio = np.log((cv2.GaussianBlur(rgb, (0, 0), 1.2) + 4) / (skin_tone(rgb) + 4))
    alike = ramp((0.4 - np.ptp(ratio, axis=2)) / 0.1) * ramp((ratio[..., 0] + 0.75 + ramp(5 * v)) / 0.3)
    ears = oval(np.abs(u) - 0.43, v - 0.07, 0.1, 0.19)
    return Portrait(path.stem, rgb, opacity, opacity * alike * np.maximum.reduce([face, neck, ears]))


def _aligned(layer: Floats | cv2.typing.MatLike, box: tuple[float, float, float]) -> Floats:
    x, y, size = box
    step = size * SIDE / _SIDE_PX
    to_source = np.array([[step, 0, x + LEFT * size], [0, step, y + TOP * size]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    moved = cv2.warpAffine(layer.astype(np.float32), to_source, (_SIDE_PX,) * 2, None, flags, cv2.BORDER_REPLICATE)
    return np.asarray(moved, np.float32)
