import itertools

import numpy as np
import pytest

from pulsegate_convert.rendering.portraits import load_portraits
from pulsegate_convert.rendering.scene import draw_scene
from pulsegate_convert.simulation.beats import generated_library


@pytest.fixture(scope="session")
def library():
    return generated_library()


@pytest.fixture(scope="session")
def scene_of(library):
    portraits = load_portraits(None)
    return lambda seed, duration_s=2.0: draw_scene(
        np.random.default_rng(seed), library, portraits, duration_s=duration_s
    )


@pytest.fixture(scope="session")
def first_scene(scene_of):
    """Finds the first scene that a condition holds for."""
    return lambda holds, duration_s: next(filter(holds, (scene_of(seed, duration_s) for seed in itertools.count())))
