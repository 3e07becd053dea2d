"""USB and network cameras, through OpenCV."""

import time
from collections.abc import Iterator

import cv2
import numpy as np

from pulsegate.core.redact import redact_url
from pulsegate.core.samples import Frame
from pulsegate.errors import CameraError
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.cameras.exposure_lock import ExposureLock
from pulsegate.sources.cameras.stream_clock import StreamClock
from pulsegate.sources.cameras.usb_controls import usb_controls
from pulsegate.sources.capture import read_image
from pulsegate.sources.source import Camera

_TIMEOUT_S = 5
_MOTION_JPEG = cv2.VideoWriter.fourcc(*"MJPG")


class OpenCvCamera(Camera):
    """A `/dev/videoN` device, or an `rtsp://` or `http://` stream."""

    def __init__(self, settings: CameraSettings) -> None:
        self._settings = settings
        self._is_device = "://" not in settings.source
        self._name = redact_url(settings.source)

    def __iter__(self) -> Iterator[Frame]:
        capture = cv2.VideoCapture()
        try:
            self._open(capture)
            yield from self._locked_frames(capture) if self._is_device else self._frames(capture)
        except cv2.error:  # not quoted: it may hold the address
            raise CameraError(
                f"{self._name}: the camera sends pictures that cannot be read; try another format"
            ) from None
        finally:
            capture.release()

    def _open(self, capture: cv2.VideoCapture) -> None:
        settings = self._settings
        if not self._is_device:
            limits = [
                cv2.CAP_PROP_OPEN_TIMEOUT_MSEC,
                _TIMEOUT_S * 1000,
                cv2.CAP_PROP_READ_TIMEOUT_MSEC,
                _TIMEOUT_S * 1000,
            ]
            if not capture.open(settings.source, cv2.CAP_FFMPEG, limits):
                raise CameraError(f"{self._name}: cannot open the camera; check its address, login and network")
            return
        if not capture.open(settings.source, cv2.CAP_V4L2):
            raise CameraError(
                f"{self._name}: cannot open the camera; check that it is connected, that no other program uses it, "
                "and that this user is in the group 'video'"
            )
        capture.set(cv2.CAP_PROP_FRAME_WIDTH, settings.width_px)
        capture.set(cv2.CAP_PROP_FRAME_HEIGHT, settings.height_px)
        capture.set(cv2.CAP_PROP_FPS, settings.fps)

    def _locked_frames(self, capture: cv2.VideoCapture) -> Iterator[Frame]:
        frames = self._frames(capture)
        yield next(frames)  # a busy camera gives none, and the controls then belong to another program
        with usb_controls(capture, fps=self._settings.fps) as controls:
            lock = controls and ExposureLock(controls, self._subject, mains_hz=self._settings.mains_hz)
            for frame in frames:
                yield frame
                if lock:
                    lock.watch(frame)

    def _frames(self, capture: cv2.VideoCapture) -> Iterator[Frame]:
        # Motion JPEG over HTTP carries no times: FFmpeg makes them up, at 25 fps.
        timed = not (self._settings.source.startswith("http") and capture.get(cv2.CAP_PROP_FOURCC) == _MOTION_JPEG)
        clock, fresh_s = StreamClock(), time.monotonic()
        image = grey = None
        while (image := read_image(capture, image)) is not None:
            now_s = time.monotonic()
            t_s = clock.place(capture.get(cv2.CAP_PROP_POS_MSEC) / 1000, now_s) if timed else now_s
            if t_s is None:
                if now_s - fresh_s > _TIMEOUT_S:  # opening it again empties every buffer on the way
                    raise CameraError(f"{self._name}: pictures come too late; lower the camera's size or frame rate")
                continue
            fresh_s = now_s
            if self._settings.infrared and image.ndim == 3:
                grey = np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY, grey), np.uint8)
            yield Frame(t_s, image if grey is None else grey)
        raise CameraError(
            f"{self._name}: the camera sends no pictures; check its cable or network, and that nothing else uses it"
        )
