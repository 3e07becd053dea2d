import json
import os
import sys

import pytest

from pulsegate.errors import CameraError, InputError
from pulsegate.sources.cameras.pi import camera
from pulsegate.sources.cameras.pi.tuning import list_sensors
from tests.support.cameras import FAKE_CAMERA_PATH, opened_pi_camera

pytestmark = pytest.mark.slow
VARIABLE = "LIBCAMERA_RPI_TUNING_FILE"


def own_tuning(path, **changes):
    path.parent.mkdir(parents=True, exist_ok=True)
    tuning = {"version": 2.0, "target": "bcm2835", "name": "own", "algorithms": [{"rpi.contrast": {"ce_enable": 1}}]}
    path.write_text(json.dumps(tuning | changes))
    return str(path)


@pytest.mark.parametrize(("monochrome", "name"), [(False, "imx296.json"), (True, "imx296_mono.json")])
def test_the_file_that_libcamera_would_use_has_its_adaptive_stages_turned_off(world, monochrome, name):
    world.model, world.monochrome = "imx296", monochrome
    tuning = opened_pi_camera(world).tuning
    assert tuning["name"] == name
    assert tuning["algorithms"] == [{"rpi.alsc": {"n_iter": 0}}, {"rpi.contrast": {"ce_enable": 0}}]
    assert VARIABLE not in os.environ


def test_the_users_variable_is_obeyed_each_time_and_the_setting_overrules_it(world, monkeypatch, tmp_path):
    monkeypatch.setenv(VARIABLE, own_tuning(tmp_path / "own.json"))
    assert opened_pi_camera(world, tuning_file="imx219_noir.json").tuning["name"] == "imx219_noir.json"
    for _ in range(2):
        assert opened_pi_camera(world).tuning["algorithms"] == [{"rpi.contrast": {"ce_enable": 0}}]


def test_libcameras_own_search_path_comes_first(world, monkeypatch, tmp_path):
    own_tuning(tmp_path / "rpi" / "vc4" / "imx219.json")
    monkeypatch.setenv("LIBCAMERA_IPA_CONFIG_PATH", f"{tmp_path / 'empty'}:{tmp_path}")
    assert opened_pi_camera(world).tuning["name"] == "own"


@pytest.mark.parametrize("text", [None, "", "[1]", "{}"])
def test_a_tuning_file_that_is_none_is_bad_input(world, tmp_path, text):
    if text is not None:
        (tmp_path / "own.json").write_text(text)
    with pytest.raises(InputError, match=r"tuning_file.*own\.json"):
        opened_pi_camera(world, tuning_file=str(tmp_path / "own.json"))


@pytest.mark.parametrize(("platform", "fits", "other"), [("VC4", "bcm2835", "pisp"), ("PISP", "pisp", "bcm2835")])
def test_a_tuning_file_for_another_board_is_bad_input(world, tmp_path, platform, fits, other):
    world.platform = platform
    with pytest.raises(InputError, match=f"its target is '{other}', and this board needs '{fits}'"):
        opened_pi_camera(world, tuning_file=own_tuning(tmp_path / "other.json", target=other))
    assert opened_pi_camera(world, tuning_file=own_tuning(tmp_path / "own.json", target=fits)).tuning["name"] == "own"


@pytest.mark.parametrize("busy", [False, True])
def test_after_a_failed_start_the_same_process_takes_up_a_mended_tuning(world, tmp_path, busy):
    world.busy = busy
    with pytest.raises(CameraError, match="tuning_file"):
        opened_pi_camera(world, tuning_file=own_tuning(tmp_path / "own.json", algorithms=[] if busy else [{}]))
    world.busy = False
    assert opened_pi_camera(world, tuning_file="imx219_noir.json").tuning["name"] == "imx219_noir.json"


@pytest.mark.parametrize("sensors", [None, ["unheard-of"]])
def test_libcamera_chooses_when_the_sensor_is_not_known(world, monkeypatch, sensors):
    monkeypatch.setattr(camera, "list_sensors", lambda: sensors)
    assert opened_pi_camera(world).tuning is None


def test_the_sensors_are_listed_by_another_process(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(FAKE_CAMERA_PATH))
    assert list_sensors() == ["imx219"]
    monkeypatch.setenv("FAKE_CAMERA_MONOCHROME", "1")
    assert list_sensors() == ["imx219_mono"]
    assert "picamera2" not in sys.modules
