import numpy as np
import pytest

from pulsegate.vision.common_light import common_light, light_state


def light_after_a_stray_region_is_left_alone(fps):
    """One of three regions brightens. A second later another is hidden, so what is left of that step shows."""
    state, levels = light_state(3), np.full((3, 3), 4.0)
    common_light(levels, np.zeros(3), 1 / fps, state)
    levels[0] += 0.2
    for _ in range(fps):
        assert common_light(levels, np.zeros(3), 1 / fps, state) == (0, 0, 0)
    return common_light(levels, np.array([0, 0, np.nan]), 1 / fps, state)[1]


@pytest.mark.parametrize("fps", [10, 60])
def test_a_region_s_own_change_fades_with_time_and_not_with_frames(fps):
    at_30_fps = light_after_a_stray_region_is_left_alone(30)
    assert 0.03 < at_30_fps < 0.05
    assert light_after_a_stray_region_is_left_alone(fps) == pytest.approx(at_30_fps)
