"""A codec is not a heart: real encoders, over their bit rates and distances between key frames."""

from functools import cache

import pytest

from pulsegate.sources.videos.video_file import VideoFile
from tests.support.recordings import measure
from tests.support.scenes import Person, Scene, assert_no_rate, assert_right_rate, is_wrong, true_bpm
from tests.support.videos import encode, needs_ffmpeg

pytestmark = [needs_ffmpeg, pytest.mark.slow]

CODECS = {
    "h264": ("-c:v", "libx264", "-preset", "veryfast", "-bf", "0", "-sc_threshold", "0"),
    "h264 with B frames": ("-c:v", "libx264", "-preset", "veryfast"),
    "hevc": ("-c:v", "libx265", "-preset", "ultrafast", "-x265-params", "log-level=error:pools=none"),
    "vp9": ("-c:v", "libvpx-vp9", "-deadline", "realtime", "-cpu-used", "8"),
    "mjpeg": ("-c:v", "mjpeg", "-strict", "unofficial"),
}
SWEEP = [
    ("h264", 8, "150k"),
    ("h264", 15, "250k"),
    ("h264", 30, "1M"),
    ("h264 with B frames", 12, "500k"),
    ("h264 with B frames", 60, "100k"),
    ("hevc", 20, "300k"),
    ("vp9", 25, "200k"),
    ("mjpeg", 1, "1M"),
]


@cache
def images(bpm):
    return [image for _, image in Scene((Person(bpm=bpm),), noise=3, duration_s=16).frames()]


def coded(folder, bpm, codec, key_frames, bit_rate):
    options = (*CODECS[codec], "-g", str(key_frames), "-b:v", bit_rate, "-pix_fmt", "yuv420p")
    return VideoFile(encode(folder / "a.mkv", images(bpm), *options))


def through_codec(*arguments):
    return measure(coded(*arguments))


@pytest.mark.parametrize("settings", SWEEP, ids=str)
def test_a_photograph_has_no_rate(tmp_path, settings):
    readings = through_codec(tmp_path, None, *settings)
    assert readings[-1].state == "unreliable"
    assert_no_rate(readings)


def test_a_pulse_is_right_or_absent_and_mostly_right(tmp_path):
    sweep = {settings: through_codec(tmp_path, 54, *settings) for settings in SWEEP}
    published = [(key, reading) for key, readings in sweep.items() for reading in readings if reading.bpm]
    assert not [key for key, reading in published if is_wrong(reading.bpm, true_bpm(54, reading.t))]
    assert not [key for key, readings in sweep.items() if readings[-1].state == "no_face"]
    late = [reading for readings in sweep.values() for reading in readings if reading.t >= 12]
    assert sum(reading.state == "ok" for reading in late) >= 0.5 * len(late)


def test_a_rate_does_not_outlive_its_pulse_by_more_than_5_s():
    readings = Scene((Person(bpm=lambda t: 72 if t < 16 else 0),), duration_s=30).readings()
    assert_right_rate(readings[:16], 72)
    assert_no_rate(readings[21:])
