"""The skew estimator and the clock together, on simulated arrivals."""

import numpy as np
import pytest

from pulsegate.core.observation import MAX_GAP_S
from pulsegate.sources.cameras.network.clock import STALE_S, StreamClock
from pulsegate.sources.cameras.network.skew import SkewEstimator

FIRST_RATE_S, WINDOW_S = 6.5, 10
TWO_BPM = 2 / 170
STAMPS_S = np.arange(1200) / 30
DELAYS_S = {
    "cable": lambda sent_s, rng: rng.exponential(0.003, len(sent_s)),
    "jitter": lambda sent_s, rng: rng.uniform(0, 0.3, len(sent_s)),
    "bursts": lambda sent_s, rng: -sent_s % 1 + rng.exponential(0.01, len(sent_s)),
    "stalls": lambda sent_s, rng: (rng.random(len(sent_s)) < 0.01) * rng.uniform(0.3, 1.5, len(sent_s)),
    "backlog": lambda sent_s, rng: np.maximum(0, 3 - 0.6 * sent_s) + rng.uniform(0, 0.03, len(sent_s)),
}


class Reception:
    def __init__(self, stamps_s, sent_s, network="cable"):
        self.sent_s, self.estimator, self.restarts = sent_s, SkewEstimator(), [0]
        arrivals_s = np.maximum.accumulate(500 + sent_s + DELAYS_S[network](sent_s, np.random.default_rng(0)))
        placed_s = []
        clock = StreamClock(self.estimator, lambda: self.restarts.append(len(placed_s)))
        for stamp_s, arrival_s in zip(stamps_s, arrivals_s, strict=True):
            self.estimator.note(stamp_s, arrival_s)
            placed_s.append(clock.place(stamp_s, arrival_s))
        self.placed_s = np.array(placed_s, float) - 500

    def errors(self):
        """Return for each second by what share a rate would be off; NaN where there is too little signal for one."""
        errors = np.full(int(self.sent_s[-1]), np.nan)
        for second in range(len(errors)):
            start, end = np.searchsorted(self.sent_s, [second - WINDOW_S, second])
            frames = np.arange(max(start, *(index for index in self.restarts if index <= end)), end)
            frames = frames[np.isfinite(self.placed_s[frames])]
            frames = np.split(frames, np.flatnonzero(np.diff(self.placed_s[frames]) >= MAX_GAP_S) + 1)[-1]
            if len(frames) and np.ptp(self.placed_s[frames]) >= FIRST_RATE_S:
                errors[second] = abs(np.polyfit(self.sent_s[frames], self.placed_s[frames], 1)[0] - 1)
        return errors


@pytest.mark.parametrize("network", DELAYS_S)
@pytest.mark.parametrize("skew", [-0.2, -0.07, 0, 0.2])
def test_the_skew_is_learnt_in_time_and_no_rate_comes_before(network, skew):
    reception = Reception(STAMPS_S + 77, STAMPS_S / (1 + skew), network)
    errors = reception.errors()
    assert np.mean(errors[20:] < TWO_BPM) >= 0.9
    assert np.nanmax(errors) < 0.02
    assert 1 / reception.estimator.ratio - 1 == pytest.approx(skew, abs=0.003)


def test_a_true_clock_on_a_good_network_costs_no_signal_and_passes_on_no_jitter():
    reception = Reception(STAMPS_S, STAMPS_S)
    assert reception.restarts == [0]
    assert np.diff(reception.placed_s[120:]) == pytest.approx(1 / 30, rel=0.005)


def test_a_drifting_clock_stays_on_this_machines_for_an_hour():
    stamps_s = np.arange(3600.0)
    reception = Reception(stamps_s, stamps_s * (1 + 2e-4))
    assert reception.placed_s == pytest.approx(reception.sent_s, abs=0.03)


@pytest.mark.parametrize("leap_s", [-1000, -0.7, 0.7, 1000])
def test_timestamps_that_leap_distort_no_rate_and_the_rates_come_back(leap_s):
    errors = Reception(STAMPS_S + leap_s * (STAMPS_S > 15), STAMPS_S * 1.1).errors()
    assert np.nanmax(errors) < 0.02
    assert np.isfinite(errors[35:]).all()


def test_a_camera_that_slows_down_at_dusk_is_followed():
    errors = Reception(STAMPS_S, np.maximum(STAMPS_S, 15 + (STAMPS_S - 15) * 1.2)).errors()
    assert np.nanmax(errors) < 0.1
    assert (errors[32:] < TWO_BPM).all()


def test_frames_held_up_by_a_long_stall_are_left_out_and_the_skew_stands():
    held = (STAMPS_S > 10) & (STAMPS_S < 14)
    reception = Reception(STAMPS_S, np.where(held, 14, STAMPS_S))
    assert np.isnan(reception.placed_s[held & (STAMPS_S < 13.9 - STALE_S)]).all()
    assert reception.placed_s[STAMPS_S >= 14] == pytest.approx(STAMPS_S[STAMPS_S >= 14], abs=0.02)


@pytest.mark.parametrize("ratio", [0.3, 0.6, 1.5, 3])
def test_a_frame_rate_that_no_clock_explains_gives_no_rate(ratio):
    reception = Reception(STAMPS_S, STAMPS_S * ratio)
    assert np.isnan(reception.errors()).all()
    assert reception.estimator.unlikely_ratio == pytest.approx(ratio, rel=0.01)
