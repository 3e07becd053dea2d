"""Faces are found where they are, and only faces."""

import math

import cv2
import numpy as np
import pytest

from pulsegate.assembly import build_analyzer
from pulsegate.core.frame import Frame
from pulsegate.settings.schema import MeasureSettings
from pulsegate.vision.box import Box
from pulsegate.vision.search.view import View
from tests.support.scenes import DARK, DRAWN, Person, Scene
from tests.support.shared import DATA, needs_data

SKINS = [DRAWN, pytest.param(DARK, marks=needs_data)]


def picture(*people, **scene):
    return next(Scene(people, **scene).frames())[1]


def first_face(image, *, within_s=8, **settings):
    analyzer = build_analyzer(MeasureSettings(**settings))
    for t_s in np.arange(0, within_s, 0.2):
        for face in analyzer.analyze(Frame(t_s, image)).faces:
            x, y, angle_deg = face.details.pose
            return Box(x * image.shape[1], y * image.shape[0], face.details.face_px, angle_deg)
    return None


@pytest.mark.parametrize("face", SKINS)
@pytest.mark.parametrize("angle_deg", [0, 20, -45, 90, -105, 180])
def test_a_face_is_found_at_any_angle_and_its_angle_is_told(face, angle_deg):
    box = first_face(picture(Person(face, tilt_deg=-angle_deg)))
    assert abs(math.remainder(box.angle_deg - angle_deg, 360)) < 8
    assert box.mismatch(Box(160, 120, 130)) < 0.25


@pytest.mark.parametrize("face", SKINS)
@pytest.mark.parametrize("side", ["left", "right", "top", "bottom"])
def test_a_face_that_is_a_quarter_outside_is_found(face, side):
    image = picture(Person(face))
    whole = first_face(image)
    x, y, quarter = round(whole.x), round(whole.y), round(whole.size / 4)
    cut, expected = {
        "left": (image[:, x - quarter :], whole._replace(x=quarter)),
        "right": (image[:, : x + quarter], whole),
        "top": (image[y - quarter :], whole._replace(y=quarter)),
        "bottom": (image[: y + quarter], whole),
    }[side]
    assert expected.mismatch(first_face(cut)) < 0.25


def test_a_face_that_fills_the_picture_is_found():
    assert first_face(cv2.resize(picture(Person())[70:165, 110:210], (320, 300))).size > 300


@pytest.mark.slow
def test_a_small_face_is_found_on_its_side_too():
    assert first_face(picture(Person(size=0.22, tilt_deg=90)), within_s=10).angle_deg == pytest.approx(-90, abs=10)


@pytest.mark.parametrize(("zone", "x"), [(None, 120), ((0.5, 0, 1, 1), 360), ((0.7, 0.4, 0.8, 0.8), 360)])
def test_the_largest_face_with_its_middle_in_the_zone_is_taken(zone, x):
    image = picture(Person(x=0.25), Person(x=0.75, size=0.7), size=(480, 240))
    assert first_face(image, zone=zone).x == pytest.approx(x, abs=10)


@pytest.mark.parametrize("zone", [(0, 0, 0.3, 1), (0.999, 0.999, 1, 1)])
def test_a_face_outside_the_zone_is_not_found(zone):
    assert first_face(picture(Person()), zone=zone, within_s=2) is None


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize("clip", ["bottles", "room"])
def test_furniture_is_no_face_at_any_angle(clip):
    assert first_face(cv2.VideoCapture(str(DATA / "clips" / f"{clip}.mp4")).read()[1], within_s=10) is None


@pytest.mark.parametrize("angle_deg", [0, 30, -120, 180])
def test_a_turned_view_gives_back_the_picture_s_own_pixels(angle_deg):
    image = np.zeros((300, 400), np.uint8)
    image[96:104, 296:304] = 255
    view = View.of(image, (100, 20, 400, 280), 0.5).turned(angle_deg, margin_px=10)
    spot = cv2.moments(view.image)
    box = view.place(Box(spot["m10"] / spot["m00"] + 0.5, spot["m01"] / spot["m00"] + 0.5, 4))
    assert (box.x, box.y, box.size, box.angle_deg) == pytest.approx((300, 100, 8, angle_deg), abs=0.3)
