"""Cameras for tests: the stand-in for picamera2, and a network camera on loopback."""

import importlib.util
import sys
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import cv2

from pulsegate.sources.cameras import picamera
from pulsegate.sources.drawn.demo import DemoSource

FAKE_CAMERA_PATH = Path(__file__).parent / "fake_camera"


def install_fake_picamera2(monkeypatch):
    """Make a fresh stand-in this process's picamera2, and return its world, which runs as fast as it can."""
    spec = importlib.util.spec_from_file_location("picamera2", FAKE_CAMERA_PATH / "picamera2.py")
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "picamera2", module)
    spec.loader.exec_module(module)
    cameras = module.Picamera2.global_camera_info
    monkeypatch.setattr(picamera, "list_sensors", lambda: [camera["Model"] for camera in cameras()])
    module.world.paced = False
    return module.world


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


def motion_jpeg(*, frames, fps, then_silent_s=0.0):
    """Return a handler that streams the demo face as a network camera does."""

    def handle(request):
        request.send_response(200)
        request.send_header("Content-Type", "multipart/x-mixed-replace; boundary=frame")
        request.end_headers()
        for _, frame in zip(range(frames), DemoSource(), strict=False):
            jpeg = cv2.imencode(".jpg", frame.image)[1].tobytes()
            head = f"--frame\r\nContent-Type: image/jpeg\r\nContent-Length: {len(jpeg)}\r\n\r\n"
            request.wfile.write(head.encode() + jpeg + b"\r\n")
            time.sleep(1 / fps)
        time.sleep(then_silent_s)

    return handle
