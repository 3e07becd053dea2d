import itertools
import math
import threading
import time
from contextlib import closing

import pytest

from pulsegate.assembly import build_analyzer, build_pipeline
from pulsegate.core import retry
from pulsegate.core.observation import MAX_GAP_S, Delivery, Observation
from pulsegate.errors import CameraError, PulsegateError
from pulsegate.service import capture, daemon, feeds
from pulsegate.service.workload import Workload
from pulsegate.settings.schema import MeasureSettings
from pulsegate.sources.source import Camera
from tests.support.brokers import wait_until


class Scripted:
    """A camera that plays one of `openings` each time that it is opened."""

    def __init__(self, *openings):
        self._openings = iter(openings)

    def __iter__(self):
        return next(self._openings)()


def absent():
    raise CameraError("the camera is absent")


def skin(t_s):
    return Observation.of_color(t_s, (170, 125 + t_s % 1, 105))


def endless():
    while True:
        time.sleep(1 / 30)
        yield skin(time.monotonic())


def live(camera, workload=None):
    return closing(feeds.live(camera, build_analyzer(MeasureSettings()), threading.Event(), workload))


@pytest.fixture
def unplug():
    """Return a call that blocks, as a hung driver does, until the test is over."""
    over = threading.Event()
    yield over.wait
    over.set()


def test_an_absent_camera_is_retried_and_reported_once(monkeypatch, caplog):
    def found_once_it_was_missed():
        wait_until(lambda: any(problems.copy()))
        yield from endless()

    monkeypatch.setattr(retry, "_FIRST_WAIT_S", 0.05)
    workload, problems = Workload(), set()
    with live(Scripted(absent, absent, absent, found_once_it_was_missed), workload) as samples:
        for _ in itertools.takewhile(lambda sample: sample.delivery is Delivery.NONE, samples):
            problems.add(workload.camera_problem)
        assert workload.camera_problem is None
    assert "the camera is absent" in problems
    assert caplog.text.count("the camera is absent") == 1


def test_a_camera_that_hangs_gives_no_camera_each_second_and_never_no_face(unplug, monkeypatch):
    def hanging():
        start_s = time.monotonic()
        yield from (skin(start_s + index / 30) for index in range(9))
        hung.set()
        unplug()

    monkeypatch.setattr(feeds, "_CLOSE_S", 0.01)
    pipeline, hung = build_pipeline(MeasureSettings(), device="test"), threading.Event()
    with live(Scripted(hanging)) as samples:
        first = next(samples)
        assert hung.wait(60)
        hung_s = math.ceil(time.monotonic() - first.t_s)
        reports = daemon.reports(pipeline, itertools.chain([first], samples), threading.Event(), hung_s + 2)
        readings = [report.reading for report in reports]
    assert [reading.t for reading in readings] == list(range(1, hung_s + 3))
    assert readings[-1].state == "no_camera"
    assert "no_face" not in [reading.state for reading in readings]


def test_a_driver_that_hangs_for_good_ends_the_daemon_so_that_systemd_restarts_it(unplug, monkeypatch):
    monkeypatch.setattr(capture, "_STUCK_S", 0.2)
    monkeypatch.setattr(feeds, "_CLOSE_S", 0.01)
    with live(Scripted(lambda: iter(unplug, True))) as samples, pytest.raises(PulsegateError, match="hangs"):
        list(samples)


def test_a_fault_that_is_not_the_cameras_reaches_the_frame_loop():
    with live(Scripted(lambda: 1 / 0)) as samples, pytest.raises(ZeroDivisionError):
        list(samples)


def test_capture_never_waits_for_a_slow_reader_and_late_work_is_shed(unplug, monkeypatch):
    def burst():
        yield from (skin(start_s + index / 30) for index in range(1500))
        unplug()

    monkeypatch.setattr(feeds, "_MAX_LATENCY_S", 0.0)
    monkeypatch.setattr(Camera, "patience_s", 0.0)
    monkeypatch.setattr(feeds, "_CLOSE_S", 0.01)
    workload, start_s = Workload(), time.monotonic()
    with live(Scripted(burst), workload) as samples:
        next(samples)
        wait_until(lambda: workload.dropped_frames == 300)
        kept = list(itertools.takewhile(lambda sample: sample.faces, samples))
    assert len(kept) + workload.shed_frames == 1200
    assert all(later.t_s - earlier.t_s >= MAX_GAP_S for earlier, later in itertools.pairwise(kept))
    assert workload.latency_s > 0


def test_frames_from_a_time_that_was_told_as_an_outage_do_not_set_the_clock_back():
    def late():
        told.wait()
        yield from (skin(time.monotonic() - 2 + index / 30) for index in range(60))
        yield from endless()

    told = threading.Event()
    with live(Scripted(late)) as samples:
        outage = list(itertools.islice(samples, 4))
        told.set()
        assert next(sample for sample in samples if sample.faces).t_s > outage[-1].t_s


def test_a_camera_that_fails_after_each_first_frame_is_reported_once(monkeypatch, caplog):
    def flapping():
        yield skin(time.monotonic())
        absent()

    caplog.set_level("INFO")
    monkeypatch.setattr(retry, "_FIRST_WAIT_S", 0.01)
    workload = Workload()
    with live(Scripted(*[flapping] * 3, endless), workload) as samples:
        next(samples)
        wait_until(lambda: workload.frames > 3)
    assert caplog.text.count("the camera is absent") == 1


def test_only_new_frames_count_and_the_skew_is_told_until_the_camera_is_released():
    class Padded(Camera):
        clock_skew, released = -0.07, False

        def __iter__(self):
            try:
                for index, sample in enumerate(endless()):
                    yield Observation(sample.t_s, delivery=Delivery.DUPLICATE) if index % 3 else sample
            finally:
                self.released = True

    camera, workload = Padded(), Workload()
    with live(camera, workload) as samples:
        next(samples)
        wait_until(lambda: workload.frames >= 9)
        assert workload.clock_skew == -0.07
    wait_until(lambda: camera.released)
    assert workload.new_frames == (workload.frames + 2) // 3
    assert workload.clock_skew is None


def test_dropped_frames_are_counted_at_the_cameras_real_rate_and_an_outage_is_none():
    workload = Workload()
    for index in [*range(100), *range(103, 200), 201, *range(900, 950)]:
        workload.count(index / 15)
    assert workload.dropped_frames == 4
