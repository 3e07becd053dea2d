import numpy as np

from pulsegate.vitals.heart_rate.rhythm import IrregularRhythmDetector

T_S = np.arange(250) / 25


def finger_pulse(intervals_s):
    """Beats of one shape, with a quick rise and a slow fall."""
    since_s = np.maximum(T_S[:, None] - np.cumsum(np.resize(intervals_s, 20)) + 1, 0) / 0.1
    wave = (since_s**2 * np.exp(-since_s)).sum(axis=1)
    return wave - wave.mean()


EVEN, UNEVEN = finger_pulse([0.8]), finger_pulse([0.64, 0.96, 0.72, 1.12])


def test_even_beats_raise_no_doubt_whatever_the_rate():
    assert not IrregularRhythmDetector(rate_hz=25).doubts(90, EVEN, age_s=20)


def test_uneven_beats_are_doubted_once_the_window_is_full():
    detector = IrregularRhythmDetector(rate_hz=25)
    assert [detector.doubts(70, UNEVEN, age_s) for age_s in (9, 20)] == [False, True]


def test_for_a_minute_afterwards_a_rate_must_match_a_count_of_even_beats():
    detector = IrregularRhythmDetector(rate_hz=25)
    detector.doubts(70, UNEVEN, age_s=20)
    assert [detector.doubts(bpm, EVEN, age_s) for bpm, age_s in ((75, 40), (90, 41), (90, 81))] == [False, True, False]


def test_noise_is_not_taken_for_an_irregular_rhythm():
    noise = np.random.default_rng(0).normal(size=(20, 250))
    assert not any(IrregularRhythmDetector(rate_hz=25).doubts(70, each, age_s=20) for each in noise)
