"""People come and go."""

import pytest

from tests.support.scenes import DARK, DRAWN, LIGHT, MEDIUM, Person, Scene, assert_right_rate, is_wrong, sway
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
