"""How often noise gets a rate, over many seeds."""

import itertools

import numpy as np
import pytest

from pulsegate import Monitor
from tests.support.scenes import assert_right_rate
from tests.support.traces import ENDINGS, ending_pulse, noise_after_gap, noise_trace, push_trace


@pytest.mark.parametrize(("kind", "seeds"), [("white", 10), ("drifting", 20), ("band-passed", 100)])
def test_one_channel_of_noise_gets_a_rate_in_at_most_one_second_of_200(kind, seeds):
    """A false rate in band-passed noise can last for 10 s, so its share needs many traces."""
    readings = [reading for seed in range(seeds) for reading in push_trace(Monitor(), noise_trace(kind, seed=seed))]
    assert np.mean([reading.state == "ok" for reading in readings]) <= 0.005


def test_at_most_one_rate_in_20_outlives_its_pulse_by_more_than_5_s():
    late = []
    for seed, (kind, size) in itertools.product(range(15), ENDINGS):
        readings = push_trace(Monitor(), ending_pulse(kind, size, seed))
        assert_right_rate(readings[:31], 72)
        late.append(any(reading.bpm for reading in readings[36:]))
    assert np.mean(late) <= 0.05


def test_noise_just_after_a_gap_gets_a_rate_at_most_once_in_100():
    readings = [push_trace(Monitor(), noise_after_gap(seed)) for seed in range(100)]
    assert all(each[9].bpm == pytest.approx(76, abs=3) for each in readings)
    assert sum(any(reading.bpm for reading in each[11:]) for each in readings) <= 1
