"""Real faces and real rhythms."""

import subprocess

import numpy as np
import pytest

from pulsegate import Monitor
from tests.support.commands import readings as run_readings
from tests.support.scenes import is_wrong
from tests.support.shared import DATA, needs_data
from tests.support.traces import push_trace
from tests.support.videos import needs_ffmpeg

pytestmark = needs_data
STILL = DATA / "clips" / "still_54bpm.mp4"


def assert_54_bpm(path):
    rates = [reading["bpm"] for reading in run_readings(path)]
    assert rates[8] is not None
    assert all(bpm == pytest.approx(53.5, abs=3) for bpm in rates if bpm)


def test_a_still_man_is_read():
    assert_54_bpm(STILL)


@needs_ffmpeg
@pytest.mark.parametrize("picture", ["fps=10", "fps=60,scale=264:-2", "format=gray", "lutyuv=y=16+(val-16)*0.4"])
@pytest.mark.slow
def test_he_is_still_read_after_ordinary_compression(tmp_path, picture):
    path = tmp_path / "again.mp4"
    subprocess.run(["ffmpeg", "-v", "error", "-i", STILL, "-vf", picture, "-preset", "veryfast", path], check=True)
    assert_54_bpm(path)


@pytest.mark.parametrize("clip", ["bottles", "near_black"])
@pytest.mark.slow
def test_video_without_a_face_never_gives_a_rate(clip):
    assert {reading["state"] for reading in run_readings(DATA / "clips" / f"{clip}.mp4")} == {"no_face"}


def test_real_traces_meet_the_targets():
    pairs = []
    for path in sorted((DATA / "traces").rglob("*.truth.csv")):
        rows = np.loadtxt(path.with_name(path.name.replace(".truth", "")), delimiter=",", skiprows=1)
        rates = {reading.t: reading.bpm for reading in push_trace(Monitor(), rows)}
        pairs += [(rates.get(t), bpm) for t, bpm in np.loadtxt(path, delimiter=",", skiprows=1) if t >= 12]
    published = [pair for pair in pairs if pair[0] is not None]
    assert len(published) / len(pairs) >= 0.70
    assert np.mean([abs(bpm - truth) for bpm, truth in published]) <= 1.5
    assert np.mean([is_wrong(*pair) for pair in published]) <= 0.01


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
