import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsegate.vision.skin_mean import sums_between_pixels, weighted_sums


def picture_and_weights(seed, height=40, width=50):
    rng = np.random.default_rng(seed)
    return rng.integers(0, 256, (140, 160, 3), np.uint8), rng.integers(0, 256, (height, width), np.uint8)


@given(st.integers(0, 999), st.integers(1, 40), st.integers(1, 100), st.integers(0, 20), st.integers(1, 3))
def test_sums_equal_those_of_opencv(seed, height, width, corner, row_step):
    image, weights = picture_and_weights(seed, height, width)
    region = image[corner::row_step, corner:][:height, :width]
    expected = cv2.sumElems(cv2.multiply(region, cv2.merge([weights] * 3), dtype=cv2.CV_16U))[:3]
    assert weighted_sums(image, weights.repeat(3, axis=1), corner, corner, row_step).tolist() == list(expected)


def test_a_white_4k_region_does_not_overflow():
    image = np.full((2160, 64, 3), 255, np.uint8)
    assert weighted_sums(image, image.reshape(2160, -1), 0, 0, 1).tolist() == [255 * 255 * 2160 * 64] * 3


@pytest.mark.parametrize(("x", "y"), [(10.0, 20.0), (10.25, 20.5), (10.9, 20.8)])
def test_a_fractional_position_is_exact_on_a_ramp(x, y):
    rows, columns = np.mgrid[:100, :100]
    image = np.dstack([columns, rows, rows + columns]).astype(np.uint8)
    red, green, blue = sums_between_pixels(image, np.ones((1, 3), np.uint8), x, y, 1)
    assert (red, green, blue) == pytest.approx((x + y, y, x))


@pytest.mark.parametrize(("x", "y", "left", "top"), [(-500, -500, 0, 0), (500, 500, 110, 100)])
def test_a_position_outside_the_picture_stays_at_its_edge(x, y, left, top):
    image, weights = picture_and_weights(0)
    weights = weights.repeat(3, axis=1)
    expected = weighted_sums(image, weights, left, top, 1)[::-1]
    assert sums_between_pixels(image, weights, float(x), float(y), 1) == pytest.approx(expected)
