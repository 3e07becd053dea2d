"""Breathing from pictures, through the whole product."""

import math

import cv2
import numpy as np
import pytest

from pulsegate import Monitor
from pulsegate.sources.drawn.demo import DEMO_BREATHS_PER_MIN, FPS, Act, DemoSource

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def pictures():
    """Half a minute of the drawn person, grey and at 5 fps."""
    frames = (frame for frame in DemoSource([Act("sits still", 30)]) if round(frame.t_s * FPS) % 6 == 0)
    return [cv2.cvtColor(frame.image, cv2.COLOR_BGR2GRAY) for frame in frames]


def readings(pictures, **arguments):
    monitor = Monitor(**arguments)
    return [each for index, picture in enumerate(pictures) for each in monitor.push_frame(picture, t_s=index / 5)]


@pytest.mark.parametrize("turns", [0, 1])
def test_a_slow_grey_camera_gives_the_rate_of_a_person_who_sits_or_lies(pictures, turns):
    rates = [reading.breaths_per_min for reading in readings([np.rot90(each, turns) for each in pictures])[22:]]
    assert rates == pytest.approx([DEMO_BREATHS_PER_MIN] * 7, abs=1)


def test_a_photograph_before_a_rocking_camera_has_no_rate(pictures):
    rng, photograph = np.random.default_rng(0), np.float32(pictures[0])
    shifts = (np.array([[1, 0, 0], [0, 1, math.sin(0.3 * index)]]) for index in range(200))
    rocked = (cv2.warpAffine(photograph, shift, (320, 240), borderMode=cv2.BORDER_REPLICATE) for shift in shifts)
    found = readings(cv2.convertScaleAbs(each + rng.normal(0, 1.5, each.shape)) for each in rocked)
    assert found[-1].visit == 1
    assert {reading.breaths_per_min for reading in found} == {None}


def test_a_chest_that_is_out_of_the_picture_has_no_estimate(pictures):
    found = readings([each[:190] for each in pictures])
    assert found[-1].visit == 1
    assert {reading.breathing_confidence for reading in found} == {None}


def test_an_argument_turns_it_off(pictures):
    assert {reading.breathing_confidence for reading in readings(pictures, breathing=False)} == {None}
