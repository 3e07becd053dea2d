"""When the detector runs."""

import numpy as np
import pytest

from pulsegate.core.frame import Frame
from pulsegate.vision.analyzer import FrameAnalyzer
from pulsegate.vision.search.detectors import CascadeDetector, Kind
from pulsegate.vision.search.face_search import FaceSearch
from pulsegate.vision.search.scheduler import DetectionScheduler
from pulsegate.vision.search.zone import Zone
from tests.support.scenes import Person, Scene

ROOM = np.full((120, 160, 3), 100, np.uint8)


def searches(picture_at, duration_s, usual_deg=0):
    scheduler = DetectionScheduler(Zone(), usual_deg)
    asked = ((t_s, scheduler.next_request(Frame(t_s, picture_at(t_s)))) for t_s in np.arange(0, duration_s, 0.1))
    return {t_s: search for t_s, search in asked if search}


def with_spot(x, level):
    image = ROOM.copy()
    image[40:50, x : x + 10] = level
    return image


def angles(asked, from_s, to_s):
    return {search.angle_deg for t_s, search in asked.items() if from_s <= t_s < to_s and search.kind is Kind.FRONTAL}


def test_a_still_room_is_swept_once_and_then_searched_seldom_and_at_the_usual_angle_only():
    asked = searches(lambda t_s: ROOM, 300, usual_deg=93)
    assert angles(asked, 0, 8) >= set(range(-165, 180, 15))
    assert [search.angle_deg for t_s, search in asked.items() if t_s > 10] == [90] * 7


def test_a_small_change_starts_a_search_at_every_angle():
    asked = searches(lambda t_s: with_spot(80, 108) if t_s > 30 else ROOM, 36)
    assert angles(asked, 30, 35) >= set(range(-150, 180, 30))


def test_the_search_ends_when_a_passer_by_has_left_the_room_as_it_was():
    asked = searches(lambda t_s: with_spot(80, 200) if 30 < t_s < 32 else ROOM, 38)
    assert angles(asked, 30, 32)
    assert not [t_s for t_s in asked if t_s > 32.8]


def test_a_television_costs_a_search_a_second_and_does_not_delay_a_newcomer():
    def picture_at(t_s):
        return np.maximum(with_spot(20, 120 + 37 * round(10 * t_s) % 100), with_spot(120, 200 if t_s > 60 else 0))

    asked = searches(picture_at, 65)
    assert 30 <= sum(20 < t_s < 60 for t_s in asked) <= 45
    assert angles(asked, 60, 65) >= set(range(-150, 180, 30))


@pytest.mark.parametrize("rests_s", [33, 41, 47])
def test_a_person_who_moves_for_long_and_then_rests_is_searched_for_at_every_angle_and_soon_at_the_usual(rests_s):
    asked = searches(lambda t_s: with_spot(80, 120 + 37 * round(10 * min(t_s, rests_s)) % 100), rests_s + 50)
    assert angles(asked, rests_s, rests_s + 50) >= set(range(-165, 180, 15))
    assert all(angles(asked, t_s, t_s + 8) & {0, 3, -3, 7, -7} for t_s in range(rests_s))


class Forgetful(CascadeDetector):
    """Sees nothing in its first searches."""

    def __init__(self, misses):
        super().__init__()
        self.looks_left = misses

    def propose(self, view, angle_deg, kind):
        self.looks_left -= 1
        return super().propose(view, angle_deg, kind) if self.looks_left < 0 else []


def found_s(scene, detector, after_s=0):
    analyzer = FrameAnalyzer(lambda: FaceSearch(detector), {None: Zone()})
    samples = (analyzer.analyze(Frame(*frame)) for frame in scene.frames())
    return next(sample.t_s for sample in samples if sample.faces and sample.t_s >= after_s)


@pytest.mark.parametrize(("misses", "tilt_deg"), [(1, 0), (30, 0), (16, 90)])
def test_someone_still_whom_searches_missed_is_found_within_8_s(misses, tilt_deg):
    assert found_s(Scene((Person(tilt_deg=tilt_deg),), fps=10), Forgetful(misses)) < 8


def test_a_newcomer_to_a_quiet_room_is_found_within_a_second():
    assert 15.1 < found_s(Scene((Person(present=lambda t: t > 15.1),), fps=10), Forgetful(43)) < 16.1


def test_a_returning_person_is_first_searched_for_at_the_last_angle():
    scene = Scene((Person(tilt_deg=120, present=lambda t: not 4 < t < 14),), fps=10)
    assert 2 < found_s(scene, CascadeDetector()) < 4
    assert found_s(scene, CascadeDetector(), after_s=14) < 14.6
