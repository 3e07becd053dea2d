"""A codec is not a heart: real encoders, over their bit rates and distances between key frames."""

from functools import cache

import pytest

from pulsegate.sources.videos.video_file import VideoFile
from tests.support.recordings import measure
from tests.support.scenes import Person, Scene, assert_no_rate, assert_right_rate, is_wrong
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


@pytest.mark.parametrize("settings", SWEEP, ids=str)
def test_a_pulse_is_right_or_absent(tmp_path, settings):
    readings = through_codec(tmp_path, 54, *settings)
    assert readings[-1].state != "no_face"
    assert not [reading for reading in readings if reading.bpm and is_wrong(reading.bpm, 54)]


@pytest.mark.parametrize("bpm", [60, 120])
def test_a_steady_heart_at_the_pace_of_key_frames_is_measured_in_clean_video(bpm):
    assert_right_rate(Scene((Person(bpm=bpm),)).readings(), bpm)


def test_a_rate_does_not_outlive_its_pulse_by_more_than_5_s():
    readings = Scene((Person(bpm=lambda t: 72 if t < 16 else 0),), duration_s=30).readings()
    assert_right_rate(readings[:16], 72)
    assert_no_rate(readings[21:])
