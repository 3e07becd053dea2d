"""People come and go."""

import pytest

from pulsegate.core.frame import Frame
from pulsegate.settings.schema import MeasureSettings
from tests.support.recordings import measure
from tests.support.scenes import DARK, DRAWN, LIGHT, MEDIUM, Person, Scene, assert_right_rate, cover, is_wrong, sway
from tests.support.shared import needs_data

pytestmark = pytest.mark.slow

WIDE = (480, 240)


def test_numbers_stop_when_the_person_leaves():
    readings = Scene((Person(present=lambda t: t < 10.2),), duration_s=14).readings()
    assert [reading.state for reading in readings[9:]] == ["ok", "no_face", "no_face", "no_face"]


def test_numbers_stop_within_2_s_when_the_picture_freezes():
    readings = Scene(freezes_s=10.4, duration_s=16).readings()
    assert readings[9].state == "ok"
    assert {reading.reason for reading in readings[11:]} == {"frozen"}


@pytest.mark.parametrize(
    ("first", "second", "gap_s"),
    [
        (DRAWN, DRAWN, 1),
        pytest.param(LIGHT, MEDIUM, 0, marks=needs_data),
        pytest.param(MEDIUM, "composite_5", 0, marks=needs_data),
        pytest.param(DARK, LIGHT, 0, marks=needs_data),
    ],
)
def test_the_next_person_inherits_nothing(first, second, gap_s):
    people = (Person(first, 60, present=lambda t: t < 9.9), Person(second, 100, present=lambda t: t >= 9.9 + gap_s))
    readings = Scene(people, duration_s=22).readings()
    assert not is_wrong(readings[8].bpm, 60)
    assert_right_rate(readings[10:], 100, from_s=19)


def test_a_larger_bystander_neither_disturbs_nor_takes_over():
    bystander = Person(bpm=110, strength=2, x=0.75, moves=sway(20, 8), present=lambda t: t > 6)
    assert_right_rate(Scene((Person(bpm=66, size=0.75, x=0.25), bystander), size=WIDE).readings(), 66, from_s=8)


HALVES = MeasureSettings(zones=(("left", (0, 0, 0.5, 1)), ("right", (0.5, 0, 1, 1))))


@pytest.mark.parametrize("occupied", [True, False])
def test_darkness_is_judged_for_each_zone(occupied):
    dark_right = cover((8, 8, 8), lambda t: (240, 0, 480, 240))
    scene = Scene((Person(x=0.25),) * occupied, size=WIDE, retouch=dark_right, duration_s=1.2, fps=10)
    left, right = measure((Frame(*frame) for frame in scene.frames()), HALVES)
    assert (left.reason, right.state, right.reason) == (None, "no_face", "low_light")


def rates_by_visit(scene, settings):
    visits = {}
    for reading in measure((Frame(*frame) for frame in scene.frames()), settings):
        if reading.bpm:
            visits.setdefault((reading.visit, reading.zone), []).append(reading.bpm)
    return visits


@pytest.mark.parametrize("settings", [HALVES, MeasureSettings(people=2)], ids=["zones", "people"])
@pytest.mark.parametrize("late_s", [0, 2], ids=["at once", "one after the other"])
def test_twins_who_swap_seats_begin_new_visits(settings, late_s):
    def walk(px, from_s):
        return lambda t: (px * min(max((t - from_s) / 3, 0), 1), 0.0)

    first = Person(bpm=64, size=0.8, x=0.25, moves=walk(240, 10))
    second = Person(bpm=104, size=0.8, x=0.75, moves=walk(-240, 10 + late_s))
    visits = rates_by_visit(Scene((first, second), size=WIDE, fps=15, duration_s=27), settings)
    whose = [
        {64 if abs(bpm - 64) < 6 else 104 if abs(bpm - 104) < 6 else bpm for bpm in rates} for rates in visits.values()
    ]
    assert sorted(map(tuple, whose)) == [(64,), (64,), (104,), (104,)]
    assert len({visit for visit, _ in visits}) == 4


@pytest.mark.parametrize("hidden_s", [1, 3.5])
def test_a_hidden_face_keeps_its_visit_and_has_its_rate_back_within_5_s(hidden_s):
    hand = cover((40, 40, 40), lambda t: (80, 20, 240, 220) if 10.2 < t < 10.2 + hidden_s else (0, 0, 0, 0))
    readings = Scene(retouch=hand, fps=15, duration_s=21).readings()
    assert {reading.visit for reading in readings} == {1, None}
    assert_right_rate(readings[10:], 72, from_s=10.2 + hidden_s + 4.5)
