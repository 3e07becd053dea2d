"""The gate on real traces, with the shipped models."""

import numpy as np
import pytest

from pulsegate import Monitor
from tests.support.scenes import is_wrong
from tests.support.shared import DATA, needs_data
from tests.support.traces import irregular_records, push_trace
from tests.unmet import assert_coverage

pytestmark = [needs_data, pytest.mark.slow]


def published_and_true(folder):
    """Yield the second, the published rate or `None`, and the true rate. An early rate meets the first true one."""
    for path in sorted((DATA / folder).rglob("*.truth.csv")):
        rows = np.loadtxt(path.with_name(path.name.replace(".truth", "")), delimiter=",", skiprows=1)
        truth = dict(np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2))
        truth = {t: truth[10] for t in range(1, 10) if 10 in truth} | truth
        rates = {reading.t: reading.bpm for reading in push_trace(Monitor(), rows)}
        yield from ((t, rates.get(t), bpm) for t, bpm in truth.items())


def test_real_traces_mostly_get_a_rate_and_at_most_one_in_200_is_wrong():
    """The threshold was fitted on these people, so this guards and does not measure."""
    seconds = list(published_and_true("traces"))
    published = [(bpm, truth) for _, bpm, truth in seconds if bpm]
    assert np.mean([is_wrong(*pair) for pair in published]) <= 0.005
    assert np.mean([abs(bpm - truth) for bpm, truth in published]) <= 1.2
    # A result needs 10 s with a rate. At two seconds in three, it takes 15 s.
    assert_coverage(np.mean([bpm is not None for t, bpm, _ in seconds if t >= 12]) >= 2 / 3)


def test_dark_skin_with_hardly_a_pulse_gets_a_wrong_rate_in_at_most_3_seconds_of_1000():
    assert np.mean([bool(bpm) and is_wrong(bpm, truth) for _, bpm, truth in published_and_true("dark")]) <= 0.003


def test_real_irregular_rhythms_get_their_mean_rate_or_no_number():
    """Finger pulse against its ECG. The simulator draws on these records, so this guards and does not measure."""
    pairs = [
        (reading.bpm, true_bpm(reading.t))
        for rows, true_bpm in irregular_records(DATA)
        for reading in push_trace(Monitor(), rows)
        if reading.bpm
    ]
    assert np.mean([is_wrong(*pair) for pair in pairs]) <= 0.01
    assert_coverage(len(pairs) > 500)
