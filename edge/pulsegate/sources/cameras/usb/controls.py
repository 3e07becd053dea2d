"""The controls of a USB camera, through OpenCV's V4L2 properties. Each camera has some of them, or none."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import cv2

from pulsegate.sources.cameras.exposure import Exposure, ExposureRange

log = logging.getLogger(__name__)

_AUTOMATIC, _MANUAL, _APERTURE_PRIORITY = 0, 1, 3  # V4L2's exposure modes; most webcams have only the last two
_UNIT_US = 100


class UsbControls:
    """Exposure time, white balance and focus. Gain has no unit on USB, so it stays as the camera left it."""

    def __init__(self, capture: cv2.VideoCapture, *, fps: float) -> None:
        self._capture = capture
        self.range = ExposureRange(shortest_us=_UNIT_US, longest_us=1e6 / fps)

    def current(self) -> Exposure:
        """Return the exposure time. In automatic mode many cameras report an old one, which the lock corrects."""
        return Exposure(max(1.0, self._capture.get(cv2.CAP_PROP_EXPOSURE)) * _UNIT_US)

    def hold(self, exposure: Exposure) -> None:
        """Fix what the camera allows."""
        self._set_automatic(False)
        self._capture.set(cv2.CAP_PROP_EXPOSURE, round(exposure.time_us / _UNIT_US))

    def release(self) -> None:
        """Hand it all back to the camera."""
        self._set_automatic(True)

    def _set_automatic(self, automatic: bool) -> None:
        if (
            not self._capture.set(cv2.CAP_PROP_AUTO_EXPOSURE, _APERTURE_PRIORITY if automatic else _MANUAL)
            and automatic
        ):
            self._capture.set(cv2.CAP_PROP_AUTO_EXPOSURE, _AUTOMATIC)
        for name in (cv2.CAP_PROP_AUTO_WB, cv2.CAP_PROP_AUTOFOCUS):
            self._capture.set(name, int(automatic))  # OpenCV refuses a bool


@contextmanager
def usb_controls(capture: cv2.VideoCapture, *, fps: float) -> Iterator[UsbControls | None]:
    """Yield the controls, if there is one to set. A camera remembers them, so they start and end as automatic."""
    capture.set(cv2.CAP_PROP_AUTO_EXPOSURE, _MANUAL)  # some cameras agree to it, and stay as they were
    exposure = capture.get(cv2.CAP_PROP_AUTO_EXPOSURE) == _MANUAL
    others = (capture.get(name) >= 0 for name in (cv2.CAP_PROP_AUTO_WB, cv2.CAP_PROP_AUTOFOCUS))  # -1 if missing
    if not exposure:
        log.info("this camera's exposure cannot be locked; keep the light steady")
    if not exposure and not any(others):
        yield None
        return
    controls = UsbControls(capture, fps=fps)
    if not exposure:  # a range of one value, so that no correction is tried
        controls.range = ExposureRange(shortest_us=_UNIT_US, longest_us=_UNIT_US)
    controls.release()
    try:
        yield controls
    finally:
        controls.release()
