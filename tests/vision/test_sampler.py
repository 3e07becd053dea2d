import gc
import threading
import time

import numpy as np
import pytest

from pulsegate.assembly import build_sampler
from pulsegate.core.samples import ColorSample, Frame, NoFace
from pulsegate.settings.schema import MeasureSettings
from pulsegate.vision.box import Box
from tests.support.scenes import Person, Scene


def samples(scene, sampler=None):
    sampler = sampler or build_sampler(MeasureSettings())
    return [sampler.sample(Frame(*frame)) for frame in scene.frames()]


def test_no_face_gives_no_sample_not_the_last_box():
    found = samples(Scene((Person(present=lambda t: t < 1),), duration_s=3))
    assert [isinstance(sample, ColorSample) for sample in found] == [True] * 30 + [False] * 60


def test_a_face_hidden_for_a_moment_keeps_its_track():
    found = samples(Scene((Person(present=lambda t: not 1 < t < 1.3),), duration_s=2))
    assert any(isinstance(sample, NoFace) for sample in found)
    assert found[0].scene.track == found[-1].scene.track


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


def test_the_background_thread_ends_with_its_sampler():
    before = set(threading.enumerate())
    sampler = build_sampler(MeasureSettings(), live=True)
    sampler.sample(Frame(*next(Scene().frames())))
    (thread,) = set(threading.enumerate()) - before
    del sampler
    gc.collect()
    thread.join(30)
    assert not thread.is_alive()
