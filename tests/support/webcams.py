"""A USB camera for another process, which reads it through OpenCV's real V4L2 backend."""

import shutil
import subprocess

import cv2
import pytest

from tests.support.cameras import FAKE_CAMERA_PATH

BY_NUMBER, BY_ID = "/dev/video90", "/dev/v4l/by-id/usb-Stand_In-video-index0"
EXPOSURE_MODE, EXPOSURE, WHITE_BALANCE, FOCUS = 0x9A0901, 0x9A0902, 0x98090C, 0x9A090C
AUTOMATIC = {EXPOSURE_MODE: 3, WHITE_BALANCE: 1, FOCUS: 1}

needs_compiler = pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler for the stand-in webcam")


class Webcam:
    """`webcam.c` tells what the files in `folder` mean."""

    def __init__(self, folder, images, *, formats=("YUYV",), controls=AUTOMATIC | {EXPOSURE: 300}):
        self.folder = folder / "webcam"
        self.folder.mkdir()
        library = folder.parent / "webcam.so"
        if not library.exists():
            subprocess.run(["cc", "-shared", "-fPIC", "-o", library, FAKE_CAMERA_PATH / "webcam.c", "-lm"], check=True)
        self.variables = {"LD_PRELOAD": str(library), "WEBCAM": str(self.folder)}
        (self.folder / "controls").write_text("".join(f"{name} {value}\n" for name, value in controls.items()))
        for image in images:
            height, width = image.shape[:2]
            for name in formats:
                coded = (
                    cv2.cvtColor(image, cv2.COLOR_BGR2YUV_YUY2) if name == "YUYV" else cv2.imencode(".jpg", image)[1]
                )
                with (self.folder / name).open("ab") as film:
                    film.write(coded.tobytes().ljust(2 * width * height, b"\0"))
        (self.folder / "size").write_text(f"{width} {height}")

    def set(self, state, on=True):
        (self.folder / state).touch() if on else (self.folder / state).unlink()

    @property
    def controls(self):
        return dict(map(int, line.split()) for line in (self.folder / "controls").read_text().splitlines())
