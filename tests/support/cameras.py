"""Cameras for tests: the stand-in for picamera2, and network cameras on loopback."""

import importlib.util
import subprocess
import sys
import threading
import time
from contextlib import closing, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import islice
from pathlib import Path

import cv2
import pytest

from pulsegate.settings.schema import CameraSettings
from pulsegate.sources.cameras.pi import camera
from pulsegate.sources.drawn.demo import DemoSource
from pulsegate.sources.opener import open_source

FAKE_CAMERA_PATH = Path(__file__).parent / "fake_camera"


def install_fake_picamera2(monkeypatch):
    """Make a fresh stand-in this process's picamera2, and return its world, which runs as fast as it can."""
    for name in ("libcamera", "pi_sensors", "picamera2"):
        spec = importlib.util.spec_from_file_location(name, FAKE_CAMERA_PATH / f"{name}.py")
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, name, module)
        spec.loader.exec_module(module)
    world = module.world
    monkeypatch.setattr(camera, "list_sensors", lambda: [world.model + "_mono" * world.monochrome] * world.present)
    world.paced = False
    return world


def frames_of(source, **settings):
    return closing(iter(open_source(CameraSettings(source=source, **settings))))


def opened_pi_camera(world, **settings):
    """Take one frame, and return the stand-in's camera as it was set up for that."""
    with frames_of("picamera", **settings) as frames:
        next(frames)
    return world.opened[0]


@contextmanager
def rtsp_server(film, *, speed=1.0, password="hunter2", mute_audio=False):
    """Serve the H.264 in a Matroska file to the user `admin`. Yield the port, and a list of the connections."""
    command = ["/usr/bin/python3", "-I", FAKE_CAMERA_PATH / "rtsp_server.py", film, str(speed), "admin", password]
    if not Path(command[0]).exists():
        pytest.skip("needs the system's Python")
    connections = []
    with subprocess.Popen(command + ["mute"] * mute_audio, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as server:
        if not (port := server.stdout.readline()):
            pytest.skip("needs GStreamer's RTSP server: python3-gi and gir1.2-gst-rtsp-server-1.0")
        reader = threading.Thread(target=lambda: [connections.append(line) for line in server.stdout])
        reader.start()
        try:
            yield int(port), connections
        finally:
            server.kill()
            reader.join()


@contextmanager
def http_server(handle, port=0):
    """Answer each GET with `handle(request)`, and yield the port."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            with suppress(ConnectionError):
                handle(self)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", port), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


def send_motion_jpeg(request, images, fps):
    request.send_response(200)
    request.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
    request.end_headers()
    for image in images:
        jpeg = cv2.imencode(".jpg", image)[1].tobytes()
        head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n\r\n"
        request.wfile.write(head.encode() + jpeg + b"\r\n")
        time.sleep(1 / fps)


def motion_jpeg(*, frames, fps, then_silent_s=0.0):
    """Return a handler that streams the demo face as a network camera does."""

    def handle(request):
        send_motion_jpeg(request, (frame.image for frame in islice(DemoSource(), frames)), fps)
        time.sleep(then_silent_s)

    return handle
