"""From a camera to an MQTT subscriber, in real time, against a known pulse: a finger sensor's, or the demo's."""

import itertools

import cv2
import numpy as np
import pytest

from pulsegate.sources.drawn.demo import DEMO_BPM
from pulsegate.sources.videos.video_file import VideoFile
from tests.support.brokers import Subscriber, wait_until
from tests.support.cameras import rtsp_server
from tests.support.daemons import Daemon
from tests.support.scenes import is_wrong
from tests.support.shared import DATA
from tests.support.videos import H264, demo_images, encode, needs_ffmpeg
from tests.support.webcams import BY_ID, Webcam, needs_compiler

pytestmark = pytest.mark.slow

PERSON = DATA / "videos" / "ubfc-video" / "22.mp4"
HASTE = 30 / 29.75  # its frames are played at 30 fps
FILM_S, WATCHED_S, TRUTH_FROM_S = 40, 31, 10


def film():
    if not PERSON.exists():
        return demo_images(FILM_S)
    frames = itertools.islice(VideoFile(PERSON), 30 * FILM_S)
    return (cv2.resize(frame.to_bgr(), (320, 240), interpolation=cv2.INTER_AREA) for frame in frames)


def film_bpm(t_s):
    if not PERSON.exists():
        return DEMO_BPM
    return HASTE * np.interp(HASTE * t_s, *np.loadtxt(PERSON.with_suffix(".truth.csv"), delimiter=",", skiprows=1).T)


def watch(folder, broker_port, source, true_bpm, **variables):
    """Check that a subscriber gets no wrong rate and mostly the true one. Return the last health and the log."""
    options = ("--mqtt", f"127.0.0.1:{broker_port}", "--device-id", "desk", "--duration", WATCHED_S + 4)
    with Subscriber(broker_port) as subscriber, Daemon(folder, source, *options, **variables) as daemon:
        daemon.wait_for_readings(1)
        assert daemon.wait() == 0, daemon.log
        wait_until(lambda: len(subscriber.documents("pulsegate/desk/health")) > 1)
    readings, healths = (subscriber.documents(f"pulsegate/desk/{topic}") for topic in ("reading", "health"))
    start_s = min(reading["t"] for reading in readings if reading["state"] != "no_camera") - 1
    rates = {each["t"] - start_s: each["bpm"] for each in readings if each["bpm"]}
    assert not any(is_wrong(bpm, true_bpm(t)) for t, bpm in rates.items() if t >= TRUTH_FROM_S), rates
    errors = {t: bpm - true_bpm(t) for t, bpm in rates.items()}
    scored = set(range(20, WATCHED_S))
    if any(health["dropped_frames"] for health in healths):  # a busy machine stalled it, and the signal began again
        scored -= {each["t"] - start_s for each in readings if each["state"] == "warming_up"}
    assert np.mean([abs(errors.get(t, 99)) <= 2 for t in scored]) >= 0.9, errors
    return healths[-1], daemon.log


@needs_compiler
def test_a_usb_camera_gives_the_right_rate(tmp_path, broker_port):
    health, log = watch(tmp_path, broker_port, BY_ID, film_bpm, **Webcam(tmp_path, film()).variables)
    assert "exposure locked" in log
    assert health["clock_skew_percent"] is None


@needs_ffmpeg
def test_an_rtsp_camera_whose_clock_is_10_percent_off_gives_the_right_rate(tmp_path, broker_port):
    # Uncorrected, these timestamps would give 80 bpm for the demo's 72.
    stamped_fast = encode(tmp_path / "film.mkv", demo_images(FILM_S), "-vf", "setpts=0.9*PTS", "-r", "100/3", *H264)
    with rtsp_server(stamped_fast, speed=0.9) as (port, connections):
        source = f"rtsp://admin:hunter2@127.0.0.1:{port}/stream"
        health, log = watch(tmp_path, broker_port, source, lambda _: DEMO_BPM)
    assert len(connections) == 1
    assert health["clock_skew_percent"] == pytest.approx(-10, abs=0.5)
    assert "fewer frames than its timestamps say" in log
    assert "hunter2" not in log
