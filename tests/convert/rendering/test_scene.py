from dataclasses import replace

import numpy as np
import pytest

from pulsegate.reading import Reason
from pulsegate_convert.rendering.raster import Term
from pulsegate_convert.rendering.rhythms import draw_rival, wandering_heart

pytestmark = pytest.mark.slow


def pictures(scene):
    return np.array([frame.to_ndarray(format="rgb24") for _, frame in scene.frames()])


def cheeks_green(scene):
    x, y, size = scene.box
    rows, columns = slice(round(y), round(y + 0.2 * size)), slice(round(x - 0.3 * size), round(x + 0.3 * size))
    return np.log(pictures(scene)[:, rows, columns, 1].mean(axis=(1, 2)))


def test_a_seed_determines_the_video_and_each_frame_has_its_truth(scene_of):
    for seed in range(6):
        scene = scene_of(seed)
        video = pictures(scene)
        assert np.array_equal(video, pictures(scene_of(seed)))
        assert np.array_equal(video, pictures(scene))
        assert len(video) == len(scene.t_s) == len(scene.phase) == len(scene.waveform) == len(scene.present)
        assert scene.t_s[0] == 0
        assert np.all(np.diff(scene.t_s) > 0)


def test_the_cheeks_darken_with_the_pulse_by_about_its_amplitude(first_scene):
    wanted, unwanted = {"still", "day"}, {"rival", "pulse_ends", "denoised"}
    scene = first_scene(lambda s: wanted <= s.kinds and not unwanted & s.kinds and s.amplitude > 0.003, 10)
    scene = replace(scene, codecs=())
    beat = np.exp(1j * scene.phase)
    slope = np.polynomial.polynomial.polyvander(scene.t_s / 10, 5)
    fit = np.linalg.lstsq(np.column_stack([beat.real, beat.imag, slope]), cheeks_green(scene), rcond=None)[0]
    assert 0.5 < -fit[0] / scene.amplitude < 1.6
    assert abs(fit[1]) < 0.4 * abs(fit[0])


def test_blood_shows_on_the_skin_and_not_on_hair_clothes_or_background(first_scene):
    scene = first_scene(lambda s: {"still", "day"} <= s.kinds and 0.8 * s.box[2] < s.box[1] < 70, 1)
    person = scene.stage.actors[-1]
    flushed = person.light.copy()
    flushed[:, Term.BLOOD] -= 0.1
    stages = (replace(scene.stage, actors=(actor,)) for actor in (person, replace(person, light=flushed)))
    (before, opacity), (after, _) = (next(stage.pictures()) for stage in stages)
    change = (before - after)[: opacity.size].reshape(opacity.shape)
    x, y, size = map(round, scene.box)
    hair, shoulder = (y - round(0.7 * size), x), (y + round(1.05 * size), x + round(0.6 * size))
    assert change[y + size // 10, x + size // 5] > 1
    assert opacity[hair] > 0.5
    assert opacity[shoulder] > 0.5
    assert change[hair] == change[shoulder] == change[0, 0] == 0


def test_exposure_hunts_on_the_person_and_leaves_a_virtual_background_alone(first_scene):
    hunting = {"gain_hunting", "gamma_hunting", "stepped_hunting", "white_balance_hunting", "room_light"}
    scene = first_scene(lambda s: {"background_virtual", "day", "still"} <= s.kinds and s.kinds & hunting, 2)
    scene = replace(scene, codecs=())
    corner = 0 if scene.box[0] > pictures(scene).shape[2] / 2 else -1
    assert np.ptp(pictures(scene)[:, 0, corner], axis=0).max() == 0
    assert np.ptp(cheeks_green(scene)) > 0.002
    assert Reason.FLICKER in scene.causes


def test_the_truth_says_when_a_pulse_ends(first_scene):
    scene = first_scene(lambda s: "pulse_ends" in s.kinds, 10)
    assert scene.present[0]
    assert not scene.present[-1]
    assert not scene.waveform[~scene.present].any()


def test_every_common_nuisance_occurs_with_and_without_a_pulse(scene_of):
    scenes = [scene_of(seed) for seed in range(100)]
    assert 0.45 < np.mean([scene.present.any() for scene in scenes]) < 0.65
    for kind in frozenset().union(*(scene.kinds for scene in scenes)) - {"pulse", "no_pulse", "pulse_ends"}:
        labels = [scene.present.any() for scene in scenes if kind in scene.kinds]
        assert len(labels) < 15 or 0 < np.mean(labels) < 1, kind
    assert all((Reason.MOTION in scene.causes) != ("still" in scene.kinds) for scene in scenes)


def test_hearts_wander_and_a_rival_has_another_rate(library):
    rng, t_s = np.random.default_rng(0), np.arange(24 * 60) / 60
    for _ in range(60):
        heart = wandering_heart(rng, t_s, library)
        frequency = np.diff(heart.phase)
        assert frequency.std() / frequency.mean() > 0.001
        assert abs(np.ptp(draw_rival(rng, t_s, library, heart.phase).phase) / np.ptp(heart.phase) - 1) > 0.05
