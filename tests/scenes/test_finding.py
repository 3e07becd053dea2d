"""The face is measured where it is."""

import pytest

from pulsegate.core.frame import Frame
from pulsegate.settings.schema import MeasureSettings
from tests.support.recordings import measure
from tests.support.scenes import DARK, DRAWN, Person, Scene, assert_right_rate
from tests.support.shared import needs_data

pytestmark = pytest.mark.slow

WIDE = (480, 240)
POSTER = Person(bpm=None, x=0.25)


@pytest.mark.parametrize(
    ("face", "tilt_deg", "by_s"),
    [(DRAWN, 20, 9), (DRAWN, 90, 12), (DRAWN, 180, 12), pytest.param(DARK, -135, 20, marks=needs_data)],
)
def test_a_face_at_any_angle_is_measured(face, tilt_deg, by_s):
    scene = Scene((Person(face, tilt_deg=tilt_deg),), fps=15, duration_s=by_s + 3)
    assert_right_rate(scene.readings(), 72, from_s=by_s)


@pytest.mark.parametrize("x", [0.2, 0.08, 0.92], ids=["touching the edge", "a quarter out on the left", "on the right"])
def test_a_face_at_the_edge_is_measured(x):
    assert_right_rate(Scene((Person(x=x),), fps=15, duration_s=14).readings(), 72, from_s=10)


def test_a_larger_poster_keeps_a_person_waiting_15_s_at_most_and_only_once():
    person = Person(bpm=84, size=0.8, x=0.75, present=lambda t: not 18 < t < 24)
    readings = Scene((POSTER, person), size=WIDE, duration_s=36, fps=15).readings()
    assert_right_rate(readings[:18], 84, from_s=15)
    assert_right_rate(readings[18:], 84, from_s=33)


def test_the_zone_picks_the_person_and_lets_go_of_one_who_leaves_it():
    leaving = Person(bpm=84, size=0.8, x=0.75, moves=lambda t: (-25 * max(0, t - 11), 0))
    scene = Scene((Person(bpm=120, x=0.2), leaving), size=WIDE, duration_s=16, fps=15)
    readings = measure((Frame(*frame) for frame in scene.frames()), MeasureSettings(zone=(0.7, 0, 1, 1)))
    assert_right_rate(readings[:11], 84, from_s=9)
    assert readings[-1].state == "no_face"
