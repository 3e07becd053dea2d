import gc
import threading
import time

import numpy as np
import pytest

from pulsegate.assembly import build_analyzer
from pulsegate.core.frame import Frame
from pulsegate.core.observation import Delivery
from pulsegate.settings.schema import MeasureSettings
from pulsegate.vision.box import Box
from tests.support.scenes import Person, Scene, bands, flicker


def samples(scene, analyzer=None):
    analyzer = analyzer or build_analyzer(MeasureSettings())
    return [analyzer.analyze(Frame(*frame)) for frame in scene.frames()]


def test_no_face_gives_no_sample_not_the_last_box():
    found = samples(Scene((Person(present=lambda t: t < 1),), duration_s=3))
    assert [bool(sample.faces) for sample in found] == [True] * 30 + [False] * 60


def test_a_face_hidden_for_a_moment_keeps_its_track():
    found = samples(Scene((Person(present=lambda t: not 1 < t < 1.3),), duration_s=2))
    assert any(not sample.faces for sample in found)
    assert found[0].faces[0].track == found[-1].faces[0].track


def test_a_search_in_the_background_finds_the_face_too():
    analyzer = build_analyzer(MeasureSettings(), live=True)
    _, image = next(Scene().frames())
    for index in range(3000):
        if analyzer.analyze(Frame(index / 100, image)).faces:
            break
        time.sleep(0.01)
    assert analyzer.snapshot(Frame(0, image)).faces[None].mismatch(Box(160, 115, 130)) < 0.15


@pytest.mark.parametrize("shape", [(2, 2, 3), (2, 3000, 3), (19, 19), (300, 5, 3)])
def test_a_picture_too_small_for_a_face_has_none(shape):
    assert build_analyzer(MeasureSettings()).analyze(Frame(0, np.full(shape, 99, np.uint8))).faces == ()


def test_the_background_thread_ends_with_its_analyzer():
    before = set(threading.enumerate())
    analyzer = build_analyzer(MeasureSettings(), live=True)
    analyzer.analyze(Frame(*next(Scene().frames())))
    (thread,) = set(threading.enumerate()) - before
    del analyzer
    gc.collect()
    thread.join(30)
    assert not thread.is_alive()


def test_a_key_frame_is_passed_on_with_a_face_without_one_and_on_a_duplicate():
    analyzer, scene = build_analyzer(MeasureSettings()), Scene((Person(present=lambda t: t < 1),), duration_s=2)
    found = [analyzer.analyze(Frame(t_s + copy, image, True)) for t_s, image in scene.frames() for copy in (0, 0.01)]
    kinds = {(observation.delivery, bool(observation.faces)) for observation in found}
    assert kinds == {(Delivery.NEW, True), (Delivery.NEW, False), (Delivery.DUPLICATE, False)}
    assert all(observation.key_frame for observation in found)


@pytest.mark.parametrize(("credited", "stays"), [({1}, True), ({0, 2}, False)])
def test_a_pulse_is_credited_only_to_the_track_that_showed_it(credited, stays):
    analyzer = build_analyzer(MeasureSettings())
    people = Person(bpm=None, x=0.25), Person(bpm=None, x=0.75, size=0.8)
    for index, frame in enumerate(Scene(people, size=(480, 240), duration_s=9, fps=10).frames()):
        last = analyzer.analyze(Frame(*frame))
        if index % 10 == 0:
            analyzer.note_pulse(last.t_s, credited)
    assert (last.faces[0].track == 1) == stays


def test_the_background_shows_a_lamp_and_not_the_pulse():
    def swing(scene):
        return np.ptp([sample.background.light[1] for sample in samples(scene)])

    assert swing(Scene(duration_s=1, lamp=flicker(60, 0.01))) == pytest.approx(0.02, rel=0.1)
    assert swing(Scene((Person(strength=7),), duration_s=1)) < 0.003


def test_bands_ripple_and_a_pulse_does_not():
    def ripples(scene):
        return np.std([(each.faces[0].details.ripple, each.background.ripple) for each in samples(scene)[30:]], axis=0)

    assert ripples(Scene(duration_s=2, retouch=bands(3, 90, depth=0.01))).min() > 0.002
    assert ripples(Scene(duration_s=2)).max() < 0.0005


def test_a_late_message_is_judged_by_its_own_time():
    analyzer = build_analyzer(MeasureSettings())
    people = Person(bpm=None, x=0.25), Person(bpm=None, x=0.75, size=0.8)
    for t_s, image in Scene(people, size=(480, 240), duration_s=9, fps=5).frames():
        last = analyzer.analyze(Frame(t_s, image))
        analyzer.note_pulse(t_s - 4, ())  # by then the first face's trial had not run out
    assert last.faces[0].track == 1
