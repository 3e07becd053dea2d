import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsegate.core.frame import Frame
from pulsegate.core.timeline import Timeline
from pulsegate.errors import InputError
from pulsegate.sources.drawn.demo import DEMO_BPM, Act, DemoSource
from tests.support.recordings import assert_right_rate, measure


def placed(times_s):
    timeline = Timeline()
    return [timeline.place(float(t_s)) for t_s in times_s]


def seconds(times_s):
    timeline, due = Timeline(), []
    for t_s in times_s:
        timeline.place(float(t_s))
        due += timeline.due()
    return [*due, *timeline.due(ended=True)]


@pytest.mark.parametrize("origin_s", [0, -7.5, 1.8e9])
def test_time_counts_from_the_first_frame(origin_s):
    assert placed([origin_s, origin_s + 0.04, origin_s + 1]) == [0, 0.04, 1]


def test_a_repeated_or_earlier_time_is_skipped():
    assert placed([0, 0.1, 0.1, 0.05, -500, 0.2]) == [0, 0.1, None, None, None, 0.2]


def test_times_that_fall_a_little_behind_are_waited_for():
    assert placed([0, 1, 0.25, 0.5, 0.75, 1, 1.25]) == [0, 1, None, None, None, None, 1.25]


def test_a_clock_that_is_set_back_costs_no_time_and_leaves_a_gap_that_can_be_bridged(caplog):
    true_s = np.arange(300) / 30
    found = placed(np.where(true_s < 5, true_s, true_s - 3600))
    assert found[-1] == pytest.approx(true_s[-1], abs=1e-5)
    assert max(np.diff([t_s for t_s in found if t_s is not None])) < 0.3
    assert "set back" in caplog.text


@pytest.mark.parametrize("fps", [10, 23.976, 29.97, 120])
def test_a_long_recording_has_as_many_readings_as_seconds(fps):
    assert seconds(np.arange(math.ceil(1260 * fps)) / fps) == list(range(1, 1261))


def test_a_second_that_the_last_frame_does_not_reach_has_no_reading():
    assert seconds(np.arange(88) / 30) == [1, 2]


@pytest.mark.parametrize(("t_s", "cause"), [(365 * 86400, "leaps"), (math.nan, "finite"), (math.inf, "finite")])
def test_an_impossible_time_is_refused(t_s, cause):
    with pytest.raises(InputError, match=cause):
        placed([0, t_s])


@given(st.lists(st.floats(-100, 100), max_size=60))
def test_any_times_come_out_rising_with_each_second_due_once(times_s):
    kept = [t_s for t_s in placed(times_s) if t_s is not None]
    assert all(earlier < later for earlier, later in pairwise(kept))
    due = seconds(times_s)
    assert due == list(range(1, len(due) + 1))
    assert len(due) >= math.floor(max(kept, default=0))


def test_frames_with_negative_and_backward_times_still_give_the_rate():
    frames = enumerate(DemoSource([Act("sits still", 15)]))
    muddled = (Frame(frame.t_s - 5 - (0.2 if n % 20 == 7 else 0), frame.image) for n, frame in frames)
    assert_right_rate(measure(muddled), DEMO_BPM, duration_s=15)
