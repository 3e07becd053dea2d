import av
import cv2
import numpy as np
import pytest
from av.video.reformatter import Interpolation
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsegate.core.frame import Frame
from pulsegate.sources.decoding.converter import own_planes
from pulsegate.vision.patches.means import patch_means

NOISE = np.random.default_rng(0).integers(0, 256, (60, 70, 3), np.uint8)
SMOOTH = cv2.resize(np.random.default_rng(0).integers(60, 200, (4, 4, 3), np.uint8), (70, 60))


def mean_at(image, x, y, side_px):
    colors, frame = np.empty((1, 3)), Frame(0, image)
    patch_means(frame.planes, frame.matrix, np.array([complex(x, y)]), float(side_px), colors)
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


def as_yuv(image, layout, matrix="itu601", levels="MPEG"):
    frame = av.VideoFrame.from_ndarray(image, "bgr24")
    exact = Interpolation.BILINEAR | Interpolation.ACCURATE_RND
    frame = frame.reformat(format="yuv444p", dst_colorspace=matrix, dst_color_range=levels, interpolation=exact)
    return own_planes(frame.reformat(format=layout, interpolation=exact))


@pytest.mark.parametrize("layout", ["yuv420p", "nv12", "yuyv422", "yuv422p", "yuv444p", "yuv440p"])
@pytest.mark.parametrize(("matrix", "levels"), [("itu601", "MPEG"), ("itu709", "MPEG"), ("itu601", "JPEG")])
def test_a_mean_on_yuv_planes_equals_that_of_the_original_colours(layout, matrix, levels):
    planes = as_yuv(SMOOTH, layout, matrix, levels)
    for place in [(20.3, 17.8, 14.5), (61.2, 50.9, 16.0), (35.0, 30.0, 55.0)]:
        assert mean_at(planes, *place) == pytest.approx(mean_at(SMOOTH, *place), abs=2)  # 8 bits round by that
    assert np.abs(planes.to_bgr().astype(int) - SMOOTH).mean() < 3


def test_a_grey_picture_stays_exactly_grey():
    assert np.ptp(mean_at(as_yuv(SMOOTH[..., [1, 1, 1]].copy(), "yuv420p"), 20.3, 17.8, 14.5)) == 0
