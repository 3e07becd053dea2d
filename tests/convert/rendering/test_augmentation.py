from dataclasses import replace

import numpy as np
import pytest

from pulsegate.dsp.scene import SCENE_CHANNELS
from pulsegate_convert.inputs import preprocessed
from pulsegate_convert.rendering.augmentation import augmented
from pulsegate_convert.rendering.observed import CLOTHES, COLUMNS, HAIR, ROOM, SKIN, ObservedScene
from pulsegate_convert.rendering.scene_kinds import SCENE_KINDS, excerpt, suitable

T_S = np.arange(360) / 15


def photograph(*kinds):
    signals = np.zeros((len(T_S), COLUMNS))
    signals[:, SKIN] = np.log([150, 110, 90])
    nothing = np.zeros(len(T_S), bool)
    return ObservedScene(T_S, nothing, signals, (90, 110, 0), 7 * T_S, nothing, frozenset(), frozenset(kinds))


def copies(library, *kinds, rivals=True):
    added = {"pulse": True, "rival": rivals, "gestures": rivals}
    return [augmented(np.random.default_rng(seed), photograph(*kinds), library, **added) for seed in range(150)]


def test_an_added_pulse_darkens_the_skin_in_the_true_phase_at_any_rate(library):
    plain = [scene for scene in copies(library, rivals=False) if scene.present.all() and not scene.causes]
    lags = [np.angle(np.diff(-scene.signals[:, 1]) @ np.diff(np.exp(1j * scene.phase)).conj()) for scene in plain]
    assert np.quantile(np.abs(lags), 0.9) < 0.3
    rates_bpm = [np.ptp(scene.phase) / scene.t_s[-1] * 60 / (2 * np.pi) for scene in plain]
    assert min(rates_bpm) < 55
    assert max(rates_bpm) > 170


def test_a_rival_is_added_only_if_it_is_asked_for_and_then_names_its_cause(library):
    assert not any("rival" in scene.kinds for scene in copies(library, rivals=False))
    causes = {"added_lamp": "flicker", "added_bands": "flicker", "added_patches": "flicker", "added_sway": "motion"}
    found = [(kind, scene) for scene in copies(library) for kind in causes.keys() & scene.kinds]
    assert {kind for kind, _ in found} == set(causes)
    assert all(causes[kind] in scene.causes for kind, scene in found)


def test_the_hair_of_some_scenes_holds_a_part_of_the_pulse(library):
    plain = [scene for scene in copies(library, rivals=False) if scene.present.all() and not scene.causes]
    steps = [np.diff(scene.signals[:, [SKIN.start + 1, HAIR.start + 1]], axis=0).T for scene in plain]
    shares = [hair @ skin / (skin @ skin) for skin, hair in steps]
    assert np.nanmedian(shares) < 0.15 < 0.35 < np.nanmax(shares)


def test_the_room_of_a_close_up_may_hold_a_part_of_the_pulse(library):
    close_up = photograph()
    close_up.signals[:, CLOTHES] = np.nan
    added = {"pulse": True, "rival": False, "gestures": False}
    scenes = [augmented(np.random.default_rng(seed), close_up, library, **added) for seed in range(100)]
    steps = [np.diff(each.signals[:, [SKIN.start + 1, ROOM.start + 1]], axis=0).T for each in scenes if not each.causes]
    shares = [room @ skin / (skin @ skin) for skin, room in steps]
    assert np.nanquantile(shares, 0.3) < 0.01 < 0.1 < np.nanquantile(shares, 0.9) < 0.2


def test_no_part_of_a_scene_with_a_rendered_rival_is_hidden(library):
    def hides(scene):
        return any(np.isnan(scene.signals[:, part]).any() for part in (HAIR, CLOTHES, ROOM))

    assert any(map(hides, copies(library)))
    assert not any(hides(scene) for scene in copies(library, "rival") if "ideal" not in scene.kinds)


def test_a_night_scene_stays_grey_so_that_only_green_is_rated(library):
    scenes = [scene for scene in copies(library, "night") if "added_pulse" in scene.kinds and "night" in scene.kinds]
    assert [list(preprocessed(scene.observations()))[5][1].grey for scene in scenes[:3]] == [True] * 3


def test_the_arrays_of_a_scene_reach_the_device_s_channels():
    scene = photograph()
    scene.signals[:, CLOTHES.start + 1] = 0.01 * np.sin(2 * np.pi * 1.5 * T_S)
    scene.signals[:, HAIR] = np.nan
    channels = np.concatenate([block.scene for _, block in preprocessed(scene.observations())])
    peaks = dict(zip(SCENE_CHANNELS, channels[100:].max(axis=0), strict=True))
    assert (peaks["clothes_green"], peaks["hair_green"], peaks["skin_green"]) == pytest.approx((0.01, 0, 0), abs=0.001)


def test_a_kind_of_photograph_is_made_only_of_renders_without_a_pulse():
    person = replace(photograph(), present=np.ones(len(T_S), bool))
    scenes = [photograph(), person, photograph("rival"), replace(person, kinds=frozenset({"rival"}))]
    chosen = {name: [id(each) for each in suitable(scenes, kind)] for name, (_, kind) in SCENE_KINDS.items()}
    assert chosen["photographs"] == chosen["photographs with added rivals"] == [id(scenes[0])]
    assert chosen["photographs with rendered rivals"] == [id(scenes[2])]
    assert chosen["no rival"] == list(map(id, scenes[:2]))


def test_an_excerpt_begins_anywhere_and_keeps_its_truth_in_step():
    parts = [excerpt(np.random.default_rng(seed), photograph()) for seed in range(20)]
    assert np.ptp([part.t_s[0] for part in parts]) > 8
    for part in parts:
        assert 11.8 < np.ptp(part.t_s) < 16
        assert part.phase == pytest.approx(7 * part.t_s)
        assert len(part.signals) == len(part.present) == len(part.key_frames) == len(part.t_s)
