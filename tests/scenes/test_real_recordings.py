"""Real faces and real rhythms."""

import subprocess

import numpy as np
import pytest

from pulsegate import Monitor
from tests.support.commands import readings as run_readings
from tests.support.scenes import is_wrong, needs_ffmpeg
from tests.support.shared import DATA, needs_data
from tests.support.traces import push_trace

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
def test_he_is_still_read_after_ordinary_compression(tmp_path, picture):
    path = tmp_path / "again.mp4"
    subprocess.run(["ffmpeg", "-v", "error", "-i", STILL, "-vf", picture, "-preset", "veryfast", path], check=True)
    assert_54_bpm(path)


@pytest.mark.parametrize("clip", ["bottles", "near_black"])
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
