import time

import numpy as np
import pytest

from pulsegate.assembly import build_sampler
from pulsegate.core.samples import ColorSample, Frame, NoFace
from pulsegate.settings.schema import MeasureSettings
from pulsegate.vision.box import Box
from pulsegate.vision.detectors import CascadeDetector
from pulsegate.vision.face import Face
from pulsegate.vision.sampler import FaceSampler
from pulsegate.vision.search import FaceSearch
from tests.support.scenes import FACES, Person, Scene, flicker


def samples(scene, sampler=None):
    sampler = sampler or build_sampler(MeasureSettings())
    return [sampler.sample(Frame(*frame)) for frame in scene.frames()]


class CountingDetector(CascadeDetector):
    searches = 0

    def find(self, image):
        self.searches += 1
        return super().find(image)


@pytest.mark.parametrize("face", FACES)
def test_tracking_is_finer_than_a_pixel(face):
    found = samples(Scene((Person(face, moves=lambda t: (7.3 * t, -2.1 * t)),), duration_s=2))
    errors = [(sample.scene.x_px - 7.3 * sample.t_s, sample.scene.y_px + 2.1 * sample.t_s) for sample in found]
    assert np.abs(errors).max() < 0.3


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("tint", [(1, 1, 1), (1.0, 0.7, 0.45), (0.3, 0.8, 1.0)])
def test_skin_is_learnt_from_the_face_under_any_light(face, tint):
    found = samples(Scene((Person(face, bpm=60, strength=5),), duration_s=1, lamp=lambda t: np.array(tint)))
    green = np.log([sample.rgb[1] for sample in found])
    assert np.sqrt(2) * green.std() / np.hypot(1, 0.3) > 0.85 * 5 * 0.003  # nearly all that is averaged pulses


def test_no_face_gives_no_sample_not_the_last_box():
    found = samples(Scene((Person(present=lambda t: t < 1),), duration_s=3))
    assert [isinstance(sample, ColorSample) for sample in found] == [True] * 30 + [False] * 60


def test_a_face_hidden_for_a_moment_keeps_its_track():
    found = samples(Scene((Person(present=lambda t: not 1 < t < 1.3),), duration_s=2))
    assert any(isinstance(sample, NoFace) for sample in found)
    assert found[0].scene.track == found[-1].scene.track


def test_learning_the_face_anew_makes_no_step():
    frames = [Frame(t, image) for t, image in Scene((Person(bpm=None),), duration_s=0.1, noise=0).frames()]
    face = Face(frames[0].image, Box(160, 115, 130), track=1)
    before = face.measure(frames[1])
    face.relearn(frames[1].image, Box(172, 105, 150))
    after = face.measure(frames[2])
    assert after.scene.brightness != pytest.approx(before.scene.brightness, rel=1e-3)
    assert after.rgb == pytest.approx(before.rgb, rel=1e-5)
    assert after.scene.x_px == pytest.approx(before.scene.x_px, abs=0.01)


def test_the_room_shows_a_lamp_and_not_the_pulse():
    def room_swing(scene):
        return np.ptp([sample.scene.room[1] for sample in samples(scene)])

    assert room_swing(Scene(duration_s=2, lamp=flicker(60, 0.01))) == pytest.approx(0.02, rel=0.1)
    assert room_swing(Scene((Person(strength=7),), duration_s=2)) < 0.003


def test_a_still_empty_room_is_seldom_searched_and_a_newcomer_is_found_within_2_s():
    detector = CountingDetector()
    scene = Scene((Person(present=lambda t: t > 15.1),), duration_s=18, fps=10)
    found = samples(scene, FaceSampler(FaceSearch(detector, background=False)))
    assert 15.1 < next(sample.t_s for sample in found if isinstance(sample, ColorSample)) <= 17.1
    assert detector.searches <= 5


def test_a_search_in_the_background_finds_the_face_too():
    sampler = build_sampler(MeasureSettings(), live=True)
    _, image = next(Scene().frames())
    for index in range(3000):
        if isinstance(sampler.sample(Frame(index / 100, image)), ColorSample):
            break
        time.sleep(0.01)
    assert sampler.face.box.mismatch(Box(160, 115, 130)) < 0.15


@pytest.mark.parametrize("shape", [(2, 2, 3), (2, 3000, 3), (19, 19), (300, 5, 3)])
def test_a_picture_too_small_for_a_face_has_none(shape):
    assert build_sampler(MeasureSettings()).sample(Frame(0, np.full(shape, 99, np.uint8))) == NoFace(0)
