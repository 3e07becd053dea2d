"""Which track a face has after another person, a hand or a lamp has come."""

from functools import cache

import cv2
import numpy as np
import pytest

from pulsegate.assembly import build_analyzer
from pulsegate.core.frame import Frame
from pulsegate.settings.schema import MeasureSettings
from tests.support import real_people
from tests.support.scenes import Person, Scene
from tests.support.shared import needs_data

pytestmark = pytest.mark.slow

EVENT_S, DURATION_S = 2.0, 4.2


@cache
def sitter(name):
    return real_people.Sitter(name, DURATION_S + 2)


@pytest.fixture(scope="module", autouse=True)
def _free_the_videos():
    yield
    sitter.cache_clear()


def sightings(frames, people=None):
    """Return the times at which each track is measured. All are told that they have a pulse."""
    analyzer, seen_s = build_analyzer(MeasureSettings(people=people)), {}
    for frame in frames:
        for face in analyzer.analyze(frame).faces:
            seen_s.setdefault(face.track, []).append(frame.t_s)
        analyzer.note_pulse(frame.t_s, set(seen_s))
    return seen_s


@needs_data
@pytest.mark.parametrize("apart_px", [0, None, 280], ids=["in one place", "as filmed", "far apart"])
@pytest.mark.parametrize("names", [("10", "08"), ("22", "10")])
def test_a_cut_ends_the_track_at_once(names, apart_px):
    seen_s = sightings(real_people.cut(*map(sitter, names), EVENT_S, EVENT_S + 1, apart_px))
    assert seen_s[1][-1] < EVENT_S <= seen_s[2][0] < EVENT_S + 0.5


@needs_data
@pytest.mark.parametrize("people", [1, 2])
@pytest.mark.parametrize("names", [("08", "10"), ("10", "22")])
def test_somebody_who_steps_in_front_gets_a_track_of_their_own(names, people):
    first, *_, last = sightings(real_people.step_in_front(*map(sitter, names), EVENT_S, DURATION_S), people).values()
    assert first[-1] < EVENT_S + 0.3
    assert last[0] < EVENT_S + 2 < last[-1]


@needs_data
@pytest.mark.parametrize(
    ("scene", "how"),
    [(real_people.hand_across, (0.5,)), (real_people.lamp, ((1.4, 1.4), 6)), (real_people.lamp, ((1.0, 1.7), 0))],
    ids=["a hand", "a warm lamp", "a lamp to one side"],
)
def test_one_person_keeps_their_track(scene, how):
    seen_s = sightings(scene(sitter("08"), EVENT_S, DURATION_S, *how))
    assert list(seen_s) == [1]
    assert seen_s[1][-1] > DURATION_S - 0.1


def test_a_cut_to_the_same_skin_under_other_hair_and_clothes_ends_the_track():
    def restyled(picture, t):
        if t < EVENT_S:
            return picture
        _, green, red = cv2.split(picture)
        picture = np.where(((red < 80) | (red < 0.8 * green))[..., None], np.float32([60, 190, 220]), picture)
        return cv2.ellipse(picture, (160, 215), (22, 5), 0, 0, 360, (20, 20, 20), -1)

    scene = Scene((Person(size=0.7),), retouch=restyled, duration_s=DURATION_S, fps=10)
    seen_s = sightings(Frame(*frame) for frame in scene.frames())
    assert seen_s[1][-1] < EVENT_S <= seen_s[2][0] < EVENT_S + 1


@pytest.mark.parametrize(("x", "tracks"), [(0.3, 1), (0.85, 2)], ids=["on the chest", "beside it"])
def test_a_small_face_on_a_chest_is_not_tracked(x, tracks):
    people = Person(size=0.6, x=0.3, moves=lambda t: (0.0, -130.0)), Person(size=0.2, x=x)
    scene = Scene(people, size=(400, 360), duration_s=4, fps=5)
    assert len(sightings((Frame(*frame) for frame in scene.frames()), people=2)) == tracks
