import numpy as np
import pytest

from pulsegate.analysis.pulse.quality_indices import QualityIndices, quality_indices

RATE_HZ = 25.0
T_S = np.arange(250) / RATE_HZ
SINE = np.cos(2 * np.pi * 1.5 * T_S)
BEATS_S = np.arange(1, 15) / 1.5
NOISE = np.random.default_rng(0).normal(size=len(T_S))


def indices(values, beats_s=BEATS_S):
    return quality_indices(values, beats_s, rate_hz=RATE_HZ)


def test_a_sine_has_the_indices_that_its_formulas_give():
    found = indices(200 + SINE)
    assert found.perfusion_percent == pytest.approx(1.0, rel=0.05)
    assert found.skewness == pytest.approx(0, abs=0.03)
    assert found.kurtosis == pytest.approx(1.5, abs=0.03)
    assert found.snr_db > 25
    assert found.template_match > 0.99
    assert found.stdt_ms == pytest.approx(0, abs=1e-6)


def test_the_signal_to_noise_ratio_is_the_ratio_of_variances():
    assert indices(SINE + 0.5 * np.cos(2 * np.pi * 2.1 * T_S)).snr_db == pytest.approx(10 * np.log10(4), abs=0.3)


def test_noise_scores_worse_than_a_pulse():
    found = indices(NOISE)
    assert found.snr_db < -3
    assert found.template_match < 0.5
    assert found.kurtosis > 2.3


def test_narrow_crests_skew_the_signal_upward():
    assert indices(SINE + 0.4 * np.cos(2 * np.pi * 3 * T_S)).skewness > 0.4


def test_stdt_is_the_change_from_one_interval_to_the_next():
    assert indices(SINE, np.cumsum([0.7, 0.75] * 6)).stdt_ms == pytest.approx(50)


def test_what_a_signal_cannot_give_is_none():
    assert indices(SINE).perfusion_percent is None
    assert indices(SINE, BEATS_S[:2]).snr_db is None
    assert indices(np.full(250, 7.0)) == QualityIndices()
