import cv2
import numpy as np
import pytest

from pulsegate.core.frame import Frame
from pulsegate.vision.patches.flow import PatchFlow
from pulsegate.vision.patches.layout import HOMES, fit_pose, put_back

CENTRE, FACE_PX = 100 + 100j, 130.0
TEXTURE = cv2.GaussianBlur(np.random.default_rng(0).normal(128, 250, (200, 200, 3)), (0, 0), 3).astype(np.uint8)


def carried(first, second, *, head_shift=0j):
    flow, places = PatchFlow(FACE_PX), CENTRE + FACE_PX * HOMES
    flow.carry(Frame(0, first).planes[0], places, CENTRE, 0j)
    flow.carry(Frame(0, second).planes[0], places, CENTRE, head_shift)
    return places - (CENTRE + FACE_PX * HOMES)


def shifted(x, y):
    return cv2.warpAffine(TEXTURE, np.array([[1, 0, x], [0, 1, y]]), (200, 200))


def test_each_patch_follows_its_own_skin():
    moves = carried(TEXTURE, np.vstack([shifted(5.3, 0.0)[:100], shifted(2.5, 3.4)[100:]]), head_shift=4 + 1j)
    assert moves[HOMES.imag < -0.12] == pytest.approx(5.3, abs=0.5)
    assert moves[HOMES.imag > 0.12] == pytest.approx(2.5 + 3.4j, abs=0.5)


def test_a_patch_on_a_slope_of_shading_does_not_slide_to_undo_its_pulse():
    slope = np.tile(np.arange(200, dtype=np.uint8)[:, None], (200, 1, 3))
    assert carried(slope, slope + 1) == pytest.approx(0, abs=0.01)


def test_a_patch_without_texture_moves_with_the_head():
    blank = np.full_like(TEXTURE, 90)
    assert carried(blank, blank, head_shift=2.4 - 1.3j) == pytest.approx(2.4 - 1.3j)


def test_patches_that_a_hand_carried_off_do_not_move_the_pose_and_are_put_back():
    span = 120 + 20j
    places = CENTRE + span * HOMES
    places[-12:] += 30
    pose = fit_pose(places, CENTRE + 1, span + 2)
    assert pose == pytest.approx((CENTRE, span), abs=1)
    assert put_back(places, *pose)
    assert places == pytest.approx(CENTRE + span * HOMES, abs=1)
