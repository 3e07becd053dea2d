"""Scenes that must never give a rate."""

from dataclasses import replace

import numpy as np
import pytest

from pulsegate.inference.model_set import load_model_set
from tests.support.scenes import (
    BLOOD_BGR,
    CAT,
    DARK,
    DRAWN,
    FACES,
    Person,
    Scene,
    assert_no_rate,
    bands,
    flicker,
    shake,
    sway,
    wave,
)
from tests.support.shared import ROOT, needs_data
from tests.unmet import assert_coverage

pytestmark = pytest.mark.slow

FORMATS = ROOT / "tests" / "formats"
MOVES = {"still": sway(0, 0), "swaying": sway(72, 1), "barely swaying": sway(100, 0.5), "shaken": shake(2)}
LIGHTS = {
    "white lamp": {"lamp": flicker(72, 0.01)},
    "faint white lamp": {"lamp": flicker(110, 0.002)},
    "lamp the colour of a pulse": {"lamp": flicker(66, 0.003, BLOOD_BGR)},
    "red lamp": {"lamp": flicker(84, 0.005, (0, 0, 1))},
    "glow the colour of a pulse": {"glow": lambda t: BLOOD_BGR * wave(90, 0.3)(t)},
}


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize("motion", MOVES)
def test_a_photograph_has_no_rate(face, motion):
    readings = Scene((Person(face, bpm=None, moves=MOVES[motion]),), duration_s=16).readings()
    assert readings[-1].state == "unreliable"
    assert_no_rate(readings)


@pytest.mark.parametrize("face", FACES[:2])
@pytest.mark.parametrize("light", LIGHTS)
def test_a_photograph_under_pulsing_light_has_no_rate(face, light):
    readings = Scene((Person(face, bpm=None),), duration_s=14, **LIGHTS[light]).readings()
    assert readings[-1].reason == "flicker"
    assert_no_rate(readings)


@pytest.mark.parametrize(
    ("count", "bpm", "angle_deg", "bgr"),
    [
        (2, 90, 0, (1, 1, 1)),
        (6, 130, 180, (1, 1, 1)),
        (0.7, 70, 60, BLOOD_BGR),
        (4, 56, 90, BLOOD_BGR),
        (8.3, 100, 0, BLOOD_BGR),
        (16.6, 110, 0, BLOOD_BGR),  # one band to each row of patches, which are then all in step
    ],
)
@pytest.mark.parametrize("wall", [1, 0], ids=["lit room", "black room"])
def test_a_photograph_under_rolling_bands_has_no_rate(count, bpm, angle_deg, bgr, wall):
    rolling = bands(count, bpm, angle_deg=angle_deg, bgr=bgr)
    readings = Scene((Person(bpm=None),), duration_s=12, fps=15, wall=wall, retouch=rolling).readings()
    assert_no_rate(readings)
    assert readings[-1].reason in ("flicker", "weak_pulse")
    assert_coverage(readings[-1].reason == "flicker")


@pytest.mark.parametrize(
    ("count", "bpm", "angle_deg", "depth"),
    [(3.6, 157, 191, 0.06), (7.2, 165, 180, 0.06), (1.8, 72, 180, 0.1), (0.6, 90, 0, 0.003)],
    ids=["an overtone folds back", "another does", "the face seems to sway", "faint and wide"],
)
def test_bands_over_a_photograph_that_fills_the_picture_are_flicker(count, bpm, angle_deg, depth):
    rolling = bands(count, bpm, angle_deg=angle_deg, depth=depth, bgr=BLOOD_BGR)
    readings = Scene((Person(bpm=None),), size=(180, 200), duration_s=12, fps=15, retouch=rolling).readings()
    assert_no_rate(readings)
    assert readings[-1].reason in ("flicker", "weak_pulse")
    assert_coverage(readings[-1].reason == "flicker")


@pytest.mark.parametrize(("pixels", "shading"), [(2, 0.002), (0.15, 0.001)])
def test_a_photograph_that_sways_in_and_out_of_the_light_has_no_rate(pixels, shading):
    assert_no_rate(Scene((Person(bpm=None, moves=sway(66, pixels), shading=shading),), noise=1).readings())


@pytest.mark.parametrize("face", FACES)
@pytest.mark.parametrize(("bpm", "pixels", "shading"), [(79, 0.55, 0), (29, 0.58, 0), (107, 0.19, 0.003)])
def test_a_small_photograph_that_trembles_by_under_a_pixel_has_no_rate(face, bpm, pixels, shading):
    photograph = Person(face, bpm=None, size=0.6, moves=sway(bpm, pixels), shading=shading)
    assert_no_rate(Scene((photograph,), duration_s=14).readings())


def virtual_background_with_hunting(picture, t):
    """The exposure changes the person, and the room is replaced by a flat picture."""
    hunted = 255 * (picture / 255) ** (1 + wave(72, 0.02)(t))
    return np.where(picture.sum(axis=2, keepdims=True) < 1, 128, hunted)


ON_THE_PERSON = {
    "a lamp the colour of a pulse": lambda face: Scene((Person(face, None, lamp=flicker(72, 0.01, BLOOD_BGR)),)),
    "a faint one": lambda face: Scene((Person(face, None, lamp=flicker(95, 0.003, BLOOD_BGR)),)),
    "exposure that hunts": lambda face: Scene((Person(face, None),), wall=0, retouch=virtual_background_with_hunting),
}


@pytest.mark.parametrize("face", FACES[:2])
@pytest.mark.parametrize("light", ON_THE_PERSON)
def test_light_that_pulses_on_the_person_alone_is_flicker(face, light):
    readings = replace(ON_THE_PERSON[light](face), duration_s=14).readings()
    assert_no_rate(readings)
    assert readings[-1].reason == "flicker"


@pytest.mark.parametrize("models", ["paper", FORMATS / "version_1" / "models", FORMATS / "version_2" / "models"])
def test_a_model_set_without_a_scene_model_is_not_fooled_either(models):
    scenes = [Scene((Person(bpm=None),), **LIGHTS["lamp the colour of a pulse"]), ON_THE_PERSON["a faint one"](DRAWN)]
    scenes.append(Scene((Person(bpm=None, moves=sway(66, 2), shading=0.002),)))
    least = 0.5 if load_model_set(models).manifest.is_legacy else 0.8  # far below each set's own threshold
    for scene in scenes:
        assert_no_rate(replace(scene, duration_s=13, fps=15).readings(models=models, min_confidence=least))
    assert Scene(duration_s=13, fps=15).readings(models=models, min_confidence=least)[-1].bpm == pytest.approx(
        72, abs=5
    )


@needs_data
def test_no_rate_creeps_out_from_under_a_lamp():
    assert_no_rate(Scene((Person(DARK, bpm=None),), **LIGHTS["white lamp"]).readings())


def test_flicker_on_a_photograph_with_no_room_to_compare_has_no_rate():
    assert_no_rate(Scene((Person(bpm=None, size=1.6),), size=(200, 320), wall=0, lamp=flicker(72, 0.005)).readings())


def test_a_breathing_cat_has_no_rate():
    assert_no_rate(Scene((Person(CAT, bpm=None, moves=sway(45, 1)),), duration_s=14).readings())


def test_an_empty_room_has_no_face_even_under_a_pulsing_lamp():
    readings = Scene((), duration_s=12, lamp=flicker(70, 0.003, BLOOD_BGR)).readings()
    assert {reading.state for reading in readings} == {"no_face"}
