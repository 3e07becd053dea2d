import numpy as np

from pulsegate.analysis.pulse.stitching import Stitcher
from pulsegate.inference.window import PulseWindow


def window(start_s, reliability):
    ones = np.ones(250)
    return PulseWindow(
        by_color=True,
        rate_hz=25.0,
        start_s=start_s,
        raw=ones,
        waveform=ones,
        pulse=ones + 0j,
        reliability=reliability * ones,
    )


def stitched(*windows):
    stitcher = Stitcher()
    for start_s, reliability, passed in windows:
        stitcher.add(window(start_s, reliability), passed=passed)
    return stitcher.signals()


def test_a_later_window_revises_a_sample_while_it_still_sees_the_time_before_it():
    (signal,) = stitched((5, 0.25, True), (6, 0.75, True))
    assert signal.reliability.tolist() == [0.25] * 100 + [0.75] * 175
    assert signal.t_s[[0, -1]].tolist() == [5, 15.96]


def test_a_window_that_passed_the_gate_outranks_one_that_did_not():
    (signal,) = stitched((0, 0.25, False), (1, 0.5, True), (2, 1.0, False))
    assert signal.reliability.tolist() == [0.25] * 25 + [0.5] * 250 + [1.0] * 25
    assert signal.passed_gate.tolist() == (signal.reliability == 0.5).tolist()


def test_a_gap_starts_another_signal():
    assert [signal.start_s for signal in stitched((0, 1, True), (11.3, 1, True), (12.3, 1, True))] == [0, 11.3]
