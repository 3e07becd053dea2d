"""Serves the live page. The page asks for each update, so nothing is made for nobody, or queued for the slow."""

import logging
import socket
import socketserver
import threading
from contextlib import suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from typing import Any, Self
from urllib.parse import parse_qs

from pulsegate.core.retry import Retry
from pulsegate.preview.access import Access
from pulsegate.preview.view import View
from pulsegate.settings.schema import PreviewSettings
from pulsegate.vision.analyzer import FrameAnalyzer
from pulsegate.vitals.report import Report

log = logging.getLogger(__name__)

_STATIC = Path(__file__).parent / "static"
_ASSETS = {"/page.css": "text/css", "/page.js": "text/javascript"}  # the same for everyone, so they need no token
_MAX_CONNECTIONS = 16
_POLL_S = 0.5
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src 'self' blob: data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


class Preview:
    """Serves the page for as long as it is entered. The page is a convenience, so a busy port is only tried again."""

    def __init__(self, settings: PreviewSettings) -> None:
        self._settings = settings
        self.access = Access(settings)
        self.view: View | None = None
        self._server: _Server | None = None
        self._retry, self._closing = Retry(), threading.Event()

    def __enter__(self) -> Self:
        self._thread = threading.Thread(target=self._serve, args=[self._listen()], name="preview", daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join(2 * _POLL_S)

    @property
    def problem(self) -> str | None:
        """Why the page is not served."""
        return self._retry.problem

    @property
    def url(self) -> str:
        """Where the page is, without its token."""
        host = self._settings.host
        host = socket.gethostname() if host in {"0.0.0.0", "::"} else f"[{host}]" if ":" in host else host
        return f"http://{host}:{self._server.server_address[1] if self._server else self._settings.port}/"

    def show(self, analyzer: FrameAnalyzer) -> View:
        """Show what `analyzer` sees from now on, and drop the last picture."""
        self.view = View(analyzer)
        return self.view

    def publish(self, report: Report) -> None:
        """Show a reading."""
        if self.view:
            self.view.publish(report)

    def _listen(self) -> float:
        """Try to take the port. Return the seconds to wait before the next attempt."""
        host, port = self._settings.host, self._settings.port
        try:
            self._server = _Server((host, port), self)
        except (OSError, ValueError) as error:
            cause = error.strerror if isinstance(error, OSError) else "not a host name"
            return self._retry.failed(
                f"cannot serve the preview on {host}:{port} ({cause}); "
                "it is tried again, so free the port, or change [preview] host or port"
            )
        self._retry.succeeded()
        log.info("preview at %s%s", self.url, "?token=..." if self._settings.token else "")
        return 0.0

    def _serve(self, wait_s: float) -> None:
        while self._server is None:
            if self._closing.wait(wait_s):
                return
            wait_s = self._listen()
        with self._server as server:
            while not self._closing.is_set():
                server.handle_request()


class _Server(socketserver.ThreadingTCPServer):
    allow_reuse_address = True
    daemon_threads = True
    timeout = _POLL_S

    def __init__(self, address: tuple[str, int], preview: Preview) -> None:
        self.address_family = socket.AF_INET6 if ":" in address[0] else socket.AF_INET
        self.preview = preview
        self._slots = threading.Semaphore(_MAX_CONNECTIONS)
        super().__init__(address, _Handler)

    def verify_request(self, request: Any, client_address: Any) -> bool:
        return self._slots.acquire(blocking=False)

    def finish_request(self, request: Any, client_address: Any) -> None:
        try:
            with suppress(OSError):  # a viewer that has gone
                super().finish_request(request, client_address)
        finally:
            self._slots.release()


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 5

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        access, view = self.server.preview.access, self.server.preview.view
        if not access.knows_host(self.headers["Host"]):
            self._send(b"Open this page by the device's address or host name.\n", status=HTTPStatus.FORBIDDEN)
        elif path in _ASSETS:
            self._send((_STATIC / path[1:]).read_bytes(), _ASSETS[path])
        elif not access.accepts(parse_qs(query.replace("+", "%2B")).get("token", [""])[0]):
            self._send(b"Add ?token= and the [preview] token to the address.\n", status=HTTPStatus.FORBIDDEN)
        elif path == "/":
            self._send((_STATIC / "page.html").read_bytes(), "text/html; charset=utf-8")
        elif view is None:
            self._send(b"Starting.\n", status=HTTPStatus.SERVICE_UNAVAILABLE)
        elif path == "/status.json":
            self._send(view.status(), "application/json")
        elif path == "/picture.jpg":
            jpeg = view.picture()
            self._send(jpeg, "image/jpeg", status=HTTPStatus.OK if jpeg else HTTPStatus.NO_CONTENT)
        else:
            self._send(b"Not found.\n", status=HTTPStatus.NOT_FOUND)

    def log_message(self, *_: Any, **__: Any) -> None:
        """Log no request: its address holds the token."""

    def _send(self, body: bytes, content_type: str = "text/plain", *, status: HTTPStatus = HTTPStatus.OK) -> None:
        self.send_response(status)
        for name, value in {**_HEADERS, "Content-Type": content_type, "Content-Length": str(len(body))}.items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
