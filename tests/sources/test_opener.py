import subprocess
import sys

import numpy as np
import pytest

from pulsegate.errors import InputError
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.opener import is_camera, open_source
from tests.support.cameras import FAKE_CAMERA_PATH, frames_of
from tests.support.videos import needs_ffmpeg, pattern


@pytest.mark.parametrize(
    "name", ["picamera", "picamera:1", "/dev/video2", "/dev/v4l/by-id/x", "rtsp://c/s", "RTSP://c", "http://c"]
)
def test_cameras_are_told_from_recordings(name):
    assert is_camera(name)
    assert not is_camera(f"clips/{name}.mp4")


@pytest.mark.parametrize("start", ["rstp://", "rtsp:/", ""])
def test_a_mistyped_address_is_refused_without_its_password(start):
    with pytest.raises(InputError, match="camera") as raised:
        open_source(CameraSettings(source=f"{start}admin:hunter2@127.0.0.1/stream"))
    assert "hunter2" not in str(raised.value)


@needs_ffmpeg
@pytest.mark.parametrize("rotation", [90, 180, 270])
def test_a_recording_is_turned_clockwise(tmp_path, rotation):
    name = str(pattern(tmp_path / "a.mp4", duration_s=0.1))
    with frames_of(name) as stored, frames_of(name, rotation=rotation) as turned:
        assert np.array_equal(next(turned).to_bgr(), np.rot90(next(stored).to_bgr(), -rotation // 90))


def test_a_pi_camera_does_not_load_the_decoder():
    program = f"""
import sys
sys.path.append({str(FAKE_CAMERA_PATH)!r})
import pulsegate.service.daemon
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.opener import open_source
next(iter(open_source(CameraSettings(source="picamera"))))
print("av" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout == "False\n"
