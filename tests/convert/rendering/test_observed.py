import numpy as np
import pytest

from pulsegate_convert.rendering.observed import ObservedScene, observe


def test_a_scene_s_arrays_give_back_the_observations_of_the_vision_stage(first_scene):
    scene = first_scene(lambda scene: {"h264", "background_textured"} <= scene.kinds, 2.0)
    observations = [each for each in observe(scene, np.random.default_rng(0)) if each.faces]
    replayed = list(ObservedScene.of(scene, observations).observations())
    assert [(each.t_s, each.key_frame) for each in replayed] == [(each.t_s, each.key_frame) for each in observations]
    old, new = (each[-1].faces[0] for each in (observations, replayed))
    for name in ("x_px", "y_px", "ripple", "regions", "hair", "clothes"):
        assert getattr(new.details, name) == pytest.approx(getattr(old.details, name))
    assert new.signal == pytest.approx(old.signal)
    assert replayed[-1].background.light == pytest.approx(observations[-1].background.light)
