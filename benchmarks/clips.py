"""Renders a raw clip of the demo: `python -m benchmarks.clips PATH FRAMES HEIGHT face|talking|empty`."""

import itertools
import subprocess
import sys
from pathlib import Path

from pulsegate.sources.drawn.demo import FPS, Act, DemoSource

# Each holds whole beats and whole gestures, so that its loop has no seam.
_ACTS = {"face": Act("", 5), "talking": Act("", 10, talking=True), "empty": Act("", 5, present=False)}


def render(path: Path, *, frames: int, height: int, act: Act) -> None:
    """Write uncompressed BGR video, so that no codec's cost is counted."""
    width = height * 16 // 9 if height > 480 else height * 4 // 3
    loop = (frame.image for frame in DemoSource([act], width=width, height=height))
    raw = ["-f", "rawvideo", "-pix_fmt", "bgr24", "-s", f"{width}x{height}", "-r", str(FPS), "-i", "-"]
    command = ["ffmpeg", "-v", "error", "-y", *raw, "-c:v", "rawvideo", str(path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as ffmpeg:
        assert ffmpeg.stdin is not None
        for image in itertools.islice(itertools.cycle(loop), frames):
            ffmpeg.stdin.write(image.data)
    if ffmpeg.returncode:
        raise SystemExit(f"cannot write {path}; is the disk full?")


if __name__ == "__main__":
    render(Path(sys.argv[1]), frames=int(sys.argv[2]), height=int(sys.argv[3]), act=_ACTS[sys.argv[4]])
