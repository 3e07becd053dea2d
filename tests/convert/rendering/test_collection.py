import numpy as np
import pytest

from pulsegate.errors import InputError
from pulsegate_convert.rendering.collection import SceneCollection
from pulsegate_convert.rendering.observed import ObservedScene, observe
from pulsegate_convert.rendering.portraits import load_portraits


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


def test_a_damaged_scene_is_named(tmp_path, library):
    (tmp_path / "scene-3.pickle").write_text("half a file")
    with pytest.raises(InputError, match=r"scene-3\.pickle.*delete it"):
        SceneCollection(tmp_path, library, load_portraits(None), range(4)).scene(3)
