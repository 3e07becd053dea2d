from dataclasses import replace

import numpy as np
import pytest

from pulsegate.core.frame import Frame
from pulsegate.sources.drawn.gestures import chatter
from pulsegate.vision.box import Box
from pulsegate.vision.face_tracker import FaceTracker
from pulsegate.vision.overlay import Snapshot
from pulsegate.vision.patches.layout import HOMES
from pulsegate.vision.search.zone import Zone
from tests.support.one_mean import ONE_MEAN
from tests.support.scenes import Person, Scene, cover, flicker

BOX = Box(160, 115, 130)
MOUTH, FOREHEAD = np.abs(HOMES - 0.3j) < 0.1, np.abs(HOMES + 0.36j) < 0.1


def follow(scene, box=BOX):
    frames = [Frame(*frame) for frame in scene.frames()]
    face = FaceTracker(frames[0], box, track=1)
    return face, [face.measure(frame, None) for frame in frames]


def greens(samples):
    return np.log([sample.signal[1] for sample in samples])


def test_tracking_is_finer_than_a_pixel():
    _, found = follow(Scene((Person(moves=lambda t: (7.3 * t, -2.1 * t)),), duration_s=2))
    errors = [(face.details.x_px - 7.3 * n / 30, face.details.y_px + 2.1 * n / 30) for n, face in enumerate(found)]
    assert np.abs(errors).max() < 0.3


@pytest.mark.parametrize("tint", [(1, 1, 1), (1.0, 0.7, 0.45), (0.3, 0.8, 1.0)])
def test_skin_is_learnt_from_the_face_under_any_light(tint):
    mask = cover(np.multiply((225, 215, 205), tint).tolist(), lambda t: (110, 125, 210, 185))
    bare = Scene((Person(bpm=60, strength=3),), duration_s=2, lamp=lambda t: np.array(tint))
    face, found = follow(replace(bare, retouch=mask))
    weights = face.patches.combiner.weights
    assert weights[HOMES.imag > 0.15].sum() < 0.05 * weights.sum()
    assert greens(found[30:]).std() > 0.85 * greens(follow(bare)[1][30:]).std()


def test_a_talking_mouth_loses_its_weight():
    face, _ = follow(Scene((Person(gestures=lambda t: (0, chatter(t)[1])),), duration_s=2))
    assert face.patches.combiner.weights[MOUTH].mean() < 0.2 * face.patches.combiner.weights[FOREHEAD].mean()


def test_patches_are_far_quieter_than_one_mean_on_a_face_that_talks_and_turns(monkeypatch):
    scene = Scene((Person(bpm=None, gestures=chatter),), duration_s=2)
    patched = np.diff(greens(follow(scene)[1])).std()
    for change in ONE_MEAN:
        monkeypatch.setattr(*change)
    assert patched < 0.5 * np.diff(greens(follow(scene)[1])).std()


def test_patches_are_laid_by_the_box_s_angle():
    image = next(Scene().frames())[1]
    upright = FaceTracker(Frame(0, image), BOX, track=1)
    on_its_side = FaceTracker(Frame(0, np.rot90(image, -1)), Box(240 - BOX.y, BOX.x, BOX.size, 90), track=1)
    assert on_its_side.patches.places == pytest.approx(240 + 1j * upright.patches.places)


def test_learning_the_face_anew_makes_no_step():
    frames = [Frame(*frame) for frame in Scene((Person(bpm=None),), duration_s=0.1, noise=0).frames()]
    face = FaceTracker(frames[0], BOX, track=1)
    before = face.measure(frames[1], None)
    face.relearn(frames[1], Box(180, 95, 160))
    after = face.measure(frames[2], None)
    assert after.details.brightness != pytest.approx(before.details.brightness, rel=1e-3)
    assert after.signal == pytest.approx(before.signal, rel=1e-5)
    assert after.details.x_px == pytest.approx(before.details.x_px, abs=0.01)


def test_a_face_that_is_wholly_outside_the_picture_is_not_measured():
    assert follow(Scene(duration_s=0.1), Box(-200, 115, 130))[1] == [None] * 3


def test_the_picture_shows_each_patch_by_its_weight_and_dims_all_but_the_zone():
    scene = Scene(duration_s=1, retouch=cover((220, 190, 150), lambda t: (110, 125, 210, 185)))
    face, _ = follow(scene)
    grey = np.full((240, 320, 3), 100, np.uint8)
    drawn = Snapshot.take(grey, {None: face}, {None: Zone(left=0.2)}).draw()
    tints = drawn[face.patches.places.imag.astype(int), face.patches.places.real.astype(int), 1]
    assert tints[FOREHEAD].min() > 120 > tints[MOUTH].max()
    assert drawn[120, 20, 1] < drawn[120, 300, 1] == 100


@pytest.mark.parametrize("y", [45, 120])
def test_a_long_name_stays_in_its_zone_and_off_the_face(y):
    def drawn(left, right):
        zones = {left: Zone(right=0.5), right: Zone(left=0.5)}
        return Snapshot(np.full((240, 320, 3), 100, np.uint8), zones, {left: Box(100, y, 80)}, ()).draw()

    short = drawn("a", "b")
    first, second = ((drawn(*names) != short).any(axis=2) for names in (("W" * 32, "b"), ("a", "W" * 32)))
    assert first[:, :160].any()
    assert not first[:, 160:].any()
    assert not first[y - 44 : y + 44, 60:140].any()
    assert second[:, 160:316].any()
    assert not second[:, 316:].any()


def test_hair_and_clothes_show_a_lamp_and_not_the_pulse():
    def swings(scene):
        return np.ptp(
            [(face.details.hair[1], face.details.clothes[1]) for face in follow(scene, Box(160, 80, 85))[1]], 0
        )

    sitter = Person(size=0.65, moves=lambda t: (0.0, -84.0))
    scene = Scene(
        (replace(sitter, strength=7),),
        duration_s=1,
        noise=1,
        retouch=cover((90, 120, 60), lambda t: (0, 140, 320, 240)),
    )
    assert swings(scene).max() < 0.005
    lit = replace(scene, retouch=lambda picture, t: scene.retouch(picture, t) * flicker(60, 0.02)(t))
    assert swings(lit) == pytest.approx(0.04, rel=0.2)
