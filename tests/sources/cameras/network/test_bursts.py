import numpy as np
import pytest

from pulsegate.sources.cameras.network.bursts import spread


def times_s(arrivals_s):
    return np.array([t_s for _, t_s in spread(enumerate(arrivals_s))])


def test_frames_that_come_in_bursts_get_back_their_spacing():
    sent_s = np.arange(400) / 20
    placed_s = times_s(np.ceil(sent_s / 0.8 + 1e-6) * 0.8 + 1e-3 * (np.arange(400) % 16))
    assert np.diff(placed_s[48:]) == pytest.approx(1 / 20, rel=0.1)


def test_frames_that_were_never_sent_stay_a_gap():
    sent_s = np.delete(np.arange(200) / 20, np.s_[100:140])
    assert times_s(sent_s) == pytest.approx(sent_s[:-1])
