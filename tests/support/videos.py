"""Makes video files of the demo face, whose pulse is known."""

import shutil
import subprocess

import numpy as np
import pytest

from pulsegate.core.hints import Hints
from pulsegate.sources.drawn.demo import Act, DemoSource
from pulsegate.sources.videos.video_file import VideoFile

LOSSLESS = ("-c:v", "libx264rgb", "-qp", "0", "-preset", "ultrafast")
QUICK = ("-c:v", "utvideo", "-pix_fmt", "gbrp")  # lossless too, and several times as fast, but not for MP4
H264 = ("-c:v", "libx264", "-qp", "4", "-preset", "ultrafast", "-pix_fmt", "yuv420p")

needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg to make videos")


def ffmpeg(*arguments, stdin=None):
    *options, path = arguments
    subprocess.run(["ffmpeg", "-v", "error", "-y", *options, "-threads", "1", path], input=stdin, check=True)
    return path


def encode(path, images, *options):
    raw = [image.tobytes() for image in images]
    return ffmpeg(
        *("-f", "rawvideo", "-pix_fmt", "bgr24", "-s", "320x240", "-r", "30", "-i", "-"),
        *(options or QUICK),
        path,
        stdin=b"".join(raw),
    )


def times_s(path, **hints):
    return np.array([frame.t_s for frame in VideoFile(path, Hints(**hints))])


def demo_images(duration_s):
    return (frame.image for frame in DemoSource([Act("sits still", duration_s)]))


def pattern(path, *options, duration_s=4, fps=30, size="64x48"):
    """A video with no face, for what concerns only its frames and times."""
    return ffmpeg("-f", "lavfi", "-i", f"testsrc=s={size}:r={fps}:d={duration_s}", *options, path)
