"""People who talk and turn, or of whom only a part shows, are measured; the same scenes of a photograph are not."""

import math
from dataclasses import replace

import pytest

from pulsegate import Monitor
from pulsegate.sources.drawn.gestures import chatter
from tests.support.scenes import Person, Scene, assert_no_rate, assert_right_rate, cover, hunting
from tests.unmet import assert_coverage

pytestmark = pytest.mark.slow

SHORT = Scene(duration_s=14, fps=20)


def hand(t):
    left = 130 + 40 * math.sin(2 * t)
    return left, 150 - 30 * math.sin(1.3 * t), left + 50, 240


def slides_out(t):
    """Ends with a quarter of the face beyond the picture's edge."""
    return -min(30 * t, 135), 0.0


def jumps(t):
    return 9 * (t // 3 % 2), 5 * (t // 3 % 3)


SCENES = {
    "talking": replace(SHORT, people=(Person(gestures=lambda t: (0, chatter(t)[1])),)),
    "talking and turning": replace(SHORT, people=(Person(gestures=chatter),)),
    "dropped frames": replace(SHORT, people=(Person(gestures=lambda t: chatter(t + 0.7 * (t // 3)), moves=jumps),)),
    "a hand before the face": replace(SHORT, retouch=cover((110, 140, 190), hand)),
    "a mask": replace(SHORT, retouch=cover((220, 190, 150), lambda t: (115, 122, 205, 178))),
    "sliding out of the picture": replace(SHORT, people=(Person(moves=slides_out),)),
    "a quarter outside from the start": replace(SHORT, people=(Person(x=0.08),)),
    "hunting exposure": replace(SHORT, people=(Person(bpm=84),), glow=hunting, fps=30),
}


def without_pulse(scene):
    return replace(scene, people=(replace(scene.people[0], bpm=None),))


def tightly_cropped(scene):
    monitor = Monitor()
    return [reading for t, image in scene.frames() for reading in monitor.push_frame(image[44:184, 92:228], t_s=t)]


@pytest.mark.parametrize("name", SCENES)
def test_the_rate_is_read(name):
    assert_right_rate(SCENES[name].readings(), SCENES[name].people[0].bpm, from_s=11)


@pytest.mark.parametrize(
    ("name", "reason"), [("talking and turning", "motion"), ("a mask", "weak_pulse"), ("hunting exposure", "flicker")]
)
def test_without_a_pulse_the_reason_is_true(name, reason):
    readings = without_pulse(SCENES[name]).readings()
    assert_no_rate(readings)
    reasons = {reading.reason for reading in readings[10:]}
    assert reasons <= {reason, "weak_pulse"}
    assert_coverage(reasons == {reason})


def test_a_face_that_fills_the_picture_is_read_and_its_own_pulse_is_no_flicker():
    assert_right_rate(tightly_cropped(SHORT), 72, from_s=11)
    assert tightly_cropped(without_pulse(SHORT))[-1].reason == "weak_pulse"
