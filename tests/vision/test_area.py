"""Which face each zone follows, and when its track goes on or ends."""

import cv2
import numpy as np
import pytest

from pulsegate.assembly import build_analyzer
from pulsegate.core.frame import Frame
from pulsegate.settings.schema import MeasureSettings
from pulsegate.vision.analyzer import FrameAnalyzer
from pulsegate.vision.box import Box
from pulsegate.vision.search.detectors import CascadeDetector
from pulsegate.vision.search.face_search import FaceSearch
from pulsegate.vision.search.zone import Zone
from tests.support.scenes import DARK, LIGHT, MEDIUM, Person, Scene
from tests.support.shared import DATA, needs_data

pytestmark = pytest.mark.slow

WIDE = (480, 240)


def faces_by_time(scene, *, alive=lambda face: True, **settings):
    analyzer, seen = build_analyzer(MeasureSettings(**settings)), {}
    for t_s, image in scene.frames():
        seen[round(t_s, 2)] = faces = analyzer.analyze(Frame(t_s, image)).faces
        if t_s % 1 == 0:
            analyzer.note_pulse(t_s, {face.track for face in faces if alive(face)})
    return seen


def on_the_right(face):
    return face.details.pose[0] > 0.5


def test_a_face_belongs_to_one_of_two_zones_that_overlap():
    seen = faces_by_time(Scene(duration_s=2, fps=10), zones=(("a", (0, 0, 0.7, 1)), ("b", (0.3, 0, 1, 1))))
    assert {tuple(face.zone for face in faces) for faces in seen.values()} == {("a",)}


def test_people_keep_their_zones_while_another_comes_and_goes():
    people = Person(x=0.25, size=0.8, present=lambda t: t < 3), Person(x=0.75, size=0.8, present=lambda t: t > 1)
    seen = faces_by_time(Scene(people, size=WIDE, duration_s=10, fps=10), people=3)
    assert {(face.zone, face.track, on_the_right(face)) for faces in seen.values() for face in faces} == {
        ("1", 1, False),
        ("2", 2, True),
    }


def test_a_bystander_does_not_take_the_zone_of_a_face_that_is_hidden_for_4_s():
    people = Person(x=0.25, present=lambda t: not 1 < t < 5), Person(x=0.75, size=0.7)
    seen = faces_by_time(Scene(people, size=WIDE, duration_s=6, fps=10))
    assert {face.track for faces in seen.values() for face in faces} == {1}
    assert seen[5.2]


@needs_data
@pytest.mark.parametrize(("second", "gap_s"), [(MEDIUM, 0), (MEDIUM, 2), (DARK, 2)])
def test_another_face_in_the_same_place_gets_another_track(second, gap_s):
    people = Person(LIGHT, present=lambda t: t < 2), Person(second, present=lambda t: t >= 2 + gap_s)
    seen = faces_by_time(Scene(people, duration_s=8, fps=10))
    assert {face.track for t_s, faces in seen.items() for face in faces if t_s >= 2} == {2}
    assert seen[2.7 + 2 * gap_s]


def test_a_television_that_keeps_cutting_gives_way_to_a_person():
    shots = [Person(x=0.25, light=light, present=lambda t, k=k: t // 3 % 2 == k) for k, light in enumerate((1, 0.45))]
    scene = Scene((*shots, Person(x=0.75, size=0.7, present=lambda t: t > 2)), size=WIDE, duration_s=21, fps=10)
    seen = faces_by_time(scene, alive=on_the_right)
    assert len({face.track for faces in seen.values() for face in faces}) > 4
    assert all(on_the_right(faces[0]) for t_s, faces in seen.items() if t_s > 17)


def test_a_tracker_that_a_leaflet_drags_off_lets_go_and_returns_to_the_face():
    leaflet = cv2.resize(np.random.default_rng(0).uniform(90, 255, (7, 6, 1)).repeat(3, 2), (130, 150))

    def passing(picture, t):
        left = round(min(max(t - 1, 0) * 90, 340))
        picture[40:190, left : left + 130] = leaflet
        return picture

    seen = faces_by_time(Scene((Person(x=0.45),), size=WIDE, retouch=passing, duration_s=8, fps=30))
    assert max(face.details.pose[0] for faces in seen.values() for face in faces) < 0.6
    assert [(face.track, face.details.pose[0]) for face in seen[6]] == [(1, pytest.approx(0.45, abs=0.03))]


@needs_data
@pytest.mark.parametrize(("box", "taken"), [(Box(160, 120, 170), False), (Box(183, 109, 52), True)])
def test_a_detection_around_a_whole_inset_is_no_face(box, taken, monkeypatch):
    image = np.full((240, 320, 3), 112, np.uint8)
    image[56:184, 75:245] = cv2.resize(cv2.VideoCapture(str(DATA / "videos/ubfc-video/08.mp4")).read()[1], (170, 128))
    monkeypatch.setattr(FaceSearch, "result", lambda _: [box])
    analyzer = FrameAnalyzer(lambda: FaceSearch(CascadeDetector()), {None: Zone()})
    assert bool(analyzer.analyze(Frame(0, image)).faces) == taken


def test_the_analyzer_is_idle_only_in_an_empty_room_that_has_been_searched():
    analyzer, idle = build_analyzer(MeasureSettings()), {}
    assert not analyzer.idle
    for t_s, image in Scene((Person(present=lambda t: t > 14),), size=(160, 120), duration_s=16, fps=10).frames():
        analyzer.analyze(Frame(t_s, image))
        idle[round(t_s, 1)] = analyzer.idle
    assert (idle[1], idle[13], idle[15]) == (False, True, False)
