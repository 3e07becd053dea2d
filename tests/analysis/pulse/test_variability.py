import numpy as np
import pytest

from pulsegate.analysis.pulse.variability import variability


def test_alternating_intervals_give_the_textbook_figures():
    found = variability(np.array([0.78, 0.82] * 50))
    assert (found.rmssd_ms, found.sdnn_ms) == pytest.approx((40, 20.1), abs=0.01)
    assert found.withheld is None


def test_no_change_is_taken_across_a_gap():
    assert variability(np.array([0.8] * 30 + [np.nan] + [0.9] * 30)).rmssd_ms == 0


def test_a_missed_beat_is_left_out():
    found = variability(np.array([0.8] * 30 + [1.6] + [0.8] * 30))
    assert (found.rmssd_ms, found.intervals) == (0, 60)


@pytest.mark.parametrize("intervals_s", [[], [0.8] * 3, [0.8] * 37, [0.8, np.nan] * 100], ids=len)
def test_too_little_is_withheld_with_the_reason(intervals_s):
    found = variability(np.array(intervals_s))
    assert (found.rmssd_ms, found.sdnn_ms) == (None, None)
    assert "needs 30 s" in found.withheld
