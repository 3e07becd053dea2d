import numpy as np
import pytest

from pulsegate_convert.evaluation.metrics import peak_bpm, sliding, snr_db, summarise, template_match
from pulsegate_convert.methods.beat_labels import good_samples
from pulsegate_convert.methods.classical_filters import band_pass, savitzky_golay, wavelet
from pulsegate_convert.methods.windowed_filters import many_to_many, many_to_one

RATE_HZ = 25.0
T_S = np.arange(750) / RATE_HZ


def tone(rate_hz):
    return np.sin(2 * np.pi * rate_hz * T_S)


@pytest.mark.parametrize("apply", [band_pass, wavelet])
def test_the_band_filters_keep_a_pulse_in_place_and_remove_drift_and_hum(apply):
    np.testing.assert_allclose(
        apply(tone(1.5) + 3 * tone(0.1) + tone(9), RATE_HZ)[100:-100], tone(1.5)[100:-100], atol=0.1
    )


def test_savitzky_golay_has_the_tabulated_nine_point_weights():
    weights = savitzky_golay(np.eye(41)[20], RATE_HZ)[16:25]
    assert 231 * weights == pytest.approx([-21, 14, 39, 54, 59, 54, 39, 14, -21])


def test_overlap_add_averages_every_window_that_holds_a_sample():
    # Running sums of the windows: (1, 3, 6) and (2, 5, 9).
    assert many_to_many(lambda rows: rows.cumsum(axis=1), np.array([1.0, 2, 3, 4]), window=3).tolist() == [
        1,
        2.5,
        5.5,
        9,
    ]


@pytest.mark.parametrize("length", [5, 20, 53])
def test_overlap_add_takes_back_a_delay(length):
    signal = tone(1.1)[:length]
    assert many_to_many(lambda rows: np.roll(rows, 3, axis=1), signal, window=20, step=5, delay=3) == pytest.approx(
        signal
    )


def test_many_to_one_forecasts_each_sample_from_the_window_before_it():
    assert many_to_one(lambda rows: rows.cumsum(axis=1), np.array([1.0, 2, 4, 8, 16]), window=3).tolist() == [
        1,
        2,
        4,
        7,
        14,
    ]


def test_windows_last_fifteen_seconds_and_come_every_half_second():
    windows, ends_s = sliding(T_S, RATE_HZ)
    assert windows.shape == (31, 375)
    assert ends_s == pytest.approx(np.arange(15, 30.5, 0.5), abs=0.03)


def test_the_rate_is_the_strongest_tone_in_the_band():
    assert peak_bpm(tone(1.225) + 0.5 * tone(2) + 3 * tone(0.2), RATE_HZ) == 73.5


def test_the_snr_counts_the_second_harmonic_as_signal():
    signal = 3 * tone(1.2) + tone(2.4) + tone(1.8)
    assert snr_db(signal, np.array(72.0), RATE_HZ) == pytest.approx(10, abs=0.05)  # (9 + 1) to 1


def test_mae_and_r_are_those_worked_out_by_hand():
    scores = summarise([np.array([[60.0, 60, 1, 1], [70, 80, 2, 1]]), np.array([[80.0, 70, 6, 0.4]])])
    assert (scores.mae_bpm, scores.pearson_r, scores.snr_db, scores.tmc) == pytest.approx((20 / 3, 0.5, 3, 0.8))


def test_template_match_is_one_for_equal_beats_and_falls_as_they_differ():
    assert template_match(tone(1.25), RATE_HZ) == pytest.approx(1)
    # The mean beat is (0, 0, 4, 0, 0). By hand, each beat's correlation with it is 3.2 / sqrt(14.8 * 0.8).
    one, other = [0, 1, 4, -1, 0], [0, -1, 4, 1, 0]
    assert template_match(np.array([0, *(one + other) * 6, 0.0]), 7.5) == pytest.approx(0.9300, abs=1e-4)


@pytest.mark.parametrize("gain", [0.0, 3.0])
def test_missing_or_outsized_beats_are_bad_and_the_rest_good(gain):
    labels = good_samples(tone(1.25) * np.where((T_S >= 12) & (T_S < 16), gain, 1), RATE_HZ)
    assert not labels[(T_S > 12.6) & (T_S < 15.4)].any()
    assert labels[(T_S > 1) & (T_S < 10)].all()


def test_little_of_noise_and_nothing_of_a_flat_line_is_good():
    assert good_samples(band_pass(np.random.default_rng(0).normal(size=750), RATE_HZ), RATE_HZ).mean() < 0.3
    assert not good_samples(np.zeros(750), RATE_HZ).any()
