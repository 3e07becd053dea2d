"""Each reason is given for its own cause."""

import pytest

from pulsegate.core.frame import Frame
from tests.support.recordings import measure
from tests.support.scenes import BLOOD_BGR, Person, Scene, flicker, is_wrong, shake
from tests.unmet import assert_coverage

pytestmark = pytest.mark.slow
SCENES = {
    "motion": Scene((Person(strength=0, moves=shake(6)),), duration_s=11),
    "low_light": Scene((Person(strength=0.1),), lamp=lambda t: 0.15, noise=3, duration_s=11),
    "overexposed": Scene((Person(strength=0.02),), lamp=lambda t: 2.6, duration_s=11),
    "flicker": Scene((Person(strength=0),), lamp=flicker(72, 0.01, BLOOD_BGR), duration_s=11),
    "small_face": Scene((Person(strength=0.1, size=0.25),), noise=5, duration_s=11),
    "low_frame_rate": Scene(fps=6, duration_s=11),
    "frozen": Scene(freezes_s=3, duration_s=11),
    "weak_pulse": Scene((Person(strength=0),), duration_s=11),
}


@pytest.mark.parametrize("reason", SCENES)
def test_reason(reason):
    assert {(reading.state, reading.reason) for reading in SCENES[reason].readings()[8:]} == {("unreliable", reason)}


def test_a_room_too_dark_to_show_a_face_says_so():
    assert {(r.state, r.reason) for r in Scene((), lamp=lambda t: 0.05, duration_s=3).readings()} == {
        ("no_face", "low_light")
    }
    assert {(r.state, r.reason) for r in Scene((), duration_s=3).readings()} == {("no_face", None)}


def test_timestamps_that_bunch_after_each_stall_are_a_timing_fault():
    frames = Scene(duration_s=13).frames()
    readings = measure(Frame(int(t) + 0.97 + 0.03 * (t % 1) if t % 5 >= 4 else t, image) for t, image in frames)
    assert {reading.reason for reading in readings[5:]} == {"timing"}


def test_a_feed_that_loops_is_frozen():
    images = [image for _, image in Scene(duration_s=10, fps=15).frames()]
    readings = measure(Frame(index / 15, images[index % 150]) for index in range(450))
    assert readings[8].state == "ok"
    assert {reading.reason for reading in readings[21:]} == {"frozen"}


def test_one_frame_a_second_is_a_low_frame_rate_not_a_missing_face():
    assert Scene(fps=1, duration_s=8).readings()[-1].reason == "low_frame_rate"


@pytest.mark.parametrize(
    "scene",
    [Scene(lamp=lambda t: 0.2), Scene(lamp=lambda t: 1.6), Scene((Person(size=0.3),)), Scene(fps=8)],
    ids=["dark", "bright", "small", "8 fps"],
)
def test_a_poor_picture_with_a_good_pulse_is_measured(scene):
    readings = scene.readings()
    assert not [reading for reading in readings if reading.bpm and is_wrong(reading.bpm, 72)]
    assert_coverage(readings[-1].bpm == pytest.approx(72, abs=2))
