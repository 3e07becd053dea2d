import numpy as np
import pytest

from pulsegate.inference.scene.features import SCENE_FEATURES
from pulsegate_convert.training.scene_variation import _superpose, add_rival
from tests.inference.scene.test_features import PHASE, features


def steps(**channels):
    return np.array([list(features(**channels).values())])


def test_a_rhythm_added_to_the_features_is_as_if_it_had_been_in_the_signal():
    varied, measured = steps(), steps(clothes_green=0.0003 * np.cos(PHASE))
    _superpose(varied, "clothes_green", 0.1, signed=True)
    *at, line = (SCENE_FEATURES.index(f"clothes_green_{name}") for name in ("in_phase", "recent", "snr", "line"))
    assert varied[0, at] == pytest.approx(measured[0, at], abs=0.4)
    assert steps()[0, line] + 0.4 < varied[0, line] <= measured[0, line]
    assert steps()[0, at] != pytest.approx(measured[0, at], abs=0.4)


def test_no_false_rhythm_is_made_where_nothing_could_show_it():
    hidden = steps()
    hidden[:, [name.endswith("_noise") for name in SCENE_FEATURES]] = -2.8
    for seed in range(20):
        assert add_rival(np.random.default_rng(seed), varied := hidden.copy()) is None
        assert np.array_equal(varied, hidden)
