"""A slow camera's frames, padded to 30 a second."""

import subprocess
from functools import cache

import numpy as np
import pytest

from pulsegate.core.frame import Frame
from pulsegate.core.observation import Delivery
from pulsegate.vision.duplicates.detector import DuplicateFrameDetector
from tests.support.recordings import measure
from tests.support.scenes import Person, Scene, assert_no_rate, assert_right_rate, hunting, sway
from tests.support.videos import needs_ffmpeg

pytestmark = pytest.mark.slow
SIZE = (160, 120)


def padded(scene):
    shot = [image for _, image in scene.frames()]
    return [shot[int(index * scene.fps / 30)] for index in range(round(30 * scene.duration_s))]


@cache
def small(fps):
    return padded(Scene((Person(bpm=140, moves=sway(14, 0.7)),), fps=fps, size=SIZE, duration_s=8))


def through_h264(images, options):
    raw = ["-f", "rawvideo", "-pix_fmt", "bgr24", "-s", "{}x{}".format(*SIZE)]
    codec = ["-c:v", "libx264", "-preset", "veryfast", "-threads", "1", "-pix_fmt", "yuv420p", *options.split()]
    data = np.array(images).tobytes()
    for step in ([*raw, "-r", "30", "-i", "-", *codec, "-f", "h264"], ["-f", "h264", "-i", "-", *raw]):
        data = subprocess.run(["ffmpeg", "-v", "error", *step, "-"], input=data, capture_output=True, check=True).stdout
    return np.frombuffer(data, np.uint8).reshape(-1, *SIZE[::-1], 3)


def are_new(images, key_every=None):
    detector = DuplicateFrameDetector()
    frames = (
        Frame(index / 30, image, bool(key_every) and index % key_every == 0) for index, image in enumerate(images)
    )
    return np.array([not detector.is_duplicate(frame) for frame in frames])


def run(images):
    samples, frames = [], (Frame(index / 30, image) for index, image in enumerate(images))
    return measure(frames, on_observation=samples.append), samples


@pytest.mark.parametrize("key_every", [None, 1], ids=["raw", "all key frames"])
@pytest.mark.parametrize("fps", [1, 4, 15, 25, 30])
def test_only_new_frames_count(fps, key_every):
    assert are_new(small(fps), key_every)[-120:].sum() == 4 * fps


def test_padding_needs_no_regular_pattern():
    new = np.random.default_rng(0).random(240) < 0.2
    assert (are_new([small(30)[index] for index in np.cumsum(new)]) == new)[60:].all()


@needs_ffmpeg
@pytest.mark.parametrize(
    ("fps", "options", "key_every"),
    [(4, "-crf 18", None), (6, "-crf 15", None), (3, "-bf 0 -g 25 -crf 20", 25), (15, "-bf 0 -g 15 -crf 20", 15)],
)
def test_padding_is_seen_behind_a_lossy_codec(fps, options, key_every):
    assert are_new(through_h264(small(fps), options), key_every)[-90:].sum() / 3 == pytest.approx(fps, abs=1)


@pytest.mark.parametrize("fps", [4, 5, 7])
def test_a_step_that_the_codec_refines_in_the_next_frames_counts_once(fps):
    noise, levels = np.random.default_rng(0).uniform(-3, 3, (12 * fps, 32, 64, 3)), np.zeros((32, 64, 3))
    images = []
    for index in range(360):
        levels = levels + 0.92 * (noise[index * fps // 30] - levels)
        images.append(np.rint(128 + levels).astype(np.uint8))
    assert are_new(images)[120:].sum() == pytest.approx(8 * fps, rel=0.1)


@needs_ffmpeg
@pytest.mark.parametrize(
    ("options", "key_every"),
    [
        *(("-crf 30", None), ("-bf 0 -g 8 -crf 20", None), ("-bf 0 -g 8 -crf 28", 8)),
        *((f"-bf 0 -g {every} -b:v {rate}", every) for every in (10, 12, 15) for rate in ("20k", "30k")),
    ],
)
def test_hard_compression_and_key_frames_are_not_taken_for_padding(options, key_every):
    assert are_new(through_h264(small(30), options), key_every).mean() > 0.9


@needs_ffmpeg
@pytest.mark.parametrize("options", ["-bf 0 -g 30 -crf 20", "-bf 0 -g 30 -crf 26"])
def test_the_steps_of_an_exposure_that_hunts_are_not_taken_for_padding(options):
    scene = Scene((Person(bpm=84),), glow=hunting, fps=30, size=SIZE, duration_s=8)
    assert are_new(through_h264(padded(scene), options), 30).mean() > 0.9


def test_a_camera_that_speeds_up_gets_all_its_frames_back():
    assert are_new(small(4) + small(30))[-120:].all()


def test_a_padded_slow_camera_has_a_low_frame_rate_and_no_false_rate():
    readings, samples = run(padded(Scene((Person(bpm=140),), fps=4, duration_s=12)))
    assert {reading.reason for reading in readings[3:]} == {"low_frame_rate"}
    assert_no_rate(readings)
    assert len(samples) == 360
    assert sum(sample.delivery is Delivery.NEW for sample in samples[-120:]) == 16


def test_a_padded_camera_that_is_fast_enough_is_measured():
    assert_right_rate(run(padded(Scene((Person(bpm=140),), fps=10, duration_s=13)))[0], 140, from_s=10)


@pytest.mark.parametrize(("people", "outcome"), [((Person(tilt_deg=90),), "frozen"), ((), "no_face")])
def test_a_picture_that_never_moved_is_frozen_if_it_has_a_face(people, outcome):
    last = run([next(Scene(people).frames())[1]] * 130)[0][-1]
    assert (last.reason or last.state) == outcome
