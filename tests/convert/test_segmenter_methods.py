import numpy as np
import pytest

from pulsegate_convert.evaluation.confusion import Confusion
from pulsegate_convert.methods.fsst import fsst
from pulsegate_convert.methods.fusion import augment, fuse, join
from pulsegate_convert.methods.peak_labels import label_peaks, label_samples, reliable_samples

RATE_HZ = 25.0


def segment(values, label=1):
    return np.column_stack([values, np.full(len(values), label)]).astype(float)


def test_a_peak_is_reliable_within_a_tenth_of_a_second_of_a_beat():
    assert label_peaks(np.array([0.5, 1.09, 2.11, 2.92, 4]), np.array([1.0, 2, 3])).tolist() == [0, 1, 0, 1, 0]


def test_labels_change_at_the_negative_sample_next_to_the_reliable_peak():
    pulse = np.array([0, 2, 1, -1, -2, -1, 1, 2, 1, -1, -2, -1, 1, 2, 0.0])
    labels = label_samples(pulse, np.array([1, 7, 13]), np.array([True, False, True]))
    assert labels.tolist() == [1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1]


def test_labels_change_at_the_trough_if_the_signal_stays_positive():
    labels = label_samples(np.array([1, 5, 3, 2, 4, 5, 1.0]), np.array([1, 5]), np.array([True, False]))
    assert labels.tolist() == [1, 1, 1, 0, 0, 0, 0]


def test_a_delayed_reference_is_aligned_and_a_stretch_out_of_step_is_unreliable():
    t_s = np.arange(750) / RATE_HZ
    pulse = np.cos(2 * np.pi * t_s + np.pi * ((t_s > 20.25) & (t_s < 26.25)))
    labels = reliable_samples(pulse, RATE_HZ, np.arange(31) - 0.27)
    assert labels[t_s < 19].all()
    assert not labels[(t_s > 21.5) & (t_s < 25)].any()
    assert not reliable_samples(pulse, RATE_HZ, np.arange(31) - 0.27, aligned=True).any()


def test_a_vote_overrules_a_lone_peak_and_keeps_a_stretch():
    t_s, beats_s = np.arange(750) / RATE_HZ, np.arange(31.0)
    beats_s[[5, 15, 16, 17, 19, 20, 21]] += 0.3
    alone, voted = (reliable_samples(np.cos(2 * np.pi * t_s), RATE_HZ, beats_s, vote=vote) for vote in (1, 5))
    assert alone[[5 * 25, 16 * 25, 18 * 25]].tolist() == [False, False, True]
    assert voted[[5 * 25, 16 * 25, 18 * 25]].tolist() == [True, False, False]


def test_fusion_shortens_whichever_segment_ends_further_from_zero():
    assert fuse(segment([0, 1, 2]), segment([5, 3, 1.5, 0], 0)).tolist() == [[0, 1], [1, 1], [2, 1], [1.5, 0], [0, 0]]
    assert fuse(segment([0, 1, 3, 5]), segment([2, 1]))[:, 0].tolist() == [0, 1, 2, 1]


def test_a_peak_joins_a_peak_and_never_a_trough():
    ends_at_peak = segment([-1, 0, 2, 1])
    assert join(ends_at_peak, segment([1, 3, 1, -1]))[:, 0].tolist() == [-1, 0, 2, 1, -1]
    assert join(ends_at_peak, segment([-1, -3, -1, 1])) is None


def test_augmented_signals_are_new_smooth_minutes_with_unreliable_samples():
    t_s = np.arange(4500) / RATE_HZ
    recording = np.column_stack([np.sin(2 * np.pi * 1.13 * t_s), t_s % 10 < 7])
    signals = augment([recording], rate_hz=RATE_HZ, count=12, rng=np.random.default_rng(0))
    assert len({signal.tobytes() for signal in signals}) == 12
    for signal in signals:
        assert 57 * RATE_HZ < len(signal) <= 60 * RATE_HZ
        assert np.abs(np.diff(signal[:, 0])).max() < 0.3
    assert augment([segment(recording[:, 0])], rate_hz=RATE_HZ, count=12, rng=np.random.default_rng(0)) == []


@pytest.mark.parametrize(("cycles", "nearest_bin"), [(8.0, 8), (12.3, 12), (19.7, 20)])
def test_the_transform_puts_all_of_a_tone_into_its_nearest_bin(cycles, nearest_bin):
    amplitudes = fsst(3 * np.cos(2 * np.pi * cycles / 64 * np.arange(300)))
    assert amplitudes.shape == (300, 33)
    np.testing.assert_allclose(amplitudes[32:-32], np.tile(3 * np.eye(33)[nearest_bin], (236, 1)), atol=0.01)


def test_the_transform_follows_a_chirp_with_no_lag():
    samples = np.arange(1000)
    ridge = fsst(np.cos(2 * np.pi * (6 * samples + 0.01 * samples**2) / 64)).argmax(axis=1)
    assert ridge[[100, 200, 500, 900]].tolist() == [8, 10, 16, 24]  # 6 + 0.02 times the sample


def test_the_confusion_figures_are_those_counted_by_hand():
    confusion = Confusion.of(np.array([0.9, 0.8, 0.2, 0.6, 0.1]), np.array([1, 1, 1, 0, 0]))
    assert confusion == Confusion(accuracy=0.6, sensitivity=2 / 3, specificity=0.5, majority_class=0.6)
    assert confusion.balanced == pytest.approx(7 / 12)
