"""Drawn people with a pulse, in a textured room, as a camera gives them.

`python -m pulsegate.benchmark.scene WIDTH HEIGHT FPS PEOPLE` writes them to stdout as raw I420, without end.
"""

import itertools
import math
import sys
from collections import deque
from collections.abc import Iterable, Iterator

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.sources.drawn.demo import FPS, Act, DemoSource

_DRAWN_PX = 360  # the height at which people are drawn, before they are scaled
_DELAY_FRAMES = 7  # from one person to the next, so that they do not move as one
_NOISE_LEVELS = 2.0


def drawn_pictures(size: tuple[int, int], people: int, *, talking: bool = False) -> Iterator[Image]:
    """Yield BGR pictures at the demo's frame rate, all in one array. The people sit in as many rows as suits them."""
    (width, height), room = size, _room(*size)
    if not people:
        yield from itertools.repeat(room)
    side, columns = max((min(width // n, height // math.ceil(people / n)), n) for n in range(1, people + 1))
    recent: deque[Image] = deque(maxlen=(people - 1) * _DELAY_FRAMES + 1)
    for frame in DemoSource([Act("", math.inf, talking=talking)], width=_DRAWN_PX, height=_DRAWN_PX):
        recent.append(frame.pixels)
        if len(recent) == recent.maxlen:
            for person in range(people):
                left = (width - columns * side) // 2 + person % columns * side
                top = height - (person // columns + 1) * side
                room[top : top + side, left : left + side] = cv2.resize(recent[person * _DELAY_FRAMES], (side, side))
            yield room


def as_camera(pictures: Iterable[Image], fps: float = FPS) -> Iterator[Image]:
    """Turn BGR pictures at the demo's frame rate into I420 at `fps`, each with sensor noise of its own."""
    rng, noise, count = np.random.default_rng(0), np.zeros(0, np.int8), 0
    for index, bgr in enumerate(pictures):
        height, width = bgr.shape[:2]
        if not len(noise):
            noise = rng.normal(0, _NOISE_LEVELS, 2 * height * width).round().astype(np.int8)
        while count * FPS < (index + 0.5) * fps:
            picture, start = cv2.cvtColor(bgr, cv2.COLOR_BGR2YUV_I420), rng.integers(height * width)
            luma = picture[:height]
            cv2.add(luma, noise[start : start + luma.size].reshape(luma.shape), luma, dtype=cv2.CV_8U)
            count += 1
            yield np.asarray(picture, np.uint8)


def _room(width: int, height: int) -> Image:
    """Return upright bars, like books. A bare wall makes key frames too cheap, and blobs can pass for a face."""
    rng, room = np.random.default_rng(0), np.full((height, width, 3), 130, np.uint8)
    for _ in range(1500):
        corner, extent = rng.uniform(-0.2 * height, (width, height)), height * rng.uniform((0, 0.05), (0.008, 0.3))
        color = rng.normal(130, 25) + rng.normal(0, 6, 3)
        cv2.rectangle(room, corner.astype(int).tolist(), (corner + extent).astype(int).tolist(), color.tolist(), -1)
    return np.asarray(cv2.GaussianBlur(room, (0, 0), 0.8), np.uint8)


def _write(width: str, height: str, fps: str, people: str) -> None:
    for picture in as_camera(drawn_pictures((int(width), int(height)), int(people)), float(fps)):
        sys.stdout.buffer.write(picture.data)


if __name__ == "__main__":
    _write(*sys.argv[1:])
