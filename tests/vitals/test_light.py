import math

import pytest

from pulsegate.core.observation import Background, FaceDetails, FaceObservation, Observation
from pulsegate.vitals.light import LightSwings


def square(depth):
    return lambda t: depth * (t % 1 < 0.5)


def steady(t):
    return 0.0


def switched_on(t):
    return 0.3 * (t > 2)


@pytest.mark.parametrize(
    ("skin", "room", "often"),
    [
        pytest.param(square(0.02), square(0.02), True, id="hunting exposure"),
        pytest.param(square(0.1), None, True, id="the same with no room in view"),
        pytest.param(square(0.02), steady, False, id="a face that nods"),
        pytest.param(steady, square(0.1), False, id="a screen behind it"),
        pytest.param(square(0.01), None, False, id="a strong pulse with no room in view"),
        pytest.param(switched_on, switched_on, False, id="a lamp switched on"),
    ],
)
def test_only_light_that_keeps_changing_counts(skin, room, often):
    swings = LightSwings()
    for t_s in (index / 30 for index in range(240)):
        level, light = 120 * math.exp(skin(t_s)), room and (room(t_s),) * 3
        face = FaceObservation((level,) * 3, 1, FaceDetails(x_px=0, y_px=0, face_px=130, brightness=level, clipped=0))
        swings.add(Observation(t_s, (face,), Background(light)), face)
    assert swings.often == often
