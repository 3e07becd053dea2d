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
        for index, (*rgb, x_px, y_px) in enumerate(rows.tolist()):
            detector.add(
                second - 1 + index / len(rows), rgb, FaceDetails(x_px, y_px, face_px=130, brightness=120, clipped=0)
            )
        found += [second] * detector.is_looping(second)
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


def replayed_seconds(loop_s, duration_s, fps, noise_at=lambda t_s: 0.0):
    rng, detector, found = np.random.default_rng(0), LoopDetector(), []
    noise = rng.normal(0, 1, (loop_s * fps, 5))
    color = np.outer(living_pulse(np.arange(len(noise)) / fps, 77), PULSE_RGB) + 3e-4 * noise[:, :3]
    for index in range(duration_s * fps):
        t_s, shown = index / fps, index % len(noise)
        rgb = SKIN_RGB * (1 + color[shown] + noise_at(t_s) * rng.normal())
        detector.add(t_s, rgb, FaceDetails(*noise[shown, 3:], face_px=130, brightness=120, clipped=0))
        if index % fps == 0 and detector.is_looping(t_s):
            found.append(index // fps)
    return found


@pytest.mark.parametrize(("loop_s", "fps"), [(290, 30), (60, 60), (20, 15)])
def test_a_long_loop_is_found_as_soon_at_any_frame_rate(loop_s, fps):
    found = replayed_seconds(loop_s, loop_s + 30, fps)
    assert found == list(range(found[0], loop_s + 30))
    assert 0 < found[0] - loop_s <= (6 if loop_s < 30 else 11)


def test_a_loop_stays_found_when_later_passes_agree_less():
    assert not replayed_seconds(10, 50, 30, lambda t_s: 4e-4)
    assert replayed_seconds(10, 50, 30, lambda t_s: 4e-4 * (t_s > 18))[-1] == 49
