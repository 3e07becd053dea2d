from itertools import pairwise

import numpy as np
import pytest

from pulsegate.vision.patches.combiner import PatchCombiner
from pulsegate.vision.patches.layout import HOMES

FPS, PATCHES, DEPTH = 30, len(HOMES), 0.003
T_S = np.arange(8 * FPS) / FPS
PULSE = DEPTH * np.sin(2 * np.pi * 1.25 * T_S)


def skin(noise=0.001):
    """Log colours: a row for each frame, of each patch's red, green and blue."""
    return PULSE[:, None, None] * (0.45, 1, 0.7) + np.random.default_rng(0).normal(0, noise, (len(T_S), PATCHES, 3))


def combined(levels):
    """Return the pulse's share that comes through in the second half, and what else is there, as a share of it."""
    combiner = PatchCombiner((1.0, 1.0, 1.0))
    green = [combiner.add(old, new, np.ones(PATCHES), 1 / FPS)[0][1] for old, new in pairwise(150 * np.exp(levels))]
    changes, expected = np.diff(np.log(green))[-4 * FPS :], np.diff(PULSE)[-4 * FPS :]
    gain = changes @ expected / (expected @ expected)
    return gain, np.std(changes - gain * expected) / expected.std()


def test_noisy_patches_lose_their_weight():
    levels = skin()
    levels[:, :20] += np.random.default_rng(1).normal(0, 0.05, (len(T_S), 1, 1))
    gain, rest = combined(levels)
    assert gain > 0.8
    assert rest < 2 * combined(skin())[1]


@pytest.mark.parametrize("noise", [0.0001, 0.003])
def test_patches_that_never_change_do_not_count(noise):
    frozen, absent = skin(noise), skin(noise)
    frozen[:, :30], absent[:, :30] = 0, np.nan
    assert combined(frozen) == pytest.approx(combined(absent), rel=0.1)
    assert combined(frozen)[0] > 0.6  # equal weights give 0.4


def test_a_patch_s_own_pulse_is_not_its_noise():
    levels = skin(0.0002)
    levels[:, :25] -= PULSE[:, None, None] * (0.45, 1, 0.7)
    assert combined(levels)[0] > 0.5  # which equal weights would give


def test_patches_come_and_go_without_a_step():
    levels = skin() + np.linspace(-0.5, 0.3, PATCHES)[:, None]
    levels[150:190, :20] = np.nan
    assert combined(levels) == pytest.approx(combined(skin()), abs=0.15)


def test_steps_of_the_exposure_are_left_out():
    gain, rest = combined(skin() + 0.1 * (T_S // 0.4 % 3)[:, None, None])
    assert gain > 0.75 * combined(skin())[0]
    assert rest < 1


def test_each_quarter_shows_only_its_own_patches():
    levels, combiner = skin(noise=0.0003), PatchCombiner((1.0, 1.0, 1.0))
    levels[:, (HOMES.real > 0) & (HOMES.imag < 0)] *= -1
    pairs = pairwise(150 * np.exp(levels))
    greens = np.array([combiner.add(old, new, np.ones(PATCHES), 1 / FPS)[1][1::3] for old, new in pairs])
    assert np.diff(greens.T) @ np.diff(PULSE[1:]) / np.sum(np.diff(PULSE) ** 2) == pytest.approx(
        [1, -1, 1, 1], abs=0.15
    )
