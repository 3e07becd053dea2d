import cmath
import math

import cv2
import numpy as np
import pytest

from pulsegate.core.frame import Frame
from pulsegate.core.observation import CHEST_PARTS
from pulsegate.vision.box import Box
from pulsegate.vision.chest import ChestTracker

FACE = Box(200, 200, 90)
TEXTURE = 120 + 400 * cv2.GaussianBlur(np.random.default_rng(0).normal(size=(400, 400)), (0, 0), 5)


def moved(shift):
    return cv2.warpAffine(TEXTURE, np.array([[1, 0, shift.real], [0, 1, shift.imag]]), (400, 400))


def motion(pictures, faces):
    """Return how far each part has moved up and right by the last picture, or `None`."""
    tracker = ChestTracker(faces[0])
    for index, (picture, face) in enumerate(zip(pictures, faces, strict=True)):
        found = tracker.measure(0.2 * index, Frame(0, picture.round().clip(0, 255).astype(np.uint8)).planes[0], face)
    return found and dict(zip(CHEST_PARTS, np.reshape(found, (-1, 2)), strict=True))


@pytest.mark.parametrize("angle_deg", [0, 35, 90, 180, -110])
def test_motion_is_measured_along_the_face_s_axes_in_face_widths(angle_deg):
    shift = cmath.rect(FACE.size, math.radians(angle_deg)) * complex(0.005, -0.01)
    for part in motion([TEXTURE, moved(shift)], [FACE.turned(angle_deg)] * 2).values():
        assert part == pytest.approx((0.01, 0.005), abs=0.0015)


def test_a_rising_chest_leaves_the_head_and_the_room_at_rest():
    parts = motion([TEXTURE, np.vstack([TEXTURE[:250], moved(-0.9j)[250:]])], [FACE] * 2)
    assert parts["chest"][0] == pytest.approx(0.01, abs=0.0015)
    assert not np.any([parts[name] for name in ("left_head", "right_head", "room")])


def test_a_lamp_to_one_side_is_not_taken_for_motion():
    parts = motion([TEXTURE, TEXTURE * np.linspace(1, 1.1, 400)], [FACE] * 2)
    assert np.abs(list(parts.values())).max() < 0.0007


def test_the_grid_follows_the_face_with_no_step_in_the_signal():
    assert not np.any(list(motion([TEXTURE] * 3, [FACE, FACE.moved(30, 0), FACE.moved(30, 0)]).values()))


@pytest.mark.parametrize("face", [Box(200, 340, 90), Box(60, 200, 90, 90), Box(200, 200, 900), Box(-500, 0, 90)])
def test_a_chest_outside_the_picture_is_not_measured(face):
    assert motion([TEXTURE] * 2, [face] * 2) is None


def test_a_colour_picture_is_read_as_its_green():
    grey, faces = [TEXTURE, moved(-0.5j)], [FACE.turned(20)] * 2
    color = [np.dstack([0 * each, each, 255 - each]) for each in grey]
    np.testing.assert_equal(motion(color, faces), motion(grey, faces))
