"""Prints, as JSON, the patch kernel's time, OpenCV's, and its vector code: `python -m benchmarks.kernel`."""

import json
import platform
import re
import timeit
from collections import Counter

import cv2
import numba
import numpy as np

from pulsegate.core.frame import Frame
from pulsegate.vision.patches.layout import HOMES, SIDE
from pulsegate.vision.patches.means import patch_means

_FACE_PX = 200
_VECTOR_ARITHMETIC = re.compile(r"^\s*(v?p(?:mul|add|madd)\w*|u?(?:mul|mla|add)\w*(?=\s+v\d+\.))", re.MULTILINE)


def vector_instructions() -> dict[str, int]:
    """Count the integer vector multiplications and additions in the kernel as compiled for this machine."""
    fresh = numba.njit(nogil=True)(patch_means.py_func)  # type: ignore[attr-defined]  # cached code has no listing
    frame = Frame(0, np.zeros((4, 4, 3), np.uint8))
    fresh(frame.planes, frame.matrix, np.array([2 + 2j]), 2.0, np.empty((1, 3)))
    return dict(Counter(_VECTOR_ARITHMETIC.findall(fresh.inspect_asm(fresh.signatures[0]))))


def times_us() -> dict[str, float]:
    """Time the means of all patches on a face 200 pixels wide, after checking that OpenCV gives the same.

    `masked` is OpenCV's mean of the same skin as one region, which knows no patches and no fractions of a pixel.
    """
    image = np.random.default_rng(0).integers(0, 256, (480, 640, 3), np.uint8)
    places, colors, side_px = 300.3 + 220.6j + _FACE_PX * HOMES, np.empty((len(HOMES), 3)), round(SIDE * _FACE_PX)
    frame = Frame(0, image)
    centres = [(place.real - 0.5, place.imag - 0.5) for place in places.tolist()]
    mask = cv2.ellipse(np.zeros((190, 154), np.uint8), (77, 95), (77, 95), 0, 0, 360, (255,), -1)

    def with_numba() -> object:
        patch_means(frame.planes, frame.matrix, places, float(side_px), colors)
        return colors

    def with_opencv() -> object:
        return [cv2.mean(cv2.getRectSubPix(image, (side_px,) * 2, at, patchType=cv2.CV_32F))[2::-1] for at in centres]

    ways = {"numba": with_numba, "opencv": with_opencv, "masked": lambda: cv2.mean(image[125:315, 223:377], mask)}
    if not np.allclose(np.array(with_numba()), np.array(with_opencv())):
        raise SystemExit("the kernel and OpenCV disagree")
    return {name: 1e4 * min(timeit.repeat(way, number=100, repeat=20)) for name, way in ways.items()}


if __name__ == "__main__":
    cv2.setNumThreads(1)
    print(json.dumps({**times_us(), "machine": platform.machine(), "instructions": vector_instructions()}))
