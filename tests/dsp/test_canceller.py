import numpy as np
import pytest

from pulsegate.dsp.canceller import NoiseCanceller
from pulsegate.dsp.scene import REFERENCE_CHANNELS

T_S = np.arange(500) / 25
PULSE, LAMP = np.sin(2 * np.pi * 1.2 * T_S), np.sin(2 * np.pi * 1.7 * T_S)
BLOOD = np.array([0.4, 1, 0.7])


def cancelled(skin, **channels):
    references = np.random.default_rng(0).normal(0, 1e-4, (len(T_S), len(REFERENCE_CHANNELS)))
    for name, values in channels.items():
        references[:, REFERENCE_CHANNELS.index(name)] += values
    canceller = NoiseCanceller(rate_hz=25)
    seconds = zip(np.split(skin, 20), np.split(references, 20), strict=True)
    return np.concatenate([canceller.apply(*second) for second in seconds])


def amplitude(rgb, wave):
    return 2 * wave[250:] @ (rgb[250:] - rgb[250:].mean(axis=0)) / 250


@pytest.mark.parametrize(("channel", "size"), [("room_green", 0.01), ("clothes_green", -0.01), ("head_x", 0.1)])
def test_a_rhythm_that_a_reference_shows_is_mostly_removed_and_the_pulse_is_kept(channel, size):
    skin = 0.003 * np.outer(PULSE, BLOOD) + 0.01 * np.outer(LAMP, [1, 0.8, 0.5])
    rgb = cancelled(skin, **{channel: size * LAMP})
    assert np.abs(amplitude(rgb, LAMP)).max() < 0.0015
    assert amplitude(rgb, PULSE) == pytest.approx(0.003 * BLOOD, rel=0.1)


def test_a_pulse_that_is_uneven_over_the_face_and_rocks_the_head_is_kept():
    rgb = cancelled(0.003 * np.outer(PULSE, BLOOD), across_green=0.0006 * PULSE, head_y=0.001 * PULSE)
    assert amplitude(rgb, PULSE) == pytest.approx(0.003 * BLOOD, rel=0.1)


def test_a_lamp_that_starts_makes_no_step_though_the_room_is_far_from_where_it_began():
    lamp = 0.01 * LAMP * (T_S > 10)
    rgb = cancelled(np.outer(lamp, np.ones(3)) + 1e-3 * PULSE[:, None], room_green=lamp + 0.3 * np.minimum(T_S / 2, 1))
    assert np.abs(np.diff(rgb[200:], axis=0)).max() < 0.005


@pytest.mark.parametrize("depth", [0, 1])
def test_skin_that_never_changes_stays_zero_whatever_the_references_do(depth):
    references = np.outer(depth * LAMP, np.ones(len(REFERENCE_CHANNELS)))
    assert not NoiseCanceller(rate_hz=25).apply(np.zeros((len(T_S), 3)), references).any()
