import numpy as np
import pytest

from pulsegate.core.observation import FaceDetails
from pulsegate.vitals.loops import LoopDetector
from tests.support.traces import PULSE_RGB, SKIN_RGB, living_pulse

T_S = np.arange(1200) / 30
NOISE = np.random.default_rng(0).normal(0, 1, (1200, 5))
COLOR = np.outer(living_pulse(T_S, 77), PULSE_RGB) + 3e-4 * NOISE[:, :3]
POSITION = 0.05 * NOISE[:, 3:].cumsum(axis=0)


def looped(values, frames=300):
    return values[np.arange(1200) % frames]


def looping_seconds(color, position):
    detector, found = LoopDetector(), []
    for second, rows in enumerate(np.split(np.hstack([SKIN_RGB * (1 + color), position]), 40), 1):
        for *rgb, x_px, y_px in rows.tolist():
            detector.add(rgb, FaceDetails(x_px, y_px, face_px=130, brightness=120, clipped=0))
        found += [second] * detector.is_looping(second, 30)
    return found


@pytest.mark.parametrize("frames", [60, 300, 900])
def test_a_loop_is_found_within_6_s_of_its_second_pass_and_stays_found(frames):
    found = looping_seconds(looped(COLOR, frames) + 1e-4 * NOISE[::-1, :3], looped(POSITION, frames))
    assert found == list(range(found[0], 41))
    assert 0 < found[0] - frames / 30 <= 6


@pytest.mark.parametrize(
    ("color", "position"),
    [
        (COLOR, POSITION),
        (looped(COLOR, 25), looped(POSITION, 25)),
        (COLOR, looped(POSITION)),
        (looped(COLOR) + 4e-4 * NOISE[::-1, :1], looped(POSITION)),
        (looped(COLOR), POSITION),
    ],
    ids=["live", "a noise-free wave", "repeated movements", "the same, and a pulse in phase", "a lamp that repeats"],
)
def test_nothing_else_is_a_loop(color, position):
    assert not looping_seconds(color, position)
