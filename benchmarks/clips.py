"""Renders the benchmark's clips: drawn people with a pulse, in a textured room, with sensor noise.

No clip of a person loops, because pulsegate would report it as frozen.
"""

import itertools
import math
import subprocess
import sys
from collections import deque
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from benchmarks.cases import CLIPS, DURATION_S, Clip
from pulsegate.core.arrays import Image
from pulsegate.sources.drawn.demo import FPS, Act, DemoSource

_DRAWN_PX = 360  # the height at which people are drawn, before they are scaled
_DELAY_FRAMES = 41  # from one person to the next, so that they do not move as one
_NOISE_LEVELS = 2.0


def _pictures(clip: Clip) -> Iterator[Image]:
    """Yield I420 pictures."""
    rng, (width, height) = np.random.default_rng(0), clip.size
    room, side = _room(rng, width, height), min(height, width // max(clip.people, 1)) // 2 * 2
    noise = rng.normal(0, _NOISE_LEVELS, 2 * height * width).round().astype(np.int8)
    people = _people(clip) if clip.people else itertools.repeat([])
    for squares in people:
        for index, square in enumerate(squares):
            left = (width - clip.people * side) // 2 + index * side
            room[height - side :, left : left + side] = cv2.resize(square, (side, side))
        picture, start = cv2.cvtColor(room, cv2.COLOR_BGR2YUV_I420), rng.integers(height * width)
        luma = picture[:height]
        cv2.add(luma, noise[start : start + luma.size].reshape(luma.shape), luma, dtype=cv2.CV_8U)
        yield np.asarray(picture, np.uint8)


def _people(clip: Clip) -> Iterator[list[Image]]:
    recent: deque[Image] = deque(maxlen=(clip.people - 1) * _DELAY_FRAMES + 1)
    for frame in DemoSource([Act("", math.inf, talking=clip.talking)], width=_DRAWN_PX, height=_DRAWN_PX):
        recent.append(frame.pixels)
        if len(recent) == recent.maxlen:
            yield list(recent)[::_DELAY_FRAMES]


def _room(rng: np.random.Generator, width: int, height: int) -> Image:
    """Return upright bars, like books. A bare wall makes key frames too cheap, and blobs can pass for a face."""
    room = np.full((height, width, 3), 130, np.uint8)
    for _ in range(1500):
        corner, extent = rng.uniform(-0.2 * height, (width, height)), height * rng.uniform((0, 0.05), (0.008, 0.3))
        color = rng.normal(130, 25) + rng.normal(0, 6, 3)
        cv2.rectangle(room, corner.astype(int).tolist(), (corner + extent).astype(int).tolist(), color.tolist(), -1)
    return np.asarray(cv2.GaussianBlur(room, (0, 0), 0.8), np.uint8)


def render(clip: Clip, path: Path) -> None:
    """Write `clip`. An empty room is encoded for 4 s. Its last 2 s, by when the bit rate has settled, are repeated."""
    duration_s, part = DURATION_S if clip.people else 4, path.with_stem("part")
    ffmpeg: list[str | Path] = ["ffmpeg", "-v", "error", "-y"]
    raw = ["-f", "rawvideo", "-pix_fmt", "yuv420p", "-s", "{}x{}".format(*clip.size), "-r", str(FPS), "-i", "-"]
    with subprocess.Popen([*ffmpeg, *raw, *clip.encoding, "-threads", "1", part], stdin=subprocess.PIPE) as encoder:
        assert encoder.stdin is not None
        for picture in itertools.islice(_pictures(clip), duration_s * FPS):
            encoder.stdin.write(picture.data)
    if encoder.returncode:
        raise SystemExit(f"cannot write {path}; is the disk full?")
    if not clip.people:
        once = part.with_stem("once")
        subprocess.run([*ffmpeg, "-i", part, "-ss", "1.99", "-c", "copy", once], check=True)
        subprocess.run(
            [*ffmpeg, "-stream_loop", "-1", "-i", once, "-t", str(DURATION_S), "-c", "copy", part], check=True
        )
        once.unlink()
    part.rename(path)


if __name__ == "__main__":
    cv2.setNumThreads(1)
    render(CLIPS[sys.argv[1]], Path(sys.argv[2]))
