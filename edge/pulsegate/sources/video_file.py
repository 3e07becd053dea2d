"""Video files, through OpenCV."""

from collections.abc import Iterator
from pathlib import Path

import cv2

from pulsegate.errors import InputError
from pulsegate.samples import Frame
from pulsegate.sources.capture import read_image


class VideoFile:
    """Frames at their own timestamps, whatever frame rate the header claims."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def __iter__(self) -> Iterator[Frame]:
        # Absolute, so that FFmpeg takes no colon in the name for a protocol.
        capture = cv2.VideoCapture(str(self._path.absolute()), cv2.CAP_FFMPEG)
        try:
            capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)  # OpenCV 4.11 ignores a rotation tag until told
            image = read_image(capture, None)
            if image is None:
                raise InputError(f"{self._path}: not a video that can be read; give a video file or a .csv trace")
            while image is not None:
                yield Frame(capture.get(cv2.CAP_PROP_POS_MSEC) / 1000, image)
                image = read_image(capture, image)
        finally:
            capture.release()
