"""A USB camera, through OpenCV's V4L2 backend."""

import errno
import logging
import os
import time
from collections.abc import Iterator

import cv2
import numpy as np

from pulsegate.core.arrays import Image
from pulsegate.core.frame import Frame
from pulsegate.core.yuv import BT601, Yuv, color_matrix
from pulsegate.errors import CameraError
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.cameras.exposure_lock import ExposureLock
from pulsegate.sources.cameras.usb.controls import usb_controls
from pulsegate.sources.source import Camera
from pulsegate.sources.turning import presented

log = logging.getLogger(__name__)

_MOTION_JPEG, _YUYV = cv2.VideoWriter.fourcc(*"MJPG"), cv2.VideoWriter.fourcc(*"YUYV")
_YUYV_MATRIX = color_matrix(BT601, full_range=False)  # V4L2's default for webcams, which OpenCV also assumes
_MIN_RATE_SHARE = 0.8  # of the rate that was asked for
_BAD_FRAMES = 10  # in a row; a Motion JPEG camera sends a broken one now and then
_READ_LIMIT_S = 5.0
_SAME_CLOCK_S = 5.0


class UsbCamera(Camera):
    """`/dev/videoN`, or one of its lasting names under `/dev/v4l/`."""

    def __init__(self, settings: CameraSettings) -> None:
        self._settings, self._name = settings, settings.source

    def __iter__(self) -> Iterator[Frame]:
        capture = cv2.VideoCapture()
        try:
            self._open(capture)
            frames = presented(self._frames(capture), self._settings.rotation, grey=self._settings.infrared)
            yield next(frames)  # a busy camera gives none, and the controls then belong to another program
            with usb_controls(capture, fps=self._settings.fps) as controls:
                lock = controls and ExposureLock(controls, self._subject, mains_hz=self._settings.mains_hz)
                for frame in frames:
                    yield frame
                    if lock:
                        lock.watch(frame)
        finally:
            capture.release()

    def _open(self, capture: cv2.VideoCapture) -> None:
        if not capture.open(self._name, cv2.CAP_V4L2):
            raise CameraError(f"{self._name}: {_why_closed(self._name)}")
        plain_format, plain_fps = capture.get(cv2.CAP_PROP_FOURCC), self._ask(capture)
        # Uncompressed pictures keep the most colour, but at a large size the cable carries only a few a second.
        if 0 < plain_fps < _MIN_RATE_SHARE * self._settings.fps:
            capture.set(cv2.CAP_PROP_FOURCC, _MOTION_JPEG)
            if self._ask(capture) <= plain_fps:
                capture.set(cv2.CAP_PROP_FOURCC, plain_format)
                self._ask(capture)
        names = (cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT, cv2.CAP_PROP_FPS)
        width, height, fps = map(capture.get, names)
        if (width, height) != (
            self._settings.width_px,
            self._settings.height_px,
        ) or fps < _MIN_RATE_SHARE * self._settings.fps:
            log.info("%s: the nearest that it offers is %d x %d at %.3g fps", self._name, width, height, fps)

    def _ask(self, capture: cv2.VideoCapture) -> float:
        """Ask for the size and the rate, and return the rate that the camera agrees to."""
        capture.set(cv2.CAP_PROP_FRAME_WIDTH, self._settings.width_px)
        capture.set(cv2.CAP_PROP_FRAME_HEIGHT, self._settings.height_px)
        capture.set(cv2.CAP_PROP_FPS, self._settings.fps)
        return capture.get(cv2.CAP_PROP_FPS)

    def _frames(self, capture: cv2.VideoCapture) -> Iterator[Frame]:
        width, height = (int(capture.get(name)) for name in (cv2.CAP_PROP_FRAME_WIDTH, cv2.CAP_PROP_FRAME_HEIGHT))
        raw = capture.get(cv2.CAP_PROP_FOURCC) == _YUYV and capture.set(cv2.CAP_PROP_CONVERT_RGB, 0)
        data, size = None, 2 * width * height if raw else 1
        while True:
            data = self._read(capture, data, size)
            image = Yuv.yuyv(data.ravel()[:size].reshape(height, -1), width, _YUYV_MATRIX) if raw else data
            stamp_s, now_s = capture.get(cv2.CAP_PROP_POS_MSEC) / 1000, time.monotonic()
            # The kernel stamps a frame on the monotonic clock; a virtual camera may use another, or none.
            yield Frame(stamp_s if abs(now_s - stamp_s) < _SAME_CLOCK_S else now_s, image)

    def _read(self, capture: cv2.VideoCapture, buffer: Image | None, size: int) -> Image:
        """Return the next picture of at least `size` bytes, in `buffer` if that fits: a new array costs fourfold."""
        give_up_s = time.monotonic() + _READ_LIMIT_S
        for _ in range(_BAD_FRAMES):
            try:
                ok, image = capture.read(buffer)
            except cv2.error:
                continue
            if ok and image.size >= size:
                return np.asarray(image, np.uint8)
            if time.monotonic() > give_up_s:
                break
        raise CameraError(f"{self._name}: the camera sends no pictures; check its cable, and that nothing else uses it")


def _why_closed(name: str) -> str:
    """OpenCV gives no cause, so ask the device."""
    try:
        os.close(os.open(name, os.O_RDWR | os.O_NONBLOCK))
    except OSError as error:
        if error.errno in (errno.EACCES, errno.EPERM):
            return "no permission to use the camera; add this user to the group 'video'"
        if error.errno in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
            return "there is no such camera; check that it is connected, and look for its name in /dev/v4l/by-id"
    return "the camera gives no video; stop any other program that uses it, and of its names take the one with index0"
