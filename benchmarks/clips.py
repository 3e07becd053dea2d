"""Writes the benchmark's clips: the drawn scene of `pulsegate benchmark`, or a real video, as a camera would give it.

No clip of a person loops, because pulsegate would report it as frozen.
"""

import itertools
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import cv2
import numpy as np

from benchmarks.cases import CLIPS, DURATION_S, Clip
from pulsegate.benchmark.scene import as_camera, drawn_pictures
from pulsegate.core.arrays import Image
from pulsegate.sources.drawn.demo import FPS


def _enlarged(video: str, size: tuple[int, int]) -> Iterator[Image]:
    """Yield a video's pictures, scaled until they fill `size`. The bottom or the sides are cut off."""
    (width, height), capture = size, cv2.VideoCapture(video)
    while (picture := capture.read()[1]) is not None:
        scale = max(width / picture.shape[1], height / picture.shape[0])
        large = cv2.resize(picture, None, fx=scale, fy=scale)
        yield np.asarray(large[:height, (large.shape[1] - width) // 2 :][:, :width], np.uint8)
    raise SystemExit(f"{video}: not a video of {DURATION_S * FPS} frames or more")


def render(clip: Clip, path: Path, real_video: str) -> None:
    """Write `clip`. An empty room is encoded for 4 s. Its last 2 s, by when the bit rate has settled, are repeated."""
    duration_s, part = DURATION_S if clip.people else 4, path.with_stem("part")
    pictures = (
        _enlarged(real_video, clip.size) if clip.real else drawn_pictures(clip.size, clip.people, talking=clip.talking)
    )
    ffmpeg: list[str | Path] = ["ffmpeg", "-v", "error", "-y"]
    raw = ["-f", "rawvideo", "-pix_fmt", "yuv420p", "-s", "{}x{}".format(*clip.size), "-r", str(FPS), "-i", "-"]
    with subprocess.Popen([*ffmpeg, *raw, *clip.encoding, "-threads", "1", part], stdin=subprocess.PIPE) as encoder:
        assert encoder.stdin is not None
        for picture in itertools.islice(as_camera(pictures), duration_s * FPS):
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
    render(CLIPS[sys.argv[1]], Path(sys.argv[2]), sys.argv[3])
