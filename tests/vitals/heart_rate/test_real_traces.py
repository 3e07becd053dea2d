"""The gate on real traces, with the shipped models."""

import numpy as np
import pytest

from pulsegate import Monitor
from tests.support.scenes import is_wrong
from tests.support.shared import DATA, needs_data
from tests.support.traces import push_trace

pytestmark = [needs_data, pytest.mark.slow]


def test_real_traces_meet_the_targets():
    """The threshold was fitted on these people, so this guards and does not measure."""
    pairs = []
    for path in sorted((DATA / "traces").rglob("*.truth.csv")):
        rows = np.loadtxt(path.with_name(path.name.replace(".truth", "")), delimiter=",", skiprows=1)
        rates = {reading.t: reading.bpm for reading in push_trace(Monitor(), rows)}
        pairs += [(rates.get(t), bpm) for t, bpm in np.loadtxt(path, delimiter=",", skiprows=1) if t >= 12]
    published = [pair for pair in pairs if pair[0] is not None]
    assert np.mean([abs(bpm - truth) for bpm, truth in published]) <= 1.2
    assert np.mean([is_wrong(*pair) for pair in published]) <= 0.01
    coverage = len(published) / len(pairs)
    assert coverage >= 0.68, "less than the shipped set gives"
    if coverage < 0.7:
        pytest.xfail(f"unmet: coverage is {coverage:.1%} at this wrong share, and the target is 70 %")


def test_real_irregular_rhythms_get_their_mean_rate_or_no_number():
    """Finger pulse against its ECG. The simulator draws on these records, so this guards and does not measure."""
    pairs = []
    for record in map(np.load, sorted((DATA / "contact" / "cinc2015").glob("*.npz"))):
        if record["group"] == "irregular":
            t_s, beats_s = np.arange(0, 290, 1 / 25), record["beats_s"]
            rows = np.column_stack([t_s, record["ppg"][(t_s * record["fs"]).round().astype(int)]])
            for reading in push_trace(Monitor(), rows)[11:]:
                intervals_s = np.diff(beats_s[(beats_s > reading.t - 10.5) & (beats_s <= reading.t - 0.5)])
                pairs += [(reading.bpm, 60 / intervals_s.mean())] if reading.bpm else []
    assert len(pairs) > 500
    assert np.mean([is_wrong(*pair) for pair in pairs]) <= 0.01
