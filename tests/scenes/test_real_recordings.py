"""Real faces and real rhythms."""

import subprocess

import pytest

from tests.support.commands import readings as run_readings
from tests.support.shared import DATA, needs_data
from tests.support.videos import needs_ffmpeg
from tests.unmet import assert_coverage

pytestmark = [needs_data, pytest.mark.slow]
STILL = DATA / "clips" / "still_54bpm.mp4"


def assert_54_bpm(path):
    rates = [reading["bpm"] for reading in run_readings(path)]
    assert all(bpm == pytest.approx(53.5, abs=3) for bpm in rates if bpm)
    assert_coverage(rates[8] is not None)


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
