from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from pulsegate.dsp.projections import PROJECTIONS, chrom_weights, pbv_weights, pos_weights, pvm_weights

RATE_HZ = 25.0
T_S = np.arange(750) / RATE_HZ
BLOOD = np.array([0.45, 1.0, 0.7])


def skin(*, shading=0.0, seed=0):
    rng = np.random.default_rng(seed)
    pulse = np.outer(np.sin(2 * np.pi * 1.3 * T_S), BLOOD)
    return -4.8 + 1e-3 * (pulse + shading * rng.normal(size=(len(T_S), 1)) + rng.normal(0, 0.02, pulse.shape))


def project(name, rgb):
    return PROJECTIONS[name](RATE_HZ).project(rgb)[:, 0]


def test_the_six_projections_of_the_paper_are_there():
    assert set(PROJECTIONS) == {"pvm", "pos", "chrom", "pbv", "g-r", "green"}


def test_fixed_mixes_give_the_values_worked_out_by_hand():
    rgb = np.array([[1.0, 5.0, 9.0], [4.0, 2.0, 0.0]])
    assert project("green", rgb).tolist() == [5, 2]
    assert project("g-r", rgb).tolist() == [4, -2]


def test_pos_and_chrom_equal_their_published_formulas_on_a_window():
    rgb = np.random.default_rng(0).normal(size=(40, 3)) * [1, 2, 3]
    rgb -= rgb.mean(axis=0)
    r, g, b = rgb.T
    s1, s2, x, y = g - b, g + b - 2 * r, 3 * r - 2 * g, 1.5 * r + g - 1.5 * b
    assert rgb @ pos_weights(np.cov(rgb.T)) == pytest.approx(s1 + s1.std() / s2.std() * s2, abs=1e-4)
    assert rgb @ chrom_weights(np.cov(rgb.T)) == pytest.approx(-(x - x.std() / y.std() * y), abs=1e-4)


def test_pbv_weighs_each_channel_by_its_pulse_over_its_noise():
    # By hand: (0.45 / 1, 1 / 2, 0.7 / 4), over its product with the blood colour, 0.825.
    assert pbv_weights(np.diag([1.0, 2.0, 4.0])) == pytest.approx([0.5455, 0.6061, 0.2121], abs=0.003)


def test_pvm_equals_the_generalised_eigenvector_that_scipy_finds():
    rgb = np.outer(np.sin(2 * np.pi * 1.25 * T_S), BLOOD) + np.random.default_rng(0).normal(size=(750, 3)) * [1, 0.5, 2]
    solutions = [linalg.eigh(rgb[lag:].T @ rgb[:-lag] + rgb[:-lag].T @ rgb[lag:], rgb.T @ rgb) for lag in range(8, 37)]
    expected = max(solutions, key=lambda solution: solution[0][-1])[1][:, -1]
    assert abs(pvm_weights(rgb, RATE_HZ) @ expected) / np.linalg.norm(expected) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("name", PROJECTIONS)
def test_every_projection_rises_with_blood_volume(name):
    assert np.corrcoef(project(name, skin())[250:], skin()[250:, 1])[0, 1] > 0.85


@pytest.mark.parametrize("name", sorted(set(PROJECTIONS) - {"green"}))
def test_shading_that_drowns_green_is_removed(name):
    assert np.corrcoef(project("green", skin(shading=4)), skin()[:, 1])[0, 1] < 0.3
    assert np.corrcoef(project(name, skin(shading=4))[250:], skin()[250:, 1])[0, 1] > 0.7


@pytest.mark.parametrize("name", PROJECTIONS)
@given(cuts=st.lists(st.integers(0, 200), max_size=6))
def test_neither_the_cuts_between_calls_nor_later_rows_change_the_output(name, cuts):
    rgb, projection = skin(shading=1), PROJECTIONS[name](RATE_HZ)
    parts = [projection.project(rgb[first:last]) for first, last in pairwise([0, *sorted(cuts), 200])]
    np.testing.assert_allclose(np.concatenate(parts)[:, 0], project(name, rgb[:260])[:200], atol=1e-12)


@pytest.mark.parametrize("name", PROJECTIONS)
def test_a_still_or_grey_picture_gives_numbers(name):
    assert np.isfinite(project(name, np.full((200, 3), -4.8))).all()
    assert np.isfinite(project(name, skin()[:, [1, 1, 1]])).all()
