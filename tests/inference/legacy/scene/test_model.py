import numpy as np
import pytest

from pulsegate.inference.legacy.scene.features import SCENE_FEATURES
from pulsegate.inference.legacy.scene.model import SceneModel


class Echo:
    """Gives its inputs as its outputs, and counts its steps in its state."""

    input_shape = output_shape = (1, 4)
    state_size = 1

    def __call__(self, signal, state):
        assert signal.shape == self.input_shape
        return signal + state, state + 1


def steps(*outputs):
    model = SceneModel(Echo(), SCENE_FEATURES[::-1][:4])
    return [model.step(np.pad(row, (0, len(SCENE_FEATURES) - 4))[::-1]) for row in outputs]


@pytest.mark.parametrize(
    ("logits", "cause"),
    [((3, 1, -2), "motion"), ((1, 3, 2), "flicker"), ((-5, 0, 1), "compression"), ((0, 0, 0), None)],
)
def test_the_likeliest_cause_is_named_if_it_is_likely(logits, cause):
    assert steps((7, *logits)) == [(7, cause)]


def test_the_state_is_carried_from_one_second_to_the_next():
    assert [logit for logit, _ in steps(*np.zeros((3, 4)))] == [0, 1, 2]
