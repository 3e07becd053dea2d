import json

import cv2
import pytest

from pulsegate.demo.broker import free_port
from tests.support.brokers import Mosquitto, needs_mosquitto, password_settings
from tests.support.commands import assert_clear_error, run
from tests.support.scenes import BLOOD_BGR, Person, Scene, flicker, shake
from tests.support.shared import DATA, needs_data

pytestmark = pytest.mark.slow


def doctor(*arguments):
    result = run("doctor", "--json", *arguments)
    document = json.loads(result.stdout)
    assert (document["schema"], result.returncode) == (1, 0 if document["ok"] else 1)
    assert all(check["fix"] for check in document["checks"] if check["status"] in {"problem", "advice"})
    return {check["name"]: check for check in document["checks"]}


def problems(checks):
    return {name for name, check in checks.items() if check["status"] == "problem"}


def test_a_good_site_passes_and_its_picture_shows_the_skin(tmp_path, broker_port):
    checks = doctor("demo", "--picture", tmp_path / "aim.png", "--mqtt", f"127.0.0.1:{broker_port}")
    assert not problems(checks)
    assert checks["pulse"]["measured"]["bpm"] == pytest.approx(72, abs=2)  # the demo's heart wanders
    assert checks["broker"]["status"] == "ok"
    _, green, red = cv2.split(cv2.imread(tmp_path / "aim.png")[115:145, 120:150])
    assert (green > red).mean() > 0.2  # a cheek, with its patches marked


FAULTS = {  # a fault is a problem only where no rate comes, so those that a pulse could outlast have none
    "face": Scene((Person(strength=0, size=0.25),), noise=5, duration_s=10),
    "light": Scene((Person(strength=0),), lamp=lambda t: 0.15, noise=3, duration_s=10),
    "clipping": Scene((Person(strength=0),), lamp=lambda t: 2.6, duration_s=10),
    "flicker": Scene((Person(strength=0),), lamp=flicker(72, 0.01, BLOOD_BGR), duration_s=10),
    "motion": Scene((Person(strength=0, moves=shake(6)),), duration_s=10),
    "frame_rate": Scene(fps=6, duration_s=10),
}


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_is_named(tmp_path, name):
    assert problems(doctor(FAULTS[name].save(tmp_path / "scene.avi"))) == {name, "pulse"}


def test_advice_alone_exits_0(tmp_path):
    checks = doctor(Scene((Person(size=0.3),), duration_s=10).save(tmp_path / "scene.avi"))
    assert (checks["face"]["status"], checks["face"]["fix"]) == ("advice", "Move the camera closer.")
    assert not problems(checks)


@needs_data
def test_a_black_room_is_called_too_dark():
    result = run("doctor", DATA / "clips" / "near_black.mp4", "--duration", 3)
    assert (result.returncode, "the room is too dark" in result.stdout) == (1, True)


def test_an_absent_camera_broker_and_model_set_are_problems():
    checks = doctor(f"http://127.0.0.1:{free_port()}/", "--mqtt", f"127.0.0.1:{free_port()}")
    assert problems(checks) == {"camera", "broker"}
    assert "stop the service" in checks["camera"]["fix"]
    assert problems(doctor("demo", "--models", "nonesuch")) == {"models"}


@needs_mosquitto
def test_a_wrong_broker_password_is_named_and_not_shown(tmp_path):
    with Mosquitto(tmp_path, *password_settings(tmp_path, desk="right")) as broker:
        checks = doctor("demo", "--duration", 9, "--mqtt", f"desk:hunter2@127.0.0.1:{broker.port}")
    assert problems(checks) == {"broker"}
    assert "password" in checks["broker"]["message"] + checks["broker"]["fix"]
    assert "hunter2" not in str(checks)


def test_a_picture_never_replaces_a_file(tmp_path):
    (tmp_path / "mine.jpg").write_text("mine")
    assert_clear_error(run("doctor", "demo", "--picture", tmp_path / "mine.jpg"), "exists")


def test_each_zone_is_checked_and_an_empty_one_is_only_advice():
    result = run("doctor", "demo", "--json", "--duration", "8", "--zone", "chair=0.3,0,1,1", "--zone", "door=0,0,0.3,1")
    statuses = {(check["zone"], check["name"]): check["status"] for check in json.loads(result.stdout)["checks"]}
    assert (result.returncode, statuses["chair", "pulse"], statuses["door", "face"]) == (0, "ok", "advice")
