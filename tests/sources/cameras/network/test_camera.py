import itertools
import re
import threading
import time

import cv2
import numpy as np
import pytest

from pulsegate.demo.broker import free_port
from pulsegate.errors import CameraError
from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.cameras.network import camera
from pulsegate.sources.cameras.network.address import usable_address
from pulsegate.sources.opener import open_source
from tests.support import commands
from tests.support.brokers import wait_until
from tests.support.cameras import frames_of, http_server, motion_jpeg, rtsp_server
from tests.support.daemons import Daemon, NotifySocket
from tests.support.videos import needs_ffmpeg, pattern

pytestmark = pytest.mark.slow
H264 = ("-c:v", "libx264", "-preset", "ultrafast", "-pix_fmt", "yuv420p")


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    return pattern(tmp_path_factory.mktemp("film") / "film.mkv", *H264, "-g", "10", duration_s=60)


def failure_of(address):
    with frames_of(address) as frames, pytest.raises(CameraError) as raised:
        next(frames)
    assert "hunter" not in str(raised.value)
    return str(raised.value)


def answering(body, kind):
    def handle(request):
        request.send_response(200)
        request.send_header("Content-Type", kind)
        request.send_header("Content-Length", len(body))
        request.end_headers()
        request.wfile.write(body)

    return handle


@needs_ffmpeg
def test_a_wrong_password_a_wrong_path_and_a_closed_port_each_get_their_own_message(film):
    with rtsp_server(film) as (port, _):
        assert "refuses the login" in failure_of(f"rtsp://admin:hunter3@127.0.0.1:{port}/stream")
        assert "no stream at this path" in failure_of(f"rtsp://admin:hunter2@127.0.0.1:{port}/hunter2")
    assert "nothing listens on this port" in failure_of(f"rtsp://admin:hunter2@127.0.0.1:{free_port()}/stream")


@needs_ffmpeg
@pytest.mark.parametrize("written", ["hunter#2/a?b@c", "hunter%232%2Fa%3Fb%40c"])
def test_a_password_works_as_it_is_and_escaped_and_key_frames_are_flagged(film, written):
    with (
        rtsp_server(film, password="hunter#2/a?b@c") as (port, _),
        frames_of(f"rtsp://admin:{written}@127.0.0.1:{port}/stream", rotation=90, infrared=True) as frames,
    ):
        seen = [(frame.key_frame, frame.to_bgr().copy()) for frame in itertools.islice(frames, 25)]
    assert {image.shape for _, image in seen} == {(64, 48, 3)}
    assert not any(np.ptp(image, axis=2).any() for _, image in seen), "infrared leaves no colour"
    assert 1 <= sum(key_frame for key_frame, _ in seen) <= 5


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("admin:a/b@camera/live", "admin:a%2Fb@camera/live"),
        ("admin:?b@camera:554", "admin:%3Fb@camera:554"),
        ("admin:12#34@camera", "admin:12%2334@camera"),
        ("camera:554/live@1", None),
        ("admin:a@camera/live?user=me@home&key=1", None),
        ("[::1]:554/live", None),
    ],
)
def test_only_a_login_is_escaped(written, meant):
    assert usable_address(f"RTSP://{written}") == f"rtsp://{meant or written}"


def test_a_password_that_reads_as_a_port_and_a_path_gets_told_how_to_write_it():
    assert "/ as %2F" in failure_of(f"rtsp://127.0.0.1:{free_port()}/hunter2@127.0.0.1/stream")


@needs_ffmpeg
def test_a_camera_that_announces_audio_and_sends_none_is_read(film):
    with (
        rtsp_server(film, mute_audio=True) as (port, _),
        frames_of(f"rtsp://admin:hunter2@127.0.0.1:{port}/stream") as frames,
    ):
        assert len(list(itertools.islice(frames, 10))) == 10


@needs_ffmpeg
def test_a_camera_whose_next_key_frame_is_8_s_away_is_waited_for_with_the_watchdog_fed(tmp_path):
    film = pattern(tmp_path / "film.mkv", *H264, "-g", "240", "-bsf:v", r"noise=drop=eq(n\,0)", duration_s=60)
    with rtsp_server(film) as (port, connections), NotifySocket() as systemd:
        address = f"rtsp://admin:hunter2@127.0.0.1:{port}/stream"
        with Daemon(tmp_path, address, NOTIFY_SOCKET=systemd.name, WATCHDOG_USEC="2000000") as daemon:
            wait_until(lambda: systemd.heard() and daemon.readings, 300)  # a first start compiles
            wait_until(lambda: systemd.heard() and daemon.readings[-1]["state"] == "no_face", 120)
        waited_s = sum(reading["state"] == "no_camera" for reading in daemon.readings)
        assert waited_s >= 7
        assert systemd.heard().count("WATCHDOG=1") >= waited_s
        assert len(connections) == 1, daemon.log


@needs_ffmpeg
def test_doctor_tells_the_skew_of_a_camera_that_sends_more_than_it_stamps(film):
    with rtsp_server(film, speed=1.15) as (port, _):
        result = commands.run("doctor", f"rtsp://admin:hunter2@127.0.0.1:{port}/stream", "--json", "--duration", 9)
    found = re.search(r"sends ([\d.]+) % more frames", result.stdout)
    assert found, result.stdout
    assert float(found[1]) == pytest.approx(15, abs=1)
    assert "clock_skew_percent" in result.stdout


def test_motion_jpeg_is_timed_by_its_arrival_and_not_at_ffmpegs_25_fps():
    with http_server(motion_jpeg(frames=30, fps=8)) as port, frames_of(f"http://127.0.0.1:{port}/") as frames:
        seen = [(frame.t_s, time.monotonic(), frame.key_frame) for frame in itertools.islice(frames, 18)]
    taken_s, read_s, key_frames = np.transpose(seen)
    assert (taken_s <= read_s).all()
    assert np.mean(np.diff(taken_s[8:])) > 1 / 12
    assert not key_frames.any()


@pytest.mark.parametrize("size", [(120, 160), (480, 640)])
def test_an_esp32_cam_which_sends_the_boundary_after_each_picture_is_read(size):
    def handle(request):
        request.wfile.write(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n")
        request.wfile.write(b"Content-Type: multipart/x-mixed-replace;boundary=123456789000000000000987654321\r\n\r\n")
        for _ in range(600):
            jpeg = cv2.imencode(".jpg", cv2.resize(picture, size[::-1]))[1].tobytes()
            head = b"Content-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n" % len(jpeg)
            for chunk in (head, jpeg, b"\r\n--123456789000000000000987654321\r\n"):
                request.wfile.write(b"%x\r\n%s\r\n" % (len(chunk), chunk))
            time.sleep(1 / 25)

    picture = np.random.default_rng(0).integers(0, 255, (30, 40, 3), np.uint8)
    with http_server(handle) as port, frames_of(f"http://127.0.0.1:{port}/stream") as frames:
        times_s = [frame.t_s for frame in itertools.islice(frames, 10)]
    assert len(times_s) == 10
    assert (np.diff(times_s) > 0).all()


def test_a_camera_that_falls_silent_times_out(monkeypatch):
    monkeypatch.setattr(camera, "_SILENCE_S", 0.5)
    with (
        http_server(motion_jpeg(frames=20, fps=50, then_silent_s=10)) as port,
        frames_of(f"http://127.0.0.1:{port}/") as frames,
        pytest.raises(CameraError, match="sends no pictures"),
    ):
        list(frames)


def test_a_stalled_camera_is_disconnected_when_it_is_interrupted():
    stalled, disconnected = threading.Event(), threading.Event()

    def handle(request):
        motion_jpeg(frames=15, fps=50)(request)
        stalled.set()
        request.rfile.read()
        disconnected.set()

    with http_server(handle) as port:
        source = open_source(CameraSettings(source=f"http://127.0.0.1:{port}/"))
        frames = iter(source)
        next(frames)
        assert stalled.wait(10)
        source.interrupt()
        assert disconnected.wait(10)  # FFmpeg itself would wait for 22 s
        frames.close()


def test_a_refused_login_over_http_is_reported_without_the_password():
    with http_server(lambda request: request.send_error(401)) as port:
        assert "login" in failure_of(f"http://admin:hunter2@127.0.0.1:{port}/?pwd=hunter2")


@pytest.mark.parametrize(("path", "kind"), [("cam.jpg", "jpeg"), ("cam_pic.php", "jpeg"), ("still", "png")])
def test_an_address_that_answers_with_one_picture_is_called_that_and_gives_no_frame(path, kind):
    picture = cv2.imencode(f".{kind}", np.full((48, 64, 3), 99, np.uint8))[1].tobytes()
    with http_server(answering(picture, f"image/{kind}")) as port:
        assert "a single picture" in failure_of(f"http://127.0.0.1:{port}/{path}")


def test_a_web_page_is_not_taken_for_a_stream():
    with http_server(answering(b"<!DOCTYPE html><title>Camera</title>", "text/html")) as port:
        assert "not video" in failure_of(f"http://127.0.0.1:{port}/")
