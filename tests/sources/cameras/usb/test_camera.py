"""Each test reads the stand-in webcam in a process of its own, through OpenCV's real V4L2 backend."""

import json
import subprocess
import sys

import numpy as np
import pytest

from pulsegate.errors import CameraError
from tests.support.brokers import wait_until
from tests.support.cameras import frames_of
from tests.support.commands import environment
from tests.support.daemons import Daemon
from tests.support.webcams import AUTOMATIC, BY_ID, BY_NUMBER, EXPOSURE, WHITE_BALANCE, Webcam, needs_compiler

pytestmark = needs_compiler

COLOUR = (60, 110, 170)
PLAIN = [np.full((48, 64, 3), COLOUR, np.uint8)]
READER = """
import json, logging, os, pathlib, sys
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.opener import open_source
logging.basicConfig(level="INFO")
times_s, frames = [], iter(open_source(CameraSettings(**json.loads(sys.argv[2]))))
while len(times_s) < int(sys.argv[1]):
    times_s.append((frame := next(frames)).t_s)
controls = pathlib.Path(os.environ["WEBCAM"], "controls").read_text().split()
frames.close()
seen = {"times_s": times_s, "shape": frame.shape, "colour": frame.to_bgr().mean((0, 1)).tolist()}
seen["kind"] = type(frame.image).__name__
print(json.dumps(seen | {"values": list(map(int, controls[1::2])), "av": "av" in sys.modules}))
"""


def read(webcam, frames, **settings):
    command = [sys.executable, "-c", READER, str(frames), json.dumps({"source": BY_NUMBER} | settings)]
    result = subprocess.run(command, capture_output=True, text=True, env=environment(**webcam.variables), timeout=120)
    return json.loads(result.stdout or "{}") | {"log": result.stderr}


@pytest.mark.slow
def test_a_camera_is_locked_as_bright_as_it_was_and_handed_back_automatic(tmp_path):
    webcam = Webcam(tmp_path, PLAIN, controls=AUTOMATIC | {EXPOSURE: 78})  # many tell an old time while automatic
    seen = read(webcam, 240)
    assert seen["values"] in ([1, 0, 0, 200], [1, 0, 0, 300]), seen["log"]
    assert seen["colour"] == pytest.approx(COLOUR, abs=25)
    assert webcam.controls.items() >= AUTOMATIC.items()


def test_yuyv_is_handed_over_unconverted_and_frames_that_are_cut_short_are_left_out(tmp_path):
    webcam = Webcam(tmp_path, PLAIN, controls={})
    webcam.set("lossy")
    seen = read(webcam, 6)
    assert (seen["kind"], seen["shape"]) == ("Yuv", [48, 64])
    assert seen["colour"] == pytest.approx(COLOUR, abs=2)


def test_a_camera_gets_the_one_lock_that_it_has(tmp_path):
    assert read(Webcam(tmp_path, PLAIN, controls={WHITE_BALANCE: 1}), 45)["values"] == [0]


def test_a_camera_without_controls_gives_frames_at_the_kernels_times_and_needs_no_decoder(tmp_path):
    seen = read(Webcam(tmp_path, PLAIN, controls={}), 10, source=BY_ID, infrared=True, rotation=90)
    assert seen["shape"] == [64, 48]
    steps = 30 * np.diff(seen["times_s"])
    assert steps == pytest.approx(np.maximum(1, steps.round()), abs=1e-3)
    assert "cannot be locked" in seen["log"]
    assert not seen["av"]


def test_a_camera_that_ignores_its_settings_is_used_as_it_is_and_the_log_says_so(tmp_path):
    webcam = Webcam(tmp_path, PLAIN)
    webcam.set("deaf")
    seen = read(webcam, 45, fps=60)
    assert seen["colour"] == pytest.approx(COLOUR, abs=3)
    assert "cannot be locked" in seen["log"]
    assert "64 x 48 at 30 fps" in seen["log"]


def test_a_camera_with_only_motion_jpeg_is_read_past_its_broken_frames(tmp_path):
    webcam = Webcam(tmp_path, PLAIN * 3, formats=["MJPG"])
    with (webcam.folder / "MJPG").open("ab") as film:
        film.write(bytes(2 * 48 * 64))
    assert read(webcam, 20)["colour"] == pytest.approx(COLOUR, abs=3)


def test_motion_jpeg_is_taken_where_uncompressed_pictures_come_too_slowly(tmp_path):
    webcam = Webcam(tmp_path, PLAIN, formats=["YUYV", "MJPG"])
    webcam.set("slow")
    assert min(np.diff(read(webcam, 10)["times_s"])) == pytest.approx(1 / 30, abs=1e-3)


def test_a_busy_cameras_controls_are_left_to_the_program_that_has_it(tmp_path):
    webcam = Webcam(tmp_path, PLAIN, controls={WHITE_BALANCE: 0})
    webcam.set("busy")
    assert "stop any other program" in read(webcam, 1)["log"]
    assert webcam.controls == {WHITE_BALANCE: 0}


def test_an_absent_camera_is_a_camera_error():
    with frames_of("/dev/video987") as frames, pytest.raises(CameraError, match="connected"):
        next(frames)


@pytest.mark.slow
def test_a_camera_that_is_unplugged_gives_no_camera_and_is_used_again_when_it_is_back(tmp_path):
    webcam = Webcam(tmp_path, PLAIN)
    with Daemon(tmp_path, BY_ID, **webcam.variables) as daemon:
        for unplugged, state in ((None, "no_face"), (True, "no_camera"), (False, "no_face")):
            if unplugged is not None:
                webcam.set("unplugged", unplugged)
            wait_until(lambda state=state: daemon.readings and daemon.readings[-1]["state"] == state, 120)
        wait_until(lambda: "is sending pictures" in daemon.log)
    assert "check its cable" in daemon.log
    assert [reading["t"] for reading in daemon.readings] == list(range(1, len(daemon.readings) + 1))
