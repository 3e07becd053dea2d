"""Renders a raw clip of the demo: `python -m benchmarks.clips still|talking|empty FRAMES PATH [FRAMES PATH ...]`.

Every frame is drawn anew. A loop would be quicker, but pulsegate would take its repeating noise for a codec's cycle.
"""

import itertools
import math
import subprocess
import sys
from collections.abc import Iterator, Mapping

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.sources.drawn.demo import FPS, Act, DemoSource
from pulsegate.sources.drawn.gestures import chatter

_WIDTH, _HEIGHT = 640, 480
_LEAN_PX = 120  # for a whole turn; a head that only turned on the spot would spare the tracker its dearest work


def _pictures(scene: str) -> Iterator[Image]:
    act = Act(scene, math.inf, talking=scene == "talking", present=scene != "empty")
    for frame in DemoSource([act], width=_WIDTH, height=_HEIGHT):
        if act.talking:
            lean = np.array([[1, 0, _LEAN_PX * chatter(frame.t_s)[0]], [0, 1, 0]])
            yield np.asarray(cv2.warpAffine(frame.to_bgr(), lean, (_WIDTH, _HEIGHT), borderMode=cv2.BORDER_REPLICATE))
        else:
            yield frame.to_bgr()


def render(scene: str, paths: Mapping[int, str]) -> None:
    """Write a clip of each length, in frames. They are uncompressed BGR, so that no codec's cost is counted."""
    command = ["ffmpeg", "-v", "error", "-y", "-f", "rawvideo", "-pix_fmt", "bgr24", "-s", f"{_WIDTH}x{_HEIGHT}"]
    command += ["-r", str(FPS), "-i", "-"]
    for frames, path in paths.items():
        command += ["-frames:v", str(frames), "-c:v", "rawvideo", path]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as ffmpeg:
        assert ffmpeg.stdin is not None
        for image in itertools.islice(_pictures(scene), max(paths)):
            ffmpeg.stdin.write(image.data)
    if ffmpeg.returncode:
        raise SystemExit(f"cannot write {', '.join(paths.values())}; is the disk full?")


if __name__ == "__main__":
    cv2.setNumThreads(1)
    render(sys.argv[1], dict(zip(map(int, sys.argv[2::2]), sys.argv[3::2], strict=True)))
