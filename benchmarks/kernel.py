"""Prints, as JSON, the skin kernel's time, OpenCV's, and its vector code: `python -m benchmarks.kernel`."""

import json
import platform
import re
import timeit
from collections import Counter

import cv2
import numba
import numpy as np

from pulsegate.vision.skin_mean import weighted_sums

_VECTOR_ARITHMETIC = re.compile(r"^\s*(v?p(?:mul|add|madd)\w*|u?(?:mul|mla|add)\w*(?=\s+v\d+\.))", re.MULTILINE)


def vector_instructions() -> dict[str, int]:
    """Count the integer vector multiplications and additions in the kernel as compiled for this machine."""
    fresh = numba.njit(nogil=True)(weighted_sums.py_func)  # type: ignore[attr-defined]  # cached code has no listing
    fresh(np.zeros((4, 4, 3), np.uint8), np.zeros((2, 6), np.uint8), 0, 0, 1)
    return dict(Counter(_VECTOR_ARITHMETIC.findall(fresh.inspect_asm(fresh.signatures[0]))))


def times_us() -> dict[str, float]:
    """Time the mean of the skin in a 200 x 240 region, after checking that all ways give the same.

    The weights are all or nothing, so that OpenCV's masked mean, which cannot weigh, can be timed as well.
    """
    image = np.random.default_rng(0).integers(0, 256, (480, 640, 3), np.uint8)
    mask = cv2.ellipse(np.zeros((240, 200), np.uint8), (100, 120), (100, 120), 0, 0, 360, (255,), -1)
    weights, total, region = np.asarray(mask, np.uint8).repeat(3, axis=1), float(mask.sum()), image[100:340, 200:400]

    def with_numba() -> list[float]:
        return list(weighted_sums(image, weights, 200, 100, 1) / total)

    planes, products = cv2.merge([mask] * 3), np.empty(region.shape, np.uint16)

    def with_opencv() -> list[float]:
        return [part / total for part in cv2.sumElems(cv2.multiply(region, planes, products, dtype=cv2.CV_16U))[:3]]

    def masked() -> list[float]:
        return list(cv2.mean(region, mask)[:3])

    ways = {"numba": with_numba, "opencv": with_opencv, "masked": masked}
    if not all(np.allclose(with_numba(), way(), rtol=1e-12) for way in ways.values()):
        raise SystemExit("the kernel and OpenCV disagree")
    return {name: 1e4 * min(timeit.repeat(way, number=100, repeat=20)) for name, way in ways.items()}


if __name__ == "__main__":
    cv2.setNumThreads(1)
    print(json.dumps({**times_us(), "machine": platform.machine(), "instructions": vector_instructions()}))
