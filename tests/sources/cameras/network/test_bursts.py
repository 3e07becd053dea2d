import numpy as np
import pytest

from pulsegate.sources.cameras.network.bursts import spread


def times_s(arrivals_s):
    return np.array([t_s for _, t_s in spread(enumerate(arrivals_s), lambda: False)])


def test_frames_that_come_in_bursts_get_back_their_spacing():
    sent_s = np.arange(400) / 20
    placed_s = times_s(np.ceil(sent_s / 0.8 + 1e-6) * 0.8 + 1e-3 * (np.arange(400) % 16))
    assert np.diff(placed_s[48:]) == pytest.approx(1 / 20, rel=0.1)


def test_a_burst_is_released_when_the_stream_falls_quiet_and_not_with_the_next():
    arrivals_s, taken = [2 * (index // 60) + 1e-3 * (index % 60) for index in range(600)], []
    arrivals = (taken.append(arrival_s) or (None, arrival_s) for arrival_s in arrivals_s)
    placed = np.array([(t_s, taken[-1]) for _, t_s in spread(arrivals, lambda: len(taken) % 60 == 0)])[180:]
    assert np.diff(placed[:, 0]) == pytest.approx(np.full(419, 1 / 30))
    assert np.max(placed[:, 1] - placed[:, 0]) < 2


def test_frames_that_were_never_sent_stay_a_gap():
    sent_s = np.delete(np.arange(200) / 20, np.s_[100:140])
    assert times_s(sent_s) == pytest.approx(sent_s[:-1])
