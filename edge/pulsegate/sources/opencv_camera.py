"""USB and network cameras, through OpenCV."""

import time
from collections.abc import Iterator

import cv2

from pulsegate.errors import CameraError
from pulsegate.redact import redact_url
from pulsegate.samples import Frame
from pulsegate.sources.capture import read_image

_TIMEOUT_MS = 5000
_MAX_CLOCK_ERROR_S = 2.0


class OpenCvCamera:
    """A `/dev/videoN` device, or an `rtsp://` or `http://` stream."""

    def __init__(self, address: str, *, width: int, height: int, fps: float) -> None:
        self._address = address
        self._is_device = "://" not in address
        self._wishes = {cv2.CAP_PROP_FRAME_WIDTH: width, cv2.CAP_PROP_FRAME_HEIGHT: height, cv2.CAP_PROP_FPS: fps}

    def __iter__(self) -> Iterator[Frame]:
        name = redact_url(self._address)
        capture = self._open()
        try:
            if not capture.isOpened():
                raise CameraError(f"{name}: cannot open the camera; check that it is connected and not in use")
            clock = _StreamClock()
            image = None
            while (image := read_image(capture, image)) is not None:
                # MJPEG over HTTP carries no times: FFmpeg makes them up, at 25 fps.
                stream_s = None if self._address.startswith("http") else capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
                yield Frame(clock.time_of(stream_s, time.monotonic()), image)
            raise CameraError(f"{name}: the camera stopped sending pictures; check its cable or network")
        finally:
            capture.release()

    def _open(self) -> cv2.VideoCapture:
        if not self._is_device:
            limits = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, _TIMEOUT_MS, cv2.CAP_PROP_READ_TIMEOUT_MSEC, _TIMEOUT_MS]
            return cv2.VideoCapture(self._address, cv2.CAP_FFMPEG, limits)
        capture = cv2.VideoCapture(self._address, cv2.CAP_V4L2)
        for setting, value in self._wishes.items():
            capture.set(setting, value)
        return capture


class _StreamClock:
    """Puts a stream's own timestamps, which have no network jitter, on this machine's monotonic clock."""

    def __init__(self) -> None:
        self._offset_s = 0.0
        self._last_s = float("inf")

    def time_of(self, stream_s: float | None, arrival_s: float) -> float:
        if stream_s is None:
            return arrival_s
        if stream_s <= self._last_s or abs(stream_s + self._offset_s - arrival_s) > _MAX_CLOCK_ERROR_S:
            self._offset_s = arrival_s - stream_s
        self._last_s = stream_s
        return stream_s + self._offset_s
