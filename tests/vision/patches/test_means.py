import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsegate.vision.patches.means import patch_means

NOISE = np.random.default_rng(0).integers(0, 256, (60, 70, 3), np.uint8)


def mean_at(image, x, y, side_px):
    colors = np.empty((1, 3))
    patch_means(image, np.array([complex(x, y)]), float(side_px), colors)
    return colors[0]


@settings(deadline=None)
@given(st.integers(1, 23), st.floats(0, 0.999), st.floats(0, 0.999))
def test_a_mean_between_pixels_equals_opencv_s(side, across, down):
    x, y = side / 2 + across * (70 - side), side / 2 + down * (60 - side)
    square = cv2.getRectSubPix(NOISE, (side, side), (x - 0.5, y - 0.5), patchType=cv2.CV_32F)
    assert mean_at(NOISE, x, y, side) == pytest.approx(cv2.mean(square)[2::-1], abs=0.01)


@pytest.mark.parametrize("side_px", [7.4, 23.9, 61.3])
def test_a_patch_that_slides_over_a_ramp_makes_no_steps(side_px):
    rows, columns = np.mgrid[:120, :120]
    ramp = np.dstack([columns, rows, rows + columns]).astype(np.uint8)
    means = [mean_at(ramp, 55 + slide, 55 + slide, side_px) for slide in np.arange(0, 6, 0.1)]
    assert np.diff(means, axis=0) / (0.2, 0.1, 0.1) == pytest.approx(1, abs=0.1)


def test_a_white_patch_of_a_4k_face_does_not_overflow():
    assert mean_at(np.full((400, 400, 3), 255, np.uint8), 200.3, 199.6, 250) == pytest.approx(255)


@pytest.mark.parametrize(("x", "y"), [(4, 30), (66, 30), (30, 4), (30, 56), (-1e9, 1e9), (np.nan, 30)])
def test_a_patch_that_leaves_the_picture_has_no_colour(x, y):
    assert np.isnan(mean_at(NOISE, x, y, 10)).all()
