import itertools
import time
from contextlib import closing
from typing import ClassVar

import cv2
import numpy as np
import pytest

from pulsegate.errors import CameraError, InputError
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.cameras import opencv_camera
from pulsegate.sources.opener import is_camera, open_source
from tests.support.cameras import http_server, motion_jpeg

AUTOMATIC = {cv2.CAP_PROP_AUTO_EXPOSURE: 3, cv2.CAP_PROP_AUTO_WB: 1, cv2.CAP_PROP_AUTOFOCUS: 1}


class Webcam:
    """Stands in for OpenCV's V4L2 capture. Like many cameras, in automatic mode it tells an old exposure time."""

    offered: ClassVar = {}
    busy = False
    clock_s = 0.0
    last = None

    def __init__(self):
        self.values, self.changed = dict(self.offered), False
        type(self).last = self

    def open(self, *_):
        return True

    def release(self):
        pass

    def get(self, name):
        return 1000 * Webcam.clock_s if name == cv2.CAP_PROP_POS_MSEC else self.values.get(name, -1.0)

    def set(self, name, value):
        if name not in self.values or (name == cv2.CAP_PROP_EXPOSURE and self._automatic):
            return False
        self.values[name], self.changed = value, True
        return True

    def read(self, _buffer=None):
        Webcam.clock_s += 1 / 30
        level = 120 if self._automatic else 120 * (self.values[cv2.CAP_PROP_EXPOSURE] / 300) ** (1 / 2.2)
        return not self.busy, np.full((48, 64, 3), level, np.uint8)

    @property
    def _automatic(self):
        return self.values.get(cv2.CAP_PROP_AUTO_EXPOSURE) != 1


@pytest.fixture
def webcam(monkeypatch):
    kind = type("ThisWebcam", (Webcam,), {"offered": AUTOMATIC | {cv2.CAP_PROP_EXPOSURE: 78}})
    monkeypatch.setattr(cv2, "VideoCapture", kind)
    monkeypatch.setattr(opencv_camera, "time", type("Clock", (), {"monotonic": lambda: Webcam.clock_s}))
    return kind


def frames_of(source, **settings):
    return closing(iter(open_source(CameraSettings(source=source, **settings))))


def after(frames, seconds):
    return list(itertools.islice(frames, 30 * seconds))[-1]


@pytest.mark.parametrize(
    "name", ["picamera", "picamera:1", "/dev/video2", "/dev/v4l/by-id/x", "rtsp://c/s", "http://c"]
)
def test_cameras_are_told_from_recordings(name):
    assert is_camera(name)
    assert not is_camera(f"clips/{name}.mp4")


def test_an_unknown_kind_of_address_is_refused_without_its_password():
    with pytest.raises(InputError, match="rtsp://") as raised:
        open_source(CameraSettings(source="rstp://admin:hunter2@127.0.0.1/stream"))
    assert "hunter2" not in str(raised.value)


def test_a_usb_camera_is_locked_as_bright_as_it_was_and_handed_back_automatic(webcam):
    with frames_of("/dev/video0") as frames:
        assert after(frames, 12).image.mean() == pytest.approx(120, abs=25)
        locked = webcam.last.values
        assert [locked[name] for name in AUTOMATIC] == [1, 0, 0]
        assert locked[cv2.CAP_PROP_EXPOSURE] in (200, 300)
    assert webcam.last.values.items() >= AUTOMATIC.items()


def test_a_usb_camera_gets_the_one_lock_that_it_has(webcam):
    webcam.offered = {cv2.CAP_PROP_AUTO_WB: 1}
    with frames_of("/dev/video0") as frames:
        after(frames, 3)
        assert webcam.last.values == {cv2.CAP_PROP_AUTO_WB: 0}


def test_a_usb_camera_without_controls_still_gives_frames_and_infrared_makes_them_grey(webcam):
    webcam.offered = {}
    with frames_of("/dev/video0", infrared=True) as frames:
        assert after(frames, 3).image.shape == (48, 64)


def test_a_busy_usb_cameras_controls_are_left_to_the_program_that_has_it(webcam):
    webcam.busy = True
    with frames_of("/dev/video0") as frames, pytest.raises(CameraError, match="nothing else uses it"):
        next(frames)
    assert not webcam.last.changed


def test_an_absent_usb_camera_is_a_camera_error():
    with frames_of("/dev/video987") as frames, pytest.raises(CameraError, match="connected"):
        next(frames)


def test_motion_jpeg_is_timed_by_its_arrival_and_not_at_ffmpegs_25_fps():
    errors_s = []
    with http_server(motion_jpeg(frames=16, fps=10)) as port, frames_of(f"http://127.0.0.1:{port}/") as frames:
        before_s = time.monotonic()
        for frame in itertools.islice(frames, 12):
            errors_s.append(max(before_s - frame.t_s, frame.t_s - (before_s := time.monotonic())))
    assert len(errors_s) == 12
    assert max(errors_s) <= 0


def test_a_network_camera_that_falls_silent_times_out(monkeypatch):
    monkeypatch.setattr(opencv_camera, "_TIMEOUT_S", 1)
    with (
        http_server(motion_jpeg(frames=10, fps=100, then_silent_s=3600)) as port,
        frames_of(f"http://127.0.0.1:{port}/") as frames,
        pytest.raises(CameraError),
    ):
        list(frames)


def test_a_refused_camera_login_is_reported_without_the_password():
    with (
        http_server(lambda request: request.send_error(401)) as port,
        frames_of(f"http://admin:hunter2@127.0.0.1:{port}/?pwd=hunter2") as frames,
        pytest.raises(CameraError, match="login") as raised,
    ):
        next(frames)
    assert "hunter2" not in str(raised.value)
